import numpy as np
import pytest

from isopeak.selection.sorting import ranking

RNG = np.random.default_rng(0)
KEYS = {
    "uniform": RNG.random(200_000),
    "few values": RNG.integers(0, 5, 100_000).astype(float),
    "all equal": np.zeros(1000),
    "all magnitudes": np.exp(RNG.uniform(-740, 700, 100_000)) * RNG.choice([-1, 1], 100_000),
    "subnormal": RNG.integers(0, 50, 1000) * 5e-324,
    "one outlier": np.append(RNG.random(100_000), 1e300),
    "descending": np.arange(5000.0)[::-1],
    "clusters": RNG.integers(0, 9, 100_000) + RNG.normal(0, 1e-9, 100_000),
    "negated probabilities": -np.exp(-40 * RNG.random(300_000)),
    "near overflow": RNG.uniform(-1, 1, 1000) * 1.7e308,
    "neighbouring floats": np.nextafter(1.0, RNG.choice([0.0, 1.0, 2.0], 1000)),
    "empty": np.empty(0),
}


@pytest.mark.parametrize("kind", KEYS)
def test_the_radix_sort_is_a_stable_sort(kind):
    assert np.array_equal(ranking(KEYS[kind].copy()), np.argsort(KEYS[kind], kind="stable"))
