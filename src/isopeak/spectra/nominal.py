"""The distribution of the nucleon number, by convolution, with the mean mass at each number.

Direct convolution adds only positive terms, so small values stay accurate, but long tails are
trimmed to keep it cheap. To reach into a tail, the abundances are tilted by `exp(tilt * nucleons)`.
That moves the window there, changes each probability by a known factor, and changes no mean mass.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from isopeak.errors import TooManyPeaksError
from isopeak.runtime.kernel import Floats, Ints

WIDEST_SPREAD = 10_000  # In nucleons, as a standard deviation. The cost goes with its square.
_TRIMMED_FROM = 256
_TRIMMED, _TRUSTED = 1e-42, 1e-24  # Of the tallest.
_TRUSTED_IF_UNTRIMMED = 1e-280
_TERMS_AT_ONCE = 4096


class Atoms(NamedTuple):
    """Like atoms, and their isotopes."""

    atoms: int
    nucleons: Ints
    masses: Floats
    abundances: Floats


class Found(NamedTuple):
    """Ascending nucleon numbers. No number that is absent is more probable than `ceiling`."""

    mass: Floats
    log_probability: Floats
    ceiling: float  # A logarithm; minus infinity when none is absent.


class _Window(NamedTuple):
    first: int  # Nucleons beyond the lightest isotopologue's.
    probability: Floats
    excess: Floats  # Probability times the mean of mass beyond the lightest's, less those nucleons.
    trimmed: bool = False


def widening(groups: Sequence[Atoms], extra_mass: float) -> Iterator[Found]:
    """Ever more of the distribution, until it is whole."""
    lightest = math.fsum([extra_mass, *(group.atoms * group.masses.min() for group in groups)])
    most = sum(group.atoms * int(np.ptp(group.nucleons)) for group in groups)
    known = _trusted(groups, 0.0)
    while True:
        number, logs, excess, _ = known
        low = logs[0] if number[0] > 0 else -math.inf
        high = logs[-1] if number[-1] < most else -math.inf
        yield Found(lightest + (number + excess), logs, max(low, high))
        if max(low, high) == -math.inf:
            return
        centre = number[0] - 0.5 if low > high else number[-1] + 0.5
        both = np.hstack([known, _trusted(groups, _tilt_to(groups, centre))])
        both = both[:, np.lexsort([-both[3], both[0]])]
        known = both[:, np.diff(both[0], prepend=-1) > 0]


def _tilted(group: Atoms, tilt: float) -> tuple[Ints, Floats, float]:
    """Nucleons beyond the lightest isotope's, the tilted shares, and the log of their divisor."""
    steps = group.nucleons - group.nucleons.min()
    logs = np.log(group.abundances / group.abundances.sum()) + tilt * steps
    divisor = float(np.logaddexp.reduce(logs)) if tilt else 0.0
    return steps, np.exp(logs - divisor), divisor


def _moments(groups: Sequence[Atoms], tilt: float) -> tuple[float, float]:
    mean = variance = 0.0
    for group in groups:
        steps, shares, _ = _tilted(group, tilt)
        mean += group.atoms * (own := float(steps @ shares))
        variance += group.atoms * float((steps - own) ** 2 @ shares)
    return mean, variance


def _tilt_to(groups: Sequence[Atoms], centre: float) -> float:
    low, high = -1024.0, 1024.0
    while abs((mean := _moments(groups, tilt := (low + high) / 2)[0]) - centre) > 0.25:
        low, high = (tilt, high) if mean < centre else (low, tilt)
    return tilt


def _trusted(groups: Sequence[Atoms], tilt: float) -> Floats:
    """Rows of nucleon number, log-probability, mean excess, and height within the window."""
    if _moments(groups, tilt)[1] > WIDEST_SPREAD**2:
        raise TooManyPeaksError(
            f"The nucleon number spreads by more than {WIDEST_SPREAD:,}, too wide to convolve. "
            "Use fewer atoms, or isopeak.pattern for the tallest peaks."
        )
    window, log_scale = _Window(0, np.ones(1), np.zeros(1)), 0.0
    for group in groups:
        steps, shares, divisor = _tilted(group, tilt)
        excess = shares * (group.masses - group.masses.min() - steps)
        atom = _Window(
            0, np.bincount(steps, shares).astype(float), np.bincount(steps, excess).astype(float)
        )
        window = _product(window, _power(atom, group.atoms))
        log_scale += group.atoms * divisor
    height = window.probability / window.probability.max()
    kept = np.flatnonzero(height > (_TRUSTED if window.trimmed else _TRUSTED_IF_UNTRIMMED))
    number, probability = window.first + kept, window.probability[kept]
    logs = np.log(probability) + (log_scale - tilt * number)
    # An untilted value has the least rounding, so it wins wherever there is one.
    return np.array([number, logs, window.excess[kept] / probability, height[kept] + (tilt == 0)])


def _power(atom: _Window, atoms: int) -> _Window:
    result = atom
    for bit in f"{atoms:b}"[1:]:
        result = _product(result, result)
        if bit == "1":
            result = _product(result, atom)
    return result


def _product(one: _Window, other: _Window) -> _Window:
    probability = _convolve(one.probability, other.probability)
    excess = _convolve(one.excess, other.probability) + _convolve(one.probability, other.excess)
    total, is_long = probability.sum(), len(probability) > _TRIMMED_FROM
    kept = np.flatnonzero(probability > _TRIMMED * is_long * probability.max())
    span = slice(kept[0], kept[-1] + 1)
    first, trimmed = one.first + other.first + int(kept[0]), one.trimmed or other.trimmed or is_long
    return _Window(first, probability[span] / total, excess[span] / total, trimmed)


def _convolve(one: Floats, other: Floats) -> Floats:
    """In steps short enough for Ctrl-C."""
    result = np.zeros(len(one) + len(other) - 1)
    for start in range(0, len(other), _TERMS_AT_ONCE):
        part = np.convolve(one, other[start : start + _TERMS_AT_ONCE])
        result[start : start + len(part)] += part
    return result
