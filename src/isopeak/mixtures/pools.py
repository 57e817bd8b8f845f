"""The shares of several species in one measured cluster.

What the instrument may have merged is pooled, in the measurement and in each species alike. Sums
are then compared, so it does not matter where between two species a merged peak was placed.
"""

from typing import NamedTuple

import numpy as np

from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats, Ints
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import centroids
from isopeak.spectra.tallest import Sticks

_POOLED_IN_FWHM = 2.0  # Pools are made at this many times the peak width, to be on the safe side.
_NOISE_FLOOR = 0.01  # Of the tallest pool: below it, errors no longer shrink as counts do.
_VISIBLE = 1e-3  # Of the tallest stick. The cluster reaches as far as sticks this tall.
_REWEIGHTING_ROUNDS = 6
_CLIMBING_STEPS = 20  # To the top of a profile, by mean shift.
_DEEPEST_FLANK = 500.0  # In halvings, so that nothing underflows.
NO_POOL = -1
_RIDGE = 1e-12  # Keeps the matrix invertible when two species are identical.


class Pools(NamedTuple):
    mz: Floats
    expected: FloatRows  # Pools by species: probabilities.
    measured: Floats
    strays: Spectrum  # Measured within the cluster, and in no pool.
    pool_of_peak: Ints  # For each measured peak; NO_POOL if it is in none.


def pooled(
    species: list[Spectrum], measured: Spectrum, fwhm: float, tolerance: float, reach: float
) -> Pools:
    """Pool the peaks. A measured one joins the nearest stick's pool, if that is within `reach`."""
    mz, probability = (np.concatenate(column) for column in zip(*species, strict=True))
    blunt_instrument = Instrument(mz.max() / max(_POOLED_IN_FWHM * fwhm, tolerance))
    centres, _, borders = centroids(Sticks(mz, probability), 0, blunt_instrument)

    def sums(places: Floats, heights: Floats) -> Floats:
        return np.bincount(borders.searchsorted(places), heights, len(centres)).astype(float)

    ascending = np.sort(mz)
    nearest = ascending[((ascending[1:] + ascending[:-1]) / 2).searchsorted(measured.mz)]
    is_near = abs(measured.mz - nearest) <= reach
    visible = mz[probability > _VISIBLE * probability.max()]
    is_stray = ~is_near & (visible.min() < measured.mz) & (measured.mz < visible.max())
    return Pools(
        mz=centres,
        expected=np.column_stack([sums(sticks.mz, sticks.intensity) for sticks in species]),
        measured=sums(nearest[is_near], measured.intensity[is_near]),
        strays=Spectrum(measured.mz[is_stray], measured.intensity[is_stray]),
        pool_of_peak=np.where(is_near, borders.searchsorted(nearest), NO_POOL),
    )


def least_distinct(expected: FloatRows) -> tuple[int, int, float]:
    """Return the species that others mimic best, the likest of those, and its unmimicked share."""
    total = expected.sum(axis=1, keepdims=True)
    weighted = expected / np.sqrt(total + _NOISE_FLOOR * total.max())
    unit = weighted / np.linalg.norm(weighted, axis=0)
    cosines = unit.T @ unit
    # This is each unit column's distance from the span of the others.
    distinctness = 1 / np.sqrt(np.linalg.inv(cosines + _RIDGE * np.eye(len(cosines))).diagonal())
    worst = int(distinctness.argmin())
    cosines[worst, worst] = -1  # It is not its own mimic.
    return worst, int(cosines[worst].argmax()), float(distinctness[worst])


def fitted_amounts(pools: Pools, noise: float) -> Floats:
    """Return each species' amount, by least squares weighted as counts of ions are.

    An empty pool is ignored if the fit predicts less than `noise` there.
    """
    nnls = require("scipy.optimize", "fit", "Unmixing").nnls
    top = pools.measured.max()
    measured = pools.measured / top
    predicted = measured
    for _ in range(_REWEIGHTING_ROUNDS):
        is_informative = (measured > 0) | (predicted >= noise / top)
        weights = is_informative / np.sqrt(predicted + _NOISE_FLOOR)
        amounts: Floats = nnls(weights[:, None] * pools.expected, weights * measured)[0]
        predicted = pools.expected @ amounts
    return amounts * float(top)


def as_apex_heights(
    pools: Pools, species: list[Spectrum], amounts: Floats, fwhm: float, measured: Spectrum
) -> Pools:
    """Return the pools that are expected if each measured height is the top of a profile.

    A top is less than the sum of what it hides. It is the profile's value at the measured m/z, once
    the m/z error of the tallest peak is taken off. `amounts` are rough ones, to find that error.
    """
    pool_of_peak = pools.pool_of_peak[pools.pool_of_peak != NO_POOL]
    mz, heights = (column[pools.pool_of_peak != NO_POOL] for column in measured)
    sticks_mz = np.concatenate([sticks.mz for sticks in species])
    weights = np.concatenate([a * s.intensity for a, s in zip(amounts, species, strict=True)])
    top = tallest_mz = mz[heights.argmax()]
    for _ in range(_CLIMBING_STEPS):
        pulls = weights * _shape(sticks_mz - top, fwhm)
        top = pulls @ sticks_mz / pulls.sum() if pulls.any() else top
    true_mz = mz - (tallest_mz - top)
    expected = pools.expected.copy()
    expected[pool_of_peak] = 0.0
    for column, sticks in enumerate(species):
        profile = _shape(true_mz[:, None] - sticks.mz, fwhm) @ sticks.intensity
        expected[:, column] += np.bincount(pool_of_peak, profile, len(expected))
    return pools._replace(expected=expected)


def _shape(distance: Floats, fwhm: float) -> Floats:
    shape: Floats = np.exp2(-np.minimum((2 * distance / fwhm) ** 2, _DEEPEST_FLANK))
    return shape
