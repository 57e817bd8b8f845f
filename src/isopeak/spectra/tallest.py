"""Holding a short list of merged peaks to the limits, in place."""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.problem import BY_MASS, Limits, coverage_wanted, deepest_allowed
from isopeak.selection.radix import Items, Sorter, part, sort_items

UNSURE = -1  # In place of a count: the answer needs more room, or more of the distribution.


class Sticks(NamedTuple):
    """Peaks with no width, as parallel arrays."""

    mass: Floats
    probability: Floats


class SortingRoom(NamedTuple):
    """Working arrays for ranking sticks, with a place for each stick."""

    items: Items
    sorter: Sorter


@kernel
def _keep_from(sticks: Sticks, least: float, last_tie: int) -> int:
    """Move the sticks above `least` to the front, and return how many are kept.

    Those exactly at `least` are kept too, up to the index `last_tie`.
    """
    mass, probability = sticks
    size = 0
    for i in range(len(mass)):
        is_kept = probability[i] > least or (probability[i] == least and i <= last_tie)
        mass[size], probability[size] = mass[i], probability[i]
        size += is_kept  # Branch-free: a stick that is not kept is overwritten by the next.
    return size


@kernel
def _ranked_count(items: Items, limits: Limits) -> tuple[int, bool]:
    """Return how many of the sorted items the limits take, and whether a limit ended them."""
    wanted = coverage_wanted(limits)
    covered = lost = 0.0
    for rank in range(len(items.keys)):
        covered, lost = add_compensated(covered, lost, -items.keys[rank])
        if rank + 1 == limits.k or covered >= wanted:
            return rank + 1, True
    return len(items.keys), False


@kernel
def _put_in_rank_order(sticks: Sticks, items: Items, count: int) -> None:
    """Write the first sorted items over the sticks. The keys hold the masses in the meantime."""
    for rank in range(count):
        sticks.probability[rank] = -items.keys[rank]
        items.keys[rank] = sticks.mass[items.tags[rank]]
    for rank in range(count):
        sticks.mass[rank] = items.keys[rank]


@kernel
def keep_tallest(
    sticks: Sticks, limits: Limits, order: int, doubt: float, room: SortingRoom
) -> int:
    """Move the sticks that the limits take to the front. The sticks must come in mass order.

    Return how many they are, or UNSURE if a peak less probable than `doubt` might be among them.
    """
    tallest = 0.0
    for height in sticks.probability:
        tallest = max(tallest, height)
    least = tallest * math.exp(-deepest_allowed(limits, math.log(tallest)))
    is_sure = least >= doubt
    size = _keep_from(sticks, least, len(sticks.mass))
    needs_no_ranking = order == BY_MASS and size < limits.k and limits.coverage == 1
    if size == 0 or needs_no_ranking:
        return size if is_sure else UNSURE

    candidates = Sticks(sticks.mass[:size], sticks.probability[:size])
    items = part(room.items, 0, size)
    for i in range(size):
        items.keys[i] = -candidates.probability[i]  # Negated, so that the tallest sorts first.
        items.tags[i] = i
    sort_items(items, room.sorter)
    taken, is_limit_met = _ranked_count(items, limits)
    least_taken = -items.keys[taken - 1]
    if not (is_sure or (is_limit_met and least_taken >= doubt)):
        return UNSURE
    if order == BY_MASS:
        return _keep_from(candidates, least_taken, items.tags[taken - 1])
    _put_in_rank_order(candidates, items, taken)
    return taken


select_tallest = entry_point(keep_tallest)
