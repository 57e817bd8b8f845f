"""One element's compositions down to a given deficit, sorted.

Isotopes are placed one at a time, rarest first, and the commonest takes the atoms left over. A
partial is kept only if its cheapest completion is under the cut, so none is a dead end and the
cost is linear in the result.
"""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import kernel
from isopeak.runtime.records import Records
from isopeak.selection.cuts.arena import (
    UNLISTED,
    Arena,
    Leaf,
    PartialRun,
    State,
    has_room,
    sort_run,
)
from isopeak.selection.cuts.costs import find_mode, merge, poisson_for, tabulate
from isopeak.selection.cuts.depth import poisson_entropy
from isopeak.selection.cuts.staircase import packed, unpacked
from isopeak.selection.multinomial import log_probability, mass_of, weight_of
from isopeak.selection.problem import IsotopeRecord

_WIDTH = 3.5  # Roughly how many standard deviations of counts a list spans.
_RELATIVE_MARGIN, _ABSOLUTE_MARGIN = 1e-12, 1e-300  # On a cut, for rounding.
_MOST_OVERFLOW = 64  # At this many times the arena's capacity, enough is known to ask for more.


class Subset(NamedTuple):
    """The isotopes from `first` up to `stop`, holding `net` more atoms than at the mode."""

    first: int
    stop: int
    net: int


@kernel
def log_width(mean: float) -> float:
    return math.log(1 + _WIDTH * math.sqrt(mean))


@kernel
def widened(cut: float) -> float:
    """Return the cut with a margin, since bounds and deficits are summed in different orders."""
    return cut * (1 + _RELATIVE_MARGIN) + _ABSOLUTE_MARGIN


@kernel
def describe_leaf(leaf: Leaf, isotopes: Records[IsotopeRecord], state: State) -> None:
    """Fill in what is known of an element before any of its list is made."""
    mode = state.mode[:]
    outline = leaf.outline
    find_mode(isotopes, leaf.atoms, mode)
    leaf.log_mode = log_probability(isotopes, mode, leaf.atoms)
    leaf.base_mass = mass_of(isotopes, mode)
    leaf.depth = UNLISTED
    entropy = -poisson_entropy(float(leaf.atoms))
    for isotope in isotopes:
        entropy += poisson_entropy(leaf.atoms * isotope.abundance)
    outline.dimensions = len(isotopes) - 1
    outline.total = length = 1.0
    outline.minor_atoms = variance = 0.0
    for i in range(outline.dimensions):
        mean = leaf.atoms * isotopes[i].abundance
        outline.total = outline.total * (leaf.atoms + i + 1) / (i + 1)
        outline.minor_atoms += mean
        length *= 1 + _WIDTH * math.sqrt(mean)
        variance += min(0.5, 1.5 * math.sqrt(mean))
    outline.log_length = math.log(min(length, outline.total))
    outline.mean_deficit = max(0.0, entropy + leaf.log_mode)
    outline.variance = min(variance, 0.5 * outline.log_length + 0.2)


@kernel
def tabulate_leaf(
    arena: Arena, isotopes: Records[IsotopeRecord], atoms: int, split: int, cut: float
) -> bool:
    """Find the mode and all tables, for the subsets before and from `split`, if there is room."""
    state = arena.state[0]
    last = len(isotopes) - 1
    mode = state.mode[:]
    single, joint = state.isotope_tables[:], state.joint_tables[:]
    rate = find_mode(isotopes, atoms, mode)
    free = others_down = others_up = 0
    for i in range(last + 1):
        single[i].down, single[i].up = mode[i], atoms - mode[i]
        if i == last:  # It moves only to make up for the others.
            single[i].down, single[i].up = min(mode[i], others_up), others_down
        poisson = poisson_for(mode[i], rate, isotopes[i].abundance)
        free = tabulate(poisson, cut, arena.costs, free, single[i])
        others_down += single[i].down
        others_up += single[i].up
        if not has_room(arena, free + 1):
            return False
    for i in range(last, -1, -1):
        if i == last or i == split - 1:
            joint[i] = single[i]
            continue
        width = single[i].down + single[i].up + joint[i + 1].down + joint[i + 1].up + 1
        if not has_room(arena, free + width):
            return False
        free = merge(single[i], joint[i + 1], arena.costs, free, joint[i])
    return True


@kernel
def _branch(arena: Arena, parents: PartialRun, isotope: int, cut: float) -> PartialRun:
    """Give each partial every count of one more isotope that can end under the cut.

    Sets the children's origins, and as deficits those of their cheapest completions. Where room
    runs out it goes on counting.
    """
    state = arena.state[0]
    costs = arena.costs
    table = state.isotope_tables[isotope]
    rest = state.joint_tables[isotope + 1]
    zero = table.zero
    top = parents.stop
    for parent in range(parents.start, parents.stop):
        spent, moved = arena.deficit[parent], int(arena.moved[parent])
        # The later isotopes must make up for the steps so far, and for this one's.
        low = max(-table.down, -moved - rest.up)
        high = min(table.up, rest.down - moved)
        offset = rest.zero - moved
        while low <= high and spent + costs[zero + low] + costs[offset - low] > cut:
            low += 1
        while high > low and spent + costs[zero + high] + costs[offset - high] > cut:
            high -= 1
        size = max(0, high - low + 1)
        if top + size <= len(arena.deficit):
            origin = packed(parent, state.mode[isotope])
            for step in range(low, high + 1):
                arena.deficit[top + step - low] = spent + costs[zero + step] + costs[offset - step]
                arena.origin[top + step - low] = origin + step
        top += size
        if top > _MOST_OVERFLOW * len(arena.deficit):
            break
    return PartialRun(parents.stop, top)


@kernel
def _fill_in(arena: Arena, run: PartialRun, isotope: int, mass_step: float, is_last: bool) -> None:
    """Set the rest of new partials from their origins."""
    state = arena.state[0]
    zero = state.isotope_tables[isotope].zero
    mode = state.mode[isotope]
    origins, deficits = arena.origin[run.start : run.stop], arena.deficit[run.start :]
    shifts, weights = arena.shift[run.start :], arena.weight[run.start :]
    moved = arena.moved[run.start :]
    for i in range(len(origins)):
        parent, count = unpacked(origins[i])
        shifts[i] = arena.shift[parent] + (count - mode) * mass_step
        if not is_last:
            deficits[i] = arena.deficit[parent] + arena.costs[zero + count - mode]
            moved[i] = arena.moved[parent] + (count - mode)
    if is_last:
        for i in range(len(origins)):
            weights[i] = weight_of(deficits[i])


@kernel
def list_subset(
    arena: Arena, isotopes: Records[IsotopeRecord], subset: Subset, cut: float
) -> PartialRun:
    """List a tabulated subset of two or more isotopes at the top of the arena.

    Ties stay in order of their counts, so a deeper list always starts with a shallower one.
    """
    state = arena.state[0]
    last = subset.stop - 1
    seed = state.top
    if not has_room(arena, seed + 1):
        return PartialRun(0, 0)
    arena.deficit[seed] = 0.0
    arena.moved[seed] = -subset.net
    arena.shift[seed] = subset.net * (isotopes[last].mass - isotopes[len(isotopes) - 1].mass)
    arena.origin[seed] = subset.net  # A seed's count is all its atoms.
    for isotope in range(subset.first, subset.stop):
        arena.origin[seed] += state.mode[isotope]
    run = PartialRun(seed, seed + 1)
    for isotope in range(subset.first, last):
        run = _branch(arena, run, isotope, cut)
        if not has_room(arena, run.stop):
            return PartialRun(0, 0)
        if isotope == last - 1:
            sort_run(arena, run)
        mass_step = isotopes[isotope].mass - isotopes[last].mass
        _fill_in(arena, run, isotope, mass_step, isotope == last - 1)
    state.top = run.stop
    return run


@kernel
def list_leaf(
    arena: Arena, isotopes: Records[IsotopeRecord], atoms: int, depth: float
) -> PartialRun:
    if not tabulate_leaf(arena, isotopes, atoms, 0, widened(depth)):
        return PartialRun(0, 0)
    return list_subset(arena, isotopes, Subset(0, len(isotopes), 0), widened(depth))
