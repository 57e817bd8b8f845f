"""Following origins back to the count of every isotope."""

from collections.abc import Sequence

import numpy as np

from isopeak.runtime.kernel import CountRows, Ints
from isopeak.selection.cuts.arena import ORIGIN_MASK, ORIGIN_SHIFT, Arena
from isopeak.selection.problem import Listing, Molecule


def half_counts(
    arena: Arena, molecule: Molecule, listings: Sequence[Listing], side: int
) -> CountRows:
    """The compositions of the rows (side 0, with the one-isotope elements) or the columns."""
    assert molecule.columns is not None
    state = arena.state[0]
    start, size = state["halves"][2 * side : 2 * side + 2]
    chain = state["chain"][: state["leaf_count"]]
    slots = chain[state["row_leaves"] :] if side else chain[: state["row_leaves"]]
    counts = np.zeros((size, molecule.width), np.int32)
    columns_of = {}
    for (first, isotopes, atoms), columns in zip(
        molecule.triples(), molecule.columns, strict=False
    ):
        columns_of[first] = columns
        if isotopes == 1 and side == 0:
            counts[:, columns[0]] += atoms
    entries = np.arange(start, start + size)
    if split := state["split"]:
        own, columns = entries, columns_of[arena.leaves[chain[-1]]["first"]]
        if side == 0:
            own, entries = split_origins(arena.origin[entries])
        _add_group(arena.origin, own, columns[split:] if side else columns[:split], counts)
        slots = slots[:0] if side else slots
    for position in reversed(range(len(slots))):
        own = entries
        if position:
            entries, own = split_origins(arena.origin[entries])
        slot = slots[position]
        leaf = arena.leaves[slot]
        if slot < len(listings):
            columns = molecule.columns[slot - len(listings)]
            counts[:, columns] += listings[slot].counts[own - leaf["start"]]
        else:
            _add_group(arena.origin, own, columns_of[leaf["first"]], counts)
    return counts


def split_origins(origins: Ints) -> tuple[Ints, Ints]:
    return origins >> ORIGIN_SHIFT, origins & ORIGIN_MASK


def _add_group(origin: Ints, entries: Ints, columns: Sequence[int], counts: CountRows) -> None:
    placed = np.zeros(len(entries), np.int64)
    for column in reversed(columns[:-1]):
        entries, count = split_origins(origin[entries])
        counts[:, column] += count
        placed += count
    counts[:, columns[-1]] += origin[entries] - placed
