"""One element's compositions down to a given deficit, sorted.

Isotopes are placed one at a time, rarest first, and the commonest takes the atoms left over. A
partial composition is kept only if its cheapest completion is under the cut, so none is a dead
end and the cost is linear in the result.
"""

import math

import numpy as np

from isopeak.kernel import FloatRows, Floats, kernel
from isopeak.selection.cuts.arena import (
    ORIGIN_MASK,
    ORIGIN_SHIFT,
    Arena,
    Record,
    Run,
    out_of_room,
    sort_run,
)
from isopeak.selection.cuts.costs import Table, find_mode, merge, poisson_for, tabulate
from isopeak.selection.multinomial import log_probability_near_mode, mass_of
from isopeak.selection.problem import ABUNDANCE, MASS
from isopeak.selection.sorting import CANCELLED

# Each isotope has two tables: its own, and that of all isotopes after it taken together.
_OWN, _REST = 0, 1


@kernel
def describe_leaf(leaf: Record, isotopes: FloatRows, state: Record) -> None:
    """Fill in what is known of an element before any of its list is made."""
    atoms, mode = leaf["atoms"], state["mode"][:]
    find_mode(isotopes, atoms, mode)
    leaf["log_mode"] = log_probability_near_mode(isotopes, mode, atoms)
    leaf["mode_mass"] = mass_of(isotopes, mode)
    total, length, minor_atoms, mean_deficit = 1.0, 1.0, 0.0, 0.0
    for i in range(len(isotopes) - 1):
        mean = atoms * isotopes[i, ABUNDANCE]
        total = total * (atoms + i + 1) / (i + 1)
        length *= 1 + 3.5 * math.sqrt(mean)
        minor_atoms += mean
        mean_deficit += min(0.5, 1.5 * math.sqrt(mean))
    leaf["total"] = total
    leaf["log_length"] = math.log(min(length, total))
    leaf["minor_atoms"] = minor_atoms
    leaf["mean_deficit"] = min(mean_deficit, 0.5 * leaf["log_length"] + 0.2)
    leaf["depth"] = -1.0


@kernel
def _keep_table(state: Record, isotope: int, kind: int, table: Table) -> int:
    """Note where a table lies, and return the first free place after it."""
    at = 6 * isotope + 3 * kind
    state["tables"][at], state["tables"][at + 1], state["tables"][at + 2] = table
    return table.zero + table.up + 1


@kernel
def _table(state: Record, isotope: int, kind: int) -> Table:
    at = 6 * isotope + 3 * kind
    return Table(state["tables"][at], state["tables"][at + 1], state["tables"][at + 2])


@kernel
def _tabulate_all(
    state: Record, isotopes: FloatRows, atoms: int, cut: float, costs: Floats
) -> bool:
    """Find the mode and both tables of every isotope. False if `costs` is too short."""
    mode, last = state["mode"][:], len(isotopes) - 1
    rate = find_mode(isotopes, atoms, mode)
    free = others_down = others_up = 0
    for i in range(last + 1):
        reach = Table(free, mode[i], atoms - mode[i])
        if i == last:  # It moves only to make up for the others.
            reach = Table(free, min(mode[i], others_up), others_down)
        table = tabulate(poisson_for(mode[i], rate, isotopes[i, ABUNDANCE]), reach, cut, costs)
        free = _keep_table(state, i, _OWN, table)
        others_down += table.down
        others_up += table.up
        if free >= len(costs):
            return False
    rest = _table(state, last, _OWN)
    for i in range(last - 1, 0, -1):
        _keep_table(state, i, _REST, rest)
        own = _table(state, i, _OWN)
        if free + own.down + own.up + rest.down + rest.up >= len(costs):
            return False
        rest = merge(own, rest, free, costs)
        free = rest.zero + rest.up + 1
    _keep_table(state, 0, _REST, rest)
    return True


@kernel
def _branch(arena: Arena, parents: Run, isotope: int, cut: float) -> Run:
    """Give each partial composition every count of one more isotope that can end under the cut.

    Sets the children's origins, and as deficits those of their cheapest completions. Where room
    runs out it goes on counting. A partial entry's weight holds its net step from the mode.
    """
    state, costs = arena.state[0], arena.costs
    own, rest = _table(state, isotope, _OWN), _table(state, isotope, _REST)
    start = top = parents.start + parents.size
    for parent in range(parents.start, start):
        spent, moved = arena.deficit[parent], int(arena.weight[parent])
        low, high = max(-own.down, -moved - rest.up), min(own.up, rest.down - moved)
        offset = rest.zero - moved
        while low <= high and spent + costs[own.zero + low] + costs[offset - low] > cut:
            low += 1
        while high > low and spent + costs[own.zero + high] + costs[offset - high] > cut:
            high -= 1
        size = max(0, high - low + 1)
        if top + size <= len(arena.deficit):
            origin = (parent << ORIGIN_SHIFT) + state["mode"][isotope]
            for step in range(low, high + 1):
                arena.deficit[top + step - low] = (
                    spent + costs[own.zero + step] + costs[offset - step]
                )
                arena.origin[top + step - low] = origin + step
        top += size
        if top > 64 * len(arena.deficit):  # Enough is known to ask for more.
            break
    return Run(start, top - start)


@kernel
def _fill_in(arena: Arena, run: Run, isotopes: FloatRows, isotope: int) -> None:
    """Set the masses and weights of new entries from their origins."""
    state = arena.state[0]
    own, mode = _table(state, isotope, _OWN), state["mode"][isotope]
    last = len(isotopes) - 1
    mass_step = isotopes[isotope, MASS] - isotopes[last, MASS]
    for entry in range(np.uint64(run.start), np.uint64(run.start + run.size)):
        parent = np.uint64(arena.origin[entry] >> ORIGIN_SHIFT)
        step = (arena.origin[entry] & ORIGIN_MASK) - mode
        arena.mass[entry] = arena.mass[parent] + step * mass_step
        if isotope == last - 1:
            arena.weight[entry] = math.exp(-arena.deficit[entry])
        else:
            arena.deficit[entry] = arena.deficit[parent] + arena.costs[own.zero + step]
            arena.weight[entry] = arena.weight[parent] + step


@kernel
def build_leaf(arena: Arena, isotopes: FloatRows, atoms: int, depth: float) -> Run:
    """List an element of two or more isotopes at the top of the arena.

    Ties stay in order of their counts, so a deeper list always starts with a shallower one.
    """
    state, capacity = arena.state[0], len(arena.deficit)
    cut = depth * (1 + 1e-12) + 1e-300  # Bounds and deficits are summed in different orders.
    run = Run(state["top"], 1)
    if run.start >= capacity or not _tabulate_all(state, isotopes, atoms, cut, arena.costs):
        return out_of_room(state, capacity + 1)
    arena.deficit[run.start] = arena.mass[run.start] = arena.weight[run.start] = 0.0
    for isotope in range(len(isotopes) - 1):
        run = _branch(arena, run, isotope, cut)
        if run.start + run.size > capacity or arena.scratch[CANCELLED]:
            return out_of_room(state, run.start + run.size)
        if isotope == len(isotopes) - 2:
            sort_run(arena, run)
        _fill_in(arena, run, isotopes, isotope)
    state["top"] = run.start + run.size
    return run
