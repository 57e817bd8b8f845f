"""Turning the band between two staircases into peaks."""

import math
from itertools import pairwise

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints
from isopeak.selection.cuts.halves import NO_COUNTS, Edge, Halves
from isopeak.selection.cuts.staircase import pairs_between
from isopeak.selection.cuts.writing import (
    Band,
    Columns,
    Span,
    ends_at,
    plan_layers,
    write_layers,
    write_pairs,
)
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import Options, Peaks, underflows
from isopeak.selection.sorting import SortSpace, part, sort

_RATIO_BEFORE_A_SORT = 2.0
_MOST_LAYERS = 1 << 13
_LEAST_TASK = 1 << 19
_ONE_BLOCK = 2_000_000
_LARGEST_LAYER = 1 << 23


def _new_output(halves: Halves, size: int, stop: Edge) -> Columns:
    # As one block, the allocator can hand a middling result's memory straight to the next call.
    mass, probability = (
        np.empty((2, size)) if size < _ONE_BLOCK else (np.empty(size), np.empty(size))
    )
    width = halves.molecule.width
    return Columns(
        np.empty(size if underflows(halves.log_mode - stop.deficit) else 0),
        mass,
        probability,
        np.empty((size, width), np.int32) if width else NO_COUNTS,
    )


def _as_peaks(out: Columns, layer_ends: Ints | None = None) -> Peaks:
    """The deficits must have been turned into logarithms."""
    logs, counts = (
        out.deficit if len(out.deficit) else None,
        out.counts if len(out.counts) else None,
    )
    return Peaks(out.mass, out.probability, logs, counts, layer_ends)


def sorted_peaks(halves: Halves, start: Edge, stop: Edge, space: SortSpace) -> Peaks:
    """The peaks between two edges, in rank order. `space` has room for them."""
    size = stop.size - start.size
    items = part(space.items, 0, size)
    pairs_between(halves.grid(), start.ends, stop.ends, items)
    sort(items, space)
    out = _new_output(halves, size, stop)
    write_pairs(halves.sides(), items.tags, out)
    np.subtract(halves.log_mode, out.deficit, out=out.deficit)
    return _as_peaks(out)


def layered_peaks(halves: Halves, start: Edge, stop: Edge, options: Options) -> Peaks:
    """The peaks between two edges, in layers that grow by at most `alpha ** 2` from rank 0."""
    size = stop.size - start.size
    ratio = _RATIO_BEFORE_A_SORT if needs_sort(options) else min(options.alpha, 1e9) ** 2
    cuts, ends = _plan(halves, start, stop, ratio)
    out = _new_output(halves, size, stop)
    grid, sides = halves.grid(), halves.sides()
    log_mode = halves.log_mode

    def write_task(task: tuple[int, int]) -> None:
        first, last = task
        starts, at = start.ends.copy(), 0
        if first:
            ends_at(grid, cuts[first - 1], starts)
            at = int(ends[first - 1]) - start.size
        write_layers(grid, sides, Band(starts, stop.ends), cuts[first:last], out, at)
        deficits = out.deficit[at : ends[last - 1] - start.size]
        if len(deficits):
            np.subtract(log_mode, deficits, out=deficits)

    if size < 2 * _LEAST_TASK:
        write_task((0, len(cuts)))
    else:
        threads = options.threads or workers.usable_cores()
        workers.share_out(write_task, _tasks(ends - start.size, threads), threads)
    return _as_peaks(out, _fewest_ends(ends.tolist(), start.size, ratio) - start.size)


def _plan(halves: Halves, start: Edge, stop: Edge, ratio: float) -> tuple[Floats, Ints]:
    size = stop.size - start.size
    cuts = np.empty(_MOST_LAYERS + size // _LARGEST_LAYER * 4)
    ends = np.empty(len(cuts), np.int64)
    span = Span(start.size, stop.size, start.deficit, stop.deficit)
    # Layers are kept small enough to share between threads, and to return for Ctrl-C.
    most = min(max(size // 8, 2 * _LEAST_TASK), _LARGEST_LAYER)
    layers = plan_layers(halves.grid(), span, ratio, most, cuts, ends)
    return cuts[:layers], ends[:layers]


def _tasks(ends: Ints, threads: int) -> list[tuple[int, int]]:
    """Ranges of layers, the large ones first so that threads finish together."""
    share = ends[-1] if threads == 1 else max(ends[-1] // (6 * threads), _LEAST_TASK // 2)
    firsts = np.flatnonzero(np.diff(ends // (min(share, _LARGEST_LAYER) + 1))) + 1
    return list(pairwise([0, *firsts.tolist(), len(ends)]))[::-1]


def _fewest_ends(ends: list[int], start: int, ratio: float) -> Ints:
    """Drop the ends that only served to share out the work. Rank 1 always ends a layer."""
    kept = [start] if start else [0, 1]
    for end, following in pairwise([*ends, math.inf]):
        if end > kept[-1] and following > ratio * kept[-1] + 1:
            kept.append(int(end))
    return np.array(kept[1:], np.int64)
