"""How alike a measured and a theoretical pattern are, from 0 to 1, whatever their size.

At any one scale, a measured peak that nears its theoretical height can only make them more alike.
The score is that of the best scale, so the same holds for it. The noise plays no part, as a small
peak that appears would lower the noise, and with it the score.
"""

from typing import NamedTuple

import numpy as np

from isopeak.matching.model import (
    ABSENT,
    FOUND,
    Pairing,
    TheoreticalPeak,
    measured_height,
    mz_error,
)
from isopeak.matching.pairing import reach_of
from isopeak.runtime.kernel import kernel

# Past so many times its theoretical height, a measured peak is another ion's.
_MOST_EXCESS = 20.0
# 37Cl, 81Br, 34S and 30Si all add this much. Hardly any two different ions lie so far apart.
_LEAST_HEAVY_STEP = 1.9955
_MOST_HEAVY_STEP = 1.9985
_FAR_TOO_TALL = 1.5  # Times the theoretical height.
_TALLEST_HEAVY_PEAK = 6.0  # Times the top, as for six bromines.
_SCALING_SHARE = 0.3  # Of the tallest paired peak. The scale is tried at each peak so tall.


class HeavyPeak(NamedTuple):
    """The tallest measured peak that lies a heavy isotope's step from the base peak."""

    place: int  # Among the measured peaks, or ABSENT.
    height: float
    theoretical: float  # The height of the candidate's own peaks there, before scaling.


class Fit(NamedTuple):
    """How the theoretical peaks lie on the measured ones."""

    offset: float
    scale: float
    below: HeavyPeak
    above: HeavyPeak


@kernel
def _heavy_peak(pairing: Pairing, base: int, side: int, divisor: int) -> HeavyPeak:
    mz, heights = pairing.measured.spectrum
    step = side * (_MOST_HEAVY_STEP + _LEAST_HEAVY_STEP) / (2 * divisor)
    centre = mz[base] + step
    half_range = (_MOST_HEAVY_STEP - _LEAST_HEAVY_STEP) / (2 * divisor) + pairing.widths.tolerance
    theoretical = tallest = 0.0
    for peak in pairing.peaks:
        if peak.partner != ABSENT and abs(mz[peak.partner] - centre) <= half_range:
            theoretical += peak.height
    place = ABSENT
    other = int(np.searchsorted(mz, centre - half_range))
    while other < len(mz) and mz[other] <= centre + half_range:
        if tallest < heights[other] <= _TALLEST_HEAVY_PEAK * pairing.top:
            place, tallest = other, heights[other]
        other += 1
    return HeavyPeak(place, tallest, theoretical)


@kernel
def unexplained_height(heavy: HeavyPeak, scale: float) -> float:
    """Return the excess that betrays a heavy isotope which the candidate lacks, or else 0."""
    explained = scale * heavy.theoretical
    return heavy.height - explained if heavy.height > _FAR_TOO_TALL * explained else 0.0


@kernel
def shared_and_total(pairing: Pairing, peak: TheoreticalPeak, fit: Fit) -> tuple[float, float]:
    """Return the height that both patterns share at a peak, counted twice, and that of both."""
    theoretical = fit.scale * peak.height
    if peak.partner == ABSENT:
        window = pairing.measured.window
        return 0.0, theoretical if window.low <= peak.mz <= window.high else 0.0
    measured = min(measured_height(pairing, peak), _MOST_EXCESS * theoretical)
    distance = (mz_error(pairing, peak) - fit.offset) / reach_of(pairing.widths)
    shared = 2 * min(measured, theoretical) * max(0.0, 1 - distance * distance)
    return shared, measured + theoretical


@kernel
def similarity(pairing: Pairing, fit: Fit, excuses_unseen: bool) -> float:
    """Return the height that both patterns share, over all the height of both.

    A peak that is not found, if excused, counts only by what it has above its limit.
    """
    all_shared = 0.0
    all_total = unexplained_height(fit.below, fit.scale) + unexplained_height(fit.above, fit.scale)
    for peak in pairing.peaks:
        shared, total = shared_and_total(pairing, peak, fit)
        if excuses_unseen and peak.status != FOUND:
            shared, total = 0.0, max(0.0, min(total, fit.scale * peak.height - peak.limit))
        all_shared += shared
        all_total += total
    return all_shared / all_total


@kernel
def best_fit(pairing: Pairing, offset: float, divisor: int) -> Fit:
    """Return the fit with the greatest similarity. Some peak then has its theoretical height."""
    base, tallest = ABSENT, 0.0
    for peak in pairing.peaks:
        if peak.partner != ABSENT and peak.height > tallest:
            base, tallest = peak.partner, peak.height
    below, above = _heavy_peak(pairing, base, -1, divisor), _heavy_peak(pairing, base, 1, divisor)
    best_scale = 0.0
    greatest = -1.0
    for peak in pairing.peaks:
        if peak.partner != ABSENT and peak.height >= _SCALING_SHARE * tallest:
            scale = measured_height(pairing, peak) / peak.height
            alike = similarity(pairing, Fit(offset, scale, below, above), False)
            if alike > greatest:
                best_scale, greatest = scale, alike
    return Fit(offset, best_scale, below, above)
