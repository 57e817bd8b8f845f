"""A molecule's whole distribution on a grid, with no isotopologue listed.

Its Fourier transform is the product of its groups' transforms, each raised to its count. That is
filtered to what the grid can hold, and inverted. The filter is flat wherever a peak shape of 24
nodes has any weight, so such a shape summed over the nodes is the true profile. It keeps total and
mean, and spreads a stick over 20 nodes on either side.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.problem import Molecule
from isopeak.spectra.tallest import Sticks

NOISE = 1e-12  # Of the whole probability.
_LOG_LEFT_OUT = math.log(1e-15)
_LOG_NEGLIGIBLE = math.log(1e-17)
_FILTER_SPREAD, _FILTER_ORDER, _FILTER_REACH = 2.4, 4, 24  # In nodes.
_FEWEST_NODES = 256
_BYTES_PER_NODE = 64
_FREQUENCIES_AT_ONCE = 1 << 16


class Spread(NamedTuple):
    """All but 1e-15 of the probability lies between `low` and `high`."""

    mean: float
    low: float
    high: float
    groups: list[tuple[int, Floats, Floats]]  # Atoms, masses less their mean, shares; widest first.


def spread_of(molecule: Molecule) -> Spread:
    """By Chernoff's bound."""
    parts = list(molecule.distributions())
    mean = math.fsum([molecule.extra_mass, *(n * (mass @ share) for n, mass, share in parts)])
    groups = [(n, mass - mass @ share, share) for n, mass, share in parts if len(mass) > 1]
    groups.sort(key=lambda own: -own[0] * (own[1] ** 2 @ own[2]))
    rates = np.multiply.outer([-1, 1], 2 ** np.arange(-18, 6, 0.5))
    bounds = np.full(rates.shape, -_LOG_LEFT_OUT)
    for atoms, steps, shares in groups:
        bounds += atoms * np.logaddexp.reduce(np.multiply.outer(rates, steps) + np.log(shares), -1)
    below, above = (bounds / abs(rates)).min(axis=1)
    below = min(below, -sum(atoms * steps.min() for atoms, steps, _ in groups))
    above = min(above, sum(atoms * steps.max() for atoms, steps, _ in groups))
    return Spread(mean, mean - float(below), mean + float(above), groups)


def on_nodes(spread: Spread, step: float, budget: Budget) -> Sticks:
    """At most `step` apart. Some values near a sharp stick are negative."""
    step = min(step, (spread.high - spread.low) / _FEWEST_NODES)
    before = math.ceil((spread.mean - spread.low) / step) + _FILTER_REACH
    size = _smooth_size(before + math.ceil((spread.high - spread.mean) / step) + _FILTER_REACH)
    what = f"A grid of {format_count(size)} points"
    budget.claim("grid", size * _BYTES_PER_NODE, what, "Lower the resolution.")
    transform = np.zeros(size // 2 + 1, complex)
    for start in range(0, len(transform), _FREQUENCIES_AT_ONCE):
        own = np.arange(start, min(start + _FREQUENCIES_AT_ONCE, len(transform)))
        kept, values = _filtered_transform(spread, math.tau * own / size, step)
        transform[own[kept]] = values
    values = np.roll(np.fft.irfft(transform, size), before)
    used = np.flatnonzero(abs(values) > 1e-15 * values.max())
    return Sticks(spread.mean + step * (used - before), values[used])


def _smooth_size(least: int) -> int:
    """With small factors only, for the FFT."""
    return min(odd << (least // odd).bit_length() for odd in (1, 3, 5, 9, 15))


def _filtered_transform(spread: Spread, angles: Floats, step: float) -> tuple[Ints, Any]:
    """The places and values of those that count. No factor is above 1, so the others drop early."""
    decay = 0.5 * (_FILTER_SPREAD * angles) ** 2
    flattening = np.polyval([1 / math.factorial(n) for n in range(_FILTER_ORDER, -1, -1)], decay)
    kept, logs, phases = np.arange(len(angles)), np.log(flattening) - decay, np.zeros(len(angles))
    for atoms, steps, shares in spread.groups:
        turns = np.multiply.outer(steps, angles[kept] / step)
        # The factor less 1, which keeps its digits where that is small and the power large.
        real, imaginary = -2 * shares @ np.sin(turns / 2) ** 2, -shares @ np.sin(turns)
        with np.errstate(divide="ignore"):
            logs += 0.5 * atoms * np.log1p(np.maximum(real * (2 + real) + imaginary**2, -1.0))
        counts = logs > _LOG_NEGLIGIBLE
        phases = phases[counts] + atoms * np.arctan2(imaginary[counts], 1 + real[counts])
        kept, logs = kept[counts], logs[counts]
    return kept, np.exp(logs + 1j * phases)
