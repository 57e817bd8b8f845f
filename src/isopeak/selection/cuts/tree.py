"""The tree of a molecule: its leaves, dealt into two halves and joined within each.

The tree's shape depends on the molecule alone. Sums are then rounded, and ties broken, the same
way at every depth, so a single call, a stream and a batch agree.
"""

import math

from isopeak.runtime.kernel import Ints, kernel
from isopeak.runtime.records import Records
from isopeak.selection.cuts.arena import READY, SHARED_LEAVES, Arena, Leaf, PartialRun, State
from isopeak.selection.cuts.joins import join
from isopeak.selection.cuts.leaf import describe_leaf, list_leaf
from isopeak.selection.cuts.mixed_leaf import describe_mixture, list_mixture
from isopeak.selection.cuts.split import choose_split
from isopeak.selection.cuts.staircase import row_end
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.problem import MOST_ELEMENTS, Group, IsotopeRecord, Molecule

_HASH_STRIDE = 397  # A prime, which keeps different elements' slots apart.


@kernel
def _shared_leaf(state: State, isotopes: Records[IsotopeRecord], group: Group) -> int:
    """Return the slot of a group's leaf in the hash table, to which it is added if it is new."""
    probe = group.first * _HASH_STRIDE + group.atoms
    while True:  # The table is cleared before it can fill, so there is a free slot.
        slot = MOST_ELEMENTS + probe % SHARED_LEAVES
        leaf = state.leaves[slot]
        if leaf.epoch != state.epoch:
            leaf.epoch = state.epoch
            leaf.atoms = group.atoms
            leaf.first, leaf.stop = group.first, group.stop
            describe_leaf(leaf, isotopes[group.first : group.stop], state)
            state.leaves_shared += 1
        if leaf.first == group.first and leaf.atoms == group.atoms:
            return slot
        probe += 1


@kernel
def _chain_leaves(arena: Arena, molecule: Molecule) -> tuple[float, float]:
    """Fill the chain. Atoms of one isotope are just a mass: return it, and its rounding loss."""
    state = arena.state[0]
    state.chain_length = 0
    groups = molecule.groups
    mass, lost = molecule.extra_mass, 0.0
    first = 0
    while first < len(groups):
        group = groups[first]
        stop = first
        atoms = 0
        while stop < len(groups) and groups[stop].element == group.element:
            atoms += groups[stop].atoms
            stop += 1
        if stop > first + 1:
            leaf = state.leaves[state.chain_length]
            leaf.first, leaf.stop = first, stop
            leaf.atoms = atoms
            leaf.is_mixture = 1
            describe_mixture(arena, molecule, leaf)
            state.chain[state.chain_length] = state.chain_length
            state.chain_length += 1
        elif group.stop > group.first + 1:
            state.chain[state.chain_length] = _shared_leaf(state, molecule.isotopes, group)
            state.chain_length += 1
        else:
            mass, lost = add_compensated(mass, lost, atoms * molecule.isotopes[group.first].mass)
        first = stop
    return mass, lost


@kernel
def _log_length(state: State, place: int) -> float:
    leaf: Leaf = state.leaves[state.chain[place]]
    return leaf.outline.log_length


@kernel
def _sort_chain_longest_first(state: State) -> None:
    chain = state.chain[:]
    for i in range(1, state.chain_length):
        place = i
        while place and _log_length(state, place) > _log_length(state, place - 1):
            chain[place], chain[place - 1] = chain[place - 1], chain[place]
            place -= 1


@kernel
def _deal_halves(state: State, isotopes: Records[IsotopeRecord]) -> None:
    """Order the chain as the rows' leaves then the columns', each from short to long.

    Longest first, each leaf goes to the shorter half. The rows are the shorter half in the end.
    """
    _sort_chain_longest_first(state)
    chain, dealt = state.chain[:], state.dealt[:]
    count = state.chain_length
    # One half fills `dealt` from the front, and the other from the back.
    front, back = 0, count
    front_length = back_length = 0.0
    for i in range(count):
        if front_length < back_length:
            dealt[front] = chain[i]
            front += 1
            front_length += _log_length(state, i)
        else:
            back -= 1
            dealt[back] = chain[i]
            back_length += _log_length(state, i)
    front_is_rows = front_length <= back_length
    for i in range(count):
        place = i if front_is_rows else (i + front) % count
        if place < front:  # The front half runs from long to short, so it is read backward.
            place = front - 1 - place
        chain[i] = dealt[place]
    state.row_leaves = front if front_is_rows else count - front
    state.split = 0
    if state.row_leaves == count - 1:
        others = min(front_length, back_length)
        state.split = choose_split(state.leaves[chain[count - 1]], isotopes, others)
    state.outline.log_length = 0.0 if state.split else max(front_length, back_length)


@kernel
def plan_tree(arena: Arena, molecule: Molecule) -> None:
    """Set the chain of leaves, the molecule's outline and its tallest peak."""
    state = arena.state[0]
    root, outline = state.root, state.outline
    root.base_mass, lost = _chain_leaves(arena, molecule)
    root.log_mode = 0.0
    root.width = len(molecule.columns)
    outline.total = 1.0
    outline.dimensions = 0
    outline.minor_atoms = outline.mean_deficit = outline.variance = 0.0
    for slot in state.chain[: state.chain_length]:
        leaf = state.leaves[slot]
        root.base_mass, lost = add_compensated(root.base_mass, lost, leaf.base_mass)
        root.log_mode += leaf.log_mode
        outline.total *= leaf.outline.total
        outline.dimensions += leaf.outline.dimensions
        outline.minor_atoms += leaf.outline.minor_atoms
        outline.mean_deficit += leaf.outline.mean_deficit
        outline.variance += leaf.outline.variance
    _deal_halves(state, molecule.isotopes)


@kernel
def deepen_leaves(arena: Arena, molecule: Molecule, depth: float) -> None:
    """Make every whole leaf complete down to `depth`. A mixture's total may become known."""
    state = arena.state[0]
    state.outline.total = 1.0
    for place in range(state.chain_length):
        leaf = state.leaves[state.chain[place]]
        is_split = state.split > 0 and place == state.chain_length - 1
        if leaf.depth < depth and not is_split:
            if leaf.is_mixture:
                run = list_mixture(arena, molecule, leaf, depth)
            else:
                run = list_leaf(arena, molecule.isotopes[leaf.first : leaf.stop], leaf.atoms, depth)
            if state.status != READY:
                return
            leaf.run_start, leaf.run_stop = run
            leaf.depth = math.inf if run.stop - run.start >= leaf.outline.total else depth
        state.outline.total *= leaf.outline.total


@kernel
def build_half(arena: Arena, slots: Ints, depth: float, most: int) -> PartialRun:
    """Join leaves one by one. No list needs more partials than the `most` peaks wanted."""
    state = arena.state[0]
    half = PartialRun(0, 1)  # The unit, for a half with no leaves.
    for i in range(len(slots)):
        leaf = state.leaves[slots[i]]
        size = min(leaf.run_stop - leaf.run_start, most)
        size = row_end(arena.deficit[leaf.run_start :], 0.0, depth, size)
        run = PartialRun(leaf.run_start, leaf.run_start + size)
        half = run if i == 0 else join(arena, half, run, depth, most)
    return half
