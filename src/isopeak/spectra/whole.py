"""Profiles and centroids of a molecule's whole distribution, by whichever way is cheaper.

Its isotopologues are listed, but for a share too small to matter, or else it is transformed onto a
grid. The first costs what they number, and the second what the grid's points do.
"""

from functools import cached_property

import numpy as np

from isopeak.runtime.kernel import Floats
from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.cuts.method import select
from isopeak.selection.problem import (
    BY_MASS,
    FEW_PEAKS,
    IN_LAYERS,
    Limits,
    Molecule,
    Options,
    Peaks,
)
from isopeak.selection.sorting import new_items, new_sorter
from isopeak.spectra.gaussians import TRUSTED_FROM
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.listings import (
    USUALLY_LEFT_OUT,
    deeper_than,
    first_listing,
    listing_for,
    most_isotopologues,
)
from isopeak.spectra.profile import Centroids, checked_grid, merged_between, profile, valleys
from isopeak.spectra.tallest import UNSURE, SortingRoom, Sticks, select_tallest
from isopeak.spectra.transform import (
    NOISE,
    Spread,
    cut_at,
    height_at,
    on_nodes,
    spread_of,
    step_within,
)

_LEFT_OUT_OF_A_PROFILE = 1e-8  # Of the whole probability.
_LEFT_OUT_FOR_NOISE = NOISE / TRUSTED_FROM  # A listing then reaches as far as a transform does.
_CHEAP_TO_DRAW = 1 << 13  # Isotopologues. For more, a transform may be quicker.
_STICKS_PER_POINT = 12  # Listing this many costs as much as one point of the transform.
_LONGEST_DEEP_LISTING = 1 << 22  # Isotopologues. Past so many, deep limits get a transform.
_BYTES_PER_STICK = 48
_SURELY_FREE_BYTES = 1 << 25  # So little is not worth asking the system about.
# A transform's grid is made finer until the centroids stay as they are.
_CLEAR_OF_A_BORDER = 1e-8  # A probability. With no taller node near a border, nothing crosses it.
_SETTLED = 3e-7  # The change in any centroid's probability.
_MOST_HALVINGS = 5
_MOST_HALVED_POINTS = 1 << 22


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
        if self._is_quicker_to_list(_LEFT_OUT_OF_A_PROFILE, surely=_CHEAP_TO_DRAW):
            sticks = self._listed(_LEFT_OUT_OF_A_PROFILE, IN_LAYERS)
        else:
            sticks = self._transformed(self._first_step)
        return profile(sticks, self._charge, self._instrument)

    def centroids(self, limits: Limits) -> Peaks:
        """Return the centroids within the limits.

        The limits play no part in the choice of the way, as the two differ in their last digits.
        """
        merged = self._centroids_by_transform(may_list=True)
        peaks = self._listed_within(limits) if merged is None else self._within(limits, merged, 0.0)
        if peaks is None:
            merged = self._centroids_by_transform(may_list=False)
            peaks = merged and self._within(limits, merged, 0.0)
        assert peaks is not None  # With no doubt, the limits are always met.
        return peaks

    def _listed_within(self, limits: Limits) -> Peaks | None:
        """List ever deeper, until the centroids are sure. Return None if a listing is too long.

        This ends, as there is no doubt once nothing is left out, or only what is below the noise.
        """
        left_out = 1 - first_listing(limits).coverage
        while True:
            doubt, least = TRUSTED_FROM * left_out, 0.0
            if left_out < _LEFT_OUT_FOR_NOISE and not self._is_quicker_to_list(left_out):
                left_out, doubt, least = _LEFT_OUT_FOR_NOISE, 0.0, NOISE
            is_deep = 2 * left_out < USUALLY_LEFT_OUT
            if is_deep and not self._is_quicker_to_list(left_out, surely=_LONGEST_DEEP_LISTING):
                return None
            sticks = self._listed(left_out, BY_MASS)  # Each then finds its valleys at once.
            merged = merged_between(sticks, self._valleys(sticks), least)
            if peaks := self._within(limits, merged, doubt):
                return peaks
            left_out = deeper_than(left_out)

    def _centroids_by_transform(self, may_list: bool) -> Centroids | None:
        """Return every centroid above the noise, or None if it is quicker to list isotopologues.

        The transform smears a stick, so one that is near a valley needs a finer grid.
        """
        if may_list and self._is_quicker_to_list(USUALLY_LEFT_OUT):
            return None
        step = self._first_step
        nodes = self._transformed(step)
        borders = self._valleys(nodes)
        if height_at(nodes, step, borders) < _CLEAR_OF_A_BORDER:
            return merged_between(nodes, borders, NOISE)
        cells = cut_at(nodes, step, borders)
        for halvings in range(1, _MOST_HALVINGS + 1):
            if may_list and self._is_quicker_to_list(USUALLY_LEFT_OUT, halvings):
                return None
            step /= 2
            if self._points(step) > _MOST_HALVED_POINTS:
                break
            coarser, cells = cells, cut_at(self._transformed(step), step, borders)
            if abs(_sums(cells, borders) - _sums(coarser, borders)).max() < _SETTLED:
                break
        return merged_between(cells, borders, NOISE)

    def _within(self, limits: Limits, merged: Centroids, doubt: float) -> Peaks | None:
        """Return the centroids within the limits, unless one below `doubt` might be among them."""
        mass, probability, _ = merged
        room = SortingRoom(new_items(len(mass)), new_sorter(len(mass)))
        size = select_tallest(Sticks(mass, probability), limits, self._options.order, doubt, room)
        return None if size == UNSURE else Peaks(mass[:size], probability[:size])

    def _valleys(self, sticks: Sticks) -> Floats:
        return valleys(sticks, self._charge, self._instrument)

    def _listed(self, left_out: float, order: int) -> Sticks:
        options = Options(order, alpha=float("inf"), threads=1, max_memory=self._options.max_memory)
        peaks = select(self._molecule, self._listing(left_out), options)
        return Sticks(peaks.mass, peaks.probability)

    def _listing(self, left_out: float) -> Limits:
        return listing_for(left_out, most_isotopologues(self._molecule))

    def _transformed(self, step: float) -> Sticks:
        return on_nodes(self._spread, step, self._budget())

    def _is_quicker_to_list(
        self, left_out: float, halvings: int = 0, surely: int = FEW_PEAKS
    ) -> bool:
        """Tell whether a listing fits in memory, and costs less than a transform.

        The transform's grid has been halved so many times. Up to `surely` isotopologues are listed
        whatever it costs.
        """
        listing = self._listing(left_out)
        cheap = min(surely, FEW_PEAKS)
        if not self._needs_at_least(cheap + 1, listing):
            return True
        points = self._points(self._first_step / 2**halvings)
        too_many = max(surely, int(_STICKS_PER_POINT * points))
        if too_many * _BYTES_PER_STICK > _SURELY_FREE_BYTES:
            too_many = min(too_many, self._budget().limit // _BYTES_PER_STICK)
        return too_many > cheap and not self._needs_at_least(too_many, listing)

    def _needs_at_least(self, isotopologues: int, listing: Limits) -> bool:
        halves = Halves(self._molecule, self._budget(), self._arena)
        return halves.solve(listing._replace(k=isotopologues)).rank >= isotopologues

    def _points(self, step: float) -> float:
        return (self._spread.high - self._spread.low) / step

    def _budget(self) -> Budget:
        return Budget(self._options.max_memory)

    @cached_property
    def _spread(self) -> Spread:
        return spread_of(self._molecule)

    @cached_property
    def _first_step(self) -> float:
        mean, low, high, _ = self._spread
        grid = checked_grid(low, high, mean, self._charge, self._instrument)
        return step_within(self._spread, grid.step)


def _sums(sticks: Sticks, borders: Floats) -> Floats:
    basins = borders.searchsorted(sticks.mass)
    return np.bincount(basins, sticks.probability, len(borders) + 1).astype(float, copy=False)
