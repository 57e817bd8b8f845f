"""The shares of several species in one measured cluster.

What the instrument may have merged is pooled, in the measurement and in each species alike. Sums
are then compared, so it does not matter where between two species a merged peak was placed.
"""

from typing import NamedTuple

import numpy as np

from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats, Ints
from isopeak.spectra.instrument import SIGMAS_IN_FWHM, Instrument
from isopeak.spectra.profile import centroids
from isopeak.spectra.tallest import Sticks

NOISE_FLOOR = 0.01  # Of the tallest pool: below it, errors no longer shrink as counts do.
_VISIBLE = 1e-3  # Of the tallest stick. The cluster reaches as far as sticks this tall.
_REWEIGHTING_ROUNDS = 6
_CLIMBING_STEPS = 20
_CLIMBING_REACH_IN_FWHM = 5.0
_SETTLED_IN_FWHM = 1e-3
_DEEPEST_FLANK = 500.0  # In halvings, so that nothing underflows.
NO_POOL = -1
_RIDGE = 1e-12  # Keeps the matrix invertible when two species are identical.


class Pools(NamedTuple):
    mz: Floats
    expected: FloatRows  # Pools by species: probabilities.
    measured: Floats
    strays: Spectrum  # Measured within the cluster, and in no pool.
    pool_of_peak: Ints  # For each measured peak; NO_POOL if it is in none.


class SpeciesPeaks(NamedTuple):
    """The sticks of several species, end to end."""

    mz: Floats
    probability: Floats
    species: Ints  # Ascending from 0.


class Widths(NamedTuple):
    pool: float  # What a peak of this width would merge is pooled.
    reach: float  # A measured peak joins the pool of the nearest stick, if that is so near.


def end_to_end(species: list[Spectrum]) -> SpeciesPeaks:
    mz, probability = (np.concatenate(column) for column in zip(*species, strict=True))
    sizes = [len(sticks.mz) for sticks in species]
    return SpeciesPeaks(mz, probability, np.arange(len(species)).repeat(sizes))


def pooled(sticks: SpeciesPeaks, measured: Spectrum, widths: Widths) -> Pools:
    mz, probability, species = sticks
    blunt_instrument = Instrument(mz.max() / widths.pool)
    centres, _, borders = centroids(Sticks(mz, probability), 0, blunt_instrument)
    species_count = int(species[-1]) + 1
    cells = borders.searchsorted(mz) * species_count + species
    expected = np.bincount(cells, probability, len(centres) * species_count)
    ascending = np.sort(mz)
    nearest = ascending[((ascending[1:] + ascending[:-1]) / 2).searchsorted(measured.mz)]
    is_near = abs(measured.mz - nearest) <= widths.reach
    pool_of_peak = borders.searchsorted(nearest)
    heights = np.bincount(pool_of_peak[is_near], measured.intensity[is_near], len(centres))
    visible = mz[probability > _VISIBLE * probability.max()]
    is_stray = ~is_near & (visible.min() < measured.mz) & (measured.mz < visible.max())
    return Pools(
        mz=centres,
        expected=expected.reshape(len(centres), species_count).astype(float, copy=False),
        measured=heights.astype(float, copy=False),
        strays=Spectrum(measured.mz[is_stray], measured.intensity[is_stray]),
        pool_of_peak=np.where(is_near, pool_of_peak, NO_POOL),
    )


def with_overlap(pools: Pools, points: Floats, fwhm: float) -> Pools:
    """Return the pools that are expected of a profile whose peaks spill into their neighbours."""
    normal_integral = require("scipy.special", "fit", "Fitting a profile").ndtr
    halfway = (pools.mz[1:] + pools.mz[:-1]) / 2
    # A point goes wholly to one pool, so the true border lies midway between two points.
    after = points.searchsorted(halfway).clip(1, len(points) - 1)
    between_points = (points[after - 1] + points[after]) / 2
    inner = np.where(abs(between_points - halfway) < fwhm / 2, between_points, halfway)
    borders = np.concatenate([[-np.inf], inner, [np.inf]])
    below = normal_integral((borders[:, np.newaxis] - pools.mz) * SIGMAS_IN_FWHM / fwhm)
    return pools._replace(expected=np.diff(below, axis=0) @ pools.expected)


def without_far_strays(pools: Pools, fitted: Floats) -> Pools:
    """Return the pools with only those strays that lie within what was fitted."""
    visible = pools.mz[fitted >= _VISIBLE * fitted.max()]
    within = slice(*pools.strays.mz.searchsorted([visible[0], visible[-1]]))
    return pools._replace(strays=Spectrum(pools.strays.mz[within], pools.strays.intensity[within]))


def unexplained_share(pools: Pools, fitted: Floats, noise: float) -> float:
    is_telling = (pools.measured > 0) | (fitted >= noise)
    misfit = abs(pools.measured - fitted)[is_telling].sum()
    strays = pools.strays.intensity.sum()
    return min(1.0, float((misfit + strays) / (pools.measured.sum() + strays)))


def least_distinct(expected: FloatRows) -> tuple[int, int, float]:
    """Return the species that others mimic best, the likest of those, and its unmimicked share."""
    total = expected.sum(axis=1, keepdims=True)
    weighted = expected / np.sqrt(total + NOISE_FLOOR * total.max())
    unit = weighted / np.linalg.norm(weighted, axis=0)
    cosines = unit.T @ unit
    # This is each unit column's distance from the span of the others.
    distinctness = 1 / np.sqrt(np.linalg.inv(cosines + _RIDGE * np.eye(len(cosines))).diagonal())
    worst = int(distinctness.argmin())
    cosines[worst, worst] = -1  # It is not its own mimic.
    return worst, int(cosines[worst].argmax()), float(distinctness[worst])


def counting_weights(measured: Floats, predicted: Floats, noise: float) -> Floats:
    """Return the pools' weights, as for counts of ions. An empty one under the noise has none."""
    is_informative = (measured > 0) | (predicted >= noise)
    weights: Floats = is_informative / np.sqrt(predicted / measured.max() + NOISE_FLOOR)
    return weights


def fitted_amounts(pools: Pools, noise: float) -> Floats:
    """Return each species' amount, by reweighted least squares."""
    nnls = require("scipy.optimize", "fit", "Unmixing").nnls
    top = pools.measured.max()
    measured = pools.measured / top
    predicted = measured
    for _ in range(_REWEIGHTING_ROUNDS):
        weights = counting_weights(measured, predicted, noise / top)
        amounts: Floats = nnls(weights[:, None] * pools.expected, weights * measured)[0]
        predicted = pools.expected @ amounts
    return amounts * float(top)


def as_apex_heights(
    pools: Pools, sticks: SpeciesPeaks, amounts: Floats, fwhm: float, measured: Spectrum
) -> Pools:
    """Return the pools that are expected if each measured height is the top of a profile.

    A top is less than the sum of what it hides. It is the profile's value at the measured m/z, once
    the m/z error of the tallest peak is taken off. `amounts` are rough ones, to find that error.
    """
    pool_of_peak = pools.pool_of_peak[pools.pool_of_peak != NO_POOL]
    mz, heights = (column[pools.pool_of_peak != NO_POOL] for column in measured)
    tallest_mz = mz.item(heights.argmax())
    profile = Spectrum(sticks.mz, amounts[sticks.species] * sticks.probability)
    true_mz = mz - (tallest_mz - _top_near(tallest_mz, profile, fwhm))
    expected = pools.expected.copy()
    expected[pool_of_peak] = 0.0
    # A stick adds to the tops on either side of it, and is too far from any other.
    above = true_mz.searchsorted(sticks.mz)
    for peaks in (above - 1, above):
        (near,) = ((peaks >= 0) & (peaks < len(mz))).nonzero()
        shares = sticks.probability[near] * _shape(true_mz[peaks[near]] - sticks.mz[near], fwhm)
        np.add.at(expected, (pool_of_peak[peaks[near]], sticks.species[near]), shares)
    return pools._replace(expected=expected)


def _top_near(mz: float, sticks: Spectrum, fwhm: float) -> float:
    """Climb from an m/z to the top of the sticks' profile, by mean shift."""
    is_near = abs(sticks.mz - mz) < _CLIMBING_REACH_IN_FWHM * fwhm
    near_mz, weights = sticks.mz[is_near], sticks.intensity[is_near]
    for _ in range(_CLIMBING_STEPS):
        pulls = weights * _shape(near_mz - mz, fwhm)
        step = float(pulls @ near_mz / pulls.sum()) - mz if pulls.any() else 0.0
        mz += step
        if abs(step) < _SETTLED_IN_FWHM * fwhm:
            break
    return mz


def _shape(distance: Floats, fwhm: float) -> Floats:
    shape: Floats = np.exp2(-np.minimum((2 * distance / fwhm) ** 2, _DEEPEST_FLANK))
    return shape
