"""Joining two lists of the arena into one: an X + Y node."""

import math

from isopeak.runtime.kernel import kernel
from isopeak.selection.cuts.arena import Arena, PartialRun, has_room, sort_run
from isopeak.selection.cuts.staircase import (
    Goal,
    list_pairs,
    packed,
    select,
    tally,
    unpacked,
    unweighted,
)
from isopeak.selection.radix import Items


@kernel
def join(arena: Arena, rows: PartialRun, columns: PartialRun, cut: float, most: int) -> PartialRun:
    """List the first `most` pairs of two runs, as far as the cut, sorted, at the arena's top."""
    state = arena.state[0]
    deficit = arena.deficit
    grid = unweighted(
        deficit[rows.start : rows.stop], deficit[columns.start : columns.stop], state.one_tile[:]
    )
    found = tally(grid, cut)
    run = PartialRun(state.top, state.top + min(found.size, most))
    if not has_room(arena, run.stop):
        return PartialRun(0, 0)
    select(grid, Goal(most, math.inf), found, arena.ends)
    items = Items(deficit[run.start :], arena.origin[run.start :])
    list_pairs(grid, arena.ends[:0], arena.ends, packed(rows.start, columns.start), items)
    sort_run(arena, run)
    origins = arena.origin[run.start : run.stop]
    shifts, weights = arena.shift[run.start :], arena.weight[run.start :]
    for i in range(len(origins)):
        row, column = unpacked(origins[i])
        shifts[i] = arena.shift[row] + arena.shift[column]
        weights[i] = arena.weight[row] * arena.weight[column]
    state.top = run.stop
    return run
