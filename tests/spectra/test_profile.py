import numpy as np
import pytest
from oracle import BRCA2, INSULIN

import isopeak

SHAPES = {"gaussian": lambda x: 0.5 ** (4 * x * x), "lorentzian": lambda x: 1 / (1 + 4 * x * x)}
POWERS = {None: 0, "orbitrap": 0.5, "fticr": 1}


def instrument(resolution, analyzer):
    return {"resolution": resolution, "analyzer": analyzer, "reference_mz": analyzer and 200}


def summed_directly(peaks, points, resolution, analyzer, shape):
    widths = peaks.mz / (resolution * (200 / peaks.mz) ** POWERS[analyzer])
    return np.array([peaks.probability @ SHAPES[shape]((x - peaks.mz) / widths) for x in points])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("formula", "resolution", "analyzer"),
    [
        ("C5H12NO2S+", 1e5, None),
        ("C5H12NO2S+", 1e9, "orbitrap"),
        ("C5H12NO2S+", 100, "fticr"),
        ("Li2", 3, "orbitrap"),
        ("H2", 1, "fticr"),
        (f"[{INSULIN}]5+", 2e6, "orbitrap"),
        ("Sn9Xe3", 1500, None),
        ("Sn9Xe3", 3e6, "fticr"),
    ],
)
def test_a_profile_equals_direct_summation(formula, resolution, analyzer, shape):
    peaks = isopeak.pattern(formula, k=3000)
    mz, intensity = peaks.profile(**instrument(resolution, analyzer), shape=shape)
    assert np.all(np.diff(mz) > 0) and intensity.min() >= 0
    some = np.r_[np.linspace(0, len(mz) - 1, 1500).astype(int), np.argsort(intensity)[-100:]]
    direct = summed_directly(peaks, mz[some], resolution, analyzer, shape)
    assert abs(intensity[some] - direct).max() < 1e-4 * direct.max()


def test_a_million_peaks_equal_direct_summation_too():
    peaks = isopeak.pattern(BRCA2, k=10**6)
    mz, intensity = peaks.profile(resolution=1e7)
    some = np.argsort(intensity)[:: -len(mz) // 40]
    direct = summed_directly(peaks, mz[some], 1e7, None, "gaussian")
    assert abs(intensity[some] - direct).max() < 1e-4 * direct.max()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("analyzer", POWERS)
def test_a_lone_peak_has_its_height_and_width(shape, analyzer):
    peak = isopeak.pattern("Au3Cl", k=1, charge=1)
    mz, intensity = peak.profile(**instrument(5e4, analyzer), shape=shape)
    apex, half = intensity.argmax(), intensity.max() / 2
    left = np.interp(half, intensity[:apex], mz[:apex])
    right = np.interp(-half, -intensity[apex:], mz[apex:])
    assert intensity.max() == pytest.approx(0.7576, rel=1e-9)
    assert mz[apex] / (right - left) == pytest.approx(
        5e4 * (200 / mz[apex]) ** POWERS[analyzer], 0.01
    )


def test_empty_stretches_take_no_grid():
    assert len(isopeak.pattern("Br2", k=3).profile(resolution=1e10)[0]) < 500


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("resolution", "expected"), [(5000, 1), (100_000, 2)])
def test_methionines_34s_and_13c2_part_at_high_resolution(resolution, expected, shape):
    peaks = isopeak.pattern("C5H11NO2S", adduct="[M+H]+", coverage=0.99999, compositions=True)
    centroids = peaks.centroids(resolution=resolution, shape=shape)
    both = [peaks.mz[peaks.labels().index(label)] for label in ("34S1", "13C2")]
    assert len({abs(centroids.mz - mz).argmin() for mz in both}) == expected


@pytest.mark.parametrize("resolution", [10, 3e4, 1e6, 1e11])
def test_centroids_conserve_probability_and_mean_mass(resolution):
    peaks = isopeak.pattern(INSULIN, charge=-3, k=500)
    centroids = peaks.centroids(resolution=resolution)
    assert centroids.coverage == pytest.approx(peaks.coverage, rel=1e-13)
    assert centroids.mass @ centroids.probability == pytest.approx(
        peaks.mass @ peaks.probability, 1e-13
    )
    assert np.all(np.diff(centroids.mz) > 0) and centroids.charge == -3
    assert len(centroids) == {10: 1, 1e11: 500}.get(resolution, len(centroids))


def test_an_empty_pattern_has_an_empty_spectrum():
    nothing = isopeak.pattern(INSULIN, min_probability=0.9)
    assert len(nothing.profile(resolution=1e4)[0]) == len(nothing.centroids(resolution=1e4)) == 0


@pytest.mark.parametrize(
    "options",
    [
        {"resolution": 0},
        {"resolution": float("nan")},
        {"resolution": 1e15},
        {"resolution": 1e4, "analyzer": "orbitrap"},
        {"resolution": 1e4, "reference_mz": 200},
        {"resolution": 1e4, "shape": "square"},
    ],
)
def test_a_bad_instrument_is_refused(options):
    with pytest.raises(ValueError, match=r"resolution|shape"):
        isopeak.pattern("CH4", k=3).profile(**options)
