"""Writing many peaks in mass or probability order, with no sort of them all.

The range of the key is cut into slabs whose peaks fit in the processor's cache. Each is written
straight to its place, and sorted there. Ties go by row and then column, as in any other sort of
peaks, so neither the cuts nor the threads change the result.
"""

import math
from collections.abc import Iterator

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Counts, Floats, Ints
from isopeak.runtime.records import Records, new_records
from isopeak.selection.cuts.lanes import (
    SHORTEST_SHARE,
    LaneRow,
    Quantity,
    Slab,
    lay_lanes,
    sample_keys,
    skip_to,
    write_slab,
)
from isopeak.selection.cuts.writing import Output, PeakSource
from isopeak.selection.problem import BY_MASS
from isopeak.selection.radix import MOST_IN_CACHE, Items, part
from isopeak.selection.sorting import new_sorter, sort

_LEAST_SLAB = 12_000  # Peaks.
_PEAKS_PER_ROW = 8  # In a slab, so that they repay the visit to each row.
_SAMPLES_PER_SLAB = 32


def write_sorted(source: PeakSource, ends: Ints, order: int, threads: int, out: Output) -> None:
    """Write the masses and probabilities of a staircase's peaks, in order of one of them."""
    key, other = _quantities(source, order)
    whole = Slab(*(out[:2] if order == BY_MASS else (out.probability, out.mass)))
    lanes, rows = _lanes(source, key, ends)
    cuts = _cuts(key, rows, len(out.mass))
    tasks = min(threads, len(cuts) - 1)
    borders = [(len(cuts) - 1) * task // tasks for task in range(tasks + 1)]
    task_rows = [rows.copy() for _ in range(tasks)]
    starts = [0] * tasks + [len(out.mass)]

    def find_start(task: int) -> None:
        starts[task] = skip_to(key, lanes, task_rows[task], cuts[borders[task]])

    def write(task: int) -> Iterator[None]:
        start, stop = starts[task : task + 2]
        sorter = new_sorter(MOST_IN_CACHE)
        for cut in cuts[borders[task] + 1 : borders[task + 1] + 1]:
            free = Slab(whole.keys[start:stop], whole.others[start:stop])
            size = write_slab(key, other, lanes, task_rows[task], cut, free)
            slab = part(Items(free.keys, free.others.view(np.int64)), 0, size)
            sort(slab, sorter if size <= MOST_IN_CACHE else None)
            if order != BY_MASS:
                np.negative(slab.keys, out=slab.keys)
            start += size
            yield

    workers.share_out(find_start, range(1, tasks), threads)
    workers.share_out_steps(map(write, range(tasks)), threads)


def _quantities(source: PeakSource, order: int) -> tuple[Quantity, Quantity]:
    """Return the key, and the peaks' other value. Each has the very bits of `write_layer`'s."""
    zeros = np.zeros(len(source.rows.shift))
    mass = Quantity(source.base_mass + source.rows.shift, zeros + 1, source.columns.shift)
    probability = Quantity(zeros, source.grid.scale * source.rows.weight, source.columns.weight)
    if order == BY_MASS:
        return mass, probability
    return probability._replace(values=-probability.values), mass


def _lanes(source: PeakSource, key: Quantity, ends: Ints) -> tuple[Counts, Records[LaneRow]]:
    tiles = source.grid.tiles
    columns = Items(key.values.copy(), np.arange(len(key.values)))
    for tile in tiles:
        sort(part(columns, tile.column_start, tile.column_stop))
    lanes = np.empty(math.ceil(len(key.values) / (1 - SHORTEST_SHARE)) + 1, np.int32)
    rows = new_records(LaneRow, len(ends))
    lay_lanes(tiles, ends, columns.tags, lanes, rows)
    return lanes, rows


def _cuts(key: Quantity, rows: Records[LaneRow], size: int) -> Floats:
    """Return the borders of slabs that have about equally many peaks, going by a sample."""
    slab = min(max(_LEAST_SLAB, _PEAKS_PER_ROW * len(rows)), MOST_IN_CACHE // 2)
    step = slab // _SAMPLES_PER_SLAB
    samples = np.empty(-(-size // step))
    sample_keys(key, rows, step, samples)
    samples.sort()
    inner = samples[_SAMPLES_PER_SLAB::_SAMPLES_PER_SLAB]
    return np.concatenate([[-math.inf], inner, [math.inf]])
