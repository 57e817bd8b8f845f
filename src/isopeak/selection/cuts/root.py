"""The root: deepen the halves until they hold the answer, and find its edge."""

import math

from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.selection.cuts.arena import READY, SHARED_LEAVES, Arena, State, clear
from isopeak.selection.cuts.depth import first_depth, next_depth, safe_depth
from isopeak.selection.cuts.split import build_tiles
from isopeak.selection.cuts.staircase import Goal, PairGrid, meets, select, tally
from isopeak.selection.cuts.tree import build_half, deepen_leaves, plan_tree
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.problem import Limits, Molecule, coverage_wanted, deepest_allowed

# Starting depths that are not depths.
ESTIMATED, SAFE = -1.0, -2.0

PATIENCE = 1 << 18  # The terms of mixtures that a call may sum where Ctrl-C cannot reach it.
_SUMMED_PLAINLY = 16  # So few weights lose no more than a rounding or two.
_KEPT_PARTIALS = 1 << 15  # Leaves are kept for later rounds and molecules while they fit in this.


@kernel
def _sum_up(weights: Floats, sums: Floats) -> None:
    """Write the running sums. Only whole blocks are compensated, as each such step waits long."""
    total = lost = 0.0
    for start in range(0, len(sums), _SUMMED_PLAINLY):
        block, block_weights = sums[start : start + _SUMMED_PLAINLY], weights[start:]
        added = 0.0
        for j in range(len(block)):
            added += block_weights[j]
            block[j] = total + added
        total, lost = add_compensated(total, lost, added)


@kernel
def _root_grid(arena: Arena, with_coverage: bool) -> PairGrid:
    root = arena.state[0].root
    columns = arena.deficit[root.column_start : root.column_stop]
    summed_columns = len(columns) if with_coverage else 0
    grid = PairGrid(
        arena.deficit[root.row_start : root.row_stop],
        columns,
        arena.tiles[: root.tiles],
        arena.weight[root.row_start : root.row_stop],
        arena.column_sums[:summed_columns],
        math.exp(root.log_mode),
    )
    if not with_coverage:
        return grid
    for tile in grid.tiles:
        weights = arena.weight[root.column_start + tile.column_start :]
        _sum_up(weights, grid.column_sums[tile.column_start : tile.column_stop])
    return grid


@kernel
def _build_halves(arena: Arena, molecule: Molecule, most: int) -> None:
    state = arena.state[0]
    root = state.root
    rows = build_half(arena, state.chain[: state.row_leaves], state.depth, most)
    if state.split:
        build_tiles(arena, molecule.isotopes, rows, state.depth, most)
        return
    slots = state.chain[state.row_leaves : state.chain_length]
    columns = build_half(arena, slots, state.depth, most)
    root.row_start, root.row_stop = rows
    root.column_start, root.column_stop = columns
    root.tiles = 1
    tile = arena.tiles[0]
    tile.row_start, tile.row_stop = 0, rows.stop - rows.start
    tile.column_start, tile.column_stop = 0, columns.stop - columns.start


@kernel
def _is_cluttered(state: State) -> bool:
    return state.top > _KEPT_PARTIALS or state.leaves_shared > SHARED_LEAVES // 2


@kernel
def find_edge(arena: Arena, molecule: Molecule, limits: Limits, depth: float) -> None:
    """Unless the status says otherwise, set the root and its ends to what the limits mean.

    The rounds end, as each multiplies a positive depth by 1.01 at least, up to the deepest allowed.
    """
    goal = Goal(limits.k, coverage_wanted(limits))
    state = arena.state[0]
    state.status = READY
    state.depth = depth
    state.root.peaks = 0
    is_planned = False
    while True:
        if _is_cluttered(state):
            clear(state)
            is_planned = False
        if not is_planned:
            plan_tree(arena, molecule)
            is_planned = True
        deepest = deepest_allowed(limits, state.root.log_mode)
        if deepest < 0 or state.status != READY:
            return
        if state.depth == SAFE:
            state.depth = safe_depth(state.outline)
        elif state.depth == ESTIMATED:
            state.depth = first_depth(state.outline, goal)
        depth = state.depth = min(state.depth, deepest)
        deepen_leaves(arena, molecule, depth)
        above_leaves = state.top
        if state.status == READY:
            _build_halves(arena, molecule, goal.size)
        if state.status != READY:
            return
        grid = _root_grid(arena, goal.coverage < 1)
        state.top = above_leaves  # The next round writes over the joins, and keeps the leaves.
        found = tally(grid, depth)
        if meets(found, goal) or depth == deepest or found.size >= state.outline.total:
            state.root.peaks, state.root.last_deficit = select(grid, goal, found, arena.ends)
            return
        state.depth = next_depth(grid, state.outline, goal, depth, found)


@entry_point
def find_edge_afresh(
    arena: Arena, molecule: Molecule, limits: Limits, depth: float, patience: int
) -> None:
    clear(arena.state[0])
    arena.state[0].mixture.patience = patience
    find_edge(arena, molecule, limits, depth)
