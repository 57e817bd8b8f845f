"""Summing peaks in bins of equal width."""

import math

import numpy as np

from isopeak.runtime.kernel import Counts, Floats, entry_point

_MOST_BINS_PER_PEAK = 32  # Where there are more, only the bins that are used get a place.
_FEW_BINS = 1 << 12
_MOST_BINS = 1 << 27
_PEAKS_AT_ONCE = 1 << 9


def bin_sums(mz: Floats, heights: Floats, width: float, centre: float) -> tuple[Floats, Floats]:
    """Return the middle of each bin that holds a peak, and the sum of the heights in it."""
    if not len(mz):
        return np.empty(0), np.empty(0)
    offset = 0.5 * width - centre
    low, high = ((float(extreme) + offset) / width for extreme in (mz.min(), mz.max()))
    if not (math.isfinite(low) and math.isfinite(high)):
        raise ValueError(f"Bins of width {width} round {centre} cannot be counted.")
    first = math.floor(low)
    bins = math.floor(high) - first + 1
    if bins > min(_FEW_BINS + _MOST_BINS_PER_PEAK * len(mz), _MOST_BINS):
        used, which = np.unique(np.floor((mz + offset) / width), return_inverse=True)
        return used * width + centre, np.bincount(which, heights).astype(float)
    sums = np.full(bins, -0.0)  # Any peak clears the sign, even one of no height.
    places = np.empty(_PEAKS_AT_ONCE, np.int32)
    peaks = np.ascontiguousarray(mz), np.ascontiguousarray(heights)
    _add_to_bins(*peaks, offset, width, float(first), places, sums)
    (used,) = (~np.signbit(sums)).nonzero()
    return (used + float(first)) * width + centre, sums[used]


@entry_point
def _add_to_bins(
    mz: Floats,
    heights: Floats,
    offset: float,
    width: float,
    first: float,
    places: Counts,
    sums: Floats,
) -> None:
    for start in range(0, len(mz), len(places)):
        some_mz, some_heights = mz[start : start + len(places)], heights[start:]
        for i in range(len(some_mz)):  # In a loop of its own, this vectorises.
            places[i] = np.int32(np.floor((some_mz[i] + offset) / width) - first)
        for i in range(len(some_mz)):
            sums[np.uint32(places[i])] += some_heights[i]
