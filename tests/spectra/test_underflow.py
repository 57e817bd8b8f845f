"""Tails round to zero, whatever a caller has told NumPy to do about that."""

import numpy as np
import pytest

import isopeak

INSULIN = "C254H377N65O75S6"
LARGE_PROTEIN = "C16802H26738N4640O5411S121"


def arrays(pattern):
    return pattern.mass, pattern.probability


def deep_pattern():
    """Return a pattern whose probabilities run down through the subnormal floats to zero."""
    return isopeak.nominal("C500H2", coverage=1)


CALLS = {
    "nominal, every peak": lambda: arrays(isopeak.nominal("C500H2", coverage=1)),
    "nominal, many elements": lambda: arrays(isopeak.nominal(INSULIN, coverage=1)),
    "nominal, deep": lambda: arrays(isopeak.nominal(LARGE_PROTEIN, min_probability=1e-305)),
    "centroids, transformed": lambda: arrays(isopeak.centroids(LARGE_PROTEIN, resolution=1e5)),
    "centroids, Lorentzian": lambda: arrays(
        isopeak.centroids(LARGE_PROTEIN, resolution=1e5, shape="lorentzian")
    ),
    "profile, transformed": lambda: isopeak.profile(LARGE_PROTEIN, resolution=1e5),
    "sample": lambda: arrays(isopeak.sample(LARGE_PROTEIN, 10_000, seed=1)),
    "sample, rare label": lambda: arrays(
        isopeak.sample("[13C]100H202", 10_000, seed=1, purity={"13C": 1 - 1e-12})
    ),
    "a pattern's centroids": lambda: arrays(deep_pattern().centroids(resolution=1e3)),
    "a pattern's profile": lambda: deep_pattern().profile(resolution=1e4, shape="lorentzian"),
}


@pytest.mark.parametrize("name", CALLS)
def test_results_do_not_depend_on_numpys_error_settings(name):
    expected = CALLS[name]()
    with np.errstate(all="raise"):
        found = CALLS[name]()
        assert set(np.geterr().values()) == {"raise"}
    np.testing.assert_array_equal(found, expected)
