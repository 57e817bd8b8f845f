"""The counts of atoms that have a given mass.

The elements are dealt into two halves, and each half's sums are listed and sorted. One walk along
both lists then finds the pairs that fit, at about the square root of the cost of trying all.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, IntRows, Ints, entry_point, kernel
from isopeak.selection.radix import Items, part
from isopeak.selection.sorting import new_items, sort

_MOST_SUMS = 3_000_000  # In any one list. This bounds a search's time and memory.
_LARGEST_TAG = 1 << 62
_NO_ROOM = -1


class Bounds(NamedTuple):
    """The mass of one atom of an element, and how many atoms of it a formula may have."""

    mass: float
    least: int
    most: int


class TooWideError(ValueError):
    """The search would list too many sums."""


class _Half(NamedTuple):
    """Some of the elements. A sum's tag has a digit for each, which is its count."""

    columns: Ints  # Their places among all the elements.
    masses: Floats
    bases: Ints  # Of the digits: each element's most atoms, plus one.


def counts_between(low: float, high: float, elements: list[Bounds]) -> IntRows:
    """Return all counts with a mass from `low` to `high`, as rows with a column per element."""
    # Only the atoms beyond each element's least are searched.
    least_mass = math.fsum(element.mass * element.least for element in elements)
    low, high = low - least_mass, high - least_mass
    if high < 0:
        return np.empty((0, len(elements)), np.int64)
    left, right = _halves(elements, high)
    left_sums, right_sums = _sorted_sums(left, high), _sorted_sums(right, high)
    counts = np.empty((0, len(elements)), np.int64)
    pairs = _write_pairs(left, left_sums, right, right_sums, low, high, counts)
    if pairs > _MOST_SUMS:
        raise TooWideError
    counts = np.full((pairs, len(elements)), [element.least for element in elements])
    _write_pairs(left, left_sums, right, right_sums, low, high, counts)
    return counts


def _halves(elements: list[Bounds], most_mass: float) -> list[_Half]:
    """Deal the elements into two halves that have about as many sums each."""
    bases = [int(min(most - least, most_mass // mass)) + 1 for mass, least, most in elements]
    places: tuple[list[int], list[int]] = ([], [])
    products = [1, 1]
    for place in sorted(range(len(elements)), key=bases.__getitem__, reverse=True):
        side = products[1] < products[0]
        places[side].append(place)
        products[side] *= bases[place]
    if max(products) > _LARGEST_TAG:
        raise TooWideError
    return [
        _Half(
            np.array(columns, np.int64),
            np.array([elements[column].mass for column in columns], float),
            np.array([bases[column] for column in columns], np.int64),
        )
        for columns in places
    ]


def _sorted_sums(half: _Half, most_mass: float) -> Items:
    room = new_items(min(math.prod(half.bases.tolist()), _MOST_SUMS))
    size = _list_sums(half, most_mass, room)
    if size == _NO_ROOM:
        raise TooWideError
    sums = part(room, 0, size)
    sort(sums)
    return sums


@entry_point
def _list_sums(half: _Half, most_mass: float, out: Items) -> int:
    """List every mass up to `most_mass` that a half makes, and return how many."""
    out.keys[0], out.tags[0] = 0.0, 0
    size = digit = 1
    for element in range(len(half.masses)):
        for parent in range(size):
            for atoms in range(1, half.bases[element]):
                mass = out.keys[parent] + atoms * half.masses[element]
                if mass > most_mass:
                    break
                if size == len(out.keys):
                    return _NO_ROOM
                out.keys[size], out.tags[size] = mass, out.tags[parent] + atoms * digit
                size += 1
        digit *= half.bases[element]
    return size


@kernel
def _add_counts(half: _Half, tag: int, counts: Ints) -> None:
    for element in range(len(half.columns)):
        tag, atoms = divmod(tag, half.bases[element])
        counts[half.columns[element]] += atoms


@entry_point
def _write_pairs(
    left: _Half,
    left_sums: Items,
    right: _Half,
    right_sums: Items,
    low: float,
    high: float,
    counts: IntRows,
) -> int:
    """Return how many pairs of sums lie from `low` to `high`. If there is room, add up each."""
    pairs = 0
    start = stop = len(right_sums.keys)
    for i in range(len(left_sums.keys)):
        while stop > 0 and right_sums.keys[stop - 1] > high - left_sums.keys[i]:
            stop -= 1
        start = min(start, stop)
        while start > 0 and right_sums.keys[start - 1] >= low - left_sums.keys[i]:
            start -= 1
        if len(counts):
            for j in range(start, stop):
                _add_counts(left, left_sums.tags[i], counts[pairs + j - start])
                _add_counts(right, right_sums.tags[j], counts[pairs + j - start])
        pairs += stop - start
    return pairs
