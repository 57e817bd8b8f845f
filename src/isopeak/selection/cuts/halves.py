"""A molecule's two halves: gets them built within the budget, and their peaks written."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.deferred import Deferred
from isopeak.runtime.kernel import Ints
from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.cuts.arena import (
    BYTES_PER_PARTIAL,
    MOST_PARTIALS,
    OUT_OF_PATIENCE,
    READY,
    SMALL_CAPACITY,
    Arena,
    new_arena,
)
from isopeak.selection.cuts.compositions import trace, traced_size
from isopeak.selection.cuts.layering import Edge
from isopeak.selection.cuts.root import ESTIMATED, PATIENCE, SAFE, find_edge_afresh
from isopeak.selection.cuts.staircase import pairs_between
from isopeak.selection.cuts.tasks import write_by_layers, write_by_rows
from isopeak.selection.cuts.writing import Output, PeakSource, source_of, write_pairs
from isopeak.selection.ordering import in_order, needs_sort
from isopeak.selection.problem import (
    NO_COUNT_LIMIT,
    Limits,
    Molecule,
    Options,
    Peaks,
    deepest_allowed,
    underflows,
)
from isopeak.selection.radix import MOST_IN_CACHE, Items, Sorter, part
from isopeak.selection.sorting import sort

if TYPE_CHECKING:
    from isopeak.selection.cuts import slabs
else:
    slabs = Deferred("isopeak.selection.cuts.slabs")

_LARGE_CAPACITY = 1 << 22  # Past this, a depth must be shown to be needed before it is built.
_WORTH_A_THREAD = 1 << 17  # Peaks.
_UNCLAIMED_PARTIALS = 1 << 16  # So few are not claimed from the budget.


class Halves:
    """A molecule's halves, in an arena that they own. An edge is valid until the next `solve`."""

    def __init__(self, molecule: Molecule, budget: Budget, arena: Arena) -> None:
        self.molecule, self.budget, self.arena = molecule, budget, arena
        self._source: PeakSource | None = None
        self.log_mode = 0.0

    def solve(self, limits: Limits, bytes_per_peak: int = 0, is_tried: bool = False) -> Edge:
        """Return the edge of the peaks that the limits mean, found with whatever room it takes.

        `bytes_per_peak` is what the caller will need for the result, so that a hopeless request
        is refused before its halves grow large. Set `is_tried` if the arena holds a first attempt.
        """
        self._source = None
        is_cautious = is_long = False
        if not is_tried:
            self._attempt(limits, ESTIMATED, is_long)
        while (state := self.arena.state[0]).status != READY:
            depth = state.depth
            needed = int(state.needed)
            if state.status == OUT_OF_PATIENCE:
                is_long = True
            elif needed > _LARGE_CAPACITY and not is_cautious:
                self._refuse_if_hopeless(limits, bytes_per_peak)
                if bytes_per_peak:
                    # One peak more than fits is enough to refuse.
                    most = self.budget.limit // bytes_per_peak + 1
                    limits = limits._replace(k=min(limits.k, most))
                    depth = SAFE
                is_cautious = True
            else:
                self._enlarge(needed)
            self._attempt(limits, depth, is_long)
        root = state.root
        self.log_mode = root.log_mode
        used = int(max(root.row_stop, root.column_stop))
        if used > _UNCLAIMED_PARTIALS:
            self.budget.claim("arena", used * BYTES_PER_PARTIAL, "Listing the halves")
        ends = self.arena.ends[: root.row_stop - root.row_start]
        return Edge(int(root.peaks), root.last_deficit, ends)

    def _attempt(self, limits: Limits, depth: float, is_long: bool) -> None:
        call = partial(find_edge_afresh, self.arena, self.molecule, limits, depth)
        if len(self.arena.deficit) <= _LARGE_CAPACITY and not is_long:
            return call(PATIENCE)
        arena = self.arena

        def cancel() -> None:
            self.arena = new_arena(SMALL_CAPACITY)  # The kernel is still in the old one.
            arena.sorter.cancel()
            arena.state[0].mixture.patience = -NO_COUNT_LIMIT

        return workers.interruptibly(partial(call, NO_COUNT_LIMIT), cancel)

    def _refuse_if_hopeless(self, limits: Limits, bytes_per_peak: int) -> None:
        """Claim the least memory that the request could take.

        No peak is taller than the mode, so a coverage sets a least length for every list.
        """
        state = self.arena.state[0]
        if deepest_allowed(limits, 0.0) < math.inf or state.depth < 0:
            return
        leaves = [state.leaves[slot] for slot in state.chain[: state.chain_length]]
        lengths = np.exp([-leaf.log_mode for leaf in leaves])
        if limits.coverage == 1:
            lengths = np.array([leaf.outline.total for leaf in leaves])
        rows = state.row_leaves
        with np.errstate(over="ignore"):
            peaks = min(limits.k, limits.coverage * lengths.prod())
            half = limits.coverage * max(lengths[:rows].prod(), lengths[rows:].prod())
        if peaks == limits.k or state.split:
            half = math.sqrt(peaks) if rows or state.split else peaks
        needed = peaks * bytes_per_peak + half * BYTES_PER_PARTIAL
        self.budget.claim("arena", needed, f"Selecting {format_count(peaks)} peaks or more")

    def _enlarge(self, needed: int) -> None:
        """Replace the arena with a generous one, since untouched pages cost nothing."""
        what = f"Listing {format_count(needed)} or more partial isotopologues on the way"
        size = needed * BYTES_PER_PARTIAL if needed <= MOST_PARTIALS else math.inf
        self.budget.claim("arena", size, what)
        capacity = max(2 * needed, 4 * len(self.arena.deficit), _LARGE_CAPACITY)
        generous = min(capacity, self.budget.spare("arena") // BYTES_PER_PARTIAL // 4)
        self.arena = new_arena(SMALL_CAPACITY)  # Frees the old one first.
        self.arena = new_arena(min(max(generous, needed + needed // 8), MOST_PARTIALS))

    def no_edge(self) -> Edge:
        return Edge(0, -math.inf, np.zeros(len(self.source().grid.rows), np.int64))

    def source(self) -> PeakSource:
        """Return what peaks are written from, with the compositions traced if they are wanted."""
        if self._source is None:
            size = int(traced_size(self.arena.state[0].root))
            if size:
                self.budget.claim("halves", 4 * size, "Tracing compositions")
                self.arena = self.arena._replace(traced=np.empty(size, np.int32))
                trace(self.arena, self.molecule)
            self._source = source_of(self.arena)
        return self._source

    def needs_logs(self, edge: Edge) -> bool:
        return underflows(self.log_mode - edge.deficit)

    def peaks_between(self, start: Edge, stop: Edge, options: Options) -> Peaks:
        """Return the peaks between two edges, in the order that the options ask for."""
        out = self._new_output(stop.rank - start.rank, stop)
        threads = 1
        if len(out.mass) >= _WORTH_A_THREAD:
            threads = options.threads or workers.usable_cores()
        source, edges = self.source(), (start, stop)
        if not needs_sort(options):
            return self._as_peaks(out, write_by_layers(source, edges, options.alpha, threads, out))
        is_plain = not (len(out.deficit) or len(out.counts))
        if start.rank or (is_plain and stop.rank <= MOST_IN_CACHE):
            write_by_rows(source, edges, threads, out)
            return in_order(self._as_peaks(out), options)
        slabs.write_sorted(source, stop.ends, options.order, threads, out)
        return self._as_peaks(out)

    def peaks_by_rank(self, start: Edge, stop: Edge, room: Items, sorter: Sorter) -> Peaks:
        """Return the peaks between two edges, in the very order in which edges take them."""
        items = part(room, 0, stop.rank - start.rank)
        pairs_between(self.source().grid, start.ends, stop.ends, 0, items)
        sort(items, sorter)
        out = self._new_output(len(items.keys), stop)
        write_pairs(self.source(), items.tags, out)
        return self._as_peaks(out)

    def _new_output(self, size: int, last: Edge) -> Output:
        return Output(
            mass=np.empty(size),
            probability=np.empty(size),
            deficit=np.empty(size if self.needs_logs(last) else 0),
            counts=np.empty(size * len(self.molecule.columns), np.int32),
        )

    def _as_peaks(self, out: Output, layer_ends: Ints | None = None) -> Peaks:
        logs = counts = None
        if len(out.deficit):
            logs = np.subtract(self.log_mode, out.deficit, out=out.deficit)
        if len(out.counts):
            counts = out.counts.reshape(len(out.mass), -1)
        return Peaks(out.mass, out.probability, logs, counts, layer_ends)
