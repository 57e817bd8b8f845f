"""A multinomial's mode, and the cost of moving each isotope's count away from it.

A multinomial is independent Poisson counts with a fixed total. At the right Poisson rate every
isotope's cost is convex and zero at the mode, and a composition's deficit is the sum of its
isotopes' costs.
"""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import Floats, Ints, kernel
from isopeak.runtime.records import Record, Records
from isopeak.selection.multinomial import TINY_DIVISOR, add_compensated, total_abundance
from isopeak.selection.problem import IsotopeRecord

_HALF_THE_BITS = 2.0**27 + 1  # Veltkamp's factor, which splits a float into two halves.
_NEAR_MEAN = 0.25  # Within this share of the mean, the log of a plain ratio would lose bits.


class CostTable(Record):
    """`costs[zero + step]` is the cost of a step from the mode, for -down <= step <= up."""

    zero: int
    down: int
    up: int


class Poisson(NamedTuple):
    mode: int
    mean: float
    mean_remainder: float  # What rounding took from the mean; it adds up over many steps.


@kernel
def find_mode(isotopes: Records[IsotopeRecord], atoms: int, mode: Ints) -> float:
    """Fill in the most probable counts, and return a rate at which each is its Poisson's mode."""
    scale = atoms / total_abundance(isotopes)
    placed = 0
    for i in range(len(isotopes)):
        mode[i] = int(scale * isotopes[i].abundance)
        placed += mode[i]
    while True:  # Each turn places one more atom.
        best, rate = 0, math.inf
        for i in range(len(isotopes)):
            rate_for_one_more = (mode[i] + 1) / isotopes[i].abundance
            if rate_for_one_more < rate:
                best, rate = i, rate_for_one_more
        if placed >= atoms:
            return rate
        mode[best] += 1
        placed += 1


@kernel
def poisson_for(mode: int, rate: float, abundance: float) -> Poisson:
    """Return the Poisson of mean `rate * abundance`. Dekker's product gives the remainder."""
    mean = rate * abundance
    rate_high = _HALF_THE_BITS * rate - (_HALF_THE_BITS * rate - rate)
    share_high = _HALF_THE_BITS * abundance - (_HALF_THE_BITS * abundance - abundance)
    rate_low, share_low = rate - rate_high, abundance - share_high
    remainder = rate_high * share_high - mean + rate_high * share_low + rate_low * share_high
    return Poisson(mode, mean, remainder + rate_low * share_low)


@kernel
def log_ratio_to_mean(count: int, poisson: Poisson) -> float:
    excess = count - poisson.mean
    if abs(excess) < _NEAR_MEAN * poisson.mean:
        return math.log1p((excess - poisson.mean_remainder) / poisson.mean)
    if poisson.mean < TINY_DIVISOR:
        return math.log(count) - math.log(poisson.mean)
    return math.log(count / poisson.mean)


@kernel
def tabulate_side(poisson: Poisson, direction: int, reach: int, cut: float, out: Floats) -> int:
    """Write the costs of 1, 2, ... steps in one direction while they stay under the cut."""
    cost = lost = 0.0
    for step in range(min(reach, len(out))):
        count = poisson.mode + step + 1 if direction > 0 else poisson.mode - step
        rise = max(0.0, direction * log_ratio_to_mean(count, poisson))
        cost, lost = add_compensated(cost, lost, rise)
        if cost > cut:
            return step
        out[step] = cost
    return min(reach, len(out))


@kernel
def mirror(costs: Floats, start: int, down: int) -> int:
    """Turn the downward side, written outward from `start`, and return the zero it ends at."""
    for i in range(down // 2):
        near, far = start + i, start + down - 1 - i
        costs[near], costs[far] = costs[far], costs[near]
    costs[start + down] = 0.0
    return start + down


@kernel
def tabulate(poisson: Poisson, cut: float, costs: Floats, start: int, table: CostTable) -> int:
    """Fill in one isotope's table from `start` on, no wider than it is. Returns where it stops.

    It is cut short if it meets the end of `costs`, which the caller must check.
    """
    table.down = tabulate_side(poisson, -1, table.down, cut, costs[start : len(costs) - 1])
    table.zero = mirror(costs, start, table.down)
    table.up = tabulate_side(poisson, 1, table.up, cut, costs[table.zero + 1 :])
    return table.zero + table.up + 1


@kernel
def merge_side(costs: Floats, a: CostTable, b: CostTable, direction: int, out: Floats) -> int:
    """Write the cheapest cost of 1, 2, ... steps shared between two tables.

    Both are convex, so the cheapest way to take one more step extends the cheapest way so far.
    """
    a_reach, b_reach = (a.up, b.up) if direction > 0 else (a.down, b.down)
    i = j = 0
    for step in range(a_reach + b_reach):
        by_a = by_b = math.inf
        if i < a_reach:
            by_a = costs[a.zero + direction * (i + 1)] + costs[b.zero + direction * j]
        if j < b_reach:
            by_b = costs[a.zero + direction * i] + costs[b.zero + direction * (j + 1)]
        if by_a <= by_b:
            i += 1
        else:
            j += 1
        out[step] = min(by_a, by_b)
    return a_reach + b_reach


@kernel
def merge(a: CostTable, b: CostTable, costs: Floats, start: int, joint: CostTable) -> int:
    """Fill in the table of both taken as one, from `start` on. Returns where it stops."""
    joint.down = merge_side(costs, a, b, -1, costs[start:])
    joint.zero = mirror(costs, start, joint.down)
    joint.up = merge_side(costs, a, b, 1, costs[joint.zero + 1 :])
    return joint.zero + joint.up + 1
