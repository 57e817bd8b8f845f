"""The m/z by which each ion is followed through a run: that of its tallest peak, as it is seen."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isopeak.matching.candidates import Candidate, columns_of
from isopeak.matching.isotopologues import MOST_LISTED, peaks_to_judge
from isopeak.matching.judging import LEAST_TOLERANCE_IN_FWHM, Isotopologues, Precision
from isopeak.matching.model import NEARBY_MZ
from isopeak.measured.following import Target
from isopeak.measured.spectrum import Spectrum, Window
from isopeak.peaks.batch import patterns
from isopeak.peaks.batch_result import Patterns
from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.settings import IsotopeSettings, OnError
from isopeak.spectra.instrument import fwhm_at

_LEAST_RELATIVE = 1e-4  # A pattern reaches as far as its nominal peaks are so tall.
_REACH_IN_FWHM = 0.25  # Beyond the tolerance. Merged isotopologues shift a centroid by as much.
_UNRESOLVED_FROM = 0.8  # In daltons. Isotope peaks so wide are centroided as one.


class Extents(NamedTuple):
    """What is known of some ions before a run is read, and so before its instrument is."""

    windows: list[Window]  # The m/z whose centroids bear on each ion's judgement.
    charges: list[int]
    errors: dict[int, str]  # By place, why a candidate is no ion. Its window is empty.


class _BasePeaks(NamedTuple):
    mz: Floats
    reach: Floats


def extents_of(
    candidates: list[Candidate], isotopes: IsotopeSettings, errors: OnError = "raise"
) -> Extents:
    molecules, charges, adducts = columns_of(candidates)
    batch = patterns(
        molecules,
        charge=charges,
        adduct=adducts,
        nominal=True,
        min_relative=_LEAST_RELATIVE,
        order="mass",
        threads=1,
        errors=errors,
        **isotopes,
    )
    mz, offsets = batch.mz.tolist(), batch.offsets.tolist()
    windows = [
        Window(mz[start] - NEARBY_MZ, mz[stop - 1] + NEARBY_MZ)
        if start < stop
        else Window(0.0, 0.0)
        for start, stop in pairwise(offsets)
    ]
    return Extents(windows, batch._charges.tolist(), dict(batch.errors))


def targets_of(
    batch: Patterns, windows: list[Window], precision: Precision, isotopes: IsotopeSettings
) -> list[Target]:
    """Return each ion's target, from its isotopologues. An ion with no peaks has NaN."""
    found = _BasePeaks(np.empty(len(batch)), np.empty(len(batch)))
    ions = Isotopologues(Spectrum(batch.mz, batch.probability), batch.offsets, batch._charges)
    _write_base_peaks(ions, precision, found)
    for place in np.flatnonzero(np.diff(batch.offsets) == MOST_LISTED).tolist():
        whole = peaks_to_judge(batch[place], precision.instrument, isotopes)
        peaks = Spectrum(whole.mz, whole.probability)
        ion = Isotopologues(peaks, np.array([0, len(whole)]), batch._charges[place:])
        _write_base_peaks(ion, precision, _BasePeaks(found.mz[place:], found.reach[place:]))
    signs = np.sign(batch._charges).tolist()
    widths = precision.instrument.fwhm(found.mz).tolist()
    return list(map(Target, zip(found.mz.tolist()), found.reach.tolist(), signs, windows, widths))


def as_one_target(targets: list[Target]) -> Target:
    """Return a target that is the sum of several. Those at the same m/z count once."""
    reach = max(target.reach for target in targets)
    apart: list[float] = []
    for mz in sorted(mz for target in targets for mz in target.mz):
        if not apart or mz - apart[-1] > reach:
            apart.append(mz)
    signs = {target.sign for target in targets}
    lows, highs = zip(*(target.pattern for target in targets), strict=True)
    sign = signs.pop() if len(signs) == 1 else 0
    return Target(
        tuple(apart),
        reach,
        sign,
        Window(min(lows), max(highs)),
        min(target.fwhm for target in targets),
    )


def reach_at(mz: float, precision: Precision) -> float:
    """Return how far from its m/z a lone peak's centroid may lie."""
    found = _BasePeaks(np.empty(1), np.empty(1))
    peak = Isotopologues(Spectrum(np.array([mz]), np.ones(1)), np.array([0, 1]), np.array([1]))
    _write_base_peaks(peak, precision, found)
    return found.reach.item()


@kernel
def _tallest_merged(peaks: Spectrum, fwhm: float) -> float:
    """Return the mean m/z of the tallest group of peaks within one FWHM, in one walk along them."""
    first = 0
    total = moment = tallest = mz = 0.0
    for last in range(len(peaks.mz)):
        total += peaks.intensity[last]
        moment += peaks.intensity[last] * peaks.mz[last]
        while peaks.mz[last] - peaks.mz[first] > fwhm:
            total -= peaks.intensity[first]
            moment -= peaks.intensity[first] * peaks.mz[first]
            first += 1
        if total > tallest:
            tallest = total
            mz = moment / total
    return mz


@kernel
def _spread_about(peaks: Spectrum, mz: float) -> float:
    total = squares = 0.0
    for peak in range(len(peaks.mz)):
        total += peaks.intensity[peak]
        squares += peaks.intensity[peak] * (peaks.mz[peak] - mz) ** 2
    return math.sqrt(squares / total)


@entry_point
def _write_base_peaks(ions: Isotopologues, precision: Precision, out: _BasePeaks) -> None:
    """Write the m/z of each ion's base peak, and how far from it a centroid may lie."""
    for ion in range(len(ions.offsets) - 1):
        start, stop = ions.offsets[ion], ions.offsets[ion + 1]
        out.mz[ion] = out.reach[ion] = math.nan
        if start == stop:
            continue
        peaks = Spectrum(ions.peaks.mz[start:stop], ions.peaks.intensity[start:stop])
        fwhm = fwhm_at(precision.instrument, peaks.mz[0])
        mz = _tallest_merged(peaks, fwhm)
        tolerance = max(1e-6 * precision.ppm * mz, LEAST_TOLERANCE_IN_FWHM * fwhm)
        if fwhm * abs(ions.charges[ion]) >= _UNRESOLVED_FROM:  # The envelope is then one peak.
            tolerance = max(tolerance, _spread_about(peaks, mz))
        out.mz[ion] = mz
        out.reach[ion] = tolerance + _REACH_IN_FWHM * fwhm
