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
from isopeak.selection.neutronstar.queue import Queue, pop, push
from isopeak.selection.problem import BY_PROBABILITY, IsotopeRecord, Limits, Molecule, Options

_POPS_PER_CALL = 1 << 16  # Few enough to return soon for Ctrl-C.
_FIRST_LISTED = 64  # The length of a leaf's first list.
_COPIES_WHILE_GROWING = 1.5  # A doubled array, and the old one that is copied into it.
_INDEX_BITS = 8  # For each of the two isotopes in a move.
_INDEX_MASK = (1 << _INDEX_BITS) - 1


class Popped(NamedTuple):
    deficit: Floats
    lost: Floats  # What rounding has taken from the deficit along the path from the mode.
    mass_shift: Floats
    counts: CountRows


class Isotopes(NamedTuple):
    abundances: Floats
    mass_steps: Floats  # From the commonest isotope's mass.


def find_mode(abundances: Floats, atoms: int) -> Ints:
    """Return the most probable counts: start from the binomials' modes, fix their sum, climb.

    The climb ends, ties or not, as each move trades one rounded factor for a larger one.
    """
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
def _moved(abundances: Floats, popped: Popped, rank: int, i: int, j: int) -> tuple[float, float]:
    """Return the deficit, and its rounding loss, after moving an atom from isotope j to i."""
    before = abundances[j] * (popped.counts[rank, i] + 1.0)
    after = abundances[i] * popped.counts[rank, j]
    rise = math.log(before / after) if after > TINY_DIVISOR else math.log(before) - math.log(after)
    return add_compensated(popped.deficit[rank], popped.lost[rank], max(rise, 0.0))


@entry_point
def _pop_many(
    isotopes: Isotopes, heap: Queue, size: int, popped: Popped, start: int, stop: int
) -> int:
    """Pop the ranks from `start` to `stop`, and return the heap's size. Rank 0 is the mode.

    A proposal's tag packs the proposer's rank, i and j.
    """
    abundances, counts = isotopes.abundances, popped.counts
    for rank in range(start, stop):
        raised = lowered = 0
        if rank > 0:
            move = pop(heap, size)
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
        shift = 0.0
        for isotope in range(len(abundances) - 1):
            shift += (counts[rank, isotope] - counts[0, isotope]) * isotopes.mass_steps[isotope]
        popped.mass_shift[rank] = shift
        for i in range(raised, len(abundances)):
            if counts[rank, i] < counts[0, i]:
                continue
            for j in range(lowered, len(abundances)):
                if j != i and 0 < counts[rank, j] <= counts[0, j]:
                    move = (((rank << _INDEX_BITS) + i) << _INDEX_BITS) + j
                    deficit, _ = _moved(abundances, popped, rank, i, j)
                    push(heap, size, deficit, move)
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
        masses = np.array([isotope.mass for isotope in isotopes])
        abundances = np.array([isotope.abundance for isotope in isotopes])
        self._isotopes = Isotopes(abundances, masses - masses[-1])
        self._placement, self._budget = placement, budget
        mode = find_mode(abundances, atoms)
        size = len(isotopes)
        log_mode = log_probability(isotopes, mode, atoms) if size > 1 else 0.0
        total = math.comb(atoms + size - 1, size - 1)
        super().__init__(log_mode, mass_of(isotopes, mode), total, placement.width)
        self._popped = Popped(np.zeros(1), np.zeros(1), np.zeros(1), mode[None].astype(np.int32))
        self._heap = Queue(np.empty(0), np.empty(0, np.int64))
        self._heap_size = 0

    def _next_values(self, size: int) -> Values:
        stop = self.made + size
        proposals_per_pop = len(self._isotopes.abundances) ** 2
        for start in range(self.made, stop, _POPS_PER_CALL):
            pops = min(_POPS_PER_CALL, stop - start)
            self._make_room(start + pops, self._heap_size + pops * proposals_per_pop)
            self._heap_size = _pop_many(
                self._isotopes, self._heap, self._heap_size, self._popped, start, start + pops
            )
        shifts = self._popped.mass_shift[self.made : stop]
        counts = self._placement.widen(self._popped.counts[self.made : stop])
        return Values(self._popped.deficit[self.made : stop], shifts, counts)

    def _make_room(self, popped: int, proposals: int) -> None:
        if popped > len(self._popped.deficit):
            self._popped = Popped(*self._grown(self._popped, 2 * popped + _FIRST_LISTED, "popped"))
        if proposals > len(self._heap.deficit):
            self._heap = Queue(*self._grown(self._heap, 2 * proposals, "heap"))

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
        log_mode, mode_mass = float(self._listed.logs()[0]), self._listed.mass[0]
        super().__init__(log_mode, mode_mass, element.total(), len(element.columns))

    def _next_values(self, size: int) -> Values:
        if len(self._listed.mass) < self.made + size:
            self._listed = select(self._element, Limits(k=2 * (self.made + size)), self._options)
        layer = self._listed.pick(slice(self.made, self.made + size))
        counts = np.empty((size, 0), np.int32) if layer.counts is None else layer.counts
        deficit = np.maximum(self.log_mode - layer.logs(), 0.0)
        return Values(deficit, layer.mass - self.mode_mass, counts)
