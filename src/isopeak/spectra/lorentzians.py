"""Lorentzian profiles. Their far tails are smooth, and are summed on ever coarser grids."""

import math
from itertools import pairwise

import numpy as np

from isopeak.runtime.kernel import Floats, Ints, entry_point
from isopeak.runtime.memory import Budget, format_count
from isopeak.spectra.gaussians import POINTS_PER_FWHM, ProfileGrid
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.nodes import Nodes, from_nodes, onto_nodes
from isopeak.spectra.tallest import Sticks

_DRAWN = 20  # Times a Gaussian's reach: 50 FWHM, where the height is 1e-4.
_REACH = 4 * POINTS_PER_FWHM  # In nodes, on every grid.
_SPARE_NODES = 3  # Interpolating from a coarser grid needs neighbours past the finer one's ends.
_BYTES_PER_POINT = 96


def _fade(x: Floats) -> Floats:
    """Return weights that fall smoothly from 1, where x is a half, to 0, where x is 1."""
    faded: Floats = np.sin(math.pi * (1 - x.clip(0.5, 1.0))) ** 2
    return faded


def lorentzian_profile(sticks: Sticks, grid: ProfileGrid, instrument: Instrument) -> Sticks:
    """Return the mass and the height of each point of the profile."""
    levels = _levels(sticks, grid, instrument)
    for finer, coarser in reversed(list(pairwise(levels))):
        finer.values[:] += from_nodes(coarser, finer.places / 2)
    finest = levels[0]
    return Sticks(grid.origin + grid.step * finest.places, np.maximum(finest.values, 0.0))


def _levels(sticks: Sticks, grid: ProfileGrid, instrument: Instrument) -> list[Nodes]:
    """Return each grid's part of the profile. The step doubles from one grid to the next."""
    margin = _DRAWN * grid.reach
    longest_distance = float(np.ptp(sticks.mass)) / grid.step + margin
    # Each grid takes the distances in its reach, less what the finer one has taken.
    distances = np.arange(_REACH) / _REACH
    finest_shares = _fade(distances)
    coarser_shares = finest_shares - _fade(2 * distances)

    sources = onto_nodes(sticks.mass, sticks.probability, grid.origin, grid.step)
    levels: list[Nodes] = []
    while True:  # The step doubles, and the longest distance is finite.
        coarseness = 2 ** len(levels)
        step = grid.step * coarseness
        places = _around(sources.places, max(margin, _REACH))
        mz = (grid.origin + step * sources.places) / grid.mz_divisor
        half_widths = instrument.fwhm(mz) * grid.mz_divisor / (2 * step)
        shares = coarser_shares if levels else finest_shares
        total = np.zeros(len(places))
        _add_shapes(places.searchsorted(sources.places), sources.values, half_widths, shares, total)
        levels.append(Nodes(places, total))
        if longest_distance / coarseness <= _REACH / 2:
            return levels
        sources = onto_nodes(sources.places.astype(float), sources.values, origin=0.0, step=2.0)
        margin = margin // 2 + _SPARE_NODES


def _around(places: Ints, margin: int) -> Ints:
    """Return all the nodes within `margin` of these ascending ones."""
    breaks = np.flatnonzero(np.diff(places) > 2 * margin)
    firsts = places[np.r_[0, breaks + 1]] - margin
    lasts = places[np.r_[breaks, -1]] + margin
    sizes = lasts - firsts + 1
    size = int(sizes.sum())
    what = f"A profile of {format_count(size)} points"
    Budget(None).claim("grid", size * _BYTES_PER_POINT, what, "Lower the resolution.")
    starts = sizes.cumsum() - sizes
    nodes: Ints = np.arange(size) + np.repeat(firsts - starts, sizes)
    return nodes


@entry_point
def _add_shapes(
    centres: Ints, heights: Floats, half_widths: Floats, shares: Floats, total: Floats
) -> None:
    """Add a Lorentzian at each centre. `shares` has the part of it to add at each distance."""
    reach = len(shares) - 1
    for i in range(len(centres)):
        square = half_widths[i] * half_widths[i]
        points = total[centres[i] - reach : centres[i] + reach + 1]
        for j in range(len(points)):
            distance = j - reach
            points[j] += heights[i] * square * shares[abs(distance)] / (square + distance**2)
