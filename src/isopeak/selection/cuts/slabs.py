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
from isopeak.selection.cuts.staircase import packed
from isopeak.selection.cuts.writing import Output, PeakSource, write_pairs
from isopeak.selection.problem import BY_MASS
from isopeak.selection.radix import MOST_IN_CACHE, Items, Sorter, part
from isopeak.selection.sorting import new_sorter, sort

_LEAST_SLAB = 12_000  # Peaks.
_PEAKS_PER_ROW = 8  # In a slab, so that they repay the visit to each row.
_SAMPLES_PER_SLAB = 32


def write_sorted(source: PeakSource, ends: Ints, order: int, threads: int, out: Output) -> None:
    """Write a staircase's peaks in order of mass or of probability."""
    slabs = _Slabs(source, ends, order, out)
    cuts = slabs.cuts
    tasks = min(threads, len(cuts) - 1)
    borders = [(len(cuts) - 1) * task // tasks for task in range(tasks + 1)]
    rows = [slabs.rows.copy() for _ in range(tasks)]
    starts = [0] * tasks + [len(out.mass)]

    def find_start(task: int) -> None:
        starts[task] = skip_to(slabs.key, slabs.lanes, rows[task], cuts[borders[task]])

    def write(task: int) -> Iterator[None]:
        start, stop = starts[task : task + 2]
        sorter = new_sorter(MOST_IN_CACHE)
        for cut in cuts[borders[task] + 1 : borders[task + 1] + 1]:
            start += slabs.write_next(rows[task], cut, slice(start, stop), sorter)
            yield

    workers.share_out(find_start, range(1, tasks), threads)
    workers.share_out_steps(map(write, range(tasks)), threads)
    if len(out.deficit) and order != BY_MASS:
        # Near-ties can rank one way by deficit and the other by the last bit of the product.
        np.minimum.accumulate(out.probability, out=out.probability)


class _Slabs:
    """A staircase that is ready to be written by slabs.

    A plain peak's other value goes along with its key. Where a peak has more than those two, its
    row and column do, and it is looked up after the sort.
    """

    def __init__(self, source: PeakSource, ends: Ints, order: int, out: Output) -> None:
        self._source, self._out = source, out
        self._is_plain = not (len(out.deficit) or len(out.counts))
        self._is_negated = order != BY_MASS
        self._whole = Slab(*(out[:2] if order == BY_MASS else (out.probability, out.mass)))
        rows, columns = source.rows, source.columns
        zeros, ones = np.zeros(len(ends)), np.ones(len(ends))
        # These give the very bits that `write_layer` does.
        mass = Quantity(source.base_mass + rows.shift, ones, columns.shift)
        probability = Quantity(zeros, source.grid.scale * rows.weight, columns.weight)
        if order == BY_MASS:
            self.key, self._other = mass, probability
        elif len(out.deficit):  # Where probabilities underflow, only deficits tell them apart.
            self.key, self._other = Quantity(source.grid.rows, ones, source.grid.columns), mass
        else:
            self.key, self._other = probability._replace(values=-columns.weight), mass
        self._column_bits = len(columns.shift).bit_length()
        if not self._is_plain:
            row_numbers = np.arange(len(ends), dtype=float) * 2**self._column_bits
            self._other = Quantity(row_numbers, ones, np.arange(len(columns.shift), dtype=float))
        self.lanes, self.rows = _lanes(source, self.key, ends)
        self.cuts = _cuts(self.key, self.rows, len(out.mass))

    def write_next(self, rows: Records[LaneRow], cut: float, room: slice, sorter: Sorter) -> int:
        """Write the peaks that the rows have left below a cut, and return how many."""
        free = Slab(self._whole.keys[room], self._whole.others[room])
        size = write_slab(self.key, self._other, self.lanes, rows, cut, free)
        keys, others = free.keys[:size], free.others[:size]
        sort(Items(keys, others.view(np.int64)), sorter if size <= MOST_IN_CACHE else None)
        if not self._is_plain:
            pairs = others.astype(np.int64)
            tags = packed(pairs >> self._column_bits, pairs & ((1 << self._column_bits) - 1))
            target = self._out.part(room.start, room.start + size, self._source.width)
            write_pairs(self._source, tags, target)
        elif self._is_negated:
            np.negative(keys, out=keys)
        return size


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
