"""The m/z by which each ion is followed through a run: that of its tallest peak."""

import math

import numpy as np

from isopeak.matching.comparing import MOST_LISTED, peaks_to_judge
from isopeak.matching.judging import LEAST_TOLERANCE_IN_FWHM, Precision
from isopeak.measured.spectrum import WHOLE_RANGE, Spectrum
from isopeak.peaks.batch_result import Patterns
from isopeak.runtime.kernel import Ints, entry_point
from isopeak.screening.hits import Setup
from isopeak.screening.traces import Targets
from isopeak.spectra.instrument import fwhm_at

_REACH_IN_FWHM = 0.25  # Beyond the tolerance. Merged isotopologues shift a centroid by as much.


def targets_of(batch: Patterns, setup: Setup) -> Targets:
    """Return each ion's target, in the batch's order. An ion with no peaks has NaN."""
    targets = Targets(np.empty(len(batch)), np.empty(len(batch)))
    _write_targets(Spectrum(batch.mz, batch.probability), batch.offsets, setup.precision, targets)
    for place in np.flatnonzero(np.diff(batch.offsets) == MOST_LISTED).tolist():
        instrument = setup.precision.instrument
        whole = peaks_to_judge(batch[place], instrument, setup.isotopes, WHOLE_RANGE)
        peaks = Spectrum(whole.mz, whole.probability)
        one = Targets(targets.mz[place:], targets.reach[place:])
        _write_targets(peaks, np.array([0, len(whole)]), setup.precision, one)
    return targets


@entry_point
def _write_targets(peaks: Spectrum, offsets: Ints, precision: Precision, out: Targets) -> None:
    """Write the mean m/z of the isotopologues that merge with each ion's tallest, and its reach."""
    for ion in range(len(offsets) - 1):
        start, stop = offsets[ion], offsets[ion + 1]
        out.mz[ion] = out.reach[ion] = math.nan
        if start == stop:
            continue
        tallest_mz = peaks.mz[start + np.argmax(peaks.intensity[start:stop])]
        fwhm = fwhm_at(precision.instrument, tallest_mz)
        total = moment = 0.0
        for peak in range(start, stop):
            if abs(peaks.mz[peak] - tallest_mz) <= fwhm / 2:
                total += peaks.intensity[peak]
                moment += peaks.intensity[peak] * peaks.mz[peak]
        out.mz[ion] = moment / total
        tolerance = max(1e-6 * precision.ppm * tallest_mz, LEAST_TOLERANCE_IN_FWHM * fwhm)
        out.reach[ion] = tolerance + _REACH_IN_FWHM * fwhm
