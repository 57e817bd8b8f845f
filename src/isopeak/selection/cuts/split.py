"""Halves for a molecule in which one many-isotope element outweighs all the rest.

Listing that element whole would cost as much as the answer. Its isotopes are split instead into
a rare and a common group. Once the number of atoms that cross between the groups is fixed, they
are independent. So each such number gives one block of X + Y: the rare group joined with the
other elements as rows, and the common group as columns.
"""

import math

from isopeak.runtime.kernel import FloatRows, kernel
from isopeak.selection.cuts.arena import Arena, Record, Run, out_of_room
from isopeak.selection.cuts.costs import Table
from isopeak.selection.cuts.joins import join
from isopeak.selection.cuts.leaf import Group, list_group, log_width, tabulate_groups, widened
from isopeak.selection.problem import ABUNDANCE

_SHORTEST_WORTH_SPLITTING = 7.0  # In log length.
_MEAN_BLOCK = 0.7  # Room for a block and its copy, as a share of the middle one: a low estimate.
_ROW_COST = 4.0  # A row is visited in every layer, and a column only when it is made.


@kernel
def choose_split(leaf: Record, isotopes: FloatRows, others_log_length: float) -> int:
    """How many isotopes the rare group should have, or 0 to leave the leaf whole."""
    if leaf["first"] < 0 or leaf["log_length"] < _SHORTEST_WORTH_SPLITTING:
        return 0
    own = isotopes[leaf["first"] : leaf["first"] + leaf["isotopes"]]
    whole = 0.0
    for i in range(len(own) - 1):
        whole += log_width(leaf["atoms"] * own[i, ABUNDANCE])
    # Costs are shares of the whole leaf's.
    best, best_cost, rare = 0, 0.6, log_width(leaf["atoms"] * own[0, ABUNDANCE])
    for size in range(2, len(own) - 1):
        columns = math.exp(-rare)
        rare += log_width(leaf["atoms"] * own[size - 1, ABUNDANCE])
        cost = columns + _ROW_COST * math.exp(min(0.0, others_log_length + rare - whole))
        if cost < best_cost:
            best, best_cost = size, cost
    return best


@kernel
def _gather(arena: Arena, runs: Run, side: int) -> Run:
    """Copy one side of every block to the top of the arena, and note the new starts.

    `runs` is the table of blocks: start and size of the rows, then of the columns.
    """
    state = arena.state[0]
    first = top = state["top"]
    starts = arena.origin[state["blocks"][0] :]
    for block in range(runs.size):
        at = runs.start + 4 * block + 2 * side
        start, size = arena.origin[at], arena.origin[at + 1]
        if top + size > len(arena.deficit):
            return out_of_room(state, 2 * top + size)
        starts[2 * block + side] = top - first
        for i in range(size):
            arena.deficit[top + i] = arena.deficit[start + i]
            arena.mass[top + i] = arena.mass[start + i]
            arena.weight[top + i] = arena.weight[start + i]
            arena.origin[top + i] = arena.origin[start + i]
        top += size
    starts[2 * runs.size + side] = top - first
    state["top"] = top
    return Run(first, top - first)


@kernel
def _crossings(arena: Arena, rare: Table, common: Table, cut: float) -> tuple[int, int]:
    """The least and the most atoms that can cross into the rare group under the cut."""
    low, high = -min(rare.down, common.up), min(rare.up, common.down)
    while arena.costs[rare.zero + low] + arena.costs[common.zero - low] > cut:
        low += 1
    while arena.costs[rare.zero + high] + arena.costs[common.zero - high] > cut:
        high -= 1
    return low, high


@kernel
def build_blocks(arena: Arena, isotopes: FloatRows, others: Run, depth: float, most: int) -> int:
    """Set the halves and their blocks. Returns 0, or a status below it."""
    state = arena.state[0]
    leaf, split = arena.leaves[state["chain"][state["leaf_count"] - 1]], state["split"]
    own = isotopes[leaf["first"] : leaf["first"] + leaf["isotopes"]]
    cut = widened(depth)
    rare, common = tabulate_groups(arena, own, leaf["atoms"], split, widened(cut))
    if common.zero < 0:
        return out_of_room(state, len(arena.deficit) + 1).size
    low, high = _crossings(arena, rare, common, cut)
    runs = Run(state["top"], high - low + 1)
    # The middle block foretells the room for all, before it is taken.
    middle = list_group(arena, own, Group(split, len(own), 0), cut)
    longest = (state["needed"] if middle.size < 0 else state["top"]) - runs.start
    needed = runs.start + 6 * runs.size + 2 + max(longest, int(_MEAN_BLOCK * longest * runs.size))
    if needed > len(arena.deficit):
        return out_of_room(state, needed).size
    state["blocks"][0], state["blocks"][1] = runs.start + 4 * runs.size, 2 * runs.size + 2
    state["top"] = runs.start + 6 * runs.size + 2
    cut = widened(cut)  # So that rounding leaves no block empty.
    for block in range(runs.size):
        crossed = low + block
        for side in range(2):
            group = Group(split, len(own), -crossed) if side else Group(0, split, crossed)
            other = rare.zero + crossed if side else common.zero - crossed
            run = list_group(arena, own, group, cut - arena.costs[other])
            if side == 0 and run.size > 0:
                run = join(arena, run, others, cut - arena.costs[other], most)
            if run.size < 0:
                return run.size
            at = runs.start + 4 * block + 2 * side
            arena.origin[at], arena.origin[at + 1] = run
    for side in range(2):
        half = _gather(arena, runs, side)
        if half.size < 0:
            return half.size
        state["halves"][2 * side], state["halves"][2 * side + 1] = half
    return 0
