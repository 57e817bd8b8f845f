"""Amounts of labelled species, from measured areas and what each species would give."""

import math
from collections.abc import Iterable

import numpy as np

from isopeak.errors import warn
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats, Ints
from isopeak.spectra.tallest import Sticks

TOLD_APART = 1.66  # In FWHM, as IsoCor and AccuCor have it.
_SHAKY_ABOVE = 1e6  # A condition number: how many times an error in the areas can grow.
_STEPS_PER_SPECIES = 30  # Ten times SciPy's default, to leave room for badly conditioned fits.
_WINDOWS_AT_ONCE = 1 << 18


def window_sums(sticks: Sticks, offsets: Sticks, places: Floats, reach: float) -> Floats:
    """Return the probability that lies within `reach` of each place.

    The pattern is every one of `sticks`, which must ascend, moved by every one of `offsets`.
    """
    mass, probability = sticks
    offset, weight = offsets
    below = np.concatenate([[0.0], probability.cumsum()])
    ends = np.array([places - reach, places + reach])
    sums = np.zeros(len(places))
    offsets_at_once = max(1, _WINDOWS_AT_ONCE // len(places))
    for first in range(0, len(offset), offsets_at_once):
        part = slice(first, first + offsets_at_once)
        starts, stops = mass.searchsorted(ends[..., np.newaxis] - offset[part])
        sums += (below[stops] - below[starts]) @ weight[part]
    return sums


def closest_pair(places: Floats) -> tuple[Ints, float]:
    """Return the indices of the two places that lie closest together, and their distance."""
    order = places.argsort()
    gaps = np.diff(places[order], append=math.inf)
    first = int(gaps.argmin())
    return order[first : first + 2], float(gaps[first])


def amounts(matrix: FloatRows, areas: FloatRows) -> tuple[FloatRows, FloatRows]:
    """Return the non-negative amounts that best fit each row of `areas`, and the areas they give.

    A species whose own area is NaN is left out of the fit, and its amount is NaN.
    """
    nnls = require("scipy.optimize", "fit", "Correction").nnls
    found, fitted = np.full((2, *areas.shape), np.nan)
    for samples in _samples_by_missing_species(areas):
        species = np.flatnonzero(~np.isnan(areas[samples[0]]))
        if not len(species):
            continue
        submatrix = np.ascontiguousarray(matrix[np.ix_(species, species)])
        if np.linalg.cond(submatrix, 1) > _SHAKY_ABOVE:
            warn(
                "Natural isotopes hide these labels so well that an error in the areas can grow "
                "a millionfold. A higher resolution would help."
            )
        block = np.ix_(np.array(samples), species)
        scale = areas[block].max(axis=1, keepdims=True)
        scale[scale == 0] = 1.0
        steps = _STEPS_PER_SPECIES * len(species)
        solutions = [nnls(submatrix, row, maxiter=steps)[0] for row in areas[block] / scale]
        found[block] = scale * solutions
        fitted[block] = found[block] @ submatrix.T
    return found, fitted


def _samples_by_missing_species(areas: FloatRows) -> Iterable[list[int]]:
    """Group the samples that lack the same species, as they share one matrix."""
    groups: dict[bytes, list[int]] = {}
    for sample, is_missing in enumerate(np.isnan(areas)):
        groups.setdefault(is_missing.tobytes(), []).append(sample)
    return groups.values()
