"""Online selection: the halves and the last edge are kept, and the root is never held whole."""

import numpy as np

from isopeak.errors import TooManyPeaksError
from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.halves import Edge, Halves, borrow_arena
from isopeak.selection.cuts.output import layered_peaks, sorted_peaks
from isopeak.selection.cuts.staircase import first_pairs
from isopeak.selection.ordering import claim_output, in_order
from isopeak.selection.problem import (
    SORTED_TAKE,
    Limits,
    Molecule,
    Options,
    Peaks,
    joined,
    no_peaks,
    underflows,
)
from isopeak.selection.sorting import new_sort_space

_READ_AHEAD = 2 * SORTED_TAKE
_BYTES_TO_SORT = 64


class Selection:
    """A take that fails or is interrupted hands out nothing, and the next starts where it did."""

    def __init__(self, molecule: Molecule, limits: Limits, options: Options) -> None:
        self._halves = Halves(molecule, Budget(options.max_memory), borrow_arena())
        self._limits, self._options = limits, options
        self._most = min(limits.k, molecule.total())  # Lowered when another limit is met.
        self._reach: Edge | None = None  # As far as the halves are known to be complete.
        self._last_edge: Edge | None = None
        self._ahead = (0, no_peaks(molecule.width))  # Peaks made before their turn, and their rank.
        self._space = new_sort_space(0)
        self._taken = 0

    def take(self, size: int) -> Peaks:
        """The next `size` peaks, or those that the limits still allow."""
        molecule, budget, start = self._halves.molecule, self._halves.budget, self._taken
        if size > SORTED_TAKE:  # One more than fits is enough to refuse.
            size = min(size, budget.limit // molecule.bytes_per_peak() + 1)
        stop = self._deepen_to(start + size)
        if stop == start:
            return no_peaks(molecule.width)
        if stop - start <= SORTED_TAKE:
            peaks = self._from_read_ahead(start, stop)
        else:
            first, last = self._edge(start), self._edge(stop)
            each = molecule.bytes_per_peak(underflows(self._halves.log_mode - last.deficit))
            claim_output(budget, stop - start, each, self._options)
            peaks = layered_peaks(self._halves, first, last, self._options)
        peaks = in_order(peaks, self._options)
        self._taken = stop
        return peaks

    def _deepen_to(self, stop: int) -> int:
        """Make the halves hold the first `stop` peaks; return how many the limits allow."""
        stop = min(stop, self._most)
        if stop > (self._reach.size if self._reach else self._taken):
            self._halves.budget.release("output")
            try:
                self._solve(min(max(stop, 3 * self._taken), self._most))
            except TooManyPeaksError:
                self._solve(stop)
        return min(stop, self._most)

    def _solve(self, wanted: int) -> None:
        self._reach = self._last_edge = None
        size, _, _ = self._halves.solve(self._limits._replace(k=wanted))
        if size < wanted:
            self._most = size
        self._reach = self._halves.edge(size)

    def _edge(self, size: int) -> Edge:
        assert self._reach is not None
        if size == 0:
            return self._halves.no_edge()
        if size == self._reach.size:
            return self._reach
        if self._last_edge is None or self._last_edge.size != size:
            ends = np.empty_like(self._reach.ends)
            _, deficit = first_pairs(self._halves.grid(), size, self._reach.deficit, ends)
            self._last_edge = Edge(size, ends, deficit)
        return self._last_edge

    def _from_read_ahead(self, start: int, stop: int) -> Peaks:
        """Small takes are cut from a sorted block, which spares each its own search for an edge."""
        assert self._reach is not None
        rank, block = self._ahead
        if start < rank:  # An interrupted take had moved on.
            rank, block = start, block.pick(slice(0))
        parts = [block.pick(slice(start - rank, stop - rank))]
        made = max(start, rank + len(block.mass))
        if made < stop:
            each = self._halves.molecule.bytes_per_peak() * 3 + _BYTES_TO_SORT
            ahead = min(_READ_AHEAD, start, (self._options.max_memory or 1 << 40) // (4 * each))
            end = min(max(stop, made + ahead), self._reach.size)
            claim_output(self._halves.budget, end - made, each, Options())
            if end - made > len(self._space.items.keys):
                self._space = new_sort_space(end - made)
            block = sorted_peaks(self._halves, self._edge(made), self._edge(end), self._space)
            self._ahead = (made, block)
            parts.append(block.pick(slice(stop - made)))
        return joined(parts)
