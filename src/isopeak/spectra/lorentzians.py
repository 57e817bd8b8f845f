"""Lorentzian profiles. Their far tails are smooth, and are summed on ever coarser grids."""

import math
from itertools import pairwise

import numpy as np

from isopeak.runtime.kernel import Floats, Ints, entry_point
from isopeak.runtime.memory import Budget, format_count
from isopeak.spectra.gaussians import POINTS_PER_FWHM, Grid
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.nodes import Nodes, from_nodes, onto_nodes
from isopeak.spectra.tallest import Sticks

_DRAWN = 20  # Times a Gaussian's reach: 50 FWHM, where the height is 1e-4.
_REACH = 4 * POINTS_PER_FWHM  # In nodes, on every grid.
_BYTES_PER_POINT = 96


def _fade(x: Floats) -> Floats:
    """From 1 at a half to 0 at one, smoothly."""
    faded: Floats = np.sin(math.pi * (1 - x.clip(0.5, 1.0))) ** 2
    return faded


def lorentzian_profile(sticks: Sticks, grid: Grid, instrument: Instrument) -> Sticks:
    margin, span = _DRAWN * grid.reach, float(np.ptp(sticks.mass)) / grid.step
    sources = onto_nodes(*sticks, grid.origin, grid.step)
    near = _fade(distances := np.arange(_REACH) / _REACH)
    far = near - _fade(2 * distances)
    levels: list[Nodes] = []
    while True:
        places = _around(sources.places, max(margin, _REACH))
        mz = (grid.origin + grid.step * 2 ** len(levels) * sources.places) / grid.charge
        halves = instrument.fwhm(mz) * grid.charge / (grid.step * 2 ** (len(levels) + 1))
        # Each grid takes the distances in its reach, less what the finer one has taken.
        shares, total = far if levels else near, np.zeros(len(places))
        _add_shapes(places.searchsorted(sources.places), sources.values, halves, shares, total)
        levels.append(Nodes(places, total))
        if (span + _DRAWN * grid.reach) / 2 ** (len(levels) - 1) <= _REACH / 2:
            break
        sources, margin = (
            onto_nodes(sources.places.astype(float), sources.values, 0.0, 2.0),
            margin // 2 + 3,
        )
    for finer, coarser in reversed(list(pairwise(levels))):
        finer.values[:] += from_nodes(coarser, finer.places / 2)
    return Sticks(grid.origin + grid.step * levels[0].places, np.maximum(levels[0].values, 0.0))


def _around(places: Ints, margin: int) -> Ints:
    """All the nodes within `margin` of these."""
    breaks = np.flatnonzero(np.diff(places) > 2 * margin)
    firsts, lasts = places[np.r_[0, breaks + 1]] - margin, places[np.r_[breaks, -1]] + margin
    sizes = lasts - firsts + 1
    what = f"A profile of {format_count(size := int(sizes.sum()))} points"
    Budget(None).claim("grid", size * _BYTES_PER_POINT, what, "Lower the resolution.")
    nodes: Ints = np.arange(size) + np.repeat(firsts - (sizes.cumsum() - sizes), sizes)
    return nodes


@entry_point
def _add_shapes(at: Ints, heights: Floats, halves: Floats, shares: Floats, total: Floats) -> None:
    """`shares` has the part of the shape that is added at each distance."""
    for i in range(len(at)):
        square, reach = halves[i] * halves[i], len(shares) - 1
        points = total[at[i] - reach : at[i] + reach + 1]
        for j in range(len(points)):
            points[j] += heights[i] * square * shares[abs(j - reach)] / (square + (j - reach) ** 2)
