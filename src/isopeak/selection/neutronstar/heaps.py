"""Layer-ordered heaps: no value in a layer exceeds any value in a later one."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import CountRows, Floats, Ints
from isopeak.selection.layers import next_layer_end
from isopeak.selection.problem import NO_COUNT_LIMIT

NODE_ALPHA = 1.05  # The rate at which the paper's nodes ran fastest.
_LEAST_ROOM = 1 << 10


class Values(NamedTuple):
    """Isotopologues of part of a molecule, measured from that part's own mode."""

    deficit: Floats
    mass_shift: Floats
    counts: CountRows  # With no columns, unless compositions are wanted.

    def pick(self, which: slice | Ints) -> "Values":
        return Values(self.deficit[which], self.mass_shift[which], self.counts[which])

    def first(self, size: int) -> "Values":
        return Values(self.deficit[:size], self.mass_shift[:size], self.counts[:size])

    def enlarged(self, needed: int) -> "Values":
        """Return a copy with room for more than is needed, since untouched pages cost nothing."""
        larger = new_values(2 * needed + _LEAST_ROOM, self.counts.shape[1])
        size = len(self.deficit)
        larger.deficit[:size], larger.mass_shift[:size], larger.counts[:size] = self
        return larger

    @property
    def bytes_each(self) -> int:
        return 16 + 4 * int(self.counts.shape[1])


def new_values(size: int, width: int) -> Values:
    return Values(np.empty(size), np.empty(size), np.empty((size, width), np.int32))


class Node(ABC):
    """A node makes a layer-ordered heap of its isotopologues, one layer on each request."""

    def __init__(self, log_mode: float, mode_mass: float, total: int, width: int) -> None:
        self.log_mode = log_mode
        self.mode_mass = mode_mass
        self.total = total
        self.width = width  # Of the compositions.
        self.made = 0

    @property
    def exhausted(self) -> bool:
        return self.made == self.total

    def next_layer(self) -> Values:
        end = next_layer_end(self.made, NODE_ALPHA, min(self.total, NO_COUNT_LIMIT))
        layer = self._next_values(end - self.made)
        self.made = end
        return layer

    @abstractmethod
    def _next_values(self, size: int) -> Values:
        """Return the `size` most probable isotopologues after those made, in any order."""


def layer_order(values: Floats, ends: Ints) -> Ints:
    """Return the permutation that makes `values` a layer-ordered heap with these layer ends.

    Each step is one linear selection at the end nearest the middle. Where layers grow
    geometrically the steps shrink geometrically, so the whole is linear.
    """
    order = np.arange(len(values))
    ranges = [(0, len(values), ends)]
    while ranges:
        start, stop, inner = ranges.pop()
        inner = inner[(inner > start) & (inner < stop)]
        if len(inner):
            pivot = int(inner[np.abs(2 * inner - start - stop).argmin()])
            chosen = order[start:stop]
            order[start:stop] = chosen[np.argpartition(values[chosen], pivot - start)]
            ranges += [(start, pivot, inner), (pivot, stop, inner)]
    return order
