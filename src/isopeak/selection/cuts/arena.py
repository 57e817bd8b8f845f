"""The memory in which a molecule's tree is built.

Every list of the tree is a run of partials: isotopologues of part of the molecule. Kernels take
partials from the top and never free them. When room runs out they set the status, note how much
they need and return; Python checks the budget and calls again with a larger arena.
"""

from typing import Annotated, NamedTuple

import numpy as np

from isopeak.runtime.kernel import CountRows, Counts, Floats, Ints, kernel
from isopeak.runtime.records import Record, Records, new_records
from isopeak.selection.cuts.costs import CostTable
from isopeak.selection.cuts.depth import Outline
from isopeak.selection.cuts.mixture import MixedElement
from isopeak.selection.cuts.staircase import Tile
from isopeak.selection.problem import MOST_ELEMENTS, MOST_ISOTOPES
from isopeak.selection.radix import Items, Sorter, sort_items
from isopeak.selection.sorting import new_sorter

BYTES_PER_PARTIAL = 48  # 32 of its own, and its share of the other arrays' pages that get used.
MOST_PARTIALS = (1 << 31) - 1  # Two indices must fit in one packed origin.
SMALL_CAPACITY = 1 << 18
SHARED_LEAVES = 1 << 11
_PARTIALS_PER_TILE = 16
_MOST_BUCKETS = 1 << 9

READY, OUT_OF_ROOM, OUT_OF_PATIENCE = range(3)
UNLISTED = -1.0  # The depth of a leaf that has no run yet.


class PartialRun(NamedTuple):
    """The partials from `start` up to `stop`."""

    start: int
    stop: int


class Leaf(Record):
    """One element. Its run is complete down to `depth`."""

    epoch: int  # The slot is in use if this equals the state's epoch.
    first: int  # The rows of its isotopes; of a mixture, the places of its groups.
    stop: int
    atoms: int
    is_mixture: int
    run_start: int
    run_stop: int
    depth: float
    log_mode: float
    base_mass: float  # What its partials' shifts are measured from.
    outline: Outline


class Root(Record):
    """The two halves, and the staircase that was selected on them."""

    row_start: int
    row_stop: int
    column_start: int
    column_stop: int
    tiles: int
    log_mode: float
    base_mass: float
    width: int  # Of the compositions.
    peaks: int
    last_deficit: float


class State(Record):
    status: int
    needed: int  # When out of room: the capacity that is known to be needed.
    top: int
    depth: float
    root: Root

    # The plan of the tree.
    outline: Outline
    chain: Annotated[Ints, MOST_ELEMENTS]  # Leaves, in the order they are joined.
    chain_length: int
    row_leaves: int  # The first so many of the chain form the rows.
    split: int  # If the last leaf is split: how many isotopes its rare subset has.

    # A mixture's slot is its place in the chain. The rest is a hash table that a batch shares.
    epoch: int
    leaves_shared: int
    leaves: Annotated[Records[Leaf], MOST_ELEMENTS + SHARED_LEAVES]

    # Working room for one step at a time.
    dealt: Annotated[Ints, MOST_ELEMENTS]
    one_tile: Annotated[Records[Tile], 1]
    mode: Annotated[Ints, MOST_ISOTOPES]
    isotope_tables: Annotated[Records[CostTable], MOST_ISOTOPES]
    joint_tables: Annotated[
        Records[CostTable], MOST_ISOTOPES
    ]  # From each isotope to its subset's end.
    bucket_stops: Annotated[Ints, _MOST_BUCKETS]
    mixture: MixedElement
    columns: Annotated[CountRows, (MOST_ELEMENTS, MOST_ISOTOPES)]  # Of each isotope of each leaf.


class Arena(NamedTuple):
    # One value for each partial.
    deficit: Floats
    shift: Floats  # In mass.
    weight: Floats  # exp(-deficit)
    origin: Ints  # Packed: the two partials it joins or, in a leaf, its parent and one count.
    moved: Counts  # In a leaf, while isotopes are left to place: the net step from the mode.

    costs: Floats  # The tables of the leaf being built.
    tiles: Records[Tile]  # Of the root.
    ends: Ints  # Of each row, in the staircase last selected.
    starts: Ints  # Of each row, while that staircase is written.
    column_sums: Floats  # The running weight of the root's columns.
    traced: Counts  # The compositions of the root's rows, then of its columns.
    sorter: Sorter
    state: Records[State]  # One.


def new_arena(capacity: int) -> Arena:
    """Return an empty arena. Its partial 0 is the unit: the list of a half with no elements."""
    deficit, shift, weight, costs, column_sums = (np.empty(capacity) for _ in range(5))
    deficit[0], shift[0], weight[0] = 0.0, 0.0, 1.0
    origin, ends, starts = (np.empty(capacity, np.int64) for _ in range(3))
    moved = np.empty(capacity, np.int32)
    traced = np.empty(SMALL_CAPACITY, np.int32)
    tiles = new_records(Tile, capacity // _PARTIALS_PER_TILE)
    return Arena(
        deficit, shift, weight, origin, moved, costs, tiles, ends, starts, column_sums, traced,
        new_sorter(capacity), new_records(State, 1),
    )  # fmt: skip


@kernel
def clear(state: State) -> None:
    """Forget every leaf and list."""
    state.epoch += 1
    state.leaves_shared = 0
    state.top = 1  # The unit stays.


@kernel
def has_room(arena: Arena, needed: int) -> bool:
    """Return whether the work can go on with this many partials in all. If not, set the status."""
    state = arena.state[0]
    is_cancelled = arena.sorter.counters[0].cancelled
    if state.status == READY and (needed > len(arena.deficit) or is_cancelled):
        state.status, state.needed = OUT_OF_ROOM, needed
    return state.status == READY


@kernel
def copy_run(arena: Arena, run: PartialRun) -> None:
    """Copy a run to the top of the arena, where there must be room."""
    state = arena.state[0]
    for partial in range(run.start, run.stop):
        arena.deficit[state.top] = arena.deficit[partial]
        arena.origin[state.top] = arena.origin[partial]
        arena.shift[state.top] = arena.shift[partial]
        arena.weight[state.top] = arena.weight[partial]
        state.top += 1


@kernel
def sort_run(arena: Arena, run: PartialRun) -> None:
    """Sort a new run, of which only the deficits and origins are set."""
    start, stop = run
    sort_items(Items(arena.deficit[start:stop], arena.origin[start:stop]), arena.sorter)
