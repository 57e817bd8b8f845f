"""Counting and selecting on X + Y without making the sums.

With rows and columns both ascending, the pairs under a cut form a staircase: each row holds a
prefix of the columns, no longer than the row before. One walk along its edge counts them.

Pairs are ranked by sum, then row, then column. That order is total, so the first k pairs are
the same whoever asks, and they too form a staircase, given as each row's end.
"""

import math
from typing import NamedTuple, TypeVar

from isopeak.runtime.kernel import Floats, Ints, entry_point, kernel
from isopeak.runtime.records import Record, Records
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.radix import Items

Packed = TypeVar("Packed", int, Ints)

_SHORT_STEP = 8  # Within this many columns, a row's end is found one column at a time.
_LEAST_UNCOVERED = 1e-17  # Keeps the odds finite at full coverage.
_TAIL_SLOPE = 1.15  # In the tail, the cut rises by about this for each unit of surplus.
_TRUSTED_SECANT_STEPS = 8  # After these, every other step is a bisection.
_JUST_UNDER = 1e-3  # As a share of the bracket.
_LOW_BITS = 32
_LOW_MASK = (1 << _LOW_BITS) - 1


class Tile(Record):
    """Rows pair only with the columns of their own tile. Ends count from its first column."""

    row_start: int
    row_stop: int
    column_start: int
    column_stop: int


class PairGrid(NamedTuple):
    """A pair's probability is `scale * row weight * column weight`."""

    rows: Floats
    columns: Floats
    tiles: Records[Tile]
    row_weights: Floats
    column_sums: Floats  # Running sums of each tile's weights; empty if coverage is not asked.
    scale: float


class Goal(NamedTuple):
    """Enough pairs: this many, or this much probability."""

    size: int
    coverage: float


class Tally(NamedTuple):
    """The pairs under a cut."""

    size: int
    coverage: float
    last: float  # The largest sum among them.
    next: float  # The smallest sum beyond them.


@kernel
def packed(high: Packed, low: Packed) -> Packed:
    """Return two numbers, such as a row and a column, as one tag. Sums of tags are tags of sums."""
    return (high << _LOW_BITS) + low


@kernel
def unpacked(tag: Packed) -> tuple[Packed, Packed]:
    """Return the two numbers that are packed in a tag, the one in the higher bits first."""
    return (tag >> _LOW_BITS) & _LOW_MASK, tag & _LOW_MASK


@kernel
def unweighted(rows: Floats, columns: Floats, tiles: Records[Tile]) -> PairGrid:
    """Return a grid of every pair. `tiles` has one tile, which is set to cover them."""
    tiles[0].row_stop, tiles[0].column_stop = len(rows), len(columns)
    return PairGrid(rows, columns, tiles, rows[:0], columns[:0], 1.0)


@kernel
def row_end(columns: Floats, row: float, cut: float, end: int) -> int:
    """Count the first `end` columns that keep `row` under the cut, in O(log(end - result))."""
    step = _SHORT_STEP
    while end >= step and row + columns[end - step] > cut:
        end -= step
        step *= 2
    while step > _SHORT_STEP:
        step //= 2
        if end >= step and row + columns[end - step] > cut:
            end -= step
    while end > 0 and row + columns[end - 1] > cut:
        end -= 1
    return end


@kernel
def tally(grid: PairGrid, cut: float) -> Tally:
    """Count the pairs whose sums are at most `cut`, in O(rows + columns) or less."""
    size = 0
    weight = lost = 0.0
    last, beyond = -math.inf, math.inf
    for tile in grid.tiles:
        rows = grid.rows[tile.row_start : tile.row_stop]
        columns = grid.columns[tile.column_start : tile.column_stop]
        weights, sums = grid.row_weights[tile.row_start :], grid.column_sums[tile.column_start :]
        end = len(columns)
        for i in range(len(rows)):
            end = row_end(columns, rows[i], cut, end)
            if end < len(columns):
                beyond = min(beyond, rows[i] + columns[end])
            if end == 0:
                break
            size += end
            last = max(last, rows[i] + columns[end - 1])
            if len(sums):
                weight, lost = add_compensated(weight, lost, weights[i] * sums[end - 1])
    return Tally(size, weight * grid.scale, last, beyond)


@kernel
def meets(found: Tally, goal: Goal) -> bool:
    return found.size >= goal.size or found.coverage >= goal.coverage


@kernel
def _surplus(found: Tally, goal: Goal) -> float:
    """Return how far a tally is past the goal, on a scale that is nearly linear in the cut."""
    ratio = found.size / (goal.size - 0.5)
    if goal.coverage < 1:
        odds = found.coverage / max(1 - found.coverage, _LEAST_UNCOVERED)
        ratio = max(ratio, odds * (1 - goal.coverage) / goal.coverage)
    return math.log(ratio)


@kernel
def _narrow(grid: PairGrid, goal: Goal, high: Tally) -> Tally:
    """Return the tally just short of the sum at which the goal is met; `high` meets it.

    It takes secant steps, and bisects whenever they leave the bracket or are slow. The steps end,
    as each cut is kept from `low.next` to under `high.last`, and so takes a sum out of the bracket.
    """
    least_sum = 0.0 if len(grid.tiles) > 1 else grid.rows[0] + grid.columns[0]
    low = Tally(0, 0.0, -math.inf, least_sum)
    previous, previous_surplus = high.last, _surplus(high, goal)
    # In the tail the surplus rises by a little less than the cut, and near the top as a power.
    cut = high.last - previous_surplus * min(_TAIL_SLOPE, (high.last - low.next) / 2)
    steps = 0
    while low.next < high.last and high.size > low.size + 1:
        steps += 1
        if not low.last < cut < high.next or (steps > _TRUSTED_SECANT_STEPS and steps % 2 == 0):
            cut = low.next + 0.5 * (high.last - low.next)
        cut = max(cut, low.next)
        if cut >= high.last:  # Just under it, so that this step too learns something.
            cut = max(low.next, min(high.last - _JUST_UNDER * (high.last - low.next), cut))
            cut = cut if cut < high.last else low.next
        found = tally(grid, cut)
        if meets(found, goal):
            high = found
        else:
            low = found
        surplus = _surplus(found, goal)
        rise = surplus - previous_surplus
        guess = cut - surplus * (cut - previous) / rise if rise != 0 else math.inf
        previous, previous_surplus = cut, surplus
        cut = guess
    return low


@kernel
def fill_ends(grid: PairGrid, cut: float, ends: Ints) -> None:
    for tile in grid.tiles:
        columns = grid.columns[tile.column_start : tile.column_stop]
        end = len(columns)
        for i in range(tile.row_start, tile.row_stop):
            end = ends[i] = row_end(columns, grid.rows[i], cut, end)


@kernel
def _add_ties(grid: PairGrid, goal: Goal, short: Tally, ends: Ints) -> int:
    """Extend the staircase by pairs whose sum is `short.next`, in order, until the goal is met."""
    size = short.size
    missing = goal.coverage - short.coverage
    for tile in grid.tiles:
        columns = grid.columns[tile.column_start : tile.column_stop]
        sums = grid.column_sums[tile.column_start :]
        for i in range(tile.row_start, tile.row_stop):
            while ends[i] < len(columns) and grid.rows[i] + columns[ends[i]] <= short.next:
                if len(sums):
                    weight = sums[ends[i]] - (sums[ends[i] - 1] if ends[i] else 0.0)
                    missing -= grid.scale * grid.row_weights[i] * weight
                ends[i] += 1
                size += 1
                if size >= goal.size or missing <= 0:
                    return size
    return size


@kernel
def select(grid: PairGrid, goal: Goal, bound: Tally, ends: Ints) -> tuple[int, float]:
    """Set `ends` to the fewest first pairs that meet the goal, or to all that `bound` counted.

    Returns their number and the last one's sum.
    """
    if not meets(bound, goal):
        fill_ends(grid, bound.last, ends)
        return bound.size, bound.last
    short = _narrow(grid, goal, bound)
    fill_ends(grid, short.last, ends)
    return _add_ties(grid, goal, short, ends), short.next


@kernel
def list_pairs(grid: PairGrid, starts: Ints, ends: Ints, first_tag: int, out: Items) -> None:
    """Write the sums between two staircases, row by row, each tagged with its row and column.

    An empty `starts` stands for no pairs.
    """
    top = 0
    for tile in grid.tiles:
        columns = grid.columns[tile.column_start : tile.column_stop]
        for i in range(tile.row_start, tile.row_stop):
            start = starts[i] if len(starts) else 0
            stretch = columns[start : ends[i]]
            keys, tags = out.keys[top:], out.tags[top:]
            row = grid.rows[i]
            tag = first_tag + packed(i, tile.column_start + start)
            for j in range(len(stretch)):
                keys[j] = row + stretch[j]
                tags[j] = tag + j
            top += len(stretch)


@entry_point
def first_pairs(grid: PairGrid, size: int, cut: float, ends: Ints) -> tuple[int, float]:
    """Select the first `size` pairs, all of which lie under `cut`, and return as `select` does."""
    return select(grid, Goal(size, math.inf), tally(grid, cut), ends)


pairs_between = entry_point(list_pairs)
