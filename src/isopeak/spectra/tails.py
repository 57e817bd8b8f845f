"""Nominal peaks that are too many for a workspace, or too rare for a float.

To reach into a tail, the abundances are tilted by `exp(tilt * nucleons)`. That moves the window
there, changes each probability by a known factor, and changes no mean mass.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from isopeak.errors import TooManyPeaksError
from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints, entry_point
from isopeak.runtime.records import new_records
from isopeak.selection.problem import (
    BY_MASS,
    NO_COUNT_LIMIT,
    Group,
    Isotope,
    Limits,
    Molecule,
    Peaks,
    coverage_wanted,
    deepest_allowed,
)
from isopeak.spectra.nominal import MARGIN
from isopeak.spectra.windows import LEAST_FLOOR, SMALL_STORE, Clip, Store, convolve, new_store

WIDEST_SPREAD = 10_000  # In nucleons, as a standard deviation. The cost goes with its square.
_NARROW, _FLOOR_IF_WIDE = 1 << 10, 1e-42


class _Atoms(NamedTuple):
    """Like atoms, and their isotopes."""

    atoms: int
    steps: Ints  # Nucleons beyond the lightest's.
    masses: Floats
    logs: Floats


class _Found(NamedTuple):
    """Ascending nucleon numbers. No number that is absent is more probable than `ceiling`."""

    mass: Floats
    log_probability: Floats
    ceiling: float  # A logarithm; minus infinity when none is absent.


def nominal_peaks(molecule: Molecule, limits: Limits, order: int) -> Peaks:
    refuse_if_too_wide(molecule)
    for found in _widening(_groups_of(molecule), molecule.extra_mass):
        ranked = np.argsort(-found.log_probability, kind="stable")
        size, least = _selected(found.log_probability[ranked], limits)
        if least >= found.ceiling:
            break
    chosen = np.sort(ranked[:size]) if order == BY_MASS else ranked[:size]
    logs = found.log_probability[chosen]
    return Peaks(found.mass[chosen], np.exp(logs), logs)


def refuse_if_too_wide(molecule: Molecule) -> None:
    if _moments(_groups_of(molecule), 0.0)[1] > WIDEST_SPREAD**2:
        raise TooManyPeaksError(
            f"The nucleon number spreads by more than {WIDEST_SPREAD:,}, too wide to convolve. "
            "Use fewer atoms, or isopeak.pattern for the tallest peaks."
        )


def _groups_of(molecule: Molecule) -> list[_Atoms]:
    return [
        _Atoms(atoms, np.rint(mass).astype(int) - round(mass.min()), mass, np.log(share))
        for atoms, mass, share in molecule.distributions()
    ]


def _selected(logs: Floats, limits: Limits) -> tuple[int, float]:
    """How many of these descending values the limits take, and the least that could join them."""
    least = logs[0] - deepest_allowed(limits, logs[0])
    size = min(limits.k, int(np.exp(logs).cumsum().searchsorted(coverage_wanted(limits))) + 1)
    if size <= len(logs):
        least = max(least, logs[size - 1])
    return min(size, int(np.count_nonzero(logs >= least))), least


def _widening(groups: list[_Atoms], extra_mass: float) -> Iterator[_Found]:
    """Ever more of the distribution, until it is whole."""
    lightest = math.fsum([extra_mass, *(group.atoms * group.masses.min() for group in groups)])
    most = sum(group.atoms * int(group.steps.max()) for group in groups)
    floor = LEAST_FLOOR if most <= _NARROW else _FLOOR_IF_WIDE
    known = _trusted(groups, 0.0, floor)
    while True:
        number, logs, excess, _ = known
        low = logs[0] if number[0] > 0 else -math.inf
        high = logs[-1] if number[-1] < most else -math.inf
        yield _Found(lightest + (number + excess), logs, max(low, high))
        if max(low, high) == -math.inf:
            return
        centre = number[0] - 0.5 if low > high else number[-1] + 0.5
        both = np.hstack([known, _trusted(groups, _tilt_to(groups, centre), floor)])
        both = both[:, np.lexsort([-both[3], both[0]])]
        known = both[:, np.diff(both[0], prepend=-1) > 0]


def _tilted(group: _Atoms, tilt: float) -> tuple[Floats, float]:
    """The tilted shares, and the log of their divisor."""
    logs = group.logs + tilt * group.steps
    divisor = float(np.logaddexp.reduce(logs)) if tilt else 0.0
    return np.exp(logs - divisor), divisor


def _moments(groups: list[_Atoms], tilt: float) -> tuple[float, float]:
    mean = variance = 0.0
    for group in groups:
        shares, _ = _tilted(group, tilt)
        mean += group.atoms * (own := float(group.steps @ shares))
        variance += group.atoms * float((group.steps - own) ** 2 @ shares)
    return mean, variance


def _tilt_to(groups: list[_Atoms], centre: float) -> float:
    low, high = -1024.0, 1024.0
    while abs((mean := _moments(groups, tilt := (low + high) / 2)[0]) - centre) > 0.25:
        low, high = (tilt, high) if mean < centre else (low, tilt)
    return tilt


def _trusted(groups: list[_Atoms], tilt: float, floor: float) -> Floats:
    """Rows of nucleon number, log-probability, mean excess, and height within the window."""
    rows, kinds, log_scale = list[tuple[float, float, int]](), [], 0.0
    for group in groups:
        shares, divisor = _tilted(group, tilt)
        kinds.append((len(rows), len(rows) + len(shares), group.atoms, 0, 0, 0))
        rows += [(mass, share, 0) for mass, share in zip(group.masses, shares, strict=True)]
        log_scale += group.atoms * divisor
    tilted = Molecule(new_records(Isotope, rows), new_records(Group, kinds), 0.0, np.empty(0, int))
    probability, excess, first = _whole_window(tilted, floor)
    height = probability / probability.max()
    kept = np.flatnonzero(height > MARGIN * floor)
    number, probability = first + kept, probability[kept]
    logs = np.log(probability) + (log_scale - tilt * number)
    # An untilted value has the least rounding, so it wins wherever there is one.
    return np.array([number, logs, excess[kept] / probability, height[kept] + (tilt == 0)])


def _whole_window(molecule: Molecule, floor: float) -> tuple[Floats, Floats, int]:
    store = new_store(SMALL_STORE)
    start, size, first = _window(store, molecule, floor)
    while store.shelf[0].is_full:
        store = new_store(8 * len(store.probability))
        start, size, first = workers.interruptibly(partial(_window, store, molecule, floor))
    return store.probability[start : start + size], store.excess[start : start + size], first


@entry_point
def _window(store: Store, molecule: Molecule, floor: float) -> tuple[int, int, int]:
    window = convolve(store, molecule, Clip(floor, NO_COUNT_LIMIT))
    return window.start, window.size, window.first
