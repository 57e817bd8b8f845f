"""Profiles and centroids of any sticks, at a cost of O(sticks + grid points).

Sticks are peaks of no width. A profile is drawn on a grid of evenly spaced masses, its nodes.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats
from isopeak.runtime.memory import Budget, format_count
from isopeak.spectra.gaussians import (
    ProfileGrid,
    borders_of,
    draw_profile,
    grid_between,
    profile_sizes,
    sum_basins,
    valley_grid,
    vertex_of,
)
from isopeak.spectra.instrument import RESOLUTIONS_IN_WORDS, Instrument, reaches
from isopeak.spectra.lorentzians import lorentzian_profile
from isopeak.spectra.nodes import onto_nodes
from isopeak.spectra.tallest import Sticks

Result = TypeVar("Result")

_STICKS_AT_ONCE = 1 << 22  # Ctrl-C is seen only between calls of a kernel.
_WORTH_MERGING = 1 << 13  # Sticks. Fewer are quick enough to sort.
_LONG_WORK = 1 << 28  # Points times their reach. From here on, Ctrl-C must be able to end a call.
_SURELY_FREE_BYTES = 1 << 22  # So little is not worth asking the system about.
_BYTES_PER_FLOAT = 8


class Centroids(NamedTuple):
    mass: Floats
    probability: Floats
    borders: Floats  # Between one centroid's sticks and the next's.


def checked_grid(
    low: float, high: float, origin: float, charge: int, instrument: Instrument
) -> ProfileGrid:
    """Return the grid for masses from `low` to `high`, or raise why the instrument gives none."""
    divisor = float(mz_divisor(charge))
    grid = grid_between(low, high, origin, divisor, instrument)
    if grid.step:  # It is 0 if there is no grid.
        return grid
    if not reaches(instrument, origin / divisor):
        first, last = instrument.curve_mz[[0, -1]]
        cause = f"The curve of resolution runs from m/z {first:.6g} to {last:.6g}"
        raise ValueError(f"{cause}, and does not reach the ion at {origin / divisor:.6g}.")
    raise ValueError(f"At m/z {low / divisor:.6g} the resolution must lie {RESOLUTIONS_IN_WORDS}.")


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def profile(sticks: Sticks, charge: int, instrument: Instrument) -> tuple[Floats, Floats]:
    """Return the profile's m/z and intensity. It skips the stretches that no stick reaches."""
    if not len(sticks.mass):
        return np.empty(0), np.empty(0)
    grid = _grid_of(sticks, charge, instrument)
    ordered = _in_mass_order(sticks, grid)
    if instrument.is_lorentzian:
        mass, intensity = lorentzian_profile(ordered, grid, instrument)
    else:
        mass, intensity = _gaussian_profile(ordered, grid, instrument)
    first_positive = mass.searchsorted(0.0, "right")
    mz = np.divide(mass, grid.mz_divisor, out=mass)
    return mz[first_positive:], intensity[first_positive:]


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def centroids(sticks: Sticks, charge: int, instrument: Instrument) -> Centroids:
    """Merge the sticks between each two valleys into one peak: their sum, at their mean mass."""
    if not len(sticks.mass):
        return Centroids(np.empty(0), np.empty(0), np.empty(0))
    return merged_between(sticks, valleys(sticks, charge, instrument))


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def valleys(sticks: Sticks, charge: int, instrument: Instrument) -> Floats:
    """Return the masses of the valleys in the sticks' profile."""
    grid = valley_grid(_grid_of(sticks, charge, instrument))
    is_ordered = (sticks.mass[1:] >= sticks.mass[:-1]).all()
    ordered = sticks if is_ordered else _in_mass_order(sticks, grid)
    if instrument.is_lorentzian:
        return _lorentzian_borders(ordered, grid, instrument)
    return _gaussian_borders(ordered, grid, instrument)


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def merged_between(sticks: Sticks, borders: Floats, least: float = 0.0) -> Centroids:
    """Merge the sticks between each two borders, and return the peaks that are above `least`."""
    origin = sticks.mass.item(sticks.probability.argmax())
    # For each centroid, `sums.mass` adds up probability times the mass above the origin.
    sums = Sticks(np.zeros(len(borders) + 1), np.zeros(len(borders) + 1))
    for start in range(0, len(sticks.mass), _STICKS_AT_ONCE):
        stop = start + _STICKS_AT_ONCE
        chunk = Sticks(sticks.mass[start:stop], sticks.probability[start:stop])
        sum_basins(chunk, borders, origin, sums)
    used = (sums.probability > least).nonzero()[0]
    total = sums.probability[used]
    mean_mass = origin + sums.mass[used] / total
    lower_borders = borders[used[1:] - 1]  # Of each centroid but the first.
    return Centroids(mean_mass, total, lower_borders)


def _grid_of(sticks: Sticks, charge: int, instrument: Instrument) -> ProfileGrid:
    mass, probability = sticks
    low, high = mass.item(mass.argmin()), mass.item(mass.argmax())
    return checked_grid(low, high, mass.item(probability.argmax()), charge, instrument)


def _in_mass_order(sticks: Sticks, grid: ProfileGrid) -> Sticks:
    """Sort the sticks. Where there are many to a node, the nodes stand in, which needs no sort."""
    mass, probability = sticks
    if len(mass) > _WORTH_MERGING and len(mass) > np.ptp(mass) / grid.step:
        places, values = onto_nodes(mass, probability, grid.origin, grid.step)
        return Sticks(grid.origin + grid.step * places, values)
    order = mass.argsort()
    return Sticks(mass[order], probability[order])


def _gaussian_profile(sticks: Sticks, grid: ProfileGrid, instrument: Instrument) -> Sticks:
    """Return the profile's masses and intensities, in the two arrays of a `Sticks`."""
    points, room = _claim_room(sticks, grid, floats_per_point=2)
    curve = Sticks(np.empty(points), np.empty(points))
    _run_interruptibly_if_long(
        partial(draw_profile, sticks, grid, instrument, room, curve), work=points * grid.reach
    )
    return curve


def _gaussian_borders(sticks: Sticks, grid: ProfileGrid, instrument: Instrument) -> Floats:
    """Return the masses of the valleys in the Gaussian profile."""
    points, room = _claim_room(sticks, grid, floats_per_point=0)
    borders = np.empty(len(sticks.mass))
    find = partial(borders_of, sticks, grid, instrument, room, borders)
    count = _run_interruptibly_if_long(find, work=points * grid.reach)
    return borders[:count]


def _lorentzian_borders(sticks: Sticks, grid: ProfileGrid, instrument: Instrument) -> Floats:
    """Return the masses of the valleys in the Lorentzian profile."""
    mass, intensity = lorentzian_profile(sticks, grid, instrument)
    slope = np.diff(intensity)
    (before,) = ((slope[:-1] < 0) & (slope[1:] >= 0)).nonzero()
    return mass[before + 1] + grid.step * vertex_of(-slope[before], slope[before + 1])


def _claim_room(sticks: Sticks, grid: ProfileGrid, floats_per_point: int) -> tuple[int, Floats]:
    """Return how many points the Gaussian profile has, and working room for its kernels."""
    points, room_size = profile_sizes(sticks.mass, grid)
    needed_bytes = _BYTES_PER_FLOAT * (floats_per_point * points + room_size)
    if needed_bytes > _SURELY_FREE_BYTES:
        what = f"A profile of {format_count(points)} points"
        Budget(None).claim("grid", needed_bytes, what, "Lower the resolution.")
    return points, np.empty(room_size)


def _run_interruptibly_if_long(call: Callable[[], Result], work: int) -> Result:
    return call() if work < _LONG_WORK else workers.interruptibly(call)
