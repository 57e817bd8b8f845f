"""Fitting populations whose positions each hold the tracer with one chance.

`pools.expected` has a column for each number of labelled positions, from none to all. A
population's pattern is those columns, weighted by a binomial law.

Non-negative least squares over a grid of chances finds roughly where the populations are, with no
local minimum. Those are merged into as many as are wanted, and Gauss-Newton steps polish them.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isopeak.mixtures.pools import NOISE_FLOOR, Pools, counting_weights
from isopeak.mixtures.uncertainty import standard_errors
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats, Ints

_GRID_POINTS_PER_SPREAD = 1.0  # For each standard deviation of the binomial law.
_FEWEST_GRID_POINTS = 12
_NEAREST_TO_AN_END = 1e-12  # A chance stays so far from 0 and 1, where logarithms fail.
_SPLITTING_ANGLE = 0.03
_TELLING_F = 4.0
_LEAST_GAIN = 1e-4  # In the misfit. It is that of errors of 2%.
_SMALL_CHANGE = 0.002  # In a chance.
_LEAST_TELLING = 1e-3  # Of the tallest pool.
_MOST_STEPS = 40
_SETTLED = 1e-4  # A step in a chance or a share that is too small to matter.
_LONGEST_STEP = 0.5  # In standard deviations of the binomial law.
_DAMPING = 1e-9  # Keeps the step finite for a population that is empty, or like another.
_LEAST_CURVATURE = 1e-290  # Below it, the damping would round to nothing.


class Populations(NamedTuple):
    chances: Floats  # That a position is labelled.
    amounts: Floats

    @property
    def chances_on_a_bound(self) -> Floats:
        return self.chances[np.minimum(self.chances, 1 - self.chances) < 2 * _NEAREST_TO_AN_END]


class LabelModel:
    """The pools of a molecule with every number of labels."""

    def __init__(self, pools: Pools, noise: float) -> None:
        self._pools = pools
        self._noise = noise
        self._positions = pools.expected.shape[1] - 1
        self._labels = np.arange(self._positions + 1.0)[:, np.newaxis]
        ratios = (self._positions - self._labels[:-1]) / self._labels[1:]
        self._log_ways = np.concatenate([[[0.0]], np.log(ratios).cumsum(axis=0)])

    def pools_of(self, chances: Floats) -> Pools:
        """Return the pools with one species for each population."""
        return self._pools._replace(expected=self._pools.expected @ self._binomials(chances))

    def rough_share(self) -> float:
        """Return the height that any mixture of populations can give, over the measured one."""
        fitted = self.pools_of(self._rough.chances).expected @ self._rough.amounts
        return float(fitted.sum() / self._pools.measured.sum())

    def fitted(self, count: int) -> Populations:
        """Return the best fit of so many populations, by ascending chance."""
        starts = [_merged(self._rough, count)]
        heaviest = self._rough.amounts.argsort()[-count:]
        if len(self._rough.chances) > count and not self._is_near(starts[0], heaviest):
            starts.append(Populations(*(values[heaviest] for values in self._rough)))
        return min(map(self.polished, starts), key=self._misfit)

    def amounts_by_labels(self, populations: Populations) -> Floats:
        return self._binomials(populations.chances) @ populations.amounts

    def are_all_needed(self, populations: Populations) -> bool:
        """Tell whether one population fewer would fit worse than chance explains, by an F test."""
        count = len(populations.chances)
        misfit = self._misfit(populations)
        gain = self._misfit(self.fitted(count - 1)) - misfit
        spare_pools = int(np.count_nonzero(self._pools.measured)) - 2 * count
        is_significant = spare_pools * gain / 2 > _TELLING_F * misfit
        return gain > _LEAST_GAIN and spare_pools >= 0 and (is_significant or not spare_pools)

    def uncertainty_of(self, populations: Populations) -> Floats:
        """Return the standard error of each population's chance, or NaN if the data cannot tell."""
        count = len(populations.chances)
        if self.has_too_many_unknowns(count):
            return np.full(count, np.nan)
        slopes = self._slopes(populations)
        fitted, measured = slopes[:, :count] @ populations.amounts, self._pools.measured
        # Where the fit expects nothing, even after a small change, a peak is another ion's.
        expected = fitted + _SMALL_CHANGE * abs(slopes[:, count:]).sum(axis=1)
        is_used = expected >= _LEAST_TELLING * fitted.max()
        is_used &= counting_weights(measured, fitted, self._noise) > 0
        errors = standard_errors(slopes[is_used], fitted[is_used], measured[is_used])
        return np.minimum(errors[count:], 1.0)

    def has_too_many_unknowns(self, count: int) -> bool:
        """Tell whether so many populations have more unknowns than there are amounts to measure.

        Each has a chance and an amount. However many peaks there are, they show only how much
        there is with each number of labels.
        """
        return 2 * count > min(self._positions + 1, int(np.count_nonzero(self._pools.measured)))

    def _slopes(self, populations: Populations) -> FloatRows:
        """Return the derivatives of the pools by each amount, and then by each chance."""
        chances = populations.chances.clip(_NEAREST_TO_AN_END, 1 - _NEAREST_TO_AN_END)
        binomials = self._binomials(chances)
        log_slopes = (self._labels - self._positions * chances) / (chances * (1 - chances))
        by_chance = binomials * log_slopes * populations.amounts
        return self._pools.expected @ np.hstack([binomials, by_chance])

    def _misfit(self, populations: Populations) -> float:
        """Return the summed squares of the errors in the roots, in which counts are equally noisy.

        It is a share of what was measured.
        """
        measured = self._pools.measured
        predicted = self.pools_of(populations.chances).expected @ populations.amounts
        floor = NOISE_FLOOR * measured.max()
        errors = np.sqrt(measured + floor) - np.sqrt(predicted + floor)
        return float(errors @ errors / measured.sum())

    def _is_near(self, start: Populations, grid_places: Ints) -> bool:
        chances = np.sort(self._rough.chances[grid_places])
        return bool((abs(start.chances - chances) < 2 * self._spreads(chances)).all())

    def _binomials(self, chances: Floats) -> FloatRows:
        """Return the probability of each number of labels, in a column for each chance."""
        chances = chances.clip(_NEAREST_TO_AN_END, 1 - _NEAREST_TO_AN_END)
        unlabelled = self._positions - self._labels
        logarithms = self._labels * np.log(chances) + unlabelled * np.log1p(-chances)
        probabilities: FloatRows = np.exp(self._log_ways + logarithms)
        return probabilities

    def _spreads(self, chances: Floats) -> Floats:
        """Return the standard deviation of the labelled share, which is not let fall to 0."""
        variances: Floats = (chances * (1 - chances) + 1 / self._positions) / self._positions
        return np.sqrt(variances)

    @cached_property
    def _rough(self) -> Populations:
        # In the arcsine of the root of the chance, every binomial law has the same spread.
        spreads = math.pi * math.sqrt(self._positions)
        size = max(_FEWEST_GRID_POINTS, math.ceil(_GRID_POINTS_PER_SPREAD * spreads))
        chances = np.sin(np.linspace(0, math.pi / 2, size)) ** 2
        measured = self._pools.measured
        weights = counting_weights(measured, measured, 0.0)
        columns = weights[:, np.newaxis] * self.pools_of(chances).expected
        nnls = require("scipy.optimize", "fit", "Fitting an enrichment").nnls
        amounts = nnls(columns, weights * measured, maxiter=30 * size)[0]
        return Populations(chances[amounts > 0], amounts[amounts > 0])

    def polished(self, start: Populations) -> Populations:
        """Take Gauss-Newton steps in the chances and the amounts together."""
        chances, amounts = start
        measured = self._pools.measured
        count = len(chances)
        for _ in range(_MOST_STEPS):
            chances = chances.clip(_NEAREST_TO_AN_END, 1 - _NEAREST_TO_AN_END)
            columns = self._slopes(Populations(chances, amounts))
            predicted = columns[:, :count] @ amounts
            weights = counting_weights(measured, predicted, self._noise)
            columns *= weights[:, np.newaxis]
            gradient = (weights * (measured - predicted)) @ columns
            is_held = _is_held_at_an_end(chances, gradient[count:])
            columns[:, count:][:, is_held] = gradient[count:][is_held] = 0.0
            step = _solved(columns.T @ columns, gradient)
            excess = (abs(step[count:]) / (_LONGEST_STEP * self._spreads(chances))).max()
            step /= max(1.0, excess)
            amounts = np.maximum(amounts + step[:count], amounts / 4)
            chances = (chances + step[count:]).clip(0, 1)
            if (
                abs(step[count:]).max() < _SETTLED
                and abs(step[:count]).max() < _SETTLED * amounts.sum()
            ):
                break
        order = chances.argsort()
        return Populations(chances[order], amounts[order])


def _is_held_at_an_end(chances: Floats, gradient: Floats) -> NDArray[np.bool_]:
    nearest = 2 * _NEAREST_TO_AN_END
    return np.where(gradient < 0, chances < nearest, chances > 1 - nearest)


def _solved(curvature: FloatRows, gradient: Floats) -> Floats:
    diagonal = curvature.diagonal()
    damped = curvature + np.diag(_DAMPING * diagonal + (diagonal < _LEAST_CURVATURE))
    return np.linalg.solve(damped, gradient).astype(float, copy=False)


def _merged(rough: Populations, count: int) -> Populations:
    """Merge the neighbours that differ least, or split the largest, until there are so many."""
    angles = np.arcsin(np.sqrt(rough.chances)).tolist()
    amounts = rough.amounts.tolist()

    def cost(left: int) -> float:
        weight = amounts[left] * amounts[left + 1] / (amounts[left] + amounts[left + 1])
        return float(weight * (angles[left + 1] - angles[left]) ** 2)

    while len(angles) > count:
        left = min(range(len(angles) - 1), key=cost)
        pair = slice(left, left + 2)
        total = sum(amounts[pair])
        angles[pair] = [
            (angles[left] * amounts[left] + angles[left + 1] * amounts[left + 1]) / total
        ]
        amounts[pair] = [total]
    while len(angles) < count:
        largest = amounts.index(max(amounts))
        angles[largest : largest + 1] = [angles[largest], angles[largest] + _SPLITTING_ANGLE]
        amounts[largest : largest + 1] = [amounts[largest] / 2] * 2
    return Populations(np.sin(angles) ** 2, np.array(amounts))
