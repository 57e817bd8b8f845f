"""What screening finds for one ion: a chromatographic peak with its judgement, or nothing."""

import math
from typing import NamedTuple

import numpy as np

from isopeak.matching.candidates import Candidate
from isopeak.matching.comparing import isotopologues_of, judge_one, peaks_to_judge
from isopeak.matching.details import MatchDetails
from isopeak.matching.judging import Precision
from isopeak.matching.model import MeasuredPeaks
from isopeak.measured.spectrum import Spectrum, Window
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.settings import IsotopeSettings

_HIDING_SHARE = 0.5  # Of an isotopologue's height. Another ion that is so tall may hide it.


class PeakSpectrum(NamedTuple):
    """The centroids round an ion's pattern, over one chromatographic peak."""

    following: Spectrum  # Those that rise and fall with the ion.
    others: Spectrum
    height: float  # The ion's.
    reach: float  # How far from an isotopologue a centroid may merge with it.
    noise: float


class Setup(NamedTuple):
    """How the ions of one polarity of a run are judged."""

    precision: Precision
    isotopes: IsotopeSettings
    window: Window


class Chromatograms(NamedTuple):
    """The tallest isotope peaks of an ion, round one of its chromatographic peaks."""

    seconds: Floats
    mz: Floats
    heights: FloatRows  # Isotope peaks by scans.


class Evidence(NamedTuple):
    """What the picture of a hit is drawn from."""

    spectrum: PeakSpectrum
    chromatograms: Chromatograms
    setup: Setup


class Measures(NamedTuple):
    """The numbers in a row of the table. The defaults are those of an ion that is not found."""

    mz: float = math.nan
    retention_time: float = math.nan
    start: float = math.nan
    end: float = math.nan
    scans: int = 0
    height: float = 0.0
    area: float = 0.0
    ppm_error: float = math.nan
    score: float = 0.0
    evidence: float = -math.inf


class Hit(NamedTuple):
    run: str
    row: int
    candidate: Candidate
    measures: Measures
    verdict: str = "not found"
    rt_error: float = math.nan
    note: str = ""
    evidence: Evidence | None = None


def visible_peaks(peaks: Pattern, spectrum: PeakSpectrum) -> Pattern:
    """Return the isotopologues that no other ion hides. A hidden one is not found, nor missing."""
    if not len(spectrum.others.mz):
        return peaks
    expected = spectrum.height * peaks.probability / peaks.probability.max()
    is_near = abs(peaks.mz[:, np.newaxis] - spectrum.others.mz) <= spectrum.reach
    is_tall = spectrum.others.intensity >= _HIDING_SHARE * expected[:, np.newaxis]
    is_hidden = (is_near & is_tall).any(axis=1)
    if is_hidden.any():
        distances = abs(peaks.mz[:, np.newaxis] - spectrum.following.mz)
        is_hidden &= ~(distances <= spectrum.reach).any(axis=1)
    return peaks[~is_hidden] if is_hidden.any() and not is_hidden.all() else peaks


def measured_peaks(spectrum: PeakSpectrum) -> MeasuredPeaks:
    return MeasuredPeaks(spectrum.following, np.zeros(len(spectrum.following.mz)), spectrum.noise)


def details_of(candidate: Candidate, evidence: Evidence) -> MatchDetails:
    """Judge a hit again, now with the compositions that its picture shows."""
    precision, isotopes, window = evidence.setup
    peaks = isotopologues_of(candidate, isotopes, compositions=True)
    peaks = peaks_to_judge(peaks, precision.instrument, isotopes, window)
    peaks = visible_peaks(peaks, evidence.spectrum)
    judged = judge_one(measured_peaks(evidence.spectrum), peaks, precision)
    return MatchDetails(evidence.spectrum.following, peaks, judged.results[0], judged.room)
