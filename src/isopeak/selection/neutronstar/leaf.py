"""Selection on a multinomial: an element's subisotopologues, most probable first.

Each one popped from a heap proposes neighbours further from the mode, by moving one atom from
isotope j to isotope i. That multiplies the probability by `p_i * x_j / (p_j * (x_i + 1))`.
No proposal is made twice, without any set, because along every path from the mode:

- neither i nor j ever decreases, and
- no count below the mode's is raised, nor one above it lowered.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isopeak.runtime.kernel import CountRows, Floats, Ints, entry_point, kernel
from isopeak.runtime.memory import Budget
from isopeak.runtime.records import Records
from isopeak.selection.cuts.method import select
from isopeak.selection.multinomial import TINY_DIVISOR, add_compensated, log_probability, mass_of
from isopeak.selection.neutronstar.heaps import Node, Values
from isopeak.selection.problem import BY_PROBABILITY, IsotopeRecord, Limits, Molecule, Options

_POPS_PER_CALL = 1 << 16  # Few enough to return soon for Ctrl-C.
_FIRST_LISTED = 64  # The length of a mixed leaf's first list.
_COPIES_WHILE_GROWING = 1.5  # A doubled array, and the old one that is copied into it.
_INDEX_BITS = 8  # For each of the two isotopes in a move.
_INDEX_MASK = (1 << _INDEX_BITS) - 1


class Proposals(NamedTuple):
    """A binary heap by deficit. A move packs the proposer's rank, i and j."""

    deficit: Floats
    move: Ints


class Popped(NamedTuple):
    deficit: Floats
    lost: Floats  # What rounding has taken from the deficit along the path from the mode.
    counts: CountRows


def find_mode(abundances: Floats, atoms: int) -> Ints:
    """Return the most probable counts: start from the binomials' modes, fix their sum, climb."""
    counts: Ints = np.floor((atoms + 1) * abundances / abundances.sum()).astype(np.int64)
    counts[counts.argmax()] += atoms - counts.sum()
    while True:
        # Moving an atom from j to i multiplies the probability by gain[i] / loss[j].
        gain = abundances / (counts + 1)
        loss = np.full(len(counts), math.inf)
        np.divide(abundances, counts, out=loss, where=counts > 0)
        i, j = gain.argmax(), loss.argmin()
        if gain[i] <= loss[j]:
            return counts
        counts[i] += 1
        counts[j] -= 1


@kernel
def _push(heap: Proposals, size: int, deficit: float, move: int) -> None:
    place = size
    while place > 0 and deficit < heap.deficit[(place - 1) // 2]:
        parent = (place - 1) // 2
        heap.deficit[place], heap.move[place] = heap.deficit[parent], heap.move[parent]
        place = parent
    heap.deficit[place], heap.move[place] = deficit, move


@kernel
def _pop(heap: Proposals, size: int) -> int:
    best = heap.move[0]
    size -= 1
    deficit = heap.deficit[size]  # The last proposal sinks from the top to its place.
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap.deficit[child + 1] < heap.deficit[child]:
            child += 1
        if deficit <= heap.deficit[child]:
            break
        heap.deficit[place], heap.move[place] = heap.deficit[child], heap.move[child]
        place = child
    heap.deficit[place], heap.move[place] = deficit, heap.move[size]
    return int(best)


@kernel
def _moved(abundances: Floats, popped: Popped, rank: int, i: int, j: int) -> tuple[float, float]:
    """Return the deficit, and its rounding loss, after moving an atom from isotope j to i."""
    before = abundances[j] * (popped.counts[rank, i] + 1.0)
    after = abundances[i] * popped.counts[rank, j]
    rise = math.log(before / after) if after > TINY_DIVISOR else math.log(before) - math.log(after)
    return add_compensated(popped.deficit[rank], popped.lost[rank], max(rise, 0.0))


@entry_point
def _pop_many(
    abundances: Floats, heap: Proposals, size: int, popped: Popped, start: int, stop: int
) -> int:
    """Pop the ranks from `start` to `stop`, and return the heap's size. Rank 0 is the mode."""
    counts = popped.counts
    for rank in range(start, stop):
        raised = lowered = 0
        if rank > 0:
            move = _pop(heap, size)
            size -= 1
            proposer = move >> (2 * _INDEX_BITS)
            raised, lowered = (move >> _INDEX_BITS) & _INDEX_MASK, move & _INDEX_MASK
            popped.deficit[rank], popped.lost[rank] = _moved(
                abundances, popped, proposer, raised, lowered
            )
            for isotope in range(len(abundances)):
                counts[rank, isotope] = counts[proposer, isotope]
            counts[rank, raised] += 1
            counts[rank, lowered] -= 1
        for i in range(raised, len(abundances)):
            if counts[rank, i] < counts[0, i]:
                continue
            for j in range(lowered, len(abundances)):
                if j != i and 0 < counts[rank, j] <= counts[0, j]:
                    move = (((rank << _INDEX_BITS) + i) << _INDEX_BITS) + j
                    deficit, _ = _moved(abundances, popped, rank, i, j)
                    _push(heap, size, deficit, move)
                    size += 1
    return size


class Placement(NamedTuple):
    """Where an element's counts go among the molecule's composition columns."""

    columns: Sequence[int]
    width: int

    def widen(self, counts: CountRows) -> CountRows:
        wide = np.zeros((len(counts), self.width), np.int32)
        if self.width:
            wide[:, self.columns] = counts
        return wide


class MultinomialLeaf(Node):
    def __init__(
        self, isotopes: Records[IsotopeRecord], atoms: int, placement: Placement, budget: Budget
    ) -> None:
        self._abundances = np.array([isotope.abundance for isotope in isotopes])
        self._mass_steps = [isotope.mass - isotopes[-1].mass for isotope in isotopes]
        self._placement, self._budget = placement, budget
        mode = find_mode(self._abundances, atoms)
        size = len(isotopes)
        log_mode = log_probability(isotopes, mode, atoms) if size > 1 else 0.0
        super().__init__(log_mode, mass_of(isotopes, mode), math.comb(atoms + size - 1, size - 1))
        self._popped = Popped(np.zeros(1), np.zeros(1), mode[None].astype(np.int32))
        self._heap = Proposals(np.empty(0), np.empty(0, np.int64))
        self._heap_size = 0

    def _next_values(self, size: int) -> Values:
        stop = self.made + size
        proposals_per_pop = len(self._abundances) ** 2
        for start in range(self.made, stop, _POPS_PER_CALL):
            pops = min(_POPS_PER_CALL, stop - start)
            self._make_room(start + pops, self._heap_size + pops * proposals_per_pop)
            self._heap_size = _pop_many(
                self._abundances, self._heap, self._heap_size, self._popped, start, start + pops
            )
        counts = self._popped.counts[self.made : stop]
        shifts = np.zeros(size)
        for isotope, mass_step in enumerate(self._mass_steps[:-1]):
            shifts += (counts[:, isotope] - self._popped.counts[0, isotope]) * mass_step
        return Values(
            self._popped.deficit[self.made : stop].copy(), shifts, self._placement.widen(counts)
        )

    def _make_room(self, popped: int, proposals: int) -> None:
        if popped > len(self._popped.deficit):
            self._popped = Popped(*self._grown(self._popped, 2 * popped, "popped"))
        if proposals > len(self._heap.deficit):
            self._heap = Proposals(*self._grown(self._heap, 2 * proposals, "heap"))

    def _grown(self, arrays: Sequence[Any], length: int, name: str) -> list[Any]:
        row_bytes = sum(array.itemsize * math.prod(array.shape[1:]) for array in arrays)
        needed = _COPIES_WHILE_GROWING * length * row_bytes
        self._budget.claim((id(self), name), needed, "Listing one element")
        grown = [np.empty((length, *array.shape[1:]), array.dtype) for array in arrays]
        for new, old in zip(grown, arrays, strict=True):
            new[: len(old)] = old
        return grown


class MixedLeaf(Node):
    """A leaf for a mixture, which the paper lacks.

    Its layers are cut from ever longer lists, which the method of cuts makes.
    """

    def __init__(self, element: Molecule, budget: Budget) -> None:
        self._element = element
        self._options = Options(order=BY_PROBABILITY, alpha=1.0, threads=1, max_memory=budget.limit)
        self._listed = select(element, Limits(k=_FIRST_LISTED), self._options)
        super().__init__(float(self._listed.logs()[0]), self._listed.mass[0], element.total())

    def _next_values(self, size: int) -> Values:
        if len(self._listed.mass) < self.made + size:
            self._listed = select(self._element, Limits(k=2 * (self.made + size)), self._options)
        layer = self._listed.pick(slice(self.made, self.made + size))
        counts = np.empty((size, 0), np.int32) if layer.counts is None else layer.counts
        deficit = np.maximum(self.log_mode - layer.logs(), 0.0)
        return Values(deficit, layer.mass - self.mode_mass, counts)
