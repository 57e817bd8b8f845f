"""A molecule's two halves: gets them built within the budget, and gives access to them."""

import math
import threading
from functools import partial
from typing import NamedTuple

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Ints
from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.cuts import root
from isopeak.selection.cuts.arena import (
    BYTES_PER_ENTRY,
    LISTING_TOO_SHALLOW,
    MOST_ENTRIES,
    Arena,
    new_arena,
)
from isopeak.selection.cuts.compositions import half_counts
from isopeak.selection.cuts.staircase import Grid, unweighted
from isopeak.selection.cuts.writing import Columns, Sides
from isopeak.selection.problem import Limits, Listing, Molecule
from isopeak.selection.sorting import CANCELLED

SMALL_CAPACITY = 1 << 17
_LARGE_CAPACITY = 1 << 22  # Past this, a depth must be shown to be needed before it is built.

NO_COUNTS = np.empty((0, 0), np.int32)

Solution = tuple[int, int, bool]

_idle = threading.local()


def borrow_arena() -> Arena:
    """This thread's small arena, kept between calls to spare them the allocation."""
    return _idle.__dict__.pop("arena", None) or new_arena(SMALL_CAPACITY)


def return_arena(arena: Arena) -> None:
    _idle.arena = arena


class Edge(NamedTuple):
    """The first `size` peaks: each row's end, and the deficit of the last peak."""

    size: int
    ends: Ints
    deficit: float


class Halves:
    """Owns an arena. Every array it hands out is valid until the next `solve`."""

    def __init__(self, molecule: Molecule, budget: Budget, arena: Arena) -> None:
        self.molecule = molecule
        self.budget = budget
        self.arena = arena
        self._listings: list[Listing] = []
        self._listed_depth = 0.0
        self._sides: Sides | None = None

    def solve(
        self,
        limits: Limits,
        alpha: float = 0.0,
        bytes_per_peak: int = 0,
        tried: Solution | None = None,
    ) -> Solution:
        """As `root.solve`, with whatever room it takes.

        `bytes_per_peak` is what the caller will need for the result, so that a hopeless request
        is refused before its halves grow large. `tried` is a first attempt in this arena.
        """
        self._sides = None
        depth, cautious = root.ESTIMATED, False
        if self.molecule.listed and not self._listings:
            self._list_elements(0.0)
        while True:
            result, tried = tried or self._run(limits, depth, alpha), None
            if result[0] >= 0:
                if len(self.arena.deficit) > SMALL_CAPACITY:
                    self._claim_arena()
                return result
            state = self.arena.state[0]
            depth, needed = float(state["depth"]), int(state["needed"])
            if result[0] == LISTING_TOO_SHALLOW:
                self._list_elements(1.25 * depth)
            elif needed > _LARGE_CAPACITY and not cautious:
                self._refuse_if_hopeless(limits, bytes_per_peak)
                if bytes_per_peak:
                    limits = limits._replace(
                        k=min(limits.k, self.budget.limit // bytes_per_peak + 1)
                    )
                    depth = root.SAFE
                cautious = True
            else:
                self._enlarge(needed)
                self._place_listings()

    def _run(self, limits: Limits, depth: float, alpha: float) -> Solution:
        arena, molecule = self.arena, self.molecule
        call = partial(root.solve, arena, *molecule[:3], limits, depth, alpha)
        if len(arena.deficit) <= _LARGE_CAPACITY:
            return call()
        try:
            return workers.interruptibly(call, lambda: arena.scratch.put(CANCELLED, 1))
        except BaseException:
            self.arena = new_arena(SMALL_CAPACITY)  # The kernel may still be in the old one.
            raise

    def _refuse_if_hopeless(self, limits: Limits, bytes_per_peak: int) -> None:
        """No peak is taller than the mode, so a coverage takes at least so many, in every list."""
        if limits.min_probability or limits.min_relative:
            return
        state = self.arena.state[0]
        leaves = self.arena.leaves[state["chain"][: state["leaf_count"]]]
        rows = state["row_leaves"]
        with np.errstate(over="ignore"):
            lengths = leaves["total"] if limits.coverage == 1 else np.exp(-leaves["log_mode"])
            peaks = min(limits.k, limits.coverage * lengths.prod())
            half = limits.coverage * max(lengths[:rows].prod(), lengths[rows:].prod())
        if peaks == limits.k or state["split"]:
            half = math.sqrt(peaks) if rows or state["split"] else peaks
        needed = peaks * bytes_per_peak + half * BYTES_PER_ENTRY
        self.budget.claim("arena", needed, f"Selecting {format_count(peaks)} peaks or more")

    def _enlarge(self, needed: int) -> None:
        """Room is taken generously, since pages that are never touched cost nothing."""
        what = f"Listing {format_count(needed)} or more partial isotopologues on the way"
        self.budget.claim(
            "arena", needed * BYTES_PER_ENTRY if needed <= MOST_ENTRIES else math.inf, what
        )
        capacity = max(2 * needed, 4 * len(self.arena.deficit))
        spare = self.budget.spare("arena") // BYTES_PER_ENTRY
        generous = min(max(capacity, _LARGE_CAPACITY), spare // 4)
        capacity = min(max(generous, needed + needed // 8), MOST_ENTRIES)
        del self.arena
        self.arena = new_arena(capacity)

    def _claim_arena(self) -> None:
        state = self.arena.state[0]
        used = state["ends"] + max(state["halves"][1], state["halves"][3])
        self.budget.claim("arena", int(used) * BYTES_PER_ENTRY, "Listing the halves")

    def _list_elements(self, depth: float) -> None:
        self._listings = [element.listing(depth) for element in self.molecule.listed]
        self._listed_depth = depth
        needed = 1 + sum(len(listing.deficit) for listing in self._listings)
        if needed > len(self.arena.deficit):
            self._enlarge(needed)
        self._place_listings()

    def _place_listings(self) -> None:
        arena, floor = self.arena, 1
        for slot, (element, listing) in enumerate(
            zip(self.molecule.listed, self._listings, strict=True)
        ):
            size = len(listing.deficit)
            arena.deficit[floor : floor + size] = listing.deficit
            arena.mass[floor : floor + size] = listing.mass_shift
            arena.weight[floor : floor + size] = np.exp(-listing.deficit)
            leaf = arena.leaves[slot]
            leaf["first"], leaf["isotopes"] = -1, element.dimensions + 1
            leaf["start"], leaf["size"], leaf["total"] = floor, size, element.total
            leaf["depth"] = math.inf if size == element.total else self._listed_depth
            leaf["log_mode"], leaf["mode_mass"] = element.log_mode, element.mode_mass
            leaf["log_length"] = element.dimensions - element.log_mode
            leaf["minor_atoms"] = math.exp(-2 * element.log_mode / element.dimensions) / math.tau
            leaf["mean_deficit"] = 0.5 * element.dimensions
            floor += size
        arena.state["floor"], arena.state["listed"] = floor, len(self._listings)

    @property
    def log_mode(self) -> float:
        return float(self.arena.state[0]["log_mode"])

    def runs(self) -> tuple[slice, slice]:
        row, rows, column, columns = self.arena.state[0]["halves"].tolist()
        return slice(row, row + rows), slice(column, column + columns)

    def grid(self) -> Grid:
        rows, columns = self.runs()
        start, size = self.arena.state[0]["blocks"].tolist()
        grid = unweighted(self.arena.deficit[rows], self.arena.deficit[columns])
        return grid._replace(blocks=self.arena.origin[start : start + size]) if size else grid

    def edge(self, size: int) -> Edge:
        """The staircase that the last `solve` found, of `size` peaks."""
        state = self.arena.state[0]
        ends = self.arena.origin[state["ends"] :][: state["halves"][1]]
        return Edge(size, ends, float(state["last"]))

    def no_edge(self) -> Edge:
        return Edge(0, np.zeros(self.arena.state[0]["halves"][1], np.int64), -math.inf)

    def sides(self) -> Sides:
        """The rows, with the tallest peak's mass and probability folded in, and the columns."""
        if self._sides is None:
            arena, (rows, columns) = self.arena, self.runs()
            counts = [NO_COUNTS, NO_COUNTS]
            if width := self.molecule.width:
                entries = rows.stop - rows.start + columns.stop - columns.start
                self.budget.claim("halves", entries * (4 * width + 40), "Tracing compositions")
                counts = [
                    half_counts(arena, self.molecule, self._listings, side) for side in (0, 1)
                ]
            mass = arena.state[0]["mode_mass"] + arena.mass[rows]
            probability = math.exp(self.log_mode) * arena.weight[rows]
            self._sides = Sides(
                Columns(arena.deficit[rows], mass, probability, counts[0]),
                Columns(
                    arena.deficit[columns], arena.mass[columns], arena.weight[columns], counts[1]
                ),
            )
        return self._sides
