"""Listing the pairs of a staircase in buckets of equal width in deficit, in O(pairs).

Each step has a loop of its own: some then vectorise, and the others do not stall on a store whose
address takes several loads to find. Unsigned indices spare them the check for negative ones.
"""

from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Counts, Ints, kernel
from isopeak.selection.cuts.staircase import PairGrid, packed

_LEAST_RANGE = 1e-100  # Keeps the scale finite where every deficit is 0.


class Pairs(NamedTuple):
    """Room for each pair's tag, and for its bucket and then its place."""

    tags: Ints
    homes: Counts


def new_pairs(size: int) -> Pairs:
    return Pairs(np.empty(size, np.int64), np.empty(size, np.int32))


@kernel
def _find_buckets(grid: PairGrid, ends: Ints, scale: float, homes: Counts) -> None:
    at = 0
    for tile in grid.tiles:
        for i in range(tile.row_start, tile.row_stop):
            row = grid.rows[i]
            columns = grid.columns[tile.column_start :][: ends[i]]
            row_homes = homes[at:]
            for j in range(len(columns)):
                row_homes[j] = np.int32((row + columns[j]) * scale)
            at += len(columns)


@kernel
def _find_places(homes: Counts, stops: Ints) -> None:
    """Turn each pair's bucket into its place, and set where each bucket stops."""
    for bucket in range(len(stops)):
        stops[bucket] = 0
    for at in range(len(homes)):
        stops[np.uint32(homes[at])] += 1
    start = 0
    for bucket in range(len(stops)):
        count = stops[bucket]
        stops[bucket] = start
        start += count
    for at in range(len(homes)):
        home = np.uint32(homes[at])
        place = stops[home]
        stops[home] = place + 1
        homes[at] = place


@kernel
def scatter_pairs(grid: PairGrid, ends: Ints, last: float, stops: Ints, out: Pairs) -> None:
    """Write the pairs' tags bucket by bucket, and set `stops` to the end of each bucket.

    `last` is the largest deficit. The length of `stops` is the number of buckets.
    """
    _find_buckets(grid, ends, (len(stops) - 0.5) / max(last, _LEAST_RANGE), out.homes)
    _find_places(out.homes, stops)
    at = 0
    for tile in grid.tiles:
        for i in range(tile.row_start, tile.row_stop):
            places = out.homes[at : at + ends[i]]
            first_tag = packed(i, tile.column_start)
            for j in range(len(places)):
                out.tags[np.uint32(places[j])] = first_tag + j
            at += len(places)
