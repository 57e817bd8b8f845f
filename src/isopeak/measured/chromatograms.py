"""Finding the peaks of a chromatogram, in O(scans).

The chromatogram is smoothed, and parted at its zeros and at valleys too deep to be noise.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.runtime.records import Record, Records

_FEWEST_SCANS = 4  # That have the ion.
_LEAST_DIP = 0.15  # Of the lower apex.
_DIP_IN_NOISES = 5.0
_SCANS_OF_NOISE = 8  # On either side of a valley.
_FOOT = 0.002  # Of the height above the baseline. A peak ends here, if not before.
# An ion is background if in most of the surroundings it has over a third of a peak's height,
# unless the peak falls away on both sides to a low end.
_TALL_SHARE, _MOST_TALL_SURROUNDINGS, _LOW_END = 1 / 3, 0.6, 0.2
_BASELINE_IN_NOISES = 6.0  # A noisy baseline reaches so far above its least height.


class Chromatogram(NamedTuple):
    seconds: Floats  # Ascending.
    heights: Floats  # 0 where the ion is not seen.
    smoothed: Floats  # Working room.


class ElutionPeak(Record):
    first: int  # This and the next two are scans.
    apex: int
    last: int
    scans: int  # Those that have the ion.
    area: float  # Above the baseline, in intensity times seconds.


@kernel
def _height_at(heights: Floats, scan: int) -> float:
    """Return a scan's height. Its neighbours fill a lone gap, and the ends go on level."""
    scan = min(max(scan, 0), len(heights) - 1)
    if heights[scan] == 0 and 0 < scan < len(heights) - 1:
        return math.sqrt(heights[scan - 1] * heights[scan + 1])
    return float(heights[scan])


@kernel
def _smooth(curve: Chromatogram) -> None:
    """Smooth over five scans, by binomial weights."""
    heights = curve.heights
    far_before = before = here = _height_at(heights, 0)
    after = _height_at(heights, 1)
    for scan in range(len(heights)):
        far_after = _height_at(heights, scan + 2)
        total = far_before + 4 * before + 6 * here + 4 * after + far_after
        curve.smoothed[scan] = total / 16 if here else 0.0
        far_before, before, here, after = before, here, after, far_after


@kernel
def _noise_round(heights: Floats, scan: int) -> float:
    """Return the noise of the smoothed curve, from fourth differences, which peaks lack."""
    total = 0.0
    for at in range(scan - _SCANS_OF_NOISE, scan + _SCANS_OF_NOISE + 1):
        outer = _height_at(heights, at - 2) + _height_at(heights, at + 2)
        inner = _height_at(heights, at - 1) + _height_at(heights, at + 1)
        total += abs(outer - 4 * inner + 6 * _height_at(heights, at))
    # For white noise the mean size of that is 6.7 deviations, and smoothing leaves 0.52 of one.
    return 0.52 * total / (6.7 * (2 * _SCANS_OF_NOISE + 1))


@kernel
def _parts_two_peaks(curve: Chromatogram, apex: int, valley: int, rise: int) -> bool:
    lower_apex = min(curve.smoothed[apex], curve.smoothed[rise])
    dip = lower_apex - curve.smoothed[valley]
    if dip <= _LEAST_DIP * lower_apex:
        return False
    return bool(dip > _DIP_IN_NOISES * _noise_round(curve.heights, valley))


@kernel
def _surroundings(seconds: Floats, apex: int, reach: float) -> tuple[int, int]:
    start = int(np.searchsorted(seconds, seconds[apex] - reach))
    return start, max(apex + 1, int(np.searchsorted(seconds, seconds[apex] + reach)))


@kernel
def _is_background(curve: Chromatogram, peak: ElutionPeak, reach: float) -> bool:
    smoothed = curve.smoothed
    if max(smoothed[peak.first + 1], smoothed[peak.last - 1]) < _LOW_END * smoothed[peak.apex]:
        return False
    start, stop = _surroundings(curve.seconds, peak.apex, reach)
    tall = 0
    for scan in range(start, stop):
        tall += smoothed[scan] > _TALL_SHARE * smoothed[peak.apex]
    return tall > _MOST_TALL_SURROUNDINGS * (stop - start)


@kernel
def _baseline_round(curve: Chromatogram, peak: ElutionPeak, reach: float) -> float:
    """Return the mean of the heights in the surroundings that are within noise of the least."""
    start, stop = _surroundings(curve.seconds, peak.apex, reach)
    start, stop = min(start, peak.first), max(stop, peak.last + 1)  # The peak may be wider.
    lowest = start + int(np.argmin(curve.smoothed[start:stop]))
    if curve.smoothed[lowest] == 0:
        return 0.0
    ceiling = curve.smoothed[lowest] + _BASELINE_IN_NOISES * _noise_round(curve.heights, lowest)
    total = 0.0
    scans = 0
    for height in curve.smoothed[start:stop]:
        if height <= ceiling:
            total += height
            scans += 1
    return total / scans


@kernel
def _measure(curve: Chromatogram, peak: ElutionPeak, reach: float) -> bool:
    """Trim a peak to its foot, and find its area. Return whether it is a peak at all."""
    if peak.last - peak.first + 1 < _FEWEST_SCANS:
        return False
    if reach and _is_background(curve, peak, reach):
        return False
    baseline = _baseline_round(curve, peak, reach) if reach else 0.0
    foot = baseline + _FOOT * (curve.smoothed[peak.apex] - baseline)
    first = last = peak.apex
    while first > peak.first and curve.smoothed[first] > foot:
        first -= 1
    while last < peak.last and curve.smoothed[last] > foot:
        last += 1
    peak.first, peak.last = first, last
    peak.scans = 0
    peak.area = 0.0
    for scan in range(first, last + 1):
        peak.scans += curve.heights[scan] > 0
        if scan > first:
            mean = (_height_at(curve.heights, scan - 1) + _height_at(curve.heights, scan)) / 2
            peak.area += (mean - baseline) * (curve.seconds[scan] - curve.seconds[scan - 1])
    # The apex is the tallest scan beside the top of the smoothed curve.
    for scan in range(max(first, peak.apex - 1), min(last, peak.apex + 1) + 1):
        if curve.heights[scan] > curve.heights[peak.apex]:
            peak.apex = scan
    return peak.scans >= _FEWEST_SCANS and curve.heights[peak.apex] > 0


@kernel
def write_elution_peaks(curve: Chromatogram, reach: float, out: Records[ElutionPeak]) -> int:
    """Write the peaks, and return how many they are. `out` needs room for a third of the scans.

    The surroundings `reach` so many seconds. With none, no ion is taken for background.
    """
    _smooth(curve)
    smoothed = curve.smoothed
    count = first = apex = valley = 0
    for scan in range(1, len(smoothed) + 1):
        is_cut = scan == len(smoothed) or smoothed[scan] == 0
        has_dipped = False
        if not is_cut and smoothed[scan] > smoothed[valley]:
            has_dipped = _parts_two_peaks(curve, apex, valley, scan)
        if is_cut or has_dipped:
            if smoothed[apex] > 0:
                peak = out[count]
                peak.first, peak.apex = first, apex
                peak.last = min(scan, len(smoothed) - 1) if is_cut else valley
                count += _measure(curve, peak, reach)
            first = scan if is_cut else valley
            apex = valley = scan
        elif smoothed[scan] > smoothed[apex]:
            apex = valley = scan
        elif smoothed[scan] < smoothed[valley]:
            valley = scan
    return count


find_elution_peaks = entry_point(write_elution_peaks)
