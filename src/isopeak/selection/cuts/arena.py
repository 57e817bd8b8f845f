"""The memory in which a molecule's tree is built.

Every list of the tree is a `Run` of entries in four parallel arrays. An entry has a deficit, a
mass shift from the mode, a weight (`exp(-deficit)`) and an origin: the two entries it joins,
or, inside a leaf, its parent and one isotope's count. Origins are read only for compositions.

Kernels take entries from the top and never free them. When room runs out they note how much
they need and return; Python checks the budget and calls again with a larger arena.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints, kernel
from isopeak.selection.problem import MOST_ISOTOPES
from isopeak.selection.sorting import Items, new_scratch, sort_items

BYTES_PER_ENTRY = 41
MOST_ENTRIES = (1 << 31) - 1
MOST_ELEMENTS = 128
LEAF_SLOTS = 1 << 11
ORIGIN_SHIFT = 32
ORIGIN_MASK = (1 << ORIGIN_SHIFT) - 1

# What a kernel returns in place of a size.
OUT_OF_ROOM = -1
LISTING_TOO_SHALLOW = -2

Record = Any

LEAF = np.dtype(
    [
        ("epoch", np.int64),  # The slot is in use if this equals the state's epoch.
        ("first", np.int64),  # The element's first row of isotopes; -1 if it lists itself.
        ("isotopes", np.int64),
        ("atoms", np.int64),
        ("start", np.int64),  # Its run, which is complete down to `depth`.
        ("size", np.int64),
        ("depth", np.float64),
        ("log_mode", np.float64),
        ("mode_mass", np.float64),
        ("total", np.float64),  # The number of its compositions.
        ("log_length", np.float64),  # A rough length of its list, to balance the halves.
        ("minor_atoms", np.float64),  # The mean number of atoms not of the commonest isotope.
        ("mean_deficit", np.float64),  # Rough, for a first guess at the depth.
    ]
)

STATE = np.dtype(
    [
        ("epoch", np.int64),
        ("slots_used", np.int64),
        ("floor", np.int64),  # Below this lie the unit entry and the listed leaves.
        ("top", np.int64),
        ("listed", np.int64),  # How many leaves, in the first slots, Python has listed.
        ("needed", np.int64),  # After OUT_OF_ROOM: the capacity that is known to be needed.
        ("depth", np.float64),
        ("log_mode", np.float64),
        ("mode_mass", np.float64),
        ("last", np.float64),  # The deficit of the last peak selected.
        ("ends", np.int64),  # Where, among the origins, the selected staircase lies.
        ("leaf_count", np.int64),
        ("row_leaves", np.int64),  # The first so many of `chain` form the rows.
        ("chain", np.int64, MOST_ELEMENTS),  # Leaf slots, in the order they are joined.
        ("halves", np.int64, 4),  # Start and size of the rows, then of the columns.
        ("split", np.int64),  # If the last leaf is split: the isotopes in its rare group.
        ("blocks", np.int64, 2),  # Then: start and size, among the origins, of `Grid.blocks`.
        ("mode", np.int64, MOST_ISOTOPES),  # Scratch for the leaf being built.
        ("tables", np.int64, 6 * MOST_ISOTOPES),
    ]
)


class Run(NamedTuple):
    start: int
    size: int


class Arena(NamedTuple):
    deficit: Floats
    mass: Floats
    weight: Floats
    origin: Ints
    costs: Floats  # The cost tables of the leaf being built.
    scratch: Ints
    leaves: Annotated[np.ndarray[Any, Any], LEAF, 1]
    state: Annotated[np.ndarray[Any, Any], STATE, 1]


def new_arena(capacity: int) -> Arena:
    """An arena whose entry 0 is the unit: the list of a half with no elements."""
    deficit, mass, weight, costs = (np.empty(capacity) for _ in range(4))
    leaves, state = np.zeros(MOST_ELEMENTS + LEAF_SLOTS, LEAF), np.zeros(1, STATE)
    deficit[0], mass[0], weight[0], state["floor"] = 0.0, 0.0, 1.0, 1
    origin = np.empty(capacity, np.int64)
    return Arena(deficit, mass, weight, origin, costs, new_scratch(capacity), leaves, state)


@kernel
def clear(state: Record) -> None:
    """Forget every list but the listed leaves."""
    state["epoch"] += 1
    state["slots_used"] = 0
    state["top"] = state["floor"]


@kernel
def out_of_room(state: Record, needed: int) -> Run:
    state["needed"] = needed
    return Run(0, OUT_OF_ROOM)


@kernel
def items_of(arena: Arena, run: Run) -> tuple[Items, Items]:
    """A new run's deficits and origins, and as spare room its masses and weights, not yet set."""
    start, stop = run.start, run.start + run.size
    items = Items(arena.deficit[start:stop], arena.origin[start:stop])
    return items, Items(arena.mass[start:stop], arena.weight[start:stop].view(np.int64))


@kernel
def sort_run(arena: Arena, run: Run) -> None:
    items, spare = items_of(arena, run)
    sort_items(items, spare, arena.scratch)
