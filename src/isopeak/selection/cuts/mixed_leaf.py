"""A mixture's compositions down to a given deficit, sorted.

As in a plain leaf, isotopes are placed one at a time. A partial is kept if a bound on its
completions is above the floor. That bound is log-concave in the count being placed, so a parent's
children lie on either side of the best one. Until the last step a deficit is minus a plain log.
"""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import kernel
from isopeak.selection.cuts.arena import (
    OUT_OF_PATIENCE,
    UNLISTED,
    Arena,
    Leaf,
    PartialRun,
    has_room,
    sort_run,
)
from isopeak.selection.cuts.costs import find_mode
from isopeak.selection.cuts.mixture import MixedElement, arrange, draw, log_binomial, log_marginal
from isopeak.selection.cuts.staircase import packed, unpacked
from isopeak.selection.multinomial import log_probability
from isopeak.selection.problem import Molecule

_MARGIN = 1e-9  # On the floor, so that rounding in a bound drops no composition.
_GREEDY = math.inf  # As a floor, this keeps just the best child of each parent.


class Parent(NamedTuple):
    partial: int
    isotope: int  # The next to be placed.
    atoms: int  # That are left to place.


class Child(NamedTuple):
    placed: int
    log_probability: float  # Of all counts so far.
    bound: float  # No completion is more probable.


@kernel
def _mean_count(mixture: MixedElement, isotope: int) -> int:
    mean = 0.0
    for group in range(mixture.labels + 1):
        mean += mixture.atoms[group] * mixture.shares[group, isotope]
    return int(mean)


@kernel
def _as_parent(arena: Arena, partial: int, isotope: int) -> Parent:
    """Return a partial as a parent, and set the mixture's counts to the partial's."""
    mixture = arena.state[0].mixture
    ancestor = partial
    placed = 0
    for earlier in range(isotope - 1, -1, -1):
        ancestor, mixture.counts[earlier] = unpacked(arena.origin[ancestor])
        placed += mixture.counts[earlier]
    return Parent(partial, isotope, arena.origin[ancestor] - placed)


@kernel
def _child(arena: Arena, parent: Parent, count: int) -> Child:
    """Return the child with this count. If it cannot be, its bound is NaN, above nothing."""
    state = arena.state[0]
    isotope = parent.isotope
    mixture = state.mixture
    if mixture.patience < 0 or arena.sorter.counters[0].cancelled:
        state.status = OUT_OF_PATIENCE
    if not 0 <= count <= _largest_count(mixture, parent) or state.status == OUT_OF_PATIENCE:
        return Child(count, math.nan, math.nan)
    if isotope < mixture.labels:
        mixture.counts[isotope] = count
        value = log_marginal(mixture, isotope + 1)
        return Child(count, value, value)
    value = log_binomial(draw(mixture, mixture.labels, isotope, parent.atoms), count)
    value -= arena.deficit[parent.partial]
    rest = mixture.isotopes[isotope + 1 : mixture.dimensions + 1]
    find_mode(rest, parent.atoms - count, state.mode[:])
    return Child(count, value, value + log_probability(rest, state.mode[:], parent.atoms - count))


@kernel
def _largest_count(mixture: MixedElement, parent: Parent) -> int:
    """Return the largest possible count. A label that nature lacks has only its group's atoms."""
    for group in range(mixture.labels):
        if mixture.shares[group, parent.isotope] == 0:
            return int(mixture.atoms[parent.isotope])
    is_natural = mixture.shares[mixture.labels, parent.isotope] > 0
    return parent.atoms if is_natural else int(mixture.atoms[parent.isotope])


@kernel
def _best_child(arena: Arena, parent: Parent, guess: int) -> Child:
    """Climb from a guess to the child with the highest bound.

    Of equals, the one with the least count wins, so that the guess changes nothing.
    """
    best = _child(arena, parent, min(guess, _largest_count(arena.state[0].mixture, parent)))
    for step in (1, -1):
        while True:  # The count moves one way, and past its range a bound is NaN.
            child = _child(arena, parent, best.placed + step)
            if not (child.bound > best.bound or (step < 0 and child.bound == best.bound)):
                break
            best = child
    return best


@kernel
def _branch(arena: Arena, parents: PartialRun, isotope: int, floor: float) -> PartialRun:
    """List each parent's children down to the floor: upward from the best, then downward."""
    mixture = arena.state[0].mixture
    top = parents.stop
    guess = _mean_count(mixture, isotope)
    for partial in range(parents.start, parents.stop):
        parent = _as_parent(arena, partial, isotope)
        first_child = top
        child = best = _best_child(arena, parent, guess)
        guess = best.placed
        least_bound = best.bound if floor == _GREEDY else floor
        for step in (1, -1):
            while child.bound >= least_bound and has_room(arena, top + 1):
                arena.deficit[top] = -child.log_probability
                arena.origin[top] = packed(partial, child.placed)
                top += 1
                child = _child(arena, parent, child.placed + step)
            if step > 0:
                child = _child(arena, parent, best.placed - 1)
        if top - first_child <= _largest_count(mixture, parent):
            mixture.is_pruned = 1
    return PartialRun(parents.stop, top)


@kernel
def _list_above(arena: Arena, atoms: int, floor: float) -> PartialRun:
    """List the compositions above the floor, unsorted. Shifts count from the mean counts."""
    mixture = arena.state[0].mixture
    seed = arena.state[0].top
    if not has_room(arena, seed + 1):
        return PartialRun(0, 0)
    arena.deficit[seed] = arena.shift[seed] = 0.0
    arena.origin[seed] = atoms
    mixture.is_pruned = 0
    run = PartialRun(seed, seed + 1)
    for isotope in range(mixture.dimensions):
        run = _branch(arena, run, isotope, floor)
        if isotope < mixture.dimensions - 1:
            _fill_shifts(arena, run, isotope)
    return run


@kernel
def _fill_shifts(arena: Arena, run: PartialRun, isotope: int) -> None:
    mixture = arena.state[0].mixture
    mean = _mean_count(mixture, isotope)
    last = mixture.isotopes[mixture.dimensions]
    for partial in range(run.start, run.stop):
        parent, count = unpacked(arena.origin[partial])
        step = (count - mean) * (mixture.isotopes[isotope].mass - last.mass)
        arena.shift[partial] = arena.shift[parent] + step


@kernel
def _best_above(arena: Arena, atoms: int, floor: float) -> float:
    """Return the highest log-probability among the compositions above the floor."""
    run = _list_above(arena, atoms, floor)
    best = -math.inf
    for partial in range(run.start, run.stop):
        best = max(best, -arena.deficit[partial])
    return best


@kernel
def _mass_at_mean_counts(mixture: MixedElement, atoms: int) -> float:
    mass = 0.0
    left = atoms
    for i in range(mixture.dimensions):
        mass += _mean_count(mixture, i) * mixture.isotopes[i].mass
        left -= _mean_count(mixture, i)
    return mass + left * mixture.isotopes[mixture.dimensions].mass


@kernel
def describe_mixture(arena: Arena, molecule: Molecule, leaf: Leaf) -> None:
    """Fill in what is known of a mixture before any of its list is made."""
    mixture = arena.state[0].mixture
    arrange(mixture, molecule.isotopes, molecule.groups[leaf.first : leaf.stop])
    # The mode is the best of all that are as probable as a greedy choice.
    log_greedy = _best_above(arena, leaf.atoms, _GREEDY)
    leaf.log_mode = max(log_greedy, _best_above(arena, leaf.atoms, log_greedy - _MARGIN))
    leaf.base_mass = _mass_at_mean_counts(mixture, leaf.atoms)
    leaf.depth = UNLISTED
    outline = leaf.outline
    outline.dimensions = mixture.dimensions
    outline.total = 1.0
    for i in range(mixture.dimensions):
        outline.total = outline.total * (leaf.atoms + i + 1) / (i + 1)  # At most.
    outline.log_length = outline.dimensions - leaf.log_mode
    outline.mean_deficit = outline.variance = 0.5 * outline.dimensions
    outline.minor_atoms = math.exp(-2 * leaf.log_mode / outline.dimensions) / math.tau


@kernel
def list_mixture(arena: Arena, molecule: Molecule, leaf: Leaf, depth: float) -> PartialRun:
    state = arena.state[0]
    arrange(state.mixture, molecule.isotopes, molecule.groups[leaf.first : leaf.stop])
    run = _list_above(arena, leaf.atoms, leaf.log_mode - depth - _MARGIN)
    for partial in range(run.start, run.stop):
        arena.deficit[partial] += leaf.log_mode
    sort_run(arena, run)
    _fill_shifts(arena, run, state.mixture.dimensions - 1)
    for partial in range(run.start, run.stop):
        arena.weight[partial] = math.exp(-arena.deficit[partial])
    if not state.mixture.is_pruned:
        leaf.outline.total = run.stop - run.start
    state.top = max(state.top, run.stop)
    return run
