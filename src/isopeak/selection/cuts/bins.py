"""Places for the pairs of a staircase, such that the regular layer ends hold.

Pairs are counted in buckets of equal width in deficit. A bucket in which a layer ends is a bin of
its own, and will be sorted. The buckets between two of those make one bin, which needs no order.
"""

from typing import Annotated

import numpy as np

from isopeak.runtime.kernel import Ints, kernel
from isopeak.runtime.records import Record
from isopeak.selection.cuts.staircase import Grid
from isopeak.selection.layers import next_layer_end

SORTED_OUTRIGHT = 128  # Up to this rank, layers are too thin to be told apart by buckets.
_MOST_BUCKETS = 1 << 12
_MOST_BINS = 1 << 11  # Two for each layer, at the finest alpha.
_PAIRS_PER_BUCKET = 4


class Bins(Record):
    """The bins of even number are those to be sorted."""

    scale: float  # A pair's bucket is its deficit times this.
    count: int
    sizes: Annotated[Ints, _MOST_BUCKETS]
    bin_of: Annotated[Ints, _MOST_BUCKETS]
    next_places: Annotated[Ints, _MOST_BINS]
    stops: Annotated[Ints, _MOST_BINS]


@kernel
def bucket_of(deficit: float, scale: float) -> np.uint64:
    """Unsigned, so that indexing by it need not allow for negatives."""
    return np.uint64(np.uint32(np.int64(deficit * scale)))


@kernel
def _count_buckets(grid: Grid, ends: Ints, scale: float, sizes: Ints) -> None:
    for bucket in range(len(sizes)):
        sizes[bucket] = 0
    for tile in grid.tiles:
        for i in range(tile.row_start, tile.row_stop):
            row, columns = grid.rows[i], grid.columns[tile.column_start :][: ends[i]]
            for j in range(len(columns)):
                sizes[bucket_of(row + columns[j], scale)] += 1


@kernel
def plan_bins(grid: Grid, ends: Ints, size: int, last: float, alpha: float, plan: Bins) -> None:
    """For the `size` pairs within `ends`, of which the last has the deficit `last`."""
    sizes = plan.sizes[: size // _PAIRS_PER_BUCKET]
    plan.scale, plan.count = (len(sizes) - 0.5) / max(last, 1e-100), 0
    _count_buckets(grid, ends, plan.scale, sizes)
    bucket = start = 0
    layer_end = min(SORTED_OUTRIGHT, size)
    while start < size:
        needs_sort = plan.count % 2 == 0
        plan.next_places[plan.count] = start
        while start < layer_end and (needs_sort or start + sizes[bucket] <= layer_end):
            plan.bin_of[bucket], start, bucket = plan.count, start + sizes[bucket], bucket + 1
        plan.stops[plan.count], plan.count = start, plan.count + 1
        if needs_sort:
            regular = 1 if plan.count == 1 else layer_end
            while regular <= start < size:
                regular = next_layer_end(regular, alpha, size)
            layer_end = regular
