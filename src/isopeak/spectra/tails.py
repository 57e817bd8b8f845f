"""Nominal peaks that are too many for a workspace, or too rare for a float.

To reach into a tail, the abundances are tilted by `exp(tilt * nucleons)`. That moves the window
there, changes each probability by a known factor, and changes no mean mass.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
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
    IsotopeRecord,
    Limits,
    Molecule,
    Peaks,
    coverage_wanted,
    deepest_allowed,
)
from isopeak.spectra.nominal import MARGIN
from isopeak.spectra.windows import (
    LEAST_FLOOR,
    SMALL_STORE,
    STORE_GROWTH,
    Clip,
    Store,
    convolve,
    new_store,
)

WIDEST_SPREAD = 10_000  # In nucleons, as a standard deviation. The cost goes with its square.
_NARROW = 1 << 10  # Nucleon numbers. So few are cheap to convolve down to the least floor.
_FLOOR_IF_WIDE = 1e-42  # A higher floor keeps windows short, and tilts reach the rest.
_STEEPEST_TILT = 1024.0  # Its exponential outweighs any ratio of two abundances.
_STRIDE = 0.42  # How far past the last window the next is centred, as a share of its width.
_LEAST_STRIDE = 50  # Nucleons. Narrower windows are too skewed to foretell, and cheap.
_GROWTH_BETWEEN_YIELDS = 1.5  # In windows, since each yield costs all that is known.
_CLOSE_TO_CENTRE = 0.25  # In nucleons.
_MOST_BISECTIONS = 64  # After these, the bracket is as narrow as floats allow.


class _Atoms(NamedTuple):
    """Like atoms, and their isotopes."""

    atoms: int
    steps: Ints  # Nucleons beyond the lightest's.
    masses: Floats
    log_shares: Floats


class _Trusted(NamedTuple):
    """Nucleon numbers whose values have lost nothing to the floor, ascending."""

    number: Floats  # Beyond the lightest isotopologue's.
    log_probability: Floats
    mean_excess: Floats  # The mean mass beyond the lightest isotopologue's, less `number`.
    quality: Floats  # Where two windows hold one number, the higher quality wins.


class _Found(NamedTuple):
    """Ascending nucleon numbers. No number that is absent is more probable than `ceiling`."""

    mass: Floats
    log_probability: Floats
    ceiling: float  # A logarithm; minus infinity when none is absent.


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def nominal_peaks(molecule: Molecule, limits: Limits, order: int) -> Peaks:
    """Return the nominal peaks within the limits, however far into the tails they lie."""
    refuse_if_too_wide(molecule)
    for found in _widening(_groups_of(molecule), molecule.extra_mass):
        ranked = np.argsort(-found.log_probability, kind="stable")
        size, least = _selected(found.log_probability[ranked], limits)
        if least >= found.ceiling:
            break
    chosen = np.sort(ranked[:size]) if order == BY_MASS else ranked[:size]
    logs = found.log_probability[chosen]
    return Peaks(found.mass[chosen], np.exp(logs), logs)


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def refuse_if_too_wide(molecule: Molecule) -> None:
    """Raise `TooManyPeaksError` if convolving the molecule would take too long."""
    _, variance = _moments(_groups_of(molecule), tilt=0.0)
    if variance > WIDEST_SPREAD**2:
        raise TooManyPeaksError(
            f"The nucleon number spreads by more than {WIDEST_SPREAD:,}, too wide to convolve. "
            "Use fewer atoms, or ask for the most abundant isotopologues."
        )


def _groups_of(molecule: Molecule) -> list[_Atoms]:
    return [
        _Atoms(atoms, np.rint(mass).astype(int) - round(mass.min()), mass, np.log(share))
        for atoms, mass, share in molecule.distributions()
    ]


def _selected(logs: Floats, limits: Limits) -> tuple[int, float]:
    """Return how many of these descending logs the limits take, and the least that could join."""
    least = logs[0] - deepest_allowed(limits, logs[0])
    needed_to_cover = int(np.exp(logs).cumsum().searchsorted(coverage_wanted(limits))) + 1
    size = min(limits.k, needed_to_cover)
    if size <= len(logs):
        least = max(least, logs[size - 1])
    return min(size, int(np.count_nonzero(logs >= least))), least


def _widening(groups: list[_Atoms], extra_mass: float) -> Iterator[_Found]:
    """Yield ever more of the distribution, until it is whole. The taller end is extended first."""
    lightest = math.fsum([extra_mass, *(group.atoms * group.masses.min() for group in groups)])
    last_number = sum(group.atoms * int(group.steps.max()) for group in groups)
    floor = LEAST_FLOOR if last_number <= _NARROW else _FLOOR_IF_WIDE
    windows = deque([_trusted(groups, 0.0, floor)])  # From light to heavy.
    yielded_at = 0
    while True:
        light, heavy = windows[0], windows[-1]
        light_ceiling = light.log_probability[0] if light.number[0] > 0 else -math.inf
        heavy_ceiling = heavy.log_probability[-1] if heavy.number[-1] < last_number else -math.inf
        ceiling = max(light_ceiling, heavy_ceiling)
        if len(windows) >= _GROWTH_BETWEEN_YIELDS * yielded_at or ceiling == -math.inf:
            yielded_at = len(windows)
            known = _best_of(windows)
            mass = lightest + (known.number + known.mean_excess)
            yield _Found(mass, known.log_probability, ceiling)
        if ceiling == -math.inf:
            return
        if light_ceiling > heavy_ceiling:
            windows.appendleft(_next_window(groups, light.number[::-1], 0, floor))
        else:
            windows.append(_next_window(groups, heavy.number, last_number, floor))


def _next_window(groups: list[_Atoms], numbers: Floats, end: int, floor: float) -> _Trusted:
    """Return a window that joins on to the last of these numbers, on the way to an end.

    Its mean lies beyond that number, so it adds one at least, and the end is reached.
    """
    edge = numbers[-1]
    direction = 1 if end > edge else -1
    stride = _STRIDE * min(len(numbers), abs(end - edge))
    if stride >= _LEAST_STRIDE:
        window = _trusted(groups, _tilt_to(groups, edge + direction * stride), floor)
        if window.number[0] <= edge <= window.number[-1]:
            return window
    return _trusted(groups, _tilt_to(groups, edge + direction / 2), floor)


def _best_of(windows: Iterable[_Trusted]) -> _Trusted:
    """Return each number that any window holds, with the values of the highest quality."""
    every = _Trusted(*map(np.concatenate, zip(*windows, strict=True)))
    order = np.lexsort([-every.quality, every.number])
    best = order[np.diff(every.number[order], prepend=-1) > 0]
    return _Trusted(*(column[best] for column in every))


def _tilted(group: _Atoms, tilt: float) -> tuple[Floats, float]:
    """Return the tilted shares, and the log of the divisor that makes their sum 1."""
    logs = group.log_shares + tilt * group.steps
    log_divisor = float(np.logaddexp.reduce(logs)) if tilt else 0.0
    return np.exp(logs - log_divisor), log_divisor


def _moments(groups: list[_Atoms], tilt: float) -> tuple[float, float]:
    """Return the mean and the variance of the nucleon number under a tilt."""
    mean = variance = 0.0
    for group in groups:
        shares, _ = _tilted(group, tilt)
        atom_mean = float(group.steps @ shares)
        mean += group.atoms * atom_mean
        variance += group.atoms * float((group.steps - atom_mean) ** 2 @ shares)
    return mean, variance


def _tilt_to(groups: list[_Atoms], centre: float) -> float:
    """Return a tilt that moves the mean nucleon number to `centre`, by bisection."""
    low, high = -_STEEPEST_TILT, _STEEPEST_TILT
    for _ in range(_MOST_BISECTIONS):
        tilt = (low + high) / 2
        mean = _moments(groups, tilt)[0]
        if abs(mean - centre) <= _CLOSE_TO_CENTRE:
            break
        if mean < centre:
            low = tilt
        else:
            high = tilt
    return tilt


def _tilted_molecule(groups: list[_Atoms], tilt: float) -> tuple[Molecule, float]:
    """Return a molecule with tilted shares, and the log of all its atoms' divisors together."""
    isotope_rows: list[tuple[float, float, int]] = []
    group_rows = []
    log_scale = 0.0
    for group in groups:
        shares, log_divisor = _tilted(group, tilt)
        # The zeros stand for the fields that convolution does not read.
        first = len(isotope_rows)
        group_rows.append((first, first + len(shares), group.atoms, 0, 0, 0))
        isotope_rows += [(mass, share, 0) for mass, share in zip(group.masses, shares, strict=True)]
        log_scale += group.atoms * log_divisor
    molecule = Molecule(
        isotopes=new_records(IsotopeRecord, isotope_rows),
        groups=new_records(Group, group_rows),
        extra_mass=0.0,
        columns=np.empty(0, int),
    )
    return molecule, log_scale


def _trusted(groups: list[_Atoms], tilt: float, floor: float) -> _Trusted:
    """Convolve under a tilt, and return the true values of the numbers well above the floor."""
    molecule, log_scale = _tilted_molecule(groups, tilt)
    probability, excess, first = _whole_window(molecule, floor)
    height = probability / probability.max()
    kept = np.flatnonzero(height > MARGIN * floor)
    number = (first + kept).astype(float)
    logs = np.log(probability[kept]) + (log_scale - tilt * number)
    # An untilted value has the least rounding, so it wins wherever there is one.
    quality = height[kept] + 1 if tilt == 0 else height[kept]
    return _Trusted(number, logs, excess[kept] / probability[kept], quality)


def _whole_window(molecule: Molecule, floor: float) -> tuple[Floats, Floats, int]:
    """Return the window's probabilities, excesses and first number, from a store large enough."""
    store = new_store(SMALL_STORE)
    start, size, first = _window(store, molecule, floor)
    while store.shelf[0].is_full:
        store = new_store(STORE_GROWTH * len(store.probability))
        start, size, first = workers.interruptibly(partial(_window, store, molecule, floor))
    return store.probability[start : start + size], store.excess[start : start + size], first


@entry_point
def _window(store: Store, molecule: Molecule, floor: float) -> tuple[int, int, int]:
    window = convolve(store, molecule, Clip(floor, NO_COUNT_LIMIT))
    return window.start, window.size, window.first
