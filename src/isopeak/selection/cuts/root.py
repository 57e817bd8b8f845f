"""The root: deepen the halves until they hold the answer, find its edge, and make it if small."""

import math

from isopeak.runtime.kernel import FloatRows, Ints, entry, kernel
from isopeak.selection.cuts.arena import (
    LEAF_SLOTS,
    ORIGIN_SHIFT,
    OUT_OF_ROOM,
    Arena,
    Run,
    clear,
    items_of,
    out_of_room,
)
from isopeak.selection.cuts.depth import first_depth, next_depth, safe_depth
from isopeak.selection.cuts.joins import fill_pairs
from isopeak.selection.cuts.split import build_blocks
from isopeak.selection.cuts.staircase import (
    Goal,
    Grid,
    block_at,
    block_count,
    list_pairs,
    meets,
    select,
    tally,
)
from isopeak.selection.cuts.tree import build_half, deepen_leaves, plan_tree
from isopeak.selection.layers import next_layer_end
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.problem import (
    Limits,
    coverage_wanted,
    deepest_allowed,
    underflows,
)
from isopeak.selection.sorting import CROWDED, insertion_sort, part, sort_items, spread

# Starting depths that are not depths.
ESTIMATED, SAFE = -1.0, -2.0

# Making and bucketing pairs beats writing them layer by layer while they are few, or rows short.
_FEW_PEAKS = 1 << 15
_SHORT_ROW = 64
_SORTED_OUTRIGHT = 256
_KEPT_ENTRIES = 1 << 14  # Leaves are kept for later rounds and molecules while they fit in this.


@kernel
def _root_grid(arena: Arena, with_coverage: bool) -> Grid:
    """The two halves. The columns' running weights go above the top of the arena."""
    state = arena.state[0]
    halves = state["halves"]
    row, rows, column, columns = halves[0], halves[1], halves[2], halves[3]
    grid = Grid(
        arena.deficit[row : row + rows],
        arena.deficit[column : column + columns],
        arena.weight[row : row + rows],
        arena.mass[state["top"] : state["top"] + columns * with_coverage],
        math.exp(state["log_mode"]),
        arena.origin[state["blocks"][0] : state["blocks"][0] + state["blocks"][1]],
    )
    for number in range(block_count(grid) * with_coverage):
        block = block_at(grid, number)
        weights, sums = arena.weight[column + block.column :], grid.column_sums[block.column :]
        total = lost = 0.0
        for j in range(len(block.columns)):
            total, lost = add_compensated(total, lost, weights[j])
            sums[j] = total
    return grid


@kernel
def _build_halves(arena: Arena, isotopes: FloatRows, depth: float, goal: Goal) -> int:
    state = arena.state[0]
    chain = state["chain"][: state["leaf_count"]]
    state["blocks"][1] = 0
    for side in range(1 if state["split"] else 2):
        slots = chain[state["row_leaves"] :] if side else chain[: state["row_leaves"]]
        half = build_half(arena, slots, depth, goal.size)
        if half.size < 0:
            return half.size
        state["halves"][2 * side], state["halves"][2 * side + 1] = half
    if state["split"]:
        others = Run(state["halves"][0], state["halves"][1])
        if build_blocks(arena, isotopes, others, depth, goal.size) < 0:
            return OUT_OF_ROOM
    needed = state["top"] + max(state["halves"][1], state["halves"][3])
    return out_of_room(state, needed).size if needed > len(arena.deficit) else 0


@kernel
def find_edge(
    arena: Arena, isotopes: FloatRows, elements: Ints, extra_mass: float, limits: Limits
) -> int:
    """Return the number of peaks that the limits mean, or a status below 0.

    Starts at the state's depth. Leaves the halves built, and each row's end in the origins just
    above the top of the arena.
    """
    state = arena.state[0]
    goal = Goal(limits.k, coverage_wanted(limits))
    while True:
        if state["top"] - state["floor"] > _KEPT_ENTRIES or state["slots_used"] > LEAF_SLOTS // 2:
            clear(state)
        shape = plan_tree(arena, isotopes, elements, extra_mass)
        deepest = deepest_allowed(limits, state["log_mode"])
        if deepest < 0:
            return 0
        if state["depth"] < 0:
            state["depth"] = (
                safe_depth(shape) if state["depth"] == SAFE else first_depth(shape, goal)
            )
        depth = state["depth"] = min(state["depth"], deepest)
        status = deepen_leaves(arena, isotopes, depth)
        above_leaves = state["top"]
        if status == 0:
            status = _build_halves(arena, isotopes, depth, goal)
        if status < 0:
            return status
        grid = _root_grid(arena, goal.coverage < 1)
        found = tally(grid, depth)
        if meets(found, goal) or depth == deepest or found.size >= shape.total:
            ends = arena.origin[state["top"] : state["top"] + len(grid.rows)]
            size, state["last"] = select(grid, goal, found, ends)
            state["ends"], state["top"] = state["top"], above_leaves
            return size
        state["depth"], state["top"] = next_depth(grid, shape, goal, depth, found), above_leaves


@kernel
def _order_in_layers(arena: Arena, run: Run, alpha: float) -> None:
    """Bucket a run by deficit, and sort just those buckets in which a regular layer ends."""
    items, spare = items_of(arena, run)
    ends = arena.origin[run.start + run.size : run.start + run.size + run.size // 2]
    if run.size <= _SORTED_OUTRIGHT:
        sort_items(items, spare, arena.scratch)
    elif spread(items, spare, ends, arena.scratch):
        bucket, layer_end, settled = 0, 1, 0
        while layer_end < run.size:
            while ends[bucket] <= layer_end:
                bucket += 1
            start = ends[bucket - 1] if bucket else 0
            if settled <= start < layer_end:
                settled = ends[bucket]
                if settled - start > CROWDED:
                    sort_items(part(items, start, settled), spare, arena.scratch)
                else:
                    insertion_sort(part(items, start, settled))
            layer_end = next_layer_end(layer_end, alpha, run.size)


@kernel
def are_few(arena: Arena, size: int) -> bool:
    most = min(max(_FEW_PEAKS, _SHORT_ROW * arena.state[0]["halves"][1]), 2 * _FEW_PEAKS)
    return bool(0 < size <= most)


@kernel
def make_few(arena: Arena, size: int, alpha: float) -> int:
    """After `find_edge`, make the peaks as one more run, in regular layers; return its start."""
    state = arena.state[0]
    row, rows, column = state["halves"][0], state["halves"][1], state["halves"][2]
    run = Run(state["ends"] + rows, size)
    if run.start + size + size // 2 > len(arena.deficit):
        return out_of_room(state, run.start + size + size // 2).size
    ends = arena.origin[state["ends"] : run.start]
    items, _ = items_of(arena, run)
    list_pairs(_root_grid(arena, False), ends[:0], ends, (row << ORIGIN_SHIFT) + column, items)
    _order_in_layers(arena, run, alpha)
    fill_pairs(arena, run, state["mode_mass"], math.exp(state["log_mode"]))
    return run.start


@entry
def solve(
    arena: Arena,
    isotopes: FloatRows,
    elements: Ints,
    extra_mass: float,
    limits: Limits,
    depth: float,
    alpha: float,
) -> tuple[int, int, bool]:
    """`find_edge` afresh from `depth`, then `make_few` if the peaks are few and alpha is not 0.

    Returns their number or a status, their start or 0 if not made, and whether they underflow.
    """
    state = arena.state[0]
    clear(state)
    state["depth"] = depth
    size = find_edge(arena, isotopes, elements, extra_mass, limits)
    start = make_few(arena, size, alpha) if alpha > 0 and are_few(arena, size) else 0
    return (
        (OUT_OF_ROOM if start < 0 else size),
        start,
        size > 0 and underflows(state["log_mode"] - state["last"]),
    )
