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

NOISE = 1e-12  # Of the whole probability. A centroid that is smaller may be made of rounding.
_LOG_LEFT_OUT = math.log(1e-15)  # The probability beyond each end of the grid.
_LOG_NEGLIGIBLE = math.log(1e-17)  # A frequency this weak is lost in rounding.
_ROUNDING = 1e-15  # Of the tallest node. Nodes that are smaller are dropped.
_FILTER_SPREAD = 2.4  # The standard deviation of the filter's Gaussian, in nodes.
_FILTER_ORDER = 4  # Of the polynomial that flattens the Gaussian's top.
_FILTER_REACH = 24  # In nodes.
_NEAR_A_BORDER = 2  # In nodes. The filter oscillates, so it may be 0 at the nearest one.
_FEWEST_NODES = 256
_BYTES_PER_NODE = 64
_FREQUENCIES_AT_ONCE = 1 << 16


class CentredGroup(NamedTuple):
    """Like atoms, with their isotopes' masses measured from the atom's mean mass."""

    atoms: int
    offsets: Floats
    shares: Floats

    def variance(self) -> float:
        return float(self.atoms * (self.offsets**2 @ self.shares))


class Spread(NamedTuple):
    """All but 1e-15 of the probability lies between `low` and `high`."""

    mean: float
    low: float
    high: float
    groups: list[CentredGroup]  # The widest first.


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def spread_of(molecule: Molecule) -> Spread:
    """Return the mean mass, and the range of masses that matters, by Chernoff's bound."""
    mean_masses = [molecule.extra_mass]
    groups = []
    for atoms, masses, shares in molecule.distributions():
        atom_mean = float(masses @ shares)
        mean_masses.append(atoms * atom_mean)
        if len(masses) > 1:
            groups.append(CentredGroup(atoms, masses - atom_mean, shares))
    groups.sort(key=CentredGroup.variance, reverse=True)
    mean = math.fsum(mean_masses)

    # Any rate gives a bound. So try a wide range, with a row for each tail, and take the tightest.
    rates = np.multiply.outer([-1, 1], 2 ** np.arange(-18, 6, 0.5))
    bounds = np.full(rates.shape, -_LOG_LEFT_OUT)
    for atoms, offsets, shares in groups:
        log_terms = np.multiply.outer(rates, offsets) + np.log(shares)
        bounds += atoms * np.logaddexp.reduce(log_terms, axis=-1)
    below, above = (bounds / abs(rates)).min(axis=1)
    below = min(below, -sum(group.atoms * group.offsets.min() for group in groups))
    above = min(above, sum(group.atoms * group.offsets.max() for group in groups))
    return Spread(mean, mean - float(below), mean + float(above), groups)


def step_within(spread: Spread, longest: float) -> float:
    """Return the step to use, which leaves the filter small beside the whole distribution."""
    return min(longest, (spread.high - spread.low) / _FEWEST_NODES)


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def on_nodes(spread: Spread, step: float, budget: Budget) -> Sticks:
    """Return the distribution on nodes `step` apart. Near a sharp stick, some are negative."""
    nodes_below = math.ceil((spread.mean - spread.low) / step) + _FILTER_REACH
    nodes_above = math.ceil((spread.high - spread.mean) / step) + _FILTER_REACH
    size = _smooth_size(nodes_below + nodes_above)
    what = f"A grid of {format_count(size)} points"
    budget.claim("grid", size * _BYTES_PER_NODE, what, "Lower the resolution.")
    transform = np.zeros(size // 2 + 1, complex)
    for start in range(0, len(transform), _FREQUENCIES_AT_ONCE):
        frequencies = np.arange(start, min(start + _FREQUENCIES_AT_ONCE, len(transform)))
        kept, coefficients = _filtered_transform(spread, math.tau * frequencies / size, step)
        transform[frequencies[kept]] = coefficients
    values = np.roll(np.fft.irfft(transform, size), nodes_below)
    used = np.flatnonzero(abs(values) > _ROUNDING * values.max())
    return Sticks(spread.mean + step * (used - nodes_below), values[used])


def cut_at(nodes: Sticks, step: float, borders: Floats) -> Sticks:
    """Return the nodes as cells one step wide, with those that a border crosses cut in two."""
    mass, probability = nodes
    cells = mass.searchsorted(borders - step / 2).clip(max=len(mass) - 1)
    share_below = 0.5 + (borders - mass[cells]) / step
    is_crossed = (share_below > 0) & (share_below < 1)
    cells, share_below = cells[is_crossed], share_below[is_crossed]
    lower = Sticks(mass.copy(), probability.copy())
    lower.mass[cells] -= (1 - share_below) * step / 2
    lower.probability[cells] *= share_below
    upper_mass = mass[cells] + share_below * step / 2
    upper_probability = probability[cells] * (1 - share_below)
    return Sticks(
        np.append(lower.mass, upper_mass), np.append(lower.probability, upper_probability)
    )


def height_at(nodes: Sticks, step: float, borders: Floats) -> float:
    """Return the size of the tallest node near any border. The filter moves so much across one."""
    if not len(borders):
        return 0.0
    (near,) = np.nonzero(
        borders.searchsorted(nodes.mass - _NEAR_A_BORDER * step)
        < borders.searchsorted(nodes.mass + _NEAR_A_BORDER * step)
    )
    return float(abs(nodes.probability[near]).max(initial=0.0))


def _smooth_size(least: int) -> int:
    """Return a size above `least` that has small factors only, for the FFT."""
    return min(odd << (least // odd).bit_length() for odd in (1, 3, 5, 9, 15))


def _log_filter(angles: Floats) -> Floats:
    """Return the log of a Gaussian times the first terms of the series for its reciprocal."""
    decay = 0.5 * (_FILTER_SPREAD * angles) ** 2
    flattening = np.polyval([1 / math.factorial(n) for n in range(_FILTER_ORDER, -1, -1)], decay)
    logs: Floats = np.log(flattening) - decay
    return logs


def _filtered_transform(spread: Spread, angles: Floats, step: float) -> tuple[Ints, Any]:
    """Return the places of the angles at which the transform matters, and its values there.

    No factor is above 1 in size, so an angle is dropped as soon as its product is negligible.
    """
    kept = np.arange(len(angles))
    logs = _log_filter(angles)
    phases = np.zeros(len(angles))
    for atoms, offsets, shares in spread.groups:
        turns = np.multiply.outer(offsets, angles[kept] / step)
        # The factor less 1, which keeps its digits where that is small and the power large.
        real = -2 * shares @ np.sin(turns / 2) ** 2
        imaginary = -shares @ np.sin(turns)
        with np.errstate(divide="ignore"):  # A factor can be 0.
            logs += 0.5 * atoms * np.log1p(np.maximum(real * (2 + real) + imaginary**2, -1.0))
        matters = logs > _LOG_NEGLIGIBLE
        phases = phases[matters] + atoms * np.arctan2(imaginary[matters], 1 + real[matters])
        kept, logs = kept[matters], logs[matters]
    return kept, np.exp(logs + 1j * phases)
