"""How alike a measured and a theoretical pattern are, from 0 to 1, whatever their size."""

import numpy as np

from isopeak.matching.model import ABSENT, Pairing, measured_height, mz_error
from isopeak.matching.pairing import reach_of
from isopeak.runtime.kernel import Ints, kernel

# Past so many times its theoretical height, a measured peak is another ion's.
_MOST_EXCESS = 20.0
# 37Cl, 81Br, 34S and 30Si all add this much. Hardly any two different ions lie so far apart.
_LEAST_HEAVY_STEP = 1.9955
_MOST_HEAVY_STEP = 1.9985
_FAR_TOO_TALL = 1.5  # Times the theoretical height.
_TALLEST_HEAVY_PEAK = 6.0  # Times the top, as for six bromines.


@kernel
def _explained_height(pairing: Pairing, scale: float, low: float, high: float) -> float:
    """Return the theoretical height of the peaks that are paired within a range of m/z."""
    total = 0.0
    for peak in pairing.peaks:
        if peak.partner != ABSENT and low <= pairing.measured.spectrum.mz[peak.partner] <= high:
            total += scale * peak.height
    return total


@kernel
def unexplained_height(pairing: Pairing, scale: float, divisor: int, strays: Ints) -> float:
    """Return the height that betrays a heavy isotope which the candidate lacks.

    That is what the tallest peak a heavy isotope's step from the anchor has in excess, on each
    side, if it has far too much. `strays` gets the places of those two peaks, or ABSENT.
    """
    mz, heights = pairing.measured.spectrum
    anchor_mz = mz[pairing.peaks[pairing.anchor].partner]
    half_range = (_MOST_HEAVY_STEP - _LEAST_HEAVY_STEP) / (2 * divisor) + pairing.widths.tolerance
    step = (_MOST_HEAVY_STEP + _LEAST_HEAVY_STEP) / (2 * divisor)
    total = 0.0
    for side in range(2):
        centre = anchor_mz + step if side else anchor_mz - step
        explained = _explained_height(pairing, scale, centre - half_range, centre + half_range)
        strays[side] = ABSENT
        tallest = _FAR_TOO_TALL * explained
        peak = int(np.searchsorted(mz, centre - half_range))
        while peak < len(mz) and mz[peak] <= centre + half_range:
            if tallest < heights[peak] <= _TALLEST_HEAVY_PEAK * pairing.top:
                strays[side] = peak
                tallest = heights[peak]
            peak += 1
        if strays[side] != ABSENT:
            total += tallest - explained
    return total


@kernel
def missing_height(pairing: Pairing, scale: float) -> float:
    """Return the most that any unpaired peak should have above the noise."""
    most = 0.0
    for peak in pairing.peaks:
        if peak.partner == ABSENT:
            most = max(most, scale * peak.height - pairing.noise)
    return most


@kernel
def similarity(pairing: Pairing, offset: float, scale: float, unexplained: float) -> float:
    """Return the height that both patterns share, over all the height of both."""
    shared = 0.0
    total = unexplained
    for peak in pairing.peaks:
        theoretical = scale * peak.height
        if peak.partner == ABSENT:
            total += max(0.0, theoretical - pairing.noise)
            continue
        measured = min(measured_height(pairing, peak), _MOST_EXCESS * theoretical)
        distance = (mz_error(pairing, peak) - offset) / reach_of(pairing.widths)
        shared += 2 * min(measured, theoretical) * max(0.0, 1 - distance * distance)
        total += measured + theoretical
    return shared / total
