"""The shares of several species in one measured cluster.

What the instrument may have merged is pooled, in the measurement and in each species alike. Sums
are then compared, so it does not matter where between two species a merged peak was placed.
"""

from typing import NamedTuple

import numpy as np

from isopeak.matching.pairing import Spectrum
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import centroids
from isopeak.spectra.tallest import Sticks

_POOLED_IN_FWHM = 2.0
_NOISE_FLOOR = 0.01  # Of the tallest pool: below it, errors no longer shrink as counts do.
_VISIBLE = 1e-3
_ROUNDS = 6


class Pools(NamedTuple):
    mz: Floats
    expected: FloatRows  # Pools by species: probabilities.
    measured: Floats
    strays: Spectrum  # Measured within the cluster, and in no pool.


def pooled(
    species: list[Spectrum], measured: Spectrum, fwhm: float, tolerance: float, reach: float
) -> Pools:
    """A measured peak joins the pool of the nearest stick, if that is within `reach`."""
    mz, probability = (np.concatenate(column) for column in zip(*species, strict=True))
    blunt = Instrument(mz.max() / max(_POOLED_IN_FWHM * fwhm, tolerance))
    centres, _, borders = centroids(Sticks(mz, probability), 0, blunt)

    def sums(places: Floats, heights: Floats) -> Floats:
        return np.bincount(borders.searchsorted(places), heights, len(centres)).astype(float)

    ascending = np.sort(mz)
    nearest = ascending[((ascending[1:] + ascending[:-1]) / 2).searchsorted(measured.mz)]
    is_near, seen = (
        abs(measured.mz - nearest) <= reach,
        mz[probability > _VISIBLE * probability.max()],
    )
    is_stray = ~is_near & (seen.min() < measured.mz) & (measured.mz < seen.max())
    return Pools(
        centres,
        np.column_stack([sums(*own) for own in species]),
        sums(nearest[is_near], measured.height[is_near]),
        Spectrum(measured.mz[is_stray], measured.height[is_stray]),
    )


def least_distinct(expected: FloatRows) -> tuple[int, int, float]:
    """The species that others mimic best, the likest of those, and the share they cannot mimic."""
    total = expected.sum(axis=1, keepdims=True)
    weighted = expected / np.sqrt(total + _NOISE_FLOOR * total.max())
    unit = weighted / np.linalg.norm(weighted, axis=0)
    cosines = unit.T @ unit
    own = 1 / np.sqrt(np.linalg.inv(cosines + 1e-12 * np.eye(len(cosines))).diagonal())
    worst = int(own.argmin())
    cosines[worst, worst] = -1
    return worst, int(cosines[worst].argmax()), float(own[worst])


def fitted_amounts(pools: Pools, noise: float) -> Floats:
    """Weighted as counts of ions are. An empty pool says nothing if it is due less than `noise`."""
    nnls = require("scipy.optimize", "fit", "Unmixing").nnls
    top = pools.measured.max()
    measured = due = pools.measured / top
    for _ in range(_ROUNDS):
        weights = ((measured > 0) | (due >= noise / top)) / np.sqrt(due + _NOISE_FLOOR)
        found: Floats = nnls(weights[:, None] * pools.expected, weights * measured)[0]
        due = pools.expected @ found
    return found * float(top)
