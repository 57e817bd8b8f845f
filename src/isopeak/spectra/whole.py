"""Profiles and centroids of a molecule's whole distribution, by whichever way is cheaper.

Its isotopologues are listed, but for a share too small to matter, or else it is transformed onto a
grid. The first costs what they number, and the second what the grid's points do.
"""

import sys

from isopeak.runtime.kernel import Floats
from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.cuts.method import select
from isopeak.selection.problem import Limits, Molecule, Options, Peaks
from isopeak.selection.sorting import new_items, new_sorter
from isopeak.spectra.gaussians import CHEAP_TO_LIST, TRUSTED_FROM
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.listings import deeper_than, first_listing, listing_for
from isopeak.spectra.profile import centroids, checked_grid, profile
from isopeak.spectra.tallest import UNSURE, SortingRoom, Sticks, select_tallest
from isopeak.spectra.transform import NOISE, on_nodes, spread_of

_LEFT_OUT_OF_A_PROFILE = 1e-8  # Of the whole probability.
_STICKS_PER_POINT = 4  # Listing this many costs as much as one point of the transform.
_BYTES_PER_STICK = 48
_SURELY_FREE_BYTES = 1 << 25  # So little is not worth asking the system about.


class WholeDistribution:
    """All of one ion's isotopologues, as an instrument sees them."""

    def __init__(
        self,
        molecule: Molecule,
        charge: int,
        instrument: Instrument,
        options: Options,
        arena: Arena,
    ) -> None:
        self._molecule = molecule
        self._charge = charge
        self._instrument = instrument
        self._options = options
        self._arena = arena

    def profile(self) -> tuple[Floats, Floats]:
        """Return the profile's m/z and intensity."""
        sticks, _ = self._sticks(_LEFT_OUT_OF_A_PROFILE)
        return profile(sticks, self._charge, self._instrument)

    def centroids(self, limits: Limits) -> Peaks:
        """Return the centroids within the limits, from ever deeper listings until they are sure."""
        left_out = 1 - first_listing(limits).coverage
        while True:
            sticks, is_listed = self._sticks(left_out)
            noise = 0.0 if is_listed else NOISE
            doubt = TRUSTED_FROM * left_out if is_listed else 0.0
            mass, probability, _ = centroids(sticks, self._charge, self._instrument, noise)
            merged = Sticks(mass, probability)
            room = SortingRoom(new_items(len(mass)), new_sorter(len(mass)))
            size = select_tallest(merged, limits, self._options.order, doubt, room)
            if size != UNSURE:
                return Peaks(mass[:size], probability[:size])
            left_out = deeper_than(left_out)

    def _sticks(self, left_out: float) -> tuple[Sticks, bool]:
        """Return sticks for the distribution, and whether they are listed isotopologues."""
        budget = Budget(self._options.max_memory)
        listing = listing_for(left_out, min(self._molecule.total(), sys.float_info.max))
        if self._needs_at_least(CHEAP_TO_LIST + 1, listing):
            spread = spread_of(self._molecule)
            grid = checked_grid(
                spread.low, spread.high, spread.mean, self._charge, self._instrument
            )
            break_even = int(_STICKS_PER_POINT * (spread.high - spread.low) / grid.step)
            too_many = max(CHEAP_TO_LIST + 1, break_even)
            if too_many * _BYTES_PER_STICK > _SURELY_FREE_BYTES:
                too_many = min(too_many, budget.limit // _BYTES_PER_STICK)
            if break_even <= CHEAP_TO_LIST or self._needs_at_least(too_many, listing):
                return on_nodes(spread, grid.step, budget), False
        options = Options(alpha=float("inf"), threads=1, max_memory=self._options.max_memory)
        peaks = select(self._molecule, listing, options)
        return Sticks(peaks.mass, peaks.probability), True

    def _needs_at_least(self, isotopologues: int, listing: Limits) -> bool:
        halves = Halves(self._molecule, Budget(self._options.max_memory), self._arena)
        return halves.solve(listing._replace(k=isotopologues)).rank >= isotopologues
