"""Joining two lists of the arena into one: an X + Y node."""

import math

from isopeak.runtime.kernel import kernel
from isopeak.selection.cuts.arena import (
    ORIGIN_MASK,
    ORIGIN_SHIFT,
    Arena,
    Run,
    out_of_room,
    sort_run,
)
from isopeak.selection.cuts.staircase import Goal, list_pairs, select, tally, unweighted
from isopeak.selection.sorting import CANCELLED, Items


@kernel
def fill_pairs(arena: Arena, run: Run, mass: float, weight: float) -> None:
    """Set joined entries from their origins, with a mass added and a weight multiplied in."""
    stop = run.start + run.size
    origins, masses = arena.origin[run.start : stop], arena.mass[run.start : stop]
    weights = arena.weight[run.start : stop]
    for i in range(len(origins)):
        row, column = (origins[i] >> ORIGIN_SHIFT) & ORIGIN_MASK, origins[i] & ORIGIN_MASK
        masses[i] = (mass + arena.mass[row]) + arena.mass[column]
        weights[i] = (weight * arena.weight[row]) * arena.weight[column]


@kernel
def join(arena: Arena, rows: Run, columns: Run, cut: float, most: int) -> Run:
    """The first `most` pairs of two lists, as far as the cut, sorted, at the top of the arena."""
    state, deficit = arena.state[0], arena.deficit
    grid = unweighted(
        deficit[rows.start : rows.start + rows.size],
        deficit[columns.start : columns.start + columns.size],
    )
    found = tally(grid, cut)
    run = Run(state["top"], min(found.size, most))
    stop = run.start + run.size
    if stop + rows.size > len(deficit) or arena.scratch[CANCELLED]:
        return out_of_room(state, stop + rows.size)
    ends = arena.origin[stop : stop + rows.size]
    select(grid, Goal(most, math.inf), found, ends)
    first_tag = (rows.start << ORIGIN_SHIFT) + columns.start
    list_pairs(
        grid, ends[:0], ends, first_tag, Items(deficit[run.start :], arena.origin[run.start :])
    )
    sort_run(arena, run)
    fill_pairs(arena, run, 0.0, 1.0)
    state["top"] = stop
    return run
