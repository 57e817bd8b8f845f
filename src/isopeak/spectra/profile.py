"""Profiles and centroids, at a cost of O(peaks + grid points).

Peaks are first moved onto the grid's nodes, and each node then adds its shape to the points in
reach. A Lorentzian's far tails are smooth, so they are summed on ever coarser grids.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.memory import Budget, format_count
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.nodes import Nodes, from_nodes, onto_nodes

_POINTS_PER_FWHM = 24  # Interpolation is then good to 3e-5 of a peak's height.
_GAUSSIAN_REACH = 2.5  # In FWHM; the height there is 3e-8.
_LORENTZIAN_DRAWN = 50.0  # The height there is 1e-4.
_LORENTZIAN_REACH = 4 * _POINTS_PER_FWHM  # In nodes, on every grid.
_FINEST = 1e-12
_BYTES_PER_POINT = 96
_PEAKS_AT_ONCE = 1 << 20


class _Grid(NamedTuple):
    origin: float
    step: float
    instrument: Instrument

    def widths(self, places: Ints) -> Floats:
        """In steps."""
        fwhm: Floats = self.instrument.fwhm(self.origin + self.step * places)
        return fwhm / self.step


class Centroids(NamedTuple):
    mz: Floats
    probability: Floats
    borders: Floats  # Between one centroid's peaks and the next's.


def profile(mz: Floats, height: Floats, instrument: Instrument) -> tuple[Floats, Floats]:
    """The grid passes through the tallest peak, and skips the stretches that no peak reaches."""
    if not len(mz):
        return np.empty(0), np.empty(0)
    low, high = float(mz.min()), float(mz.max())
    if low <= 0 or not _FINEST * high < instrument.fwhm(low) <= low:
        raise ValueError(f"At m/z {low:.6g} the resolution must lie between 1 and {1 / _FINEST:g}.")
    grid = _Grid(float(mz[height.argmax()]), instrument.fwhm(low) / _POINTS_PER_FWHM, instrument)
    sources, widest = onto_nodes(mz, height, *grid[:2]), instrument.fwhm(high) / grid.step
    if instrument.shape == "gaussian":
        places, intensity = _gaussians(sources, grid, math.ceil(_GAUSSIAN_REACH * widest))
    else:
        margin = math.ceil(_LORENTZIAN_DRAWN * widest)
        places, intensity = _lorentzians(sources, grid, margin, (high - low) / grid.step + margin)
    points = grid.origin + grid.step * places
    return points[points > 0], np.maximum(intensity[points > 0], 0.0)


def _around(places: Ints, margin: int) -> Ints:
    """All the nodes within `margin` of these."""
    breaks = np.flatnonzero(np.diff(places) > 2 * margin)
    firsts, lasts = places[np.r_[0, breaks + 1]] - margin, places[np.r_[breaks, -1]] + margin
    sizes = lasts - firsts + 1
    what = f"A profile of {format_count(size := int(sizes.sum()))} points"
    Budget(None).claim("grid", size * _BYTES_PER_POINT, what, "Lower the resolution.")
    nodes: Ints = np.arange(size) + np.repeat(firsts - (sizes.cumsum() - sizes), sizes)
    return nodes


def _gaussians(sources: Nodes, grid: _Grid, reach: int) -> Nodes:
    places = _around(sources.places, reach)
    at, total = places.searchsorted(sources.places), np.zeros(len(places))
    rate = -4 * math.log(2) / grid.widths(sources.places) ** 2
    for distance in range(reach + 1):
        _add_either_side(total, at, distance, sources.values * np.exp(rate * distance**2))
    return Nodes(places, total)


def _lorentzians(
    sources: Nodes, grid: _Grid, margin: int, span: float, is_finest: bool = True
) -> Nodes:
    """This grid takes the distances in its reach, less what the finer one has taken.

    `span` is the longest distance wanted, in this grid's steps.
    """
    reach, margin = _LORENTZIAN_REACH, max(margin, _LORENTZIAN_REACH)
    places = _around(sources.places, margin)
    at, total = places.searchsorted(sources.places), np.zeros(len(places))
    squares = (grid.widths(sources.places) / 2) ** 2
    for distance in range(0 if is_finest else reach // 4, reach):
        share = _fade(distance / reach) - (0 if is_finest else _fade(2 * distance / reach))
        terms = share * sources.values * squares / (squares + distance**2)
        _add_either_side(total, at, distance, terms)
    if span > reach / 2:
        coarse = onto_nodes(sources.places.astype(float), sources.values, 0.0, 2.0)
        wider = grid._replace(step=2 * grid.step)
        far = _lorentzians(coarse, wider, margin // 2 + 3, span / 2, is_finest=False)
        total += from_nodes(far, places / 2)
    return Nodes(places, total)


def _fade(x: float) -> float:
    """From 1 at a half to 0 at one, smoothly."""
    return math.sin(math.pi * (1 - min(max(x, 0.5), 1.0))) ** 2


def _add_either_side(total: Floats, at: Ints, distance: int, terms: Floats) -> None:
    total[at + distance] += terms
    if distance:
        total[at - distance] += terms


def centroids(mz: Floats, probability: Floats, instrument: Instrument) -> Centroids:
    """The peaks between two valleys of the profile, as their sum at their mean."""
    points, intensity = profile(mz, probability, instrument)
    slope = np.diff(intensity)
    valleys = points[1:-1][(slope[:-1] < 0) & (slope[1:] >= 0)]
    starts = np.concatenate([points[:1], valleys])
    total, moment = np.zeros(len(starts)), np.zeros(len(starts))
    for first in range(0, len(mz), _PEAKS_AT_ONCE):
        own = slice(first, first + _PEAKS_AT_ONCE)
        basin = valleys.searchsorted(mz[own])
        total += np.bincount(basin, probability[own], len(starts))
        moment += np.bincount(basin, probability[own] * (mz[own] - starts[basin]), len(starts))
    used = total > 0
    return Centroids(starts[used] + moment[used] / total[used], total[used], starts[used][1:])
