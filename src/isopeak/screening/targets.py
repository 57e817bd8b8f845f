"""The m/z by which each ion is followed through a run: that of its tallest peak."""

import math

import numpy as np

from isopeak.matching.comparing import MOST_LISTED, peaks_to_judge
from isopeak.matching.judging import LEAST_TOLERANCE_IN_FWHM, Isotopologues, Precision
from isopeak.matching.runs import UNRESOLVED_FROM
from isopeak.measured.spectrum import WHOLE_RANGE, Spectrum
from isopeak.peaks.batch_result import Patterns
from isopeak.runtime.kernel import entry_point, kernel
from isopeak.screening.hits import Setup
from isopeak.screening.traces import Targets
from isopeak.spectra.instrument import fwhm_at

_REACH_IN_FWHM = 0.25  # Beyond the tolerance. Merged isotopologues shift a centroid by as much.


def targets_of(batch: Patterns, setup: Setup) -> Targets:
    """Return each ion's target, in the batch's order. An ion with no peaks has NaN."""
    targets = Targets(np.empty(len(batch)), np.empty(len(batch)))
    ions = Isotopologues(Spectrum(batch.mz, batch.probability), batch.offsets, batch._charges)
    _write_targets(ions, setup.precision, targets)
    for place in np.flatnonzero(np.diff(batch.offsets) == MOST_LISTED).tolist():
        instrument = setup.precision.instrument
        whole = peaks_to_judge(batch[place], instrument, setup.isotopes, WHOLE_RANGE)
        peaks = Spectrum(whole.mz, whole.probability)
        ion = Isotopologues(peaks, np.array([0, len(whole)]), batch._charges[place:])
        _write_targets(ion, setup.precision, Targets(targets.mz[place:], targets.reach[place:]))
    return targets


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
def _write_targets(ions: Isotopologues, precision: Precision, out: Targets) -> None:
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
        if fwhm * abs(ions.charges[ion]) >= UNRESOLVED_FROM:  # The envelope is then one peak.
            tolerance = max(tolerance, _spread_about(peaks, mz))
        out.mz[ion] = mz
        out.reach[ion] = tolerance + _REACH_IN_FWHM * fwhm
