"""Halves for a molecule in which one many-isotope element outweighs all the rest.

Listing that element whole would cost as much as the answer. Its isotopes are split instead into
a rare and a common subset. Once the number of atoms that cross between the subsets is fixed, they
are independent. So each such number gives one tile of X + Y: the rare subset joined with the
other elements as rows, and the common subset as columns.
"""

import math

from isopeak.runtime.kernel import kernel
from isopeak.runtime.records import Records
from isopeak.selection.cuts.arena import READY, Arena, Leaf, PartialRun, copy_run, has_room
from isopeak.selection.cuts.costs import CostTable
from isopeak.selection.cuts.joins import join
from isopeak.selection.cuts.leaf import Subset, list_subset, log_width, tabulate_leaf, widened
from isopeak.selection.problem import IsotopeRecord

_SHORTEST_WORTH_SPLITTING = 7.0  # In log length.
_MEAN_TILE = 0.7  # Room for a tile and its copy, as a share of the middle one: a low estimate.
_ROW_COST = 4.0  # A row is visited in every layer, and a column only when it is made.
_MOST_COST = 0.6  # A split must cost less than this share of the whole leaf to be worth it.


@kernel
def choose_split(leaf: Leaf, isotopes: Records[IsotopeRecord], others_log_length: float) -> int:
    """Return how many isotopes the rare subset should have, or 0 to leave the leaf whole."""
    if leaf.is_mixture or leaf.outline.log_length < _SHORTEST_WORTH_SPLITTING:
        return 0
    leaf_isotopes = isotopes[leaf.first : leaf.stop]
    log_whole = 0.0
    for i in range(len(leaf_isotopes) - 1):
        log_whole += log_width(leaf.atoms * leaf_isotopes[i].abundance)
    # Costs are shares of the whole leaf's.
    best, best_cost = 0, _MOST_COST
    log_rare = log_width(leaf.atoms * leaf_isotopes[0].abundance)
    for size in range(2, len(leaf_isotopes) - 1):
        columns = math.exp(-log_rare)
        log_rare += log_width(leaf.atoms * leaf_isotopes[size - 1].abundance)
        rows = math.exp(min(0.0, others_log_length + log_rare - log_whole))
        cost = columns + _ROW_COST * rows
        if cost < best_cost:
            best, best_cost = size, cost
    return best


@kernel
def _gather(arena: Arena) -> None:
    """Copy the tiles' rows end to end, then their columns, and count from those halves' starts."""
    state = arena.state[0]
    root = state.root
    needed = state.top
    for tile in arena.tiles[: root.tiles]:
        needed += tile.row_stop - tile.row_start + tile.column_stop - tile.column_start
    if not has_room(arena, needed):
        return
    root.row_start = state.top
    for tile in arena.tiles[: root.tiles]:
        run = PartialRun(tile.row_start, tile.row_stop)
        tile.row_start = state.top - root.row_start
        copy_run(arena, run)
        tile.row_stop = state.top - root.row_start
    root.row_stop = root.column_start = state.top
    for tile in arena.tiles[: root.tiles]:
        run = PartialRun(tile.column_start, tile.column_stop)
        tile.column_start = state.top - root.column_start
        copy_run(arena, run)
        tile.column_stop = state.top - root.column_start
    root.column_stop = state.top


@kernel
def _crossings(arena: Arena, rare: CostTable, common: CostTable, cut: float) -> tuple[int, int]:
    """Return the least and the most atoms that can cross into the rare subset under the cut.

    Both searches stop at 0 if not before, as the mode costs nothing.
    """
    low, high = -min(rare.down, common.up), min(rare.up, common.down)
    while arena.costs[rare.zero + low] + arena.costs[common.zero - low] > cut:
        low += 1
    while arena.costs[rare.zero + high] + arena.costs[common.zero - high] > cut:
        high -= 1
    return low, high


@kernel
def _has_room_for_tiles(
    arena: Arena, leaf_isotopes: Records[IsotopeRecord], tiles: int, cut: float
) -> bool:
    """Return whether all tiles should fit, as foretold by a trial of the middle one's columns."""
    state = arena.state[0]
    top = state.top
    list_subset(arena, leaf_isotopes, Subset(state.split, len(leaf_isotopes), 0), cut)
    longest = (state.top if state.status == READY else state.needed) - top
    state.top, state.status = top, READY  # Undo the trial.
    for_partials = top + max(longest, int(_MEAN_TILE * longest * tiles))
    for_tiles = tiles * len(arena.deficit) // len(arena.tiles)
    return has_room(arena, max(for_partials, for_tiles))


@kernel
def build_tiles(
    arena: Arena, isotopes: Records[IsotopeRecord], others: PartialRun, depth: float, most: int
) -> None:
    """Set the root's halves and tiles. `others` lists the rest of the molecule."""
    state = arena.state[0]
    leaf = state.leaves[state.chain[state.chain_length - 1]]
    leaf_isotopes = isotopes[leaf.first : leaf.stop]
    split = state.split
    cut = widened(depth)
    if not tabulate_leaf(arena, leaf_isotopes, leaf.atoms, split, widened(cut)):
        return
    rare, common = state.joint_tables[0], state.joint_tables[split]
    low, high = _crossings(arena, rare, common, cut)
    state.root.tiles = high - low + 1
    if not _has_room_for_tiles(arena, leaf_isotopes, state.root.tiles, cut):
        return
    cut = widened(cut)  # So that rounding leaves no tile empty.
    for crossed in range(low, high + 1):
        tile = arena.tiles[crossed - low]
        row_cut = cut - arena.costs[common.zero - crossed]
        rows = list_subset(arena, leaf_isotopes, Subset(0, split, crossed), row_cut)
        tile.row_start, tile.row_stop = join(arena, rows, others, row_cut, most)
        column_cut = cut - arena.costs[rare.zero + crossed]
        common_subset = Subset(split, len(leaf_isotopes), -crossed)
        columns = list_subset(arena, leaf_isotopes, common_subset, column_cut)
        tile.column_start, tile.column_stop = columns
    _gather(arena)
