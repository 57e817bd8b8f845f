"""The standard errors of a fit, from the scatter of its own residuals.

Nobody says how the noise grows with a peak's height, and an envelope has few peaks to show it. So
each of several laws counts by its restricted likelihood, and under each the error follows Student's
distribution. The standard error is half of the distance that holds the truth 95 times in 100.
"""

from typing import NamedTuple

import numpy as np

from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats

# A height's variance goes as (height + floor) ** power, in units of the tallest.
_POWERS_AND_FLOORS = ((0, 0.0), (1, 1e-2), (1, 1e-4), (2, 1e-1), (2, 1e-2), (2, 1e-4))
# A law counts for less if by it the tallest peak would scatter by more than this share.
_ROUGHEST_TOP, _DISBELIEF = 0.15, 3.0
_WITHIN_TWO_ERRORS = 0.9545
_LEAST_SCATTER = 1e-30  # So that a perfect fit has a likelihood.
_RIDGE = 1e-12  # Keeps the matrix invertible when the data do not fix a parameter.
_HALVINGS = 24


class _UnderALaw(NamedTuple):
    log_likelihood: float
    shifts: Floats  # From the fitted parameters to those that are best under this law.
    errors: Floats


def standard_errors(slopes: FloatRows, fitted: Floats, measured: Floats) -> Floats:
    """Return each parameter's standard error, or NaN if no height is left over to show the noise.

    `slopes` has the derivative of each fitted height by each parameter.
    """
    spare = len(measured) - slopes.shape[1]
    if spare < 1:
        return np.full(slopes.shape[1], np.nan)
    top = measured.max()
    laws = [
        _under_a_law(slopes / top, (measured - fitted) / top, (fitted / top + floor) ** power)
        for power, floor in _POWERS_AND_FLOORS
    ]
    log_likelihoods, shifts, errors = map(np.array, zip(*laws, strict=True))
    weights = np.exp(log_likelihoods - log_likelihoods.max())
    student = require("scipy.special", "fit", "Fitting an enrichment")
    # The answer lies among the distances that each law would give alone, which bracket it.
    alone = student.stdtrit(spare, (1 + _WITHIN_TWO_ERRORS) / 2) * errors
    low, high = np.log(alone.min(axis=0)), np.log((alone + abs(shifts)).max(axis=0))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        ends = (np.multiply.outer([1, -1], np.exp(middle))[:, np.newaxis] - shifts) / errors
        upper, lower = student.stdtr(spare, ends)
        is_enough = weights @ (upper - lower) >= _WITHIN_TWO_ERRORS * weights.sum()
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    halves: Floats = np.exp(high) / 2
    return halves


def _under_a_law(slopes: FloatRows, residuals: Floats, variances: Floats) -> _UnderALaw:
    """Fit the residuals again by least squares, with these variances but for a common factor."""
    spreads = np.sqrt(variances)
    columns, targets = slopes / spreads[:, np.newaxis], residuals / spreads
    lengths = np.maximum(np.linalg.norm(columns, axis=0), _LEAST_SCATTER)
    columns /= lengths
    curvature = columns.T @ columns + _RIDGE * np.eye(len(lengths))
    inverse = np.linalg.inv(curvature)
    shifts = inverse @ (targets @ columns)
    spare = len(targets) - len(lengths)
    scatter = max(float(np.sum((targets - columns @ shifts) ** 2)) / spare, _LEAST_SCATTER)
    log_volume = np.linalg.slogdet(curvature)[1] / 2 + np.log(lengths).sum()
    log_likelihood = -np.log(spreads).sum() - log_volume - spare * np.log(scatter) / 2
    log_likelihood -= _DISBELIEF * max(0.0, np.log(scatter * variances.max() / _ROUGHEST_TOP**2))
    errors = np.sqrt(scatter * inverse.diagonal()) / lengths
    return _UnderALaw(float(log_likelihood), shifts / lengths, errors)
