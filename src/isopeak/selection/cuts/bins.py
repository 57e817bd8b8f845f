"""Places for the pairs of a staircase, such that the regular layer ends hold.

Pairs crowd towards the cut, so they are counted in buckets of equal width in the deficit's square.
A bucket in which a layer ends is a bin of its own, and will be sorted. The buckets between two of
those make one bin, which needs no order.
"""

from typing import Annotated, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Counts, Ints, kernel
from isopeak.runtime.records import Record
from isopeak.selection.cuts.staircase import Grid, packed
from isopeak.selection.layers import next_layer_end

SORTED_OUTRIGHT = 128  # Up to this rank, layers are too thin to be told apart by buckets.
_MOST_BUCKETS = 1 << 12
_MOST_BINS = 1 << 11  # Two for each layer, at the finest alpha.
_PAIRS_PER_BUCKET = 8


class Pairs(NamedTuple):
    """Room for each pair's tag and bucket."""

    tags: Ints
    buckets: Counts


class Bins(Record):
    """The bins of even number are those to be sorted."""

    count: int
    sizes: Annotated[Ints, _MOST_BUCKETS]
    bin_of: Annotated[Ints, _MOST_BUCKETS]
    next_places: Annotated[Ints, _MOST_BINS]
    stops: Annotated[Ints, _MOST_BINS]


def new_pairs(size: int) -> Pairs:
    return Pairs(np.empty(size, np.int64), np.empty(size, np.int32))


@kernel
def _find_buckets(grid: Grid, ends: Ints, scale: float, homes: Counts) -> None:
    """Of each pair, row by row. In a loop of its own this vectorises."""
    at = 0
    for tile in grid.tiles:
        for i in range(tile.row_start, tile.row_stop):
            row, columns = grid.rows[i], grid.columns[tile.column_start :][: ends[i]]
            own = homes[at:]
            for j in range(len(columns)):
                own[j] = np.int32((row + columns[j]) * (row + columns[j]) * scale)
            at += len(columns)


@kernel
def _plan_bins(sizes: Ints, size: int, alpha: float, bins: Bins) -> None:
    """`sizes` has the number of pairs in each bucket, and `size` their sum."""
    count = bucket = start = 0
    regular, layer_end = 1, SORTED_OUTRIGHT
    while start < size:
        bins.next_places[count] = start
        while start < layer_end and (count % 2 == 0 or start + sizes[bucket] <= layer_end):
            bins.bin_of[bucket], start, bucket = count, start + sizes[bucket], bucket + 1
        while count % 2 == 0 and regular <= start < size:
            regular = layer_end = next_layer_end(regular, alpha, size)
        bins.stops[count], count = start, count + 1
    bins.count = count


@kernel
def _find_places(homes: Counts, bins: Bins) -> None:
    """Turn each pair's bucket into its bin, and that into its place.

    Each step has its own loop, since a processor may stall on a store whose address takes several
    loads to find. Unsigned indices spare the check for negative ones.
    """
    bin_of, next_places = bins.bin_of[:], bins.next_places[:]
    for at in range(len(homes)):
        homes[at] = bin_of[np.uint32(homes[at])]
    for at in range(len(homes)):
        own_bin = np.uint32(homes[at])
        place = next_places[own_bin]
        next_places[own_bin], homes[at] = place + 1, place


@kernel
def scatter_pairs(
    grid: Grid, ends: Ints, last: float, alpha: float, bins: Bins, out: Pairs
) -> None:
    """List the pairs within `ends`, bin by bin. `last` is their largest deficit."""
    size, at = len(out.tags), 0
    sizes, homes = bins.sizes[: size // _PAIRS_PER_BUCKET], out.buckets[:size]
    _find_buckets(grid, ends, (len(sizes) - 0.5) / max(last * last, 1e-100), homes)
    for bucket in range(len(sizes)):
        sizes[bucket] = 0
    for pair in range(size):
        sizes[np.uint32(homes[pair])] += 1
    _plan_bins(sizes, size, alpha, bins)
    _find_places(homes, bins)
    for tile in grid.tiles:
        for i in range(tile.row_start, tile.row_stop):
            places, first = homes[at : at + ends[i]], packed(i, tile.column_start)
            for j in range(len(places)):
                out.tags[np.uint32(places[j])] = first + j
            at += len(places)
