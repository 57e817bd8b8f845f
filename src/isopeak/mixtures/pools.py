"""The shares of several species in one measured cluster.

What the instrument may have merged is pooled, in the measurement and in each species alike. Sums
are then compared, so it does not matter where between two species a merged peak was placed.
"""

from typing import NamedTuple

import numpy as np

from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import centroids
from isopeak.spectra.tallest import Sticks

_POOLED_IN_FWHM = 2.0  # Pools are made at this many times the peak width, to be on the safe side.
_NOISE_FLOOR = 0.01  # Of the tallest pool: below it, errors no longer shrink as counts do.
_VISIBLE = 1e-3  # Of the tallest stick. The cluster reaches as far as sticks this tall.
_REWEIGHTING_ROUNDS = 6
_RIDGE = 1e-12  # Keeps the matrix invertible when two species are identical.


class Pools(NamedTuple):
    mz: Floats
    expected: FloatRows  # Pools by species: probabilities.
    measured: Floats
    strays: Spectrum  # Measured within the cluster, and in no pool.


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
