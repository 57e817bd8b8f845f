"""One element's compositions down to a given deficit, sorted.

Isotopes are placed one at a time, rarest first, and the commonest takes the atoms left over. A
partial composition is kept only if its cheapest completion is under the cut, so none is a dead
end and the cost is linear in the result.
"""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import FloatRows, Floats, kernel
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

# Each isotope has two tables: its own, and that of the rest of its group taken together.
_OWN, _REST = 0, 1
_WIDTH = 3.5  # Roughly how many standard deviations of counts a list spans.
_NO_TABLE = Table(-1, 0, 0)


class Group(NamedTuple):
    """The isotopes from `first` up to `stop`, holding `net` more atoms than at the mode."""

    first: int
    stop: int
    net: int


@kernel
def log_width(mean: float) -> float:
    return math.log(1 + _WIDTH * math.sqrt(mean))


@kernel
def widened(cut: float) -> float:
    """Bounds and deficits are summed in different orders, so bounds get a margin."""
    return cut * (1 + 1e-12) + 1e-300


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
        length *= 1 + _WIDTH * math.sqrt(mean)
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
def _tabulate_rest(state: Record, first: int, stop: int, free: int, costs: Floats) -> Table:
    """Make a group's tables of the rest, from `free` on, and return that of the whole group."""
    rest = _table(state, stop - 1, _OWN)
    for i in range(stop - 2, first - 1, -1):
        _keep_table(state, i, _REST, rest)
        own = _table(state, i, _OWN)
        if free + own.down + own.up + rest.down + rest.up >= len(costs):
            return _NO_TABLE
        rest = merge(own, rest, free, costs)
        free = rest.zero + rest.up + 1
    return rest


@kernel
def tabulate_groups(
    arena: Arena, isotopes: FloatRows, atoms: int, split: int, cut: float
) -> tuple[Table, Table]:
    """Find the mode and every isotope's tables, for the groups before and from `split`.

    Returns each group's table as a whole. The second starts below 0 if room ran out.
    """
    state, costs = arena.state[0], arena.costs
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
            return _NO_TABLE, _NO_TABLE
    rare = _NO_TABLE
    if split:
        rare = _tabulate_rest(state, 0, split, free, costs)
        if rare.zero < 0:
            return rare, rare
        free = rare.zero + rare.up + 1
    return rare, _tabulate_rest(state, split, last + 1, free, costs)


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
def _fill_in(arena: Arena, run: Run, isotope: int, mass_step: float, complete: bool) -> None:
    """Set the masses and weights of new entries from their origins."""
    state, stop = arena.state[0], run.start + run.size
    own, mode = _table(state, isotope, _OWN), state["mode"][isotope]
    origins, deficits = arena.origin[run.start : stop], arena.deficit[run.start : stop]
    masses, weights = arena.mass[run.start : stop], arena.weight[run.start : stop]
    for i in range(len(origins)):
        parent, step = origins[i] >> ORIGIN_SHIFT, (origins[i] & ORIGIN_MASK) - mode
        masses[i] = arena.mass[parent] + step * mass_step
        if not complete:
            deficits[i] = arena.deficit[parent] + arena.costs[own.zero + step]
            weights[i] = arena.weight[parent] + step
    if complete:
        for i in range(len(origins)):
            weights[i] = math.exp(-deficits[i])


@kernel
def list_group(arena: Arena, isotopes: FloatRows, group: Group, cut: float) -> Run:
    """List a tabulated group of two or more isotopes at the top of the arena.

    Ties stay in order of their counts, so a deeper list always starts with a shallower one.
    """
    state, last = arena.state[0], group.stop - 1
    run = Run(state["top"], 1)
    if run.start >= len(arena.deficit):
        return out_of_room(state, run.start + 1)
    # The seed's origin is the group's number of atoms, from which its last count follows.
    arena.deficit[run.start], arena.weight[run.start] = 0.0, -group.net
    arena.mass[run.start] = group.net * (isotopes[last, MASS] - isotopes[len(isotopes) - 1, MASS])
    arena.origin[run.start] = group.net
    for isotope in range(group.first, group.stop):
        arena.origin[run.start] += state["mode"][isotope]
    for isotope in range(group.first, last):
        run = _branch(arena, run, isotope, cut)
        if run.start + run.size > len(arena.deficit) or arena.scratch[CANCELLED]:
            return out_of_room(state, run.start + run.size)
        if isotope == last - 1:
            sort_run(arena, run)
        mass_step = isotopes[isotope, MASS] - isotopes[last, MASS]
        _fill_in(arena, run, isotope, mass_step, isotope == last - 1)
    state["top"] = run.start + run.size
    return run


@kernel
def build_leaf(arena: Arena, isotopes: FloatRows, atoms: int, depth: float) -> Run:
    """List a whole element, as one group."""
    whole = Group(0, len(isotopes), 0)
    if tabulate_groups(arena, isotopes, atoms, whole.first, widened(depth))[1].zero < 0:
        return out_of_room(arena.state[0], len(arena.deficit) + 1)
    return list_group(arena, isotopes, whole, widened(depth))
