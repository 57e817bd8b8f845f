"""Listing the pairs of a staircase in buckets of equal width in deficit, in O(pairs).

Each step has a loop of its own: some then vectorise, and the others do not stall on a store whose
address takes several loads to find. Unsigned indices spare them the check for negative ones.
"""

from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Counts, Ints, kernel
from isopeak.selection.cuts.staircase import Grid, packed


class Pairs(NamedTuple):
    """Room for each pair's tag, and for its bucket and then its place."""

    tags: Ints
    homes: Counts


def new_pairs(size: int) -> Pairs:
    return Pairs(np.empty(size, np.int64), np.empty(size, np.int32))


@kernel
def _find_buckets(grid: Grid, ends: Ints, scale: float, homes: Counts) -> None:
    at = 0
    for tile in grid.tiles:
        for i in range(tile.row_start, tile.row_stop):
            row, columns = grid.rows[i], grid.columns[tile.column_start :][: ends[i]]
            own = homes[at:]
            for j in range(len(columns)):
                own[j] = np.int32((row + columns[j]) * scale)
            at += len(columns)


@kernel
def _find_places(homes: Counts, stops: Ints) -> None:
    for bucket in range(len(stops)):
        stops[bucket] = 0
    for at in range(len(homes)):
        stops[np.uint32(homes[at])] += 1
    start = 0
    for bucket in range(len(stops)):
        start, stops[bucket] = start + stops[bucket], start
    for at in range(len(homes)):
        place = stops[np.uint32(homes[at])]
        stops[np.uint32(homes[at])], homes[at] = place + 1, place


@kernel
def scatter_pairs(grid: Grid, ends: Ints, last: float, stops: Ints, out: Pairs) -> None:
    """`last` is the largest deficit. `stops` has a place for each bucket, and gets its end."""
    _find_buckets(grid, ends, (len(stops) - 0.5) / max(last, 1e-100), out.homes)
    _find_places(out.homes, stops)
    at = 0
    for tile in grid.tiles:
        for i in range(tile.row_start, tile.row_stop):
            places, first = out.homes[at : at + ends[i]], packed(i, tile.column_start)
            for j in range(len(places)):
                out.tags[np.uint32(places[j])] = first + j
            at += len(places)
