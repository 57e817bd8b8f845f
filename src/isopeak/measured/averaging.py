"""The spectrum of a chromatographic peak, averaged over its scans.

Each centroid of the strongest scans is traced through the peak, and held against the ion's own
chromatogram. What rises and falls with the ion is its spectrum. What does not is another ion's, and
may hide a peak of the ion: but only up to its own height, since another ion can only add.

The cost is O(traces * scans).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from isopeak.measured.extraction import Scans, Stretch, first_from
from isopeak.measured.neighbours import NOT_SHIFTED, share_of_a_shifted_trace
from isopeak.measured.run import noise_window
from isopeak.measured.spectrum import MeasuredSpectrum, Spectrum, Window
from isopeak.runtime.kernel import Floats, Ints, entry_point, kernel
from isopeak.runtime.records import Record, Records, new_records

_SEEDING_SCANS = 5
_LEAST_SEEN = 0.5  # The share of the ion's squared heights that lies in scans with the trace.
_LEAST_COSINE = 0.85  # Between the trace and the ion. They have that one standard deviation apart.
_OUTLIER = 3.0  # Times the trace's ratio to the ion at the apex. A scan above it has another ion.
_MOST_JOINED = 0.2  # Such scans over the others, by the squares of the ion's heights.
_LEAST_PARTED = 0.4  # Of a trace where it is cleanest. Less may be a flaw in the neighbour's shape.
_STRONG = 0.3  # Of the ion's height. Weaker scans set no limit to a hidden peak.
_SCANS_OF_A_LIMIT = 3
_WEIGHT_OF_A_FOOT = 0.1  # Of the apex's. The feet of a peak show what stands under it.
_STANDARD_ERRORS = 3.0
_LEAST_BACKGROUND = 0.1  # Of a trace's mean height.
_LEAST_VARIANCE = 0.03  # Of the ion's height over its apex's. With less, it is steady itself.
_BACKGROUND_ERROR = 0.25  # Of a steady ion's height. So much may stay after its subtraction.


class Spread(NamedTuple):
    """How far the centroids of one ion may differ."""

    reach: float  # In m/z, from scan to scan.
    fwhm: float  # Two of one scan that are within half of this are one peak, picked twice.
    shift: float  # In time, as standard deviations of the peak. Infinity takes all that elutes.


class _Trace(Record):
    mz: float
    seeds: int  # How many centroids of the seeding scans it has.
    own_height: float  # The part that elutes with the ion.
    other_height: float  # The part that is another ion's.
    hidden_height: float  # How tall a peak of the ion can be there, if another ion is.


class _Ranges(NamedTuple):
    traced: Window
    pattern: Window  # Only here is a trace worth parting from a neighbour's.


class _Room(NamedTuple):
    traces: Records[_Trace]  # One for each centroid of the seeding scans.
    new_seeds: Floats  # As many.
    cursors: Ints  # This and the next have one for each scan.
    heights: Floats


def averaged(stretch: Stretch, window: Window, spread: Spread, pattern: Window) -> MeasuredSpectrum:
    """Return the spectrum within a window.

    The noise, and the ions that do not elute with this one, are those round its `pattern`.
    """
    strongest = (-stretch.weights).argsort(kind="stable")[:_SEEDING_SCANS]
    size = _count_centroids(stretch.scans, strongest, window)
    scan_count = len(stretch.ion)
    room = _Room(
        new_records(_Trace, size),
        np.empty(size),
        np.empty(scan_count, np.int64),
        np.empty(scan_count),
    )
    count = _write_traces(stretch, strongest, _Ranges(window, pattern), spread, room)
    traces: Any = room.traces[:count]
    mz, own_heights, other_heights = traces["mz"], traces["own_height"], traces["other_height"]
    is_own = own_heights > 0
    is_other = (other_heights > 0) & (pattern.low <= mz) & (mz <= pattern.high)
    least = _least_height(stretch.scans, strongest.item(0), noise_window(pattern))
    return MeasuredSpectrum(
        Spectrum(mz[is_own], own_heights[is_own]),
        noise=least * stretch.height / stretch.weights.item(strongest.item(0)),
        others=Spectrum(mz[is_other], other_heights[is_other]),
        hidden_heights=traces["hidden_height"][is_other],
    )


@entry_point
def _count_centroids(scans: Scans, chosen: Ints, window: Window) -> int:
    count = 0
    for scan in chosen:
        count += first_from(scans, scan, window.high) - first_from(scans, scan, window.low)
    return count


@entry_point
def _least_height(scans: Scans, scan: int, window: Window) -> float:
    least = math.inf
    for place in range(first_from(scans, scan, window.low), first_from(scans, scan, window.high)):
        least = min(least, scans.centroids.intensity[place])
    return least


@kernel
def _has_a_taller_twin(centroids: Spectrum, place: int, fwhm: float) -> bool:
    mz, heights = centroids
    if place > 0 and mz[place] - mz[place - 1] < fwhm / 2 and heights[place - 1] >= heights[place]:
        return True
    is_near = place + 1 < len(mz) and mz[place + 1] - mz[place] < fwhm / 2
    return bool(is_near and heights[place + 1] > heights[place])


@kernel
def _add_seeds(centroids: Spectrum, spread: Spread, room: _Room, count: int) -> int:
    """Start a trace at each centroid that no trace so far is near. Return the new count."""
    traces, reach = room.traces, spread.reach
    new = above = 0
    for place in range(len(centroids.mz)):
        if _has_a_taller_twin(centroids, place, spread.fwhm):
            continue
        mz = centroids.mz[place]
        while above < count and traces[above].mz < mz - reach:
            above += 1
        if above == count or traces[above].mz > mz + reach:
            room.new_seeds[new] = mz
            new += 1
        else:
            is_next_nearer = above + 1 < count and traces[above + 1].mz - mz < mz - traces[above].mz
            traces[above + is_next_nearer].seeds += 1
    total = count + new
    while new:  # Merging from the top needs no more room.
        top = traces[count + new - 1]
        if count and traces[count - 1].mz > room.new_seeds[new - 1]:
            count -= 1
            top.mz, top.seeds = traces[count].mz, traces[count].seeds
        else:
            new -= 1
            top.mz, top.seeds = room.new_seeds[new], 1
    return total


@kernel
def _drop_lone_seeds(traces: Records[_Trace]) -> int:
    """Move the traces that have several seeds to the front, and return how many they are."""
    count = 0
    for trace in traces:
        if trace.seeds > 1:
            traces[count].mz = trace.mz
            count += 1
    return count


@kernel
def _follow(stretch: Stretch, bounds: Window, room: _Room) -> float:
    """Write the tallest centroid within some bounds for each scan, and return their mean m/z."""
    mz, heights = stretch.scans.centroids
    total = moment = 0.0
    for scan in range(len(stretch.ion)):
        place, stop = room.cursors[scan], stretch.scans.stops[scan]
        tallest = tallest_mz = 0.0
        while place < stop and mz[place] < bounds.high:
            if mz[place] >= bounds.low and heights[place] > tallest:
                tallest, tallest_mz = heights[place], mz[place]
            place += 1
        room.cursors[scan] = place
        room.heights[scan] = tallest
        total += tallest * stretch.weights[scan]
        moment += tallest * stretch.weights[scan] * (tallest_mz - bounds.low)
    return bounds.low + moment / total if total else bounds.low


@kernel
def _background(stretch: Stretch, heights: Floats) -> tuple[float, float]:
    """Return the height of a steady ion under a trace, and the most that the ion can add to it.

    Those are the intercept and the slope of the trace's line against the ion. If there is no such
    ion for certain, they are 0 and infinity.
    """
    total = ion_sum = trace_sum = ion_squares = products = trace_squares = 0.0
    scans = 0
    for scan in range(len(heights)):
        if heights[scan] > 0 and stretch.weights[scan] == stretch.ion[scan]:  # It is not left out.
            ion, trace = stretch.ion[scan] / stretch.height, heights[scan] / stretch.height
            weight = _WEIGHT_OF_A_FOOT + ion
            scans += 1
            total += weight
            ion_sum += weight * ion
            trace_sum += weight * trace
            ion_squares += weight * ion * ion
            products += weight * ion * trace
            trace_squares += weight * trace * trace
    ion_mean, trace_mean = ion_sum / total, trace_sum / total
    ion_variance = ion_squares / total - ion_mean * ion_mean
    covariance = products / total - ion_mean * trace_mean
    if scans < 3 or ion_variance < _LEAST_VARIANCE:
        return 0.0, math.inf
    slope = max(0.0, covariance / ion_variance)
    intercept = trace_mean - slope * ion_mean
    scatter = max(0.0, trace_squares / total - trace_mean * trace_mean - slope * covariance)
    slope_error = math.sqrt(scatter / (scans - 2) / ion_variance)
    intercept_error = slope_error * math.sqrt(ion_variance + ion_mean * ion_mean)
    if intercept <= max(_STANDARD_ERRORS * intercept_error, _LEAST_BACKGROUND * trace_mean):
        return 0.0, math.inf
    most = slope + _STANDARD_ERRORS * slope_error + _BACKGROUND_ERROR * intercept
    return intercept * stretch.height, most * stretch.height


@kernel
def _least_ratio(stretch: Stretch, heights: Floats) -> float:
    """Return the least ratio of a trace to the ion, over a few strong scans running."""
    least = math.inf
    for start in range(max(1, len(heights) - _SCANS_OF_A_LIMIT + 1)):
        trace = ion = 0.0
        for scan in range(start, min(start + _SCANS_OF_A_LIMIT, len(heights))):
            if stretch.weights[scan] > 0:
                trace += heights[scan]
                ion += stretch.ion[scan]
        if ion > _SCANS_OF_A_LIMIT * _STRONG * stretch.height:
            least = min(least, trace / ion)
    return least


@kernel
def _whole_height(stretch: Stretch, heights: Floats) -> tuple[float, float]:
    """Return a trace's height at the apex, and the share of the ion's squares in its scans."""
    products = seen_squares = squares = 0.0
    for scan in range(len(heights)):
        weight = stretch.weights[scan] / stretch.height
        products += weight * heights[scan]
        squares += weight * weight
        seen_squares += weight * weight * (heights[scan] > 0)
    return products / squares, seen_squares / squares


@kernel
def _own_height(stretch: Stretch, heights: Floats, background: float) -> float:
    """Return the height at the apex of a trace above its background, or 0 if it elutes otherwise.

    Only the scans count that have the trace, and in which no other ion has plainly joined it.
    """
    strongest = int(np.argmax(stretch.weights))
    for scan in range(len(heights)):
        if heights[scan] > 0 and (
            heights[strongest] == 0 or stretch.weights[scan] > stretch.weights[strongest]
        ):
            strongest = scan
    highest_ratio = _OUTLIER * (heights[strongest] - background) / stretch.weights[strongest]
    products = ion_squares = 0.0  # These two give the ratio of the trace to the ion.
    cross = trace_norm = ion_norm = 0.0  # These give their cosine, with the strong scans first.
    joined_squares = 0.0
    for scan in range(len(heights)):
        above = heights[scan] - background
        ion, trace = stretch.weights[scan] / stretch.height, above / heights[strongest]
        if above > highest_ratio * stretch.weights[scan]:
            joined_squares += ion * ion
        elif heights[scan] > 0:
            products += ion * above
            ion_squares += ion * ion
            cross += ion * ion * trace
            trace_norm += ion * trace * trace
            ion_norm += ion * ion * ion
    is_alike = cross > _LEAST_COSINE * math.sqrt(trace_norm * ion_norm)
    is_mostly_alone = joined_squares <= _MOST_JOINED * ion_squares
    return products / ion_squares if is_alike and is_mostly_alone else 0.0


@kernel
def _add_up(stretch: Stretch, heights: Floats, trace: _Trace) -> None:
    """Take a trace's area for its height, whenever in the peak it elutes. A steady ion is none."""
    background, _ = _background(stretch, heights)
    area = ion_area = 0.0
    for scan in range(len(heights)):
        if stretch.weights[scan] > 0:
            area += max(0.0, heights[scan] - background)
            ion_area += stretch.weights[scan]
    own = stretch.height * (area / ion_area)
    trace.own_height = own if own > _BACKGROUND_ERROR * background else 0.0
    trace.other_height = background
    trace.hidden_height = 0.0


@kernel
def _compare(stretch: Stretch, heights: Floats, most_shift: float, trace: _Trace) -> None:
    """Share a trace between the ion and others. The scans that lack it are below the noise."""
    whole, share_seen = _whole_height(stretch, heights)
    trace.own_height = trace.hidden_height = 0.0
    trace.other_height = whole
    if share_seen < _LEAST_SEEN:
        return
    trace.hidden_height = min(whole / share_seen, _least_ratio(stretch, heights) * stretch.height)
    shifted = share_of_a_shifted_trace(stretch, heights, most_shift) if most_shift else NOT_SHIFTED
    if shifted != NOT_SHIFTED:
        trace.own_height = shifted if shifted >= _LEAST_PARTED * trace.hidden_height else 0.0
        trace.other_height = max(0.0, whole - trace.own_height)
        return
    background, most_on_it = _background(stretch, heights)
    own = _own_height(stretch, heights, background)
    trace.other_height = background or whole
    trace.hidden_height = min(trace.hidden_height, most_on_it)
    if own > _BACKGROUND_ERROR * background:
        trace.own_height = own
        trace.other_height = background


@entry_point
def _write_traces(
    stretch: Stretch, seeding: Ints, ranges: _Ranges, spread: Spread, room: _Room
) -> int:
    """Write the traces in m/z order, and return how many they are."""
    scans, window = stretch.scans, ranges.traced
    count = 0
    for scan in seeding:
        if stretch.weights[scan] > 0:
            start, stop = first_from(scans, scan, window.low), first_from(scans, scan, window.high)
            mz, heights = scans.centroids.mz[start:stop], scans.centroids.intensity[start:stop]
            count = _add_seeds(Spectrum(mz, heights), spread, room, count)
    if (
        len(seeding) == _SEEDING_SCANS
        and stretch.weights[seeding[-1]] > stretch.weights[seeding[0]] / 2
    ):
        count = _drop_lone_seeds(room.traces[:count])  # What four strong scans lack is noise.
    for scan in range(len(stretch.ion)):
        room.cursors[scan] = first_from(scans, scan, window.low)
    border = window.low  # A centroid belongs to the nearer of two traces.
    for place in range(count):
        trace = room.traces[place]
        low = max(border, trace.mz - spread.reach)
        border = (trace.mz + room.traces[place + 1].mz) / 2 if place + 1 < count else window.high
        trace.mz = _follow(stretch, Window(low, min(border, trace.mz + spread.reach)), room)
        if spread.shift == math.inf:
            _add_up(stretch, room.heights, trace)
        else:
            is_in_pattern = ranges.pattern.low <= trace.mz <= ranges.pattern.high
            _compare(stretch, room.heights, spread.shift if is_in_pattern else 0.0, trace)
    return count
