"""Nominal peaks that are too many for a workspace, or too rare for a float.

To reach into a tail, the abundances are tilted by their nucleons. That moves the window there, and
changes no mean mass.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from isopeak.errors import TooManyPeaksError
from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, entry_point
from isopeak.selection.problem import (
    BY_MASS,
    NO_COUNT_LIMIT,
    Limits,
    Molecule,
    Peaks,
    coverage_wanted,
    deepest_allowed,
)
from isopeak.selection.tilting import Tilting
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
_STRIDE = 0.42  # How far past the last window the next is centred, as a share of its width.
_LEAST_STRIDE = 50  # Nucleons. Narrower windows are too skewed to foretell, and cheap.
_GROWTH_BETWEEN_YIELDS = 1.5  # In windows, since each yield costs all that is known.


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
    for found in _widening(molecule):
        ranked = np.argsort(-found.log_probability, kind="stable")
        size, least = _selected(found.log_probability[ranked], limits)
        if least >= found.ceiling:
            break
    chosen = np.sort(ranked[:size]) if order == BY_MASS else ranked[:size]
    logs = found.log_probability[chosen]
    return Peaks(found.mass[chosen], np.exp(logs), logs)


def refuse_if_too_wide(molecule: Molecule) -> None:
    """Raise `TooManyPeaksError` if convolving the molecule would take too long."""
    _, variance = _by_nucleons(molecule).moments(tilt=0.0)
    if variance > WIDEST_SPREAD**2:
        raise TooManyPeaksError(
            f"The nucleon number spreads by more than {WIDEST_SPREAD:,}, too wide to convolve. "
            "Use fewer atoms, or ask for the most abundant isotopologues."
        )


def _by_nucleons(molecule: Molecule) -> Tilting:
    nucleons = [mass.round() for _, mass, _ in molecule.distributions()]
    return Tilting(molecule, [numbers - numbers.min() for numbers in nucleons])


def _selected(logs: Floats, limits: Limits) -> tuple[int, float]:
    """Return how many of these descending logs the limits take, and the least that could join."""
    least = logs[0] - deepest_allowed(limits, logs[0])
    needed_to_cover = int(np.exp(logs).cumsum().searchsorted(coverage_wanted(limits))) + 1
    size = min(limits.k, needed_to_cover)
    if size <= len(logs):
        least = max(least, logs[size - 1])
    return min(size, int(np.count_nonzero(logs >= least))), least


def _widening(molecule: Molecule) -> Iterator[_Found]:
    """Yield ever more of the distribution, until it is whole. The taller end is extended first."""
    lightest_atoms = (atoms * mass.min() for atoms, mass, _ in molecule.distributions())
    lightest = math.fsum([molecule.extra_mass, *lightest_atoms])
    tilting = _by_nucleons(molecule)
    _, last_number = tilting.ends()
    floor = LEAST_FLOOR if last_number <= _NARROW else _FLOOR_IF_WIDE
    window_at = partial(_trusted, tilting, floor)
    windows = deque([window_at(None)])  # From light to heavy.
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
            windows.appendleft(_next_window(window_at, light.number[::-1], 0))
        else:
            windows.append(_next_window(window_at, heavy.number, last_number))


def _next_window(window_at: Callable[[float], _Trusted], numbers: Floats, end: float) -> _Trusted:
    """Return a window that joins on to the last of these numbers, on the way to an end.

    Its mean lies beyond that number, so it adds one at least, and the end is reached.
    """
    edge = numbers[-1]
    direction = 1 if end > edge else -1
    stride = _STRIDE * min(len(numbers), abs(end - edge))
    if stride >= _LEAST_STRIDE:
        window = window_at(edge + direction * stride)
        if window.number[0] <= edge <= window.number[-1]:
            return window
    return window_at(edge + direction / 2)


def _best_of(windows: Iterable[_Trusted]) -> _Trusted:
    """Return each number that any window holds, with the values of the highest quality."""
    every = _Trusted(*map(np.concatenate, zip(*windows, strict=True)))
    order = np.lexsort([-every.quality, every.number])
    best = order[np.diff(every.number[order], prepend=-1) > 0]
    return _Trusted(*(column[best] for column in every))


def _trusted(tilting: Tilting, floor: float, centre: float | None) -> _Trusted:
    """Convolve under the tilt to a centre, and return the true values well above the floor."""
    tilt = 0.0 if centre is None else tilting.tilt_to(centre)
    log_factors = tilt * tilting.steps
    log_scale = tilting.log_divisor(log_factors)
    probability, excess, first = _whole_window(tilting.molecule(log_factors), floor)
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
