"""Writing many peaks layer by layer.

Within a layer each row owns one stretch of the columns. Layers are counted first; their places
are then known, and threads can take any of them.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints, entry_point
from isopeak.selection.cuts.staircase import PairGrid, fill_ends, tally
from isopeak.selection.cuts.writing import Band, Output, PeakSource, write_layers
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import Options

_FILL = 0.92  # The share of a layer's allowance to aim at, so that few first tries overshoot.
_RATIO_BEFORE_A_SORT = 2.0  # Coarse layers do, where a full sort follows.
_LARGEST_ALPHA = 1e9  # Keeps the ratio finite.
_MOST_LAYERS = 1 << 13
_LEAST_TASK = 1 << 19  # Peaks. A second thread starts only for twice this many.
_TASKS_PER_THREAD = 6  # Several, so that threads finish together.

# Layers are kept small enough to share between threads, and to return for Ctrl-C.
_FEWEST_LAYERS = 8  # Of a large band.
_LARGEST_LAYER = 1 << 23

_ends_at = entry_point(fill_ends)


class Edge(NamedTuple):
    """The first `rank` peaks: the deficit of the last, and each row's end."""

    rank: int
    deficit: float
    ends: Ints


def write_in_layers(
    source: PeakSource, start: Edge, stop: Edge, options: Options, out: Output
) -> Ints:
    """Write the peaks between two edges. Returns the ends, which grow by at most `alpha ** 2`."""
    size = stop.rank - start.rank
    ratio = _RATIO_BEFORE_A_SORT if needs_sort(options) else min(options.alpha, _LARGEST_ALPHA) ** 2
    cuts = np.empty(_MOST_LAYERS + size // _LARGEST_LAYER * 4)
    ends = np.empty(len(cuts), np.int64)
    layers = _plan_layers(source.grid, start, stop, ratio, cuts, ends)
    ends = ends[:layers]

    def write(task: tuple[int, int]) -> None:
        first, last = task
        starts = start.ends.copy()
        at = 0
        if first:
            _ends_at(source.grid, cuts[first - 1], starts)
            at = int(ends[first - 1]) - start.rank
        write_layers(source, Band(starts, stop.ends), cuts[first:last], out, at)

    threads = 1
    if size >= 2 * _LEAST_TASK:
        threads = options.threads or workers.usable_cores()
    workers.share_out(write, _tasks(ends - start.rank, threads), threads)
    return _fewest_ends(ends.tolist(), start.rank, ratio) - start.rank


@entry_point
def _plan_layers(
    grid: PairGrid, start: Edge, stop: Edge, ratio: float, cuts: Floats, ends: Ints
) -> int:
    """Choose cuts between the edges, and return how many; `ends` gets the rank at which each falls.

    Ties aside, a layer ends by `ratio` times the end before, plus one. Each cut is extrapolated
    from the last, and costs about one walk.
    """
    most = min(max((stop.rank - start.rank) // _FEWEST_LAYERS, 2 * _LEAST_TASK), _LARGEST_LAYER)
    layers = 0
    end = start.rank
    below = tally(grid, start.deficit)
    if below.size > end:  # The band starts among ties, which make a layer of their own.
        end = min(below.size, stop.rank)
        cuts[0], ends[0] = below.last, end
        layers = 1
    # The mean rise in deficit from one peak to the next.
    spacing = 0.0 if end == 0 else (stop.deficit - below.last) / max(1, stop.rank - end)
    while end < stop.rank:
        allowed = 1 if end == 0 else int(min((ratio - 1) * end + 1, most))
        is_last_slot = layers == len(cuts) - 1
        while True:
            cut = below.last + _FILL * allowed * spacing if end else 0.0
            cut = min(max(cut, below.next), stop.deficit)
            if stop.rank - end <= allowed or is_last_slot:
                cut = stop.deficit
            found = tally(grid, cut)
            size = min(found.size, stop.rank) - end
            spacing = (found.last - max(below.last, 0.0)) / size
            is_all_ties = found.last == below.next
            if size <= allowed or is_all_ties or is_last_slot:
                break
        below = found
        end += size
        cuts[layers], ends[layers] = found.last, end
        layers += 1
    return layers


def _tasks(ends: Ints, threads: int) -> list[tuple[int, int]]:
    """Return ranges of layers, the large ones first so that threads finish together."""
    share = ends[-1]
    if threads != 1:
        share = max(share // (_TASKS_PER_THREAD * threads), _LEAST_TASK // 2)
    task_of_layer = ends // (min(share, _LARGEST_LAYER) + 1)
    firsts = np.flatnonzero(np.diff(task_of_layer)) + 1
    return list(pairwise([0, *firsts.tolist(), len(ends)]))[::-1]


def _fewest_ends(ends: list[int], start: int, ratio: float) -> Ints:
    """Drop the ends that only served to share out the work. Rank 1 always ends a layer."""
    kept = [start] if start else [0, 1]
    for end, following in pairwise([*ends, math.inf]):
        if end > kept[-1] and following > ratio * kept[-1] + 1:
            kept.append(int(end))
    return np.array(kept[1:], np.int64)
