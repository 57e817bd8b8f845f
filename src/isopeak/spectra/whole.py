"""Profiles and centroids of a molecule's whole distribution, by whichever way is cheaper.

Its isotopologues are listed, but for a share too small to matter, or else it is transformed onto a
grid. The first costs what they number, and the second what the grid's points do.
"""

from isopeak.runtime.kernel import Floats
from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.cuts.method import select
from isopeak.selection.problem import Limits, Molecule, Options, Peaks
from isopeak.selection.sorting import new_items, new_sorter
from isopeak.spectra.gaussians import CHEAP_TO_LIST, TRUSTED_FROM
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import centroids, checked_grid, profile
from isopeak.spectra.tallest import UNSURE, Ranking, Sticks, select_tallest
from isopeak.spectra.transform import NOISE, on_nodes, spread_of

_LEFT_OUT, _LEFT_OUT_OF_A_PROFILE, _LEAST_LEFT_OUT = 1e-6, 1e-8, 1e-13
_STICKS_PER_POINT = 4  # That cost as much.
_BYTES_PER_STICK = 48


def first_listing(limits: Limits) -> Limits:
    """Which isotopologues the centroids within these limits are first sought in."""
    least = max(limits.min_relative, limits.min_probability, 1 - limits.coverage)
    left_out = min(_LEFT_OUT, 0.01 * least or _LEFT_OUT)
    is_all = left_out < _LEAST_LEFT_OUT or limits == Limits()
    return Limits(coverage=1.0 if is_all else 1 - left_out)


class Whole:
    def __init__(
        self,
        molecule: Molecule,
        charge: int,
        instrument: Instrument,
        options: Options,
        arena: Arena,
    ) -> None:
        self._molecule, self._charge, self._instrument = molecule, charge, instrument
        self._options, self._arena = options, arena

    def profile(self) -> tuple[Floats, Floats]:
        sticks, _ = self._sticks(1 - _LEFT_OUT_OF_A_PROFILE)
        return profile(sticks, self._charge, self._instrument)

    def centroids(self, limits: Limits) -> Peaks:
        coverage = first_listing(limits).coverage
        while True:
            sticks, is_listed = self._sticks(coverage)
            mass, probability, _ = centroids(
                sticks, self._charge, self._instrument, NOISE * (not is_listed)
            )
            room = Ranking(new_items(len(mass)), new_sorter(len(mass)))
            doubt = TRUSTED_FROM * (1 - coverage) * is_listed
            size = select_tallest(
                Sticks(mass, probability), limits, self._options.order, doubt, room
            )
            if size != UNSURE:
                return Peaks(mass[:size], probability[:size])
            coverage = 1 - (1 - coverage) / 1000 if (1 - coverage) / 1000 > _LEAST_LEFT_OUT else 1.0

    def _sticks(self, coverage: float) -> tuple[Sticks, bool]:
        """Also whether they are listed isotopologues."""
        budget, limits = Budget(self._options.max_memory), Limits(CHEAP_TO_LIST + 1, coverage)
        if self._is_cut_short(limits):
            spread = spread_of(self._molecule)
            step = checked_grid(
                spread.low, spread.high, spread.mean, self._charge, self._instrument
            ).step
            most = int(_STICKS_PER_POINT * (spread.high - spread.low) / step)
            limits = limits._replace(k=max(limits.k, most))
            if limits.k * _BYTES_PER_STICK > 1 << 25:
                limits = limits._replace(k=min(limits.k, budget.limit // _BYTES_PER_STICK))
            if most <= CHEAP_TO_LIST or self._is_cut_short(limits):
                return on_nodes(spread, step, budget), False
        options = Options(alpha=float("inf"), threads=1, max_memory=self._options.max_memory)
        return Sticks(*select(self._molecule, Limits(coverage=coverage), options)[:2]), True

    def _is_cut_short(self, limits: Limits) -> bool:
        budget = Budget(self._options.max_memory)
        return Halves(self._molecule, budget, self._arena).solve(limits).rank >= limits.k
