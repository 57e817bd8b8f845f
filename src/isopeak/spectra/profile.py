"""Profiles and centroids of any sticks, at a cost of O(sticks + grid points)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats
from isopeak.runtime.memory import Budget, format_count
from isopeak.spectra.gaussians import (
    FINEST,
    Grid,
    borders_of,
    draw_profile,
    grid_between,
    measure,
    sum_basins,
)
from isopeak.spectra.instrument import Instrument, reaches
from isopeak.spectra.lorentzians import lorentzian_profile
from isopeak.spectra.nodes import onto_nodes
from isopeak.spectra.tallest import Sticks

Result = TypeVar("Result")

_STICKS_AT_ONCE = 1 << 22
_WORTH_MERGING = 1 << 13
_LONG_WORK = 1 << 28  # Points times their reach.


class Centroids(NamedTuple):
    mass: Floats
    probability: Floats
    borders: Floats  # Between one centroid's sticks and the next's.


def checked_grid(
    low: float, high: float, origin: float, charge: int, instrument: Instrument
) -> Grid:
    size = float(abs(charge) or 1)
    if (grid := grid_between(low, high, origin, size, instrument)).step:
        return grid
    if not reaches(instrument, origin / size):
        first, last = instrument.curve_mz[[0, -1]]
        cause = f"The curve of resolution runs from m/z {first:.6g} to {last:.6g}"
        raise ValueError(f"{cause}, and does not reach the ion at {origin / size:.6g}.")
    raise ValueError(
        f"At m/z {low / size:.6g} the resolution must lie between 1 and {1 / FINEST:g}."
    )


def profile(sticks: Sticks, charge: int, instrument: Instrument) -> tuple[Floats, Floats]:
    """By m/z. The grid skips the stretches that no stick reaches."""
    if not len(sticks.mass):
        return np.empty(0), np.empty(0)
    sticks, grid = _prepared(sticks, charge, instrument)
    if instrument.is_lorentzian:
        mass, intensity = lorentzian_profile(sticks, grid, instrument)
    else:
        points, room = _measured(sticks, grid, 2)
        mass, intensity = out = Sticks(np.empty(points), np.empty(points))
        _run(partial(draw_profile, sticks, grid, instrument, room, out), points * grid.reach)
    first = mass.searchsorted(0.0, "right")
    return np.divide(mass, grid.charge, out=mass)[first:], intensity[first:]


def centroids(sticks: Sticks, charge: int, instrument: Instrument, least: float = 0.0) -> Centroids:
    """The sticks between two valleys, as their sum at their mean, if that is above `least`."""
    if not len(sticks.mass):
        return Centroids(*np.empty((3, 0)))
    ordered, grid = _prepared(sticks, charge, instrument)
    if instrument.is_lorentzian:
        points, intensity = lorentzian_profile(ordered, grid, instrument)
        slope = np.diff(intensity)
        borders = points[1:-1][(slope[:-1] < 0) & (slope[1:] >= 0)]
    else:
        (size, room), borders = _measured(ordered, grid, 0), np.empty(len(ordered.mass))
        find = partial(borders_of, ordered, grid, instrument, room, borders)
        borders = borders[: _run(find, size * grid.reach)]
    sums = Sticks(np.zeros(len(borders) + 1), np.zeros(len(borders) + 1))
    for start in range(0, len(sticks.mass), _STICKS_AT_ONCE):
        own = slice(start, start + _STICKS_AT_ONCE)
        sum_basins(Sticks(sticks.mass[own], sticks.probability[own]), borders, grid.origin, sums)
    used = (sums.probability > least).nonzero()[0]
    total = sums.probability[used]
    return Centroids(grid.origin + sums.mass[used] / total, total, borders[used[1:] - 1])


def _prepared(sticks: Sticks, charge: int, instrument: Instrument) -> tuple[Sticks, Grid]:
    """In mass order. Many sticks to a node are first merged into the nodes, which needs no sort."""
    mass, probability = sticks
    low, high, origin = (
        mass.item(at) for at in (mass.argmin(), mass.argmax(), probability.argmax())
    )
    grid = checked_grid(low, high, origin, charge, instrument)
    if len(mass) > max(_WORTH_MERGING, (high - low) / grid.step):
        places, values = onto_nodes(mass, probability, grid.origin, grid.step)
        return Sticks(grid.origin + grid.step * places, values), grid
    order = mass.argsort()
    return Sticks(mass[order], probability[order]), grid


def _measured(sticks: Sticks, grid: Grid, floats_per_point: int) -> tuple[int, Floats]:
    points, room = measure(sticks.mass, grid)
    if (size := 8 * (floats_per_point * points + room)) > _LONG_WORK // 64:
        what = f"A profile of {format_count(points)} points"
        Budget(None).claim("grid", size, what, "Lower the resolution.")
    return points, np.empty(room)


def _run(call: Callable[[], Result], work: int) -> Result:
    return call() if work < _LONG_WORK else workers.interruptibly(call)
