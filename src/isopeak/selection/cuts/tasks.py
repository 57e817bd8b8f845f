"""Writing many peaks as tasks that threads share, and between which Ctrl-C is seen.

The tasks depend on the peaks alone, so the number of threads changes nothing in the output.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Ints, entry_point
from isopeak.selection.cuts.layering import Edge, note_end, ratio_of, write_in_layers
from isopeak.selection.cuts.staircase import PairGrid, fill_ends
from isopeak.selection.cuts.writing import Band, Output, PeakSource, write_layer

_LEAST_TASK, _LARGEST_TASK = 1 << 19, 1 << 23  # In peaks.
_ENOUGH_TASKS = 16
_LOOK_BACK = 0.75  # The share of the depth at which peaks are counted, to see how they grow.
_LEAST_POWER = 0.5  # That of a single dimension.
_MOST_LAYERS = 1 << 12  # Of one task. The finest layers reach any rank in 2,200.

_write_in_layers = entry_point(write_in_layers)
_write_layer = entry_point(write_layer)


def write_by_layers(
    source: PeakSource, edges: tuple[Edge, Edge], alpha: float, threads: int, out: Output
) -> Ints:
    """Write the peaks between two edges in layers, and return where those end."""
    start, stop = edges
    borders = [start, *_inner_edges(source.grid, start, stop), stop]
    ratio = ratio_of(alpha)
    ends = [np.array([start.rank or 1])]  # Rank 1 always ends a layer.

    def write(task: tuple[Edge, Edge]) -> None:
        first, last = task
        target = out.part(first.rank - start.rank, last.rank - start.rank, source.width)
        moving = first._replace(ends=first.ends.copy())
        task_ends = np.empty(_MOST_LAYERS, np.int64)
        layers = _write_in_layers(source, moving, last, ratio, target, task_ends)
        ends.append(task_ends[:layers])

    workers.share_out(write, pairwise(borders), threads)
    all_ends: Ints = np.sort(np.concatenate(ends))
    kept = _keep_fewest_ends(all_ends, ratio)
    all_ends -= start.rank
    return all_ends[1 if start.rank else 0 : kept]


def write_by_rows(source: PeakSource, edges: tuple[Edge, Edge], threads: int, out: Output) -> None:
    """Write the peaks between two edges row by row, which is the order that ties keep in a sort."""
    start, stop = edges
    lengths = stop.ends - start.ends
    first_of_row = lengths.cumsum() - lengths

    def write(task: tuple[int, int]) -> None:
        first, last = (start.ends + (place - first_of_row).clip(0, lengths) for place in task)
        _write_layer(source, Band(first, last), math.inf, out.part(*task, source.width))

    workers.share_out(write, pairwise(_task_borders(0, len(out.mass))), threads)


def _task_borders(start: int, stop: int) -> list[int]:
    size = stop - start
    tasks = max(1, min(size // _LEAST_TASK, _ENOUGH_TASKS), size // _LARGEST_TASK)
    tasks -= tasks % 2 if tasks > 2 else 0  # Threads mostly come in even numbers.
    return [start + size * task // tasks for task in range(tasks + 1)]


def _inner_edges(grid: PairGrid, start: Edge, stop: Edge) -> Iterator[Edge]:
    """Yield edges near the tasks' borders. The rank is taken to grow as a power of the deficit."""
    ranks = _task_borders(start.rank, stop.rank)[1:-1]
    if not ranks:
        return
    ends = np.empty_like(stop.ends)
    rank_before, _ = _edge_at(grid, _LOOK_BACK * stop.deficit, ends)
    power = math.log(max(1, rank_before) / (stop.rank + 1)) / math.log(_LOOK_BACK)
    last_rank = start.rank
    for wanted in ranks:
        cut = stop.deficit * (wanted / stop.rank) ** (1 / max(power, _LEAST_POWER))
        rank, deficit = _edge_at(grid, cut, ends)
        if last_rank < rank < stop.rank:
            yield Edge(rank, deficit, ends.copy())
            last_rank = rank


@entry_point
def _edge_at(grid: PairGrid, cut: float, ends: Ints) -> tuple[int, float]:
    """Set the rows' ends at a cut. Return how many peaks lie under it, and the last's deficit."""
    fill_ends(grid, cut, ends)
    size, last = 0, 0.0
    for tile in grid.tiles:
        for row in range(tile.row_start, tile.row_stop):
            if ends[row]:
                size += ends[row]
                last = max(last, grid.rows[row] + grid.columns[tile.column_start + ends[row] - 1])
    return size, last


@entry_point
def _keep_fewest_ends(ends: Ints, ratio: float) -> int:
    """Drop the ends that only served to share out the work, and return how many are left."""
    kept = 1
    for end in ends:
        if end > ends[kept - 1]:
            kept = note_end(end, ratio, ends, kept)
    return kept
