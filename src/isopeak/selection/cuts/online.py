"""Online selection: the halves and the last edge are kept, and the root is never held whole."""

import numpy as np

from isopeak.errors import TooManyPeaksError
from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import SMALL_CAPACITY, new_arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.cuts.layering import Edge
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
)
from isopeak.selection.sorting import new_items, new_sorter

_READ_AHEAD = 2 * SORTED_TAKE
_BYTES_TO_SORT = 64


class Selection:
    """A take that fails or is interrupted hands out nothing, and the next starts where it did."""

    def __init__(self, molecule: Molecule, limits: Limits, options: Options) -> None:
        self._halves = Halves(molecule, Budget(options.max_memory), new_arena(SMALL_CAPACITY))
        self._limits, self._options = limits, options
        self._most = min(limits.k, molecule.total())  # Lowered when another limit is met.
        self._reach: Edge | None = None  # As far as the halves are known to be complete.
        self._last_edge: Edge | None = None
        self._ahead = 0, no_peaks(len(molecule.columns))  # Peaks made early, after their rank.
        self._room = new_items(0), new_sorter(0)
        self._taken = 0

    def take(self, size: int) -> Peaks:
        """The next `size` peaks, or those that the limits still allow."""
        molecule, budget, start = self._halves.molecule, self._halves.budget, self._taken
        if size > SORTED_TAKE:  # One more than fits is enough to refuse.
            size = min(size, budget.limit // molecule.bytes_per_peak() + 1)
        stop = self._deepen_to(start + size)
        if stop == start:
            return no_peaks(len(molecule.columns))
        if stop - start <= SORTED_TAKE:
            peaks = in_order(self._from_read_ahead(start, stop), self._options)
        else:
            first, last = self._edge(start), self._edge(stop)
            each = molecule.bytes_per_peak(self._halves.needs_logs(last))
            claim_output(budget, stop - start, each, self._options)
            peaks = self._halves.peaks_by_layer(first, last, self._options)
        self._taken = stop
        return peaks

    def _deepen_to(self, stop: int) -> int:
        """Make the halves hold the first `stop` peaks; return how many the limits allow."""
        stop = min(stop, self._most)
        if stop > (self._reach.rank if self._reach else self._taken):
            self._halves.budget.release("output")
            try:
                self._solve(min(max(stop, 3 * self._taken), self._most))
            except TooManyPeaksError:
                self._solve(stop)
        return min(stop, self._most)

    def _solve(self, wanted: int) -> None:
        self._reach = self._last_edge = None
        self._reach = self._halves.solve(self._limits._replace(k=wanted))
        if self._reach.rank < wanted:
            self._most = self._reach.rank

    def _edge(self, size: int) -> Edge:
        assert self._reach is not None
        if size == 0:
            return self._halves.no_edge()
        if size == self._reach.rank:
            return self._reach
        if self._last_edge is None or self._last_edge.rank != size:
            ends = np.empty_like(self._reach.ends)
            _, deficit = first_pairs(self._halves.source().grid, size, self._reach.deficit, ends)
            self._last_edge = Edge(size, deficit, ends)
        return self._last_edge

    def _from_read_ahead(self, start: int, stop: int) -> Peaks:
        """Small takes come from peaks sorted ahead, which spares each its search for an edge."""
        assert self._reach is not None
        rank, ready = self._ahead
        if start < rank:  # An interrupted take had moved on.
            rank, ready = start, ready.pick(slice(0))
        parts = [ready.pick(slice(start - rank, stop - rank))]
        made = max(start, rank + len(ready.mass))
        if made < stop:
            each = self._halves.molecule.bytes_per_peak() * 3 + _BYTES_TO_SORT
            ahead = min(_READ_AHEAD, start, (self._options.max_memory or 1 << 40) // (4 * each))
            end = min(max(stop, made + ahead), self._reach.rank)
            claim_output(self._halves.budget, end - made, each, Options())
            if end - made > len(self._room[0].keys):
                self._room = new_items(end - made), new_sorter(end - made)
            ready = self._halves.peaks_by_rank(self._edge(made), self._edge(end), *self._room)
            self._ahead = (made, ready)
            parts.append(ready.pick(slice(stop - made)))
        return joined(parts)
