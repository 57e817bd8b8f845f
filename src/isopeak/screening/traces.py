"""Following m/z values through the scans of a run."""

import math
from typing import NamedTuple

import numpy as np

from isopeak.measured.chromatograms import ElutionPeak
from isopeak.measured.spectrum import Window
from isopeak.runtime.kernel import FloatRows, Floats, entry_point, kernel
from isopeak.runtime.records import Record, Records
from isopeak.screening.run import Scans

ABSENT = -1
_LEAST_CORRELATION = 0.8
_FEWEST_SCANS = 3  # With fewer, nothing can be seen to rise and fall.
_NOISE_REACH = 25.0  # In m/z. The least centroid so near shows what can be seen.


class Targets(NamedTuple):
    mz: Floats  # Ascending.
    reach: Floats  # How far from each a centroid may lie.


class Trace(Record):
    """A centroid of a chromatographic peak's apex, as it is over that whole peak."""

    mz: float
    height: float  # To the scale of the apex.
    follows: int  # Whether it rises and falls with the peak.


class TracedPeak(NamedTuple):
    """The chromatographic peak of one ion."""

    peaks: Records[ElutionPeak]  # It is the first of these.
    heights: Floats  # The ion's, in every scan of the run.
    window: Window  # The m/z round its pattern.
    reach: float


@kernel
def _first_from(scans: Scans, scan: int, mz: float) -> int:
    """Return the first of a scan's centroids that is not below an m/z."""
    start = scans.offsets[scan]
    return int(start + np.searchsorted(scans.centroids.mz[start : scans.offsets[scan + 1]], mz))


@kernel
def _tallest_from(scans: Scans, first: int, stop: int, highest_mz: float) -> int:
    mz, heights = scans.centroids
    tallest = ABSENT
    while first < stop and mz[first] <= highest_mz:
        if tallest == ABSENT or heights[first] > heights[tallest]:
            tallest = first
        first += 1
    return tallest


@entry_point
def write_chromatograms(scans: Scans, first_scan: int, targets: Targets, out: FloatRows) -> None:
    """Write each target's height in as many scans as `out` has columns. `out` starts as zeros.

    A scan and the targets are both in m/z order, so each scan costs one walk along them.
    """
    mz, heights = scans.centroids
    widest = targets.reach[np.argmax(targets.reach)]
    for column in range(out.shape[1]):
        scan = first_scan + column
        stop = scans.offsets[scan + 1]
        cursor = _first_from(scans, scan, targets.mz[0] - widest)
        for target in range(len(targets.mz)):
            while cursor < stop and mz[cursor] < targets.mz[target] - widest:
                cursor += 1
            first = cursor
            while first < stop and mz[first] < targets.mz[target] - targets.reach[target]:
                first += 1
            found = _tallest_from(scans, first, stop, targets.mz[target] + targets.reach[target])
            if found != ABSENT:
                out[target, column] = heights[found]


class Sums(Record):
    """Sums over a peak's scans, of the ion's height and of a trace's."""

    scans: int
    ion: float
    ion_squares: float
    seen: int  # The scans that have the trace.
    ion_where_seen: float
    trace: float
    trace_squares: float
    products: float
    moment: float  # Of the trace's m/z.


class TracingRoom(NamedTuple):
    sums: Records[Sums]  # One.
    traces: Records[Trace]  # As many as the fullest scan has centroids.


@kernel
def _nearest(scans: Scans, scan: int, mz: float, reach: float) -> int:
    nearest = ABSENT
    centroid = _first_from(scans, scan, mz - reach)
    while centroid < scans.offsets[scan + 1] and scans.centroids.mz[centroid] <= mz + reach:
        distance = abs(scans.centroids.mz[centroid] - mz)
        if nearest == ABSENT or distance < abs(scans.centroids.mz[nearest] - mz):
            nearest = centroid
        centroid += 1
    return nearest


@kernel
def _add_up(scans: Scans, elution: TracedPeak, mz: float, sums: Sums) -> None:
    sums.scans = sums.seen = 0
    sums.ion = sums.ion_squares = sums.ion_where_seen = 0.0
    sums.trace = sums.trace_squares = sums.products = sums.moment = 0.0
    peak = elution.peaks[0]
    for scan in range(peak.first, peak.last + 1):
        ion = elution.heights[scan]
        sums.scans += 1
        sums.ion += ion
        sums.ion_squares += ion * ion
        centroid = _nearest(scans, scan, mz, elution.reach)
        if centroid != ABSENT:
            height = scans.centroids.intensity[centroid]
            sums.seen += 1
            sums.ion_where_seen += ion
            sums.trace += height
            sums.trace_squares += height * height
            sums.products += height * ion
            sums.moment += height * height * scans.centroids.mz[centroid]


@kernel
def _correlation(sums: Sums) -> float:
    covariance = sums.products - sums.ion * sums.trace / sums.scans
    ion_variance = sums.ion_squares - sums.ion**2 / sums.scans
    trace_variance = sums.trace_squares - sums.trace**2 / sums.scans
    if ion_variance <= 0 or trace_variance <= 0:
        return 0.0
    return float(covariance / math.sqrt(ion_variance * trace_variance))


@kernel
def _least_height_near(scans: Scans, scan: int, window: Window) -> float:
    least = math.inf
    centroid = _first_from(scans, scan, window.low - _NOISE_REACH)
    stop = scans.offsets[scan + 1]
    while centroid < stop and scans.centroids.mz[centroid] <= window.high + _NOISE_REACH:
        least = min(least, scans.centroids.intensity[centroid])
        centroid += 1
    return least


@entry_point
def write_traces(scans: Scans, elution: TracedPeak, room: TracingRoom) -> tuple[int, float]:
    """Trace each centroid of the apex that is in the window, over the whole peak.

    Return how many they are, and the least height that the apex could have shown.
    """
    apex = elution.peaks[0].apex
    sums = room.sums[0]
    count = 0
    centroid = _first_from(scans, apex, elution.window.low)
    stop = scans.offsets[apex + 1]
    while centroid < stop and scans.centroids.mz[centroid] <= elution.window.high:
        _add_up(scans, elution, scans.centroids.mz[centroid], sums)
        trace = room.traces[count]
        trace.follows = sums.seen >= _FEWEST_SCANS and _correlation(sums) >= _LEAST_CORRELATION
        trace.mz = scans.centroids.mz[centroid]
        trace.height = scans.centroids.intensity[centroid]
        if trace.follows:
            trace.mz = sums.moment / sums.trace_squares
            trace.height = elution.heights[apex] * sums.trace / sums.ion_where_seen
        count += 1
        centroid += 1
    return count, _least_height_near(scans, apex, elution.window)
