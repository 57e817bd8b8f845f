"""Online selection: the halves and the last edge are kept, and the root is never held whole."""

from typing import NamedTuple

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
_BYTES_TO_SORT = 64  # For each peak read ahead.
_COPIES_READ_AHEAD = 3  # The peaks read before, the new ones, and those handed out.
_AMPLE_MEMORY = 1 << 40  # Stands for no limit.
_DEEPENING = 3  # The halves are rebuilt for this many times the peaks taken, so seldom.


class ReadAhead(NamedTuple):
    """Sorted peaks that were made early, and that follow the first `rank`."""

    rank: int
    peaks: Peaks


class CutsSelection:
    """An online selection by cuts.

    A take that fails or is interrupted hands out nothing, and the next starts where it did.
    """

    def __init__(self, molecule: Molecule, limits: Limits, options: Options) -> None:
        self._halves = Halves(molecule, Budget(options.max_memory), new_arena(SMALL_CAPACITY))
        self._limits, self._options = limits, options
        self._most = min(limits.k, molecule.total())  # Lowered when another limit is met.
        self._reach: Edge | None = None  # As far as the halves are known to be complete.
        self._last_edge: Edge | None = None
        self._ahead = ReadAhead(0, no_peaks(len(molecule.columns)))
        self._items, self._sorter = new_items(0), new_sorter(0)
        self._taken = 0

    def take(self, size: int) -> Peaks:
        """Return the next `size` peaks, or those that the limits still allow."""
        molecule, budget = self._halves.molecule, self._halves.budget
        start = self._taken
        if size > SORTED_TAKE:  # One more than fits is enough to refuse.
            size = min(size, budget.limit // molecule.bytes_per_peak() + 1)
        stop = self._deepen_to(start + size)
        if stop == start:
            return no_peaks(len(molecule.columns))
        if stop - start <= SORTED_TAKE:
            peaks = in_order(self._from_read_ahead(start, stop), self._options)
        else:
            first, last = self._edge(start), self._edge(stop)
            peak_bytes = molecule.bytes_per_peak(self._halves.needs_logs(last))
            claim_output(budget, stop - start, peak_bytes, self._options)
            peaks = self._halves.peaks_between(first, last, self._options)
        self._taken = stop
        return peaks

    def _deepen_to(self, stop: int) -> int:
        """Make the halves hold the first `stop` peaks; return how many the limits allow."""
        stop = min(stop, self._most)
        reached = self._reach.rank if self._reach else self._taken
        if stop > reached:
            self._halves.budget.release("output")
            try:
                self._solve(min(max(stop, _DEEPENING * self._taken), self._most))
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
        """Serve a small take from peaks sorted ahead, which spares it the search for an edge."""
        rank, ready = self._ahead
        if start < rank:  # An interrupted take had moved on.
            rank, ready = start, ready.pick(slice(0))
        parts = [ready.pick(slice(start - rank, stop - rank))]
        made = max(start, rank + len(ready.mass))
        if made < stop:
            self._read_ahead(made, stop)
            parts.append(self._ahead.peaks.pick(slice(stop - made)))
        return joined(parts)

    def _read_ahead(self, start: int, stop: int) -> None:
        """Make the peaks from `start` to `stop`, and more if a quarter of the memory holds them."""
        assert self._reach is not None
        halves = self._halves
        peak_bytes = halves.molecule.bytes_per_peak() * _COPIES_READ_AHEAD + _BYTES_TO_SORT
        affordable = (self._options.max_memory or _AMPLE_MEMORY) // (4 * peak_bytes)
        ahead = min(_READ_AHEAD, self._taken, affordable)
        end = min(max(stop, start + ahead), self._reach.rank)
        size = end - start
        claim_output(halves.budget, size, peak_bytes, Options())
        if size > len(self._items.keys):
            self._items, self._sorter = new_items(size), new_sorter(size)
        peaks = halves.peaks_by_rank(self._edge(start), self._edge(end), self._items, self._sorter)
        self._ahead = ReadAhead(start, peaks)
