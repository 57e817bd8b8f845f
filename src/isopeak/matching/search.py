"""The counts of atoms that have a given mass.

The elements are dealt into two halves, and each half's sums are listed. The pairs that fit are then
found by bisection, at about the square root of the cost of trying all.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, IntRows, Ints

_MOST_SUMS = 3_000_000  # In any one list. This bounds a search's time and memory.


class Bounds(NamedTuple):
    """The mass of one atom of an element, and how many atoms of it a formula may have."""

    mass: float
    least: int
    most: int


class TooWideError(ValueError):
    """The search would list too many sums."""


def counts_between(low: float, high: float, elements: list[Bounds]) -> IntRows:
    """Return all counts with a mass from `low` to `high`, as rows with a column per element."""
    # Only the atoms beyond each element's least are searched.
    least_mass = math.fsum(element.mass * element.least for element in elements)
    low, high = low - least_mass, high - least_mass
    left, right = _halves(elements, high)
    left_masses, left_counts = _sums([elements[place] for place in left], high)
    right_masses, right_counts = _sums([elements[place] for place in right], high)

    order = right_masses.argsort()
    ascending = right_masses[order]
    starts = ascending.searchsorted(low - left_masses)
    stops = ascending.searchsorted(high - left_masses, "right")
    left_rows, steps = _expanded(stops - starts)
    right_rows = order[starts[left_rows] + steps]

    counts = np.empty((len(left_rows), len(elements)), np.int64)
    counts[:, left] = left_counts[left_rows]
    counts[:, right] = right_counts[right_rows]
    counts += [element.least for element in elements]
    return counts


def _halves(elements: list[Bounds], most_mass: float) -> tuple[list[int], list[int]]:
    """Deal the elements' places into two lists that have about as many sums each."""
    spans = [max(0, min(most - least, most_mass // mass)) for mass, least, most in elements]
    left: list[int] = []
    right: list[int] = []
    left_log_size = right_log_size = 0.0
    for place in sorted(range(len(elements)), key=lambda place: -spans[place]):
        if right_log_size < left_log_size:
            right.append(place)
            right_log_size += math.log1p(spans[place])
        else:
            left.append(place)
            left_log_size += math.log1p(spans[place])
    return left, right


def _sums(elements: list[Bounds], most_mass: float) -> tuple[Floats, IntRows]:
    """Return every mass up to `most_mass` that these elements make, and the counts of each."""
    empty_formulas = 1 if most_mass >= 0 else 0
    masses = np.zeros(empty_formulas)
    counts = np.zeros((empty_formulas, 0), np.int64)
    for element in elements:
        room = np.minimum((most_mass - masses) // element.mass, element.most - element.least)
        rows, atoms = _expanded(1 + room)
        masses = masses[rows] + atoms * element.mass
        counts = np.column_stack([counts[rows], atoms])
    return masses, counts


def _expanded(sizes: Floats | Ints) -> tuple[Ints, Ints]:
    """Repeat each index, and number the repeats: [2, 1] gives [0, 0, 1], [0, 1, 0]."""
    if sizes.sum() > _MOST_SUMS:
        raise TooWideError
    repeats = sizes.astype(np.int64)
    rows = np.arange(len(repeats)).repeat(repeats)
    starts = repeats.cumsum() - repeats
    return rows, np.arange(len(rows)) - starts[rows]
