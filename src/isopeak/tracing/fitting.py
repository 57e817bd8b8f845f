"""Amounts of labelled species, from measured areas and what each species would give."""

import math
from collections.abc import Iterable

import numpy as np

from isopeak.errors import warn
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import FloatRows, Floats, Ints
from isopeak.spectra.tallest import Sticks

TOLD_APART = 1.66  # In FWHM, as IsoCor and AccuCor have it.
_SHAKY_ABOVE = 1e6


def window_sums(species: Iterable[Sticks], places: Floats, reach: float) -> FloatRows:
    """Column j has what species j puts within reach of each place. Its sticks ascend."""
    columns, ends = [], np.array([places - reach, places + reach])
    for position, probability in species:
        starts, stops = position.searchsorted(ends)
        below = np.concatenate([[0.0], probability.cumsum()])
        columns.append(below[stops] - below[starts])
    return np.array(columns).T


def closest_pair(places: Floats) -> tuple[Ints, float]:
    """And their distance."""
    order = places.argsort()
    gaps = np.diff(places[order], append=math.inf)
    first = int(gaps.argmin())
    return order[first : first + 2], float(gaps[first])


def amounts(matrix: FloatRows, areas: FloatRows) -> tuple[FloatRows, FloatRows]:
    """For each row of `areas`, the amounts that fit best, none negative; and their areas.

    A species whose own area is NaN is left out of the fit, and its amount is NaN.
    """
    nnls = require("scipy.optimize", "fit", "Correction").nnls
    found, fitted = np.full((2, *areas.shape), np.nan)
    alike: dict[bytes, list[int]] = {}
    for sample, is_measured in enumerate(~np.isnan(areas)):
        alike.setdefault(is_measured.tobytes(), []).append(sample)
    for samples in alike.values():
        if not len(used := np.flatnonzero(~np.isnan(areas[samples[0]]))):
            continue
        own, block = (
            np.ascontiguousarray(matrix[np.ix_(used, used)]),
            np.ix_(np.array(samples), used),
        )
        if np.linalg.cond(own, 1) > _SHAKY_ABOVE:
            warn(
                "Natural isotopes hide these labels so well that an error in the areas can grow "
                "a millionfold. A higher resolution would help."
            )
        scale = areas[block].max(axis=1, keepdims=True)
        scale[scale == 0] = 1.0
        steps = 30 * len(used)
        found[block] = scale * [nnls(own, row, maxiter=steps)[0] for row in areas[block] / scale]
        fitted[block] = found[block] @ own.T
    return found, fitted
