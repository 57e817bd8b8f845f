"""Following origins back to the count of every isotope."""

from isopeak.runtime.kernel import Counts, Ints, entry_point, kernel
from isopeak.selection.cuts.arena import Arena, Root, State
from isopeak.selection.cuts.mixture import arrange
from isopeak.selection.cuts.staircase import unpacked
from isopeak.selection.problem import Molecule


@kernel
def traced_size(root: Root) -> int:
    return root.width * (root.row_stop - root.row_start + root.column_stop - root.column_start)


@kernel
def _column_of(molecule: Molecule, nuclide: int) -> int:
    column = 0
    while molecule.columns[column] != nuclide:
        column += 1
    return column


@kernel
def _find_columns(state: State, molecule: Molecule) -> None:
    for place in range(state.chain_length):
        leaf = state.leaves[state.chain[place]]
        isotopes = molecule.isotopes[leaf.first : leaf.stop]
        if leaf.is_mixture:
            arrange(state.mixture, molecule.isotopes, molecule.groups[leaf.first : leaf.stop])
            isotopes = state.mixture.isotopes[: state.mixture.dimensions + 1]
        for i in range(len(isotopes)):
            state.columns[place, i] = _column_of(molecule, isotopes[i].nuclide)


@kernel
def _add_leaf(origins: Ints, partial: int, columns: Counts, counts: Counts) -> None:
    """Add a leaf partial's counts. Each ancestor holds one isotope's, and the seed their total."""
    placed = 0
    for i in range(len(columns) - 2, -1, -1):
        partial, count = unpacked(origins[partial])
        counts[columns[i]] += count
        placed += count
    counts[columns[len(columns) - 1]] += origins[partial] - placed


@kernel
def _add_joined(arena: Arena, partial: int, first: int, stop: int, counts: Counts) -> None:
    """Add the counts of a partial that joins the leaves from `first` up to `stop` in the chain."""
    state = arena.state[0]
    for place in range(stop - 1, first - 1, -1):
        isotopes = state.leaves[state.chain[place]].outline.dimensions + 1
        leaf_partial = partial
        if place > first:
            partial, leaf_partial = unpacked(arena.origin[partial])
        _add_leaf(arena.origin, leaf_partial, state.columns[place][:isotopes], counts)


@kernel
def _add_lone_isotopes(molecule: Molecule, rows: int, traced: Counts) -> None:
    """Add to every row the atoms of groups that have one isotope, and so no leaf."""
    groups = molecule.groups
    for g in range(len(groups)):
        is_mixed = g + 1 < len(groups) and groups[g + 1].element == groups[g].element
        if groups[g].stop == groups[g].first + 1 and not is_mixed:
            column = _column_of(molecule, molecule.isotopes[groups[g].first].nuclide)
            for row in range(rows):
                traced[row * len(molecule.columns) + column] += groups[g].atoms


@kernel
def trace_halves(arena: Arena, molecule: Molecule) -> None:
    """Fill `arena.traced`, which must hold `traced_size`."""
    state = arena.state[0]
    root = state.root
    last = state.chain_length - 1
    rows = root.row_stop - root.row_start
    width = root.width
    _find_columns(state, molecule)
    for i in range(traced_size(root)):
        arena.traced[i] = 0
    _add_lone_isotopes(molecule, rows, arena.traced)
    for row in range(rows):
        partial = root.row_start + row
        counts = arena.traced[row * width :]
        if state.split:
            rare, partial = unpacked(arena.origin[partial])
            _add_leaf(arena.origin, rare, state.columns[last][: state.split], counts)
        _add_joined(arena, partial, 0, state.row_leaves, counts)
    for column in range(root.column_stop - root.column_start):
        partial = root.column_start + column
        counts = arena.traced[(rows + column) * width :]
        if state.split:
            isotopes = state.leaves[state.chain[last]].outline.dimensions + 1
            _add_leaf(arena.origin, partial, state.columns[last][state.split : isotopes], counts)
        else:
            _add_joined(arena, partial, state.row_leaves, state.chain_length, counts)


trace = entry_point(trace_halves)
