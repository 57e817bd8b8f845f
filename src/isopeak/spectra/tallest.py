"""Holding a short list of merged peaks to the limits, in place."""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.problem import BY_MASS, Limits, coverage_wanted, deepest_allowed
from isopeak.selection.sorting import Items, Sorter, part, sort_items

UNSURE = -1


class Sticks(NamedTuple):
    mass: Floats
    probability: Floats


class Ranking(NamedTuple):
    """Working room, for as many as there are sticks."""

    items: Items
    sorter: Sorter


@kernel
def _keep_from(sticks: Sticks, least: float, last_tie: int) -> int:
    """Close up those above `least`, and those at it up to a place."""
    mass, probability, size = sticks.mass, sticks.probability, 0
    for i in range(len(mass)):
        is_kept = probability[i] > least or (probability[i] == least and i <= last_tie)
        mass[size], probability[size] = mass[i], probability[i]
        size += is_kept
    return size


@kernel
def _ranked_count(items: Items, limits: Limits) -> tuple[int, bool]:
    """How many of the sorted items the limits take, and whether a limit ended them."""
    wanted, covered, lost = coverage_wanted(limits), 0.0, 0.0
    for rank in range(len(items.keys)):
        covered, lost = add_compensated(covered, lost, -items.keys[rank])
        if rank + 1 == limits.k or covered >= wanted:
            return rank + 1, True
    return len(items.keys), False


@kernel
def keep_tallest(sticks: Sticks, limits: Limits, order: int, doubt: float, room: Ranking) -> int:
    """Of sticks in mass order. Returns how many stay, or UNSURE if any below `doubt` might."""
    tallest = 0.0
    for height in sticks.probability:
        tallest = max(tallest, height)
    least = tallest * math.exp(-deepest_allowed(limits, math.log(tallest)))
    size, is_sure = _keep_from(sticks, least, len(sticks.mass)), least >= doubt
    if size == 0 or (order == BY_MASS and size < limits.k and limits.coverage == 1):
        return size if is_sure else UNSURE
    items, (mass, probability) = part(room.items, 0, size), sticks
    for i in range(size):
        items.keys[i], items.tags[i] = -probability[i], i
    sort_items(items, room.sorter)
    taken, is_met = _ranked_count(items, limits)
    if not (is_sure or (is_met and -items.keys[taken - 1] >= doubt)):
        return UNSURE
    if order == BY_MASS:
        own = Sticks(mass[:size], probability[:size])
        return _keep_from(own, -items.keys[taken - 1], items.tags[taken - 1])
    for rank in range(taken):
        probability[rank], items.keys[rank] = -items.keys[rank], mass[items.tags[rank]]
    for rank in range(taken):
        mass[rank] = items.keys[rank]
    return taken


select_tallest = entry_point(keep_tallest)
