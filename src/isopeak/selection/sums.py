"""The k least sums over X1 + ... + Xm, by the same staircases that select peaks.

Arrays are folded in from the left, so each sum is rounded just as `x1 + x2 + ...` would be.
No list on the way has more than k entries, so the cost is O(input + m k), ties or not.
"""

import math
from collections.abc import Sequence

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.records import new_records
from isopeak.selection.cuts.staircase import Tile, first_pairs, pairs_between, unpacked, unweighted
from isopeak.selection.radix import Items
from isopeak.selection.sorting import LONG_CALL, new_items, sort


def least_sums(arrays: Sequence[Floats], k: int, with_indices: bool) -> tuple[Floats, Ints | None]:
    """Return the sums, ascending, and on request the index that each takes from each array."""
    sums, first_indices = _least(arrays[0], k)
    steps = []
    for array in arrays[1:]:
        values, indices = _least(array, k)
        sums, earlier_ranks, value_ranks = _least_pairs(sums, values, k)
        if with_indices:
            steps.append((earlier_ranks, indices[value_ranks]))
    if not with_indices:
        return sums, None
    # Follow each sum back through the steps, from the last array to the first.
    table = np.empty((len(sums), len(arrays)), np.int64)
    ranks = np.arange(len(sums))
    for column in range(len(arrays) - 1, 0, -1):
        earlier_ranks, indices = steps.pop()
        table[:, column] = indices[ranks]
        ranks = earlier_ranks[ranks]
    table[:, 0] = first_indices[ranks]
    return sums, table


def _least(array: Floats, k: int) -> Items:
    """Return the k least values, sorted, and their indices. The rest is never sorted."""
    indices = np.arange(len(array))
    if k < len(array):
        indices = np.flatnonzero(array <= np.partition(array, k - 1)[k - 1])
        if len(indices) > k:  # Of the ties at the edge, the earliest stay.
            tied = np.flatnonzero(array[indices] == array[indices].max())
            indices = np.delete(indices, tied[k - len(indices) :])
    items = Items(array[indices], indices)
    sort(items)
    return items


def _least_pairs(x: Floats, y: Floats, k: int) -> tuple[Floats, Ints, Ints]:
    """Return the k least of `x[i] + y[j]`, with each one's i and j. Both lists must ascend."""
    if len(x) > len(y):  # A walk costs least with the shorter list as rows.
        sums, j, i = _least_pairs(y, x, k)
        return sums, i, j
    grid = unweighted(x, y, new_records(Tile, 1))
    ends = np.empty(len(x), np.int64)
    items = new_items(min(k, len(x) * len(y)))

    def fill_items() -> None:
        first_pairs(grid, len(items.keys), math.inf, ends)
        pairs_between(grid, ends[:0], ends, 0, items)

    if k < LONG_CALL:
        fill_items()
    else:
        workers.interruptibly(fill_items)
    sort(items)
    return items.keys, *unpacked(items.tags)
