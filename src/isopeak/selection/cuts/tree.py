"""The tree of a molecule: its leaves, dealt into two halves and joined within each.

The tree's shape depends on the molecule alone. Sums are then rounded, and ties broken, the same
way at every depth, so a single call, a stream and a batch agree.
"""

import math

from isopeak.runtime.kernel import FloatRows, Ints, kernel
from isopeak.selection.cuts.arena import (
    LEAF_SLOTS,
    LISTING_TOO_SHALLOW,
    MOST_ELEMENTS,
    Arena,
    Run,
)
from isopeak.selection.cuts.depth import Shape
from isopeak.selection.cuts.joins import join
from isopeak.selection.cuts.leaf import build_leaf, describe_leaf
from isopeak.selection.cuts.split import choose_split
from isopeak.selection.cuts.staircase import (
    row_end,
)
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.problem import MASS


@kernel
def _leaf_slot(arena: Arena, isotopes: FloatRows, element: Ints) -> int:
    """Find an element in the hash table of leaves, which molecules of a batch share, or add it."""
    first, size, atoms = element[0], element[1], element[2]
    state = arena.state[0]
    probe = first * 397 + atoms
    while True:
        slot = MOST_ELEMENTS + probe % LEAF_SLOTS
        leaf = arena.leaves[slot]
        if leaf["epoch"] != state["epoch"]:
            leaf["epoch"], leaf["first"] = state["epoch"], first
            leaf["isotopes"], leaf["atoms"] = size, atoms
            describe_leaf(leaf, isotopes[first : first + size], state)
            state["slots_used"] += 1
        if leaf["first"] == first and leaf["atoms"] == atoms:
            return int(slot)
        probe += 1


@kernel
def _deal_halves(arena: Arena, isotopes: FloatRows) -> float:
    """Order the chain as the rows' leaves then the columns', each from short to long.

    Longest first, each leaf goes to the shorter half. Returns the log length of the longer,
    or 0 if it is split, which makes it short.
    """
    state, leaves = arena.state[0], arena.leaves
    chain, dealt, count = state["chain"][:], arena.scratch[1:], state["leaf_count"]
    for i in range(1, count):
        place = i
        while place and leaves[chain[place]]["log_length"] > leaves[chain[place - 1]]["log_length"]:
            chain[place], chain[place - 1] = chain[place - 1], chain[place]
            place -= 1
    front, back, front_length, back_length = 0, count, 0.0, 0.0
    for i in range(count):
        if front_length < back_length:
            dealt[front] = chain[i]
            front, front_length = front + 1, front_length + leaves[chain[i]]["log_length"]
        else:
            dealt[back - 1] = chain[i]
            back, back_length = back - 1, back_length + leaves[chain[i]]["log_length"]
    front_is_rows = front_length <= back_length
    for i in range(count):
        place = i if front_is_rows else (i + front) % count
        chain[i] = dealt[front - 1 - place if place < front else place]
    state["row_leaves"] = front if front_is_rows else count - front
    state["split"] = 0
    if state["row_leaves"] == count - 1:
        others = min(front_length, back_length)
        state["split"] = choose_split(leaves[chain[count - 1]], isotopes, others)
    return 0.0 if state["split"] else max(front_length, back_length)


@kernel
def plan_tree(arena: Arena, isotopes: FloatRows, elements: Ints, extra_mass: float) -> Shape:
    """Set the chain of leaves and the tallest peak. An element of one isotope is just a mass."""
    state = arena.state[0]
    count, mass, lost = state["listed"], extra_mass, 0.0
    for slot in range(count):
        state["chain"][slot] = slot
    for i in range(0, len(elements), 3):
        if elements[i + 1] == 1:
            mass, lost = add_compensated(mass, lost, elements[i + 2] * isotopes[elements[i], MASS])
        else:
            state["chain"][count] = _leaf_slot(arena, isotopes, elements[i : i + 3])
            count += 1
    log_mode, total, dimensions, minor_atoms, mean_deficit = 0.0, 1.0, 0, 0.0, 0.0
    for i in range(count):
        leaf = arena.leaves[state["chain"][i]]
        mass, lost = add_compensated(mass, lost, leaf["mode_mass"])
        log_mode += leaf["log_mode"]
        total *= leaf["total"]
        dimensions += leaf["isotopes"] - 1
        minor_atoms += leaf["minor_atoms"]
        mean_deficit += leaf["mean_deficit"]
    state["leaf_count"], state["log_mode"], state["mode_mass"] = count, log_mode, mass
    return Shape(total, dimensions, minor_atoms, mean_deficit, _deal_halves(arena, isotopes))


@kernel
def deepen_leaves(arena: Arena, isotopes: FloatRows, depth: float) -> int:
    """Make every whole leaf complete down to `depth`. Returns 0, or a status below it."""
    state = arena.state[0]
    for i in range(state["leaf_count"] - (state["split"] > 0)):
        leaf = arena.leaves[state["chain"][i]]
        if leaf["depth"] < depth:
            if leaf["first"] < 0:
                return LISTING_TOO_SHALLOW
            own = isotopes[leaf["first"] : leaf["first"] + leaf["isotopes"]]
            run = build_leaf(arena, own, leaf["atoms"], depth)
            if run.size < 0:
                return run.size
            leaf["start"], leaf["size"] = run
            leaf["depth"] = math.inf if run.size >= leaf["total"] else depth
    return 0


@kernel
def build_half(arena: Arena, slots: Ints, depth: float, most: int) -> Run:
    """Join leaves one by one. No list needs more entries than the `most` peaks wanted."""
    half = Run(0, 1)
    for i in range(len(slots)):
        leaf = arena.leaves[slots[i]]
        size = row_end(arena.deficit[leaf["start"] :], 0.0, depth, min(leaf["size"], most))
        run = Run(leaf["start"], size)
        half = run if i == 0 else join(arena, half, run, depth, most)
        if half.size < 0:
            break
    return half
