"""Finding the peaks of a chromatogram, in O(scans).

Spikes are taken out of the chromatogram, and short gaps are bridged. It is then smoothed, and
parted at its zeros and at valleys too deep to be noise.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.runtime.records import Record, Records

# A peak has the ion in so many scans, or else in two or more running that last so long.
_FEWEST_SCANS = 4
_FEWEST_SECONDS = 2.9
# A spike is so many times taller than its neighbours: the more, the further apart the scans are.
_LEAST_SPIKE, _GREATEST_SPIKE = 5.0, 100.0
_SHARPEST_PEAK = 0.8  # Its standard deviation, in seconds.
_LONGEST_GAP = 5  # Scans.
_LEAST_DIP, _CERTAIN_DIP = 0.15, 0.6  # Of the lower apex.
_DIP_IN_NOISES = 5.0
_SCANS_OF_NOISE = 8  # On either side of a valley.
_FOOT = 0.002  # Of the height above the baseline. A peak ends here, if not before.
_SURROUNDINGS = 120.0  # Seconds on either side of a peak, which show its baseline.
# An ion is background if in most of the surroundings it has over a third of a peak's height,
# unless the peak falls away on both sides to a low end.
_TALL_SHARE, _MOST_TALL_SURROUNDINGS, _LOW_END = 1 / 3, 0.6, 0.2
_BODY = 0.2  # Of the height above the baseline.
_TELLING_SAG = 0.08
_WIDEST_SHOULDER = 50  # Scans.
_SPARSE_FROM = 2.0  # Seconds between scans. Smoothing then flattens a true peak.
_BASELINE_IN_NOISES = 6.0  # A noisy baseline reaches so far above its least height.


class Chromatogram(NamedTuple):
    seconds: Floats  # Ascending.
    heights: Floats  # 0 where the ion is not seen.
    interval: float  # The usual number of seconds from one scan to the next.
    # These two are written by `find_elution_peaks`.
    mended: Floats  # The heights with no spikes and no short gaps.
    smoothed: Floats


class ElutionPeak(Record):
    first: int  # This and the next two are scans.
    apex: int
    last: int
    scans: int  # Those that have the ion.
    area: float  # Above the baseline, in intensity times seconds.
    baseline: float
    has_a_shoulder: int


def chromatogram_of(seconds: Floats, heights: Floats) -> Chromatogram:
    interval = float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0
    return Chromatogram(seconds, heights, interval, np.empty(len(seconds)), np.empty(len(seconds)))


@kernel
def _height_at(heights: Floats, scan: int) -> float:
    """Return a scan's height. Beyond its ends, a chromatogram goes on level."""
    return float(heights[min(max(scan, 0), len(heights) - 1)])


@kernel
def _spike_factor(interval: float) -> float:
    """Return how far the sharpest true peak stands over its next scan."""
    exponent = min((interval / _SHARPEST_PEAK) ** 2 / 2, math.log(_GREATEST_SPIKE))
    return max(_LEAST_SPIKE, math.exp(exponent))


@kernel
def _take_out_spikes(curve: Chromatogram) -> int:
    """Start the mended heights, and count those above 0. A spike gets its taller neighbour's."""
    count = 0
    heights = curve.heights
    factor = _spike_factor(curve.interval)
    for scan in range(len(heights)):
        curve.mended[scan] = heights[scan]
        if heights[scan] > 0:
            tallest_near = tallest_beside = 0.0
            for other in range(max(0, scan - 2), min(len(heights), scan + 3)):
                if other != scan:
                    tallest_near = max(tallest_near, heights[other])
                if abs(other - scan) == 1:
                    tallest_beside = max(tallest_beside, heights[other])
            if heights[scan] > factor * tallest_near:
                curve.mended[scan] = tallest_beside
            count += curve.mended[scan] > 0
    return count


@kernel
def _bridge_gaps(heights: Floats) -> None:
    """Fill each gap of one scan, or of at most half of the stretch on either side of it."""
    stretch_start = 0  # Of the scans before the gap that have the ion, or were filled.
    previous = -1  # The last scan so far that has the ion.
    for scan in range(len(heights)):
        if heights[scan] == 0:
            continue
        gap = scan - previous - 1
        if gap or previous < 0:
            if previous >= 0 and _is_short(heights, stretch_start, previous, scan):
                ratio = heights[scan] / heights[previous]
                for step in range(1, gap + 1):
                    heights[previous + step] = heights[previous] * ratio ** (step / (gap + 1))
            else:
                stretch_start = scan
        previous = scan


@kernel
def _is_short(heights: Floats, stretch_start: int, before: int, after: int) -> bool:
    """Tell whether the gap between two scans that have the ion is to be bridged."""
    gap = after - before - 1
    if gap == 1:
        return True
    if gap > _LONGEST_GAP or min(before + 1 - stretch_start, len(heights) - after) < 2 * gap:
        return False
    seen = 0
    for height in heights[after : after + 2 * gap]:
        seen += height > 0
    return seen >= 2 * gap - 1  # It may have a lone gap of its own.


@kernel
def _smooth(curve: Chromatogram) -> None:
    """Smooth over five scans, by binomial weights."""
    heights = curve.mended
    for scan in range(len(heights)):
        curve.smoothed[scan] = 0.0
        if heights[scan] > 0:
            outer = _height_at(heights, scan - 2) + _height_at(heights, scan + 2)
            inner = _height_at(heights, scan - 1) + _height_at(heights, scan + 1)
            curve.smoothed[scan] = (outer + 4 * inner + 6 * heights[scan]) / 16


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
    if dip > _CERTAIN_DIP * lower_apex:  # Peaks of few scans would themselves pass for noise.
        return True
    return bool(dip > _DIP_IN_NOISES * _noise_round(curve.mended, valley))


@kernel
def _surroundings(seconds: Floats, apex: int) -> tuple[int, int]:
    start = int(np.searchsorted(seconds, seconds[apex] - _SURROUNDINGS))
    return start, max(apex + 1, int(np.searchsorted(seconds, seconds[apex] + _SURROUNDINGS)))


@kernel
def _is_background(curve: Chromatogram, peak: ElutionPeak) -> bool:
    smoothed = curve.smoothed
    if max(smoothed[peak.first + 1], smoothed[peak.last - 1]) < _LOW_END * smoothed[peak.apex]:
        return False
    start, stop = _surroundings(curve.seconds, peak.apex)
    height = smoothed[peak.apex]
    if curve.interval >= _SPARSE_FROM:
        for scan in range(max(peak.first, peak.apex - 1), min(peak.last, peak.apex + 1) + 1):
            height = max(height, curve.mended[scan])
    tall = 0
    for scan in range(start, stop):
        tall += smoothed[scan] > _TALL_SHARE * height
    return tall > _MOST_TALL_SURROUNDINGS * (stop - start)


@kernel
def _baseline_round(curve: Chromatogram, peak: ElutionPeak) -> float:
    """Return the mean of the heights in the surroundings that are within noise of the least."""
    start, stop = _surroundings(curve.seconds, peak.apex)
    start, stop = min(start, peak.first), max(stop, peak.last + 1)  # The peak may be wider.
    lowest = start + int(np.argmin(curve.smoothed[start:stop]))
    if curve.smoothed[lowest] == 0:
        return 0.0
    ceiling = curve.smoothed[lowest] + _BASELINE_IN_NOISES * _noise_round(curve.mended, lowest)
    total = 0.0
    scans = 0
    for height in curve.smoothed[start:stop]:
        if height <= ceiling:
            total += height
            scans += 1
    return total / scans


@kernel
def _trim_to_its_foot(curve: Chromatogram, peak: ElutionPeak) -> None:
    foot = peak.baseline + _FOOT * (curve.smoothed[peak.apex] - peak.baseline)
    first = last = peak.apex
    while first > peak.first and curve.smoothed[first] > foot:
        first -= 1
    while last < peak.last and curve.smoothed[last] > foot:
        last += 1
    peak.first, peak.last = first, last


@kernel
def _move_apex_to_a_measured_scan(curve: Chromatogram, peak: ElutionPeak) -> bool:
    """Take the tallest scan beside the smoothed top, or beside its gap. Tell if there is one."""
    top = peak.apex
    tallest = 0.0
    for distance in range(1, _LONGEST_GAP + 1):
        for scan in range(max(peak.first, top - distance), min(peak.last, top + distance) + 1):
            if curve.heights[scan] == curve.mended[scan] and curve.heights[scan] > tallest:
                tallest = curve.heights[scan]
                peak.apex = scan
        if tallest > 0:
            return True
    return False


@kernel
def _is_long_enough(curve: Chromatogram, peak: ElutionPeak) -> bool:
    """Count the scans that have the ion, and tell whether they are enough for a peak."""
    peak.scans = mended = 0
    for scan in range(peak.first, peak.last + 1):
        if curve.mended[scan] > 0:
            peak.scans += curve.mended[scan] == curve.heights[scan]
            mended += curve.mended[scan] != curve.heights[scan]
    if peak.scans >= _FEWEST_SCANS:
        return True
    return peak.scans >= 2 and not mended and peak.scans * curve.interval >= _FEWEST_SECONDS


@kernel
def _is_a_spike(curve: Chromatogram, peak: ElutionPeak) -> bool:
    """Tell whether nothing but the apex stands out of the baseline."""
    before = curve.mended[peak.apex - 1] if peak.apex > peak.first else 0.0
    after = curve.mended[peak.apex + 1] if peak.apex < peak.last else 0.0
    height = curve.mended[peak.apex] - peak.baseline
    return bool(height > _spike_factor(curve.interval) * (max(before, after) - peak.baseline))


@kernel
def _has_a_shoulder(curve: Chromatogram, peak: ElutionPeak) -> bool:
    """Tell whether any scan of a peak's body sags below the geometric mean of two round it.

    None of a single peak does, even if that tails. Two peaks that merge with no valley make it so.
    """
    smoothed = curve.smoothed
    least = peak.baseline + _BODY * (smoothed[peak.apex] - peak.baseline)
    for scan in range(peak.first + 1, peak.last):
        if smoothed[scan] < least:
            continue
        height = smoothed[scan] - peak.baseline
        telling = (1 + _TELLING_SAG) * height + _DIP_IN_NOISES * _noise_round(curve.mended, scan)
        for step in range(1, min(scan - peak.first, peak.last - scan, _WIDEST_SHOULDER) + 1):
            before, after = smoothed[scan - step], smoothed[scan + step]
            product = (before - peak.baseline) * (after - peak.baseline)
            if min(before, after) >= least and product > telling * telling:
                return True
    return False


@kernel
def _measure(curve: Chromatogram, peak: ElutionPeak) -> bool:
    """Trim a peak to its foot, and find its area. Return whether it is a peak at all."""
    if not _is_long_enough(curve, peak) or _is_background(curve, peak):
        return False
    peak.baseline = _baseline_round(curve, peak)
    _trim_to_its_foot(curve, peak)
    peak.area = 0.0
    for scan in range(peak.first, peak.last):
        mean = (curve.mended[scan] + curve.mended[scan + 1]) / 2
        peak.area += (mean - peak.baseline) * (curve.seconds[scan + 1] - curve.seconds[scan])
    if not _move_apex_to_a_measured_scan(curve, peak):
        return False
    peak.has_a_shoulder = _has_a_shoulder(curve, peak)
    return peak.area > 0 and _is_long_enough(curve, peak) and not _is_a_spike(curve, peak)


@entry_point
def find_elution_peaks(curve: Chromatogram, out: Records[ElutionPeak]) -> int:
    """Write the peaks, and return how many they are. `out` needs room for every scan."""
    if _take_out_spikes(curve) < 2:
        return 0
    _bridge_gaps(curve.mended)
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
                count += _measure(curve, peak)
            first = scan if is_cut else valley
            apex = valley = scan
        elif smoothed[scan] > smoothed[apex]:
            apex = valley = scan
        elif smoothed[scan] < smoothed[valley]:
            valley = scan
    return count
