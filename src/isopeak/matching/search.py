"""The counts of atoms that have a given mass.

The elements are dealt into two halves, and each half's sums are listed. The pairs that fit are then
found by bisection, at about the square root of the cost of trying all.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, IntRows, Ints

_MOST_SUMS = 3_000_000


class Bounds(NamedTuple):
    mass: float
    least: int
    most: int


class TooWideError(ValueError):
    pass


def counts_between(low: float, high: float, elements: list[Bounds]) -> IntRows:
    """One row for each, with a column for each element."""
    base = math.fsum(own.mass * own.least for own in elements)
    low, high = low - base, high - base
    halves, sizes = (list[int](), list[int]()), [0.0, 0.0]
    spans = [max(0, min(own.most - own.least, high // own.mass)) for own in elements]
    for place in sorted(range(len(elements)), key=lambda place: -spans[place]):
        half = sizes[1] < sizes[0]
        halves[half].append(place)
        sizes[half] += math.log1p(spans[place])
    (one, ones), (other, others) = (_sums([elements[i] for i in own], high) for own in halves)
    order = other.argsort()
    starts = other[order].searchsorted(low - one)
    rows, steps = _expanded(other[order].searchsorted(high - one, "right") - starts)
    counts = np.empty((len(rows), len(elements)), np.int64)
    counts[:, halves[0]], counts[:, halves[1]] = ones[rows], others[order[starts[rows] + steps]]
    counts += [own.least for own in elements]
    return counts


def _sums(elements: list[Bounds], most: float) -> tuple[Floats, IntRows]:
    sums, counts = np.zeros(int(most >= 0)), np.zeros((int(most >= 0), 0), np.int64)
    for own in elements:
        rows, atoms = _expanded(1 + np.minimum((most - sums) // own.mass, own.most - own.least))
        sums, counts = sums[rows] + atoms * own.mass, np.column_stack([counts[rows], atoms])
    return sums, counts


def _expanded(sizes: Floats | Ints) -> tuple[Ints, Ints]:
    """Each row so many times, and those times counted from 0."""
    if sizes.sum() > _MOST_SUMS:
        raise TooWideError
    whole = sizes.astype(np.int64)
    rows = np.arange(len(whole)).repeat(whole)
    return rows, np.arange(len(rows)) - (whole.cumsum() - whole)[rows]
