"""Pooling and fitting, on sticks that are few enough to work by hand."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from isopeak.measured.spectrum import Spectrum
from isopeak.mixtures.clusters import Cluster
from isopeak.mixtures.pools import (
    Pools,
    Widths,
    as_apex_heights,
    counting_weights,
    end_to_end,
    fitted_amounts,
    least_distinct,
    pooled,
    unexplained_share,
    with_overlap,
    without_far_strays,
)
from isopeak.mixtures.populations import LabelModel, Populations, _merged
from isopeak.spectra.instrument import Instrument


def spectrum(peaks):
    return Spectrum(np.array(list(peaks), float), np.array(list(peaks.values()), float))


def pools_of(expected, measured, strays=None):
    places = np.arange(len(measured))
    expected, measured = np.array(expected, float), np.array(measured, float)
    return Pools(100.0 + places, expected, measured, spectrum(strays or {}), places)


def test_a_measured_peak_joins_the_pool_of_the_nearest_stick_or_is_a_stray():
    first = spectrum({100: 0.6, 101: 0.3, 102: 0.00061, 103: 0.00059})
    second = spectrum({101.02: 0.1, 101.5: 0.5})
    measured = {99: 1, 99.81: 2, 100.21: 4, 100.9: 8, 101.21: 16, 101.31: 32, 101.75: 64, 102.5: 9}
    pools = pooled(end_to_end([first, second]), spectrum(measured), Widths(pool=0.1, reach=0.2))
    assert pools.mz.tolist() == pytest.approx([100, 101.005, 101.5, 102, 103], abs=1e-3)
    assert pools.expected.tolist() == [[0.6, 0], [0.3, 0.1], [0, 0.5], [0.00061, 0], [0.00059, 0]]
    assert pools.measured.tolist() == [2, 24, 32, 0, 0]
    assert pools.pool_of_peak.tolist() == [-1, 0, -1, 1, 1, 2, -1, -1]
    np.testing.assert_equal(pools.strays, spectrum({100.21: 4, 101.75: 64}))


@pytest.mark.parametrize(("gap", "ppm", "count"), [(0.015, 5, 1), (0.025, 5, 2), (0.025, 400, 1)])
def test_pools_are_two_peak_widths_wide_or_as_wide_as_the_tolerance(gap, ppm, count):
    # Equal Gaussians part at 0.85 of their width.
    cluster = Cluster(spectrum({100: 1}), Instrument(1e4), ppm, 100.0, 1)
    assert len(cluster.pools(end_to_end([spectrum({100: 1, 100 + gap: 1})])).mz) == count


def test_centroids_count_within_a_peak_width_and_the_tolerance():
    measured = spectrum({90: 0, 99.9869: 0.5, 99.9871: 2, 100.0129: 0.25, 100.0131: 8})
    cluster = Cluster(measured, Instrument(1e4), 30, 100.0, 1)
    assert cluster.pools(end_to_end([spectrum({100: 1})])).measured.tolist() == [2.25]
    assert cluster.noise == 0.25


def test_a_profile_counts_by_its_area_even_beside_a_gap():
    mz = 100 + np.r_[-8:9, 40, 41, 90] / 400
    heights = np.r_[0.5 ** (np.arange(-8, 9) ** 2 / 4), 0.2, 0.1, 0.3]
    cluster = Cluster(Spectrum(mz, heights), Instrument(1e4), 5, 100.0, 1)
    # Points are a quarter of a width apart, and a lone one stands for a whole width.
    widths = np.r_[[0.25] * 19, 1]
    np.testing.assert_allclose(cluster.measured.intensity, heights * widths, rtol=2e-3)
    area = math.sqrt(math.pi / math.log(16))
    pools = cluster.pools(end_to_end([spectrum({100: 1})]))
    assert pools.measured.tolist() == pytest.approx([area], rel=1e-5)


@pytest.mark.parametrize(
    ("points", "border"),
    [
        ([99, 100.1, 100.4, 100.8, 102], 100.6),
        ([100.4, 101.2], 100.8),
        ([99, 100.4, 101.6], 100.5),  # Midway across such a gap is too far to be the border.
        ([98.4, 101.4], 100.5),
        ([100.6, 100.8, 101], 100.7),
        ([100, 100.2, 100.4], 100.3),
    ],
)
def test_wide_peaks_spill_over_the_border_between_two_points(points, border):
    pools = pools_of([[0.7, 0], [0.3, 1]], [1, 1])
    below = stats.norm.cdf(border, [100, 101], 0.8 / math.sqrt(math.log(256)))
    spilled = with_overlap(pools, np.array(points, float), 0.8)
    np.testing.assert_allclose(spilled.expected, [below, 1 - below] @ pools.expected)


def test_strays_count_only_between_pools_with_a_thousandth_of_the_tallest():
    pools = pools_of(np.eye(5), np.ones(5), {100.5: 1, 101.5: 2, 102.5: 3, 103.5: 4})
    kept = without_far_strays(pools, np.array([0.049, 0.051, 50, 0.051, 0.049])).strays
    np.testing.assert_equal(kept, spectrum({101.5: 2, 102.5: 3}))


@pytest.mark.parametrize(
    ("fitted", "share"),
    [([53, 28, 0.4, 0], 10.5 / 85.5), ([50, 30, 0.6, 0.5], 5.6 / 85.5), ([500, 0, 0, 0], 1)],
)
def test_the_misfit_counts_strays_but_no_absent_peak_below_the_noise(fitted, share):
    pools = pools_of(np.eye(4), [50, 30, 0, 0.5], {100.5: 5})
    assert unexplained_share(pools, np.array(fitted, float), 0.5) == pytest.approx(share)


def test_pools_weigh_as_counts_above_a_hundredth_of_the_tallest():
    weights = counting_weights(np.array([200, 0.5, 0, 0]), np.array([198, 0, 6, 4.0]), 5)
    assert weights.tolist() == pytest.approx([1, 10, 5, 0])


@pytest.mark.parametrize("seed", range(4))
def test_the_least_distinct_species_is_the_one_that_least_squares_mimics_best(seed):
    expected = np.random.default_rng(seed).random((6, 3)) ** 3 * [1, 5, 0.2]
    total = expected.sum(axis=1)
    columns = (expected.T / np.sqrt(total + total.max() / 100)).T
    columns /= np.sqrt((columns**2).sum(axis=0))
    left = [np.linalg.lstsq(np.delete(columns, n, 1), columns[:, n])[1][0] ** 0.5 for n in range(3)]
    worst = int(np.argmin(left))
    likest = max({0, 1, 2} - {worst}, key=lambda n: columns[:, n] @ columns[:, worst])
    assert least_distinct(expected) == pytest.approx((worst, likest, left[worst]))


def test_fitted_amounts_are_likeliest_for_counts():
    expected = np.array([[0.6, 0], [0.3, 0.5], [0.09, 0.3], [0.01, 0.19], [0, 0.01]])
    measured = np.array([650, 450, 260, 50, 0])
    floor = 6.5

    def minus_log_likelihood(amounts):  # The last pool is empty and under the noise.
        means = expected[:4] @ amounts + floor
        return (means - (measured[:4] + floor) * np.log(means)).sum()

    best = optimize.minimize(minus_log_likelihood, [1000, 400], method="Nelder-Mead").x
    np.testing.assert_allclose(fitted_amounts(pools_of(expected, measured), 50), best, rtol=1e-4)


@pytest.mark.parametrize("error", [0, 0.03, -0.04])
def test_an_apex_has_each_sticks_gaussian_at_the_top_less_the_mz_error(error):
    def shape(distance):
        return 0.5 ** (2 * distance / 0.1) ** 2

    sticks = end_to_end([spectrum({100: 0.2, 101: 0.5, 103: 0.3}), spectrum({101.05: 1})])
    grid = np.linspace(101, 101.05, 5001)
    top = grid[(8 * 0.5 * shape(grid - 101) + 3 * shape(grid - 101.05)).argmax()]
    measured = spectrum({90: 99, 100.02 + error: 1, top + error: 5})
    pools = pooled(sticks, measured, Widths(0.2, 0.1))
    apexes = as_apex_heights(pools, sticks, np.array([8.0, 3.0]), 0.1, measured)
    expected = [[0.2 * shape(0.02), 0], [0.5 * shape(top - 101), shape(top - 101.05)], [0.3, 0]]
    np.testing.assert_allclose(apexes.expected, expected, atol=1e-3)


def binomials(positions, chances):
    return stats.binom.pmf(np.arange(positions + 1)[:, None], positions, chances)


def model_of(measured):
    return LabelModel(pools_of(np.eye(len(measured)), measured), 0.0)


@pytest.mark.parametrize("positions", [1, 7, 60])
def test_a_population_has_binomial_numbers_of_labels(positions):
    chances, amounts = np.array([0, 0.3, 1]), np.array([2.0, 5.0, 11.0])
    found = model_of(np.ones(positions + 1)).amounts_by_labels(Populations(chances, amounts))
    np.testing.assert_allclose(found, binomials(positions, chances) @ amounts, atol=1e-8)


@pytest.mark.parametrize(
    ("positions", "chances", "amounts"),
    [
        (1, [0.3], [40]),
        (9, [0], [40]),
        (9, [1], [40]),
        (6, [0, 1], [10, 30]),
        (12, [0, 0.37], [700, 20]),
        (12, [0.42, 0.55], [3e-3, 1e-3]),
        (40, [0.011, 0.4, 0.97], [50, 8, 20]),
        (400, [0.011, 0.03, 0.5, 0.56], [1, 4, 2, 3]),
    ],
)
def test_exact_populations_come_back_exactly(positions, chances, amounts):
    model = model_of(binomials(positions, chances) @ amounts)
    found = model.fitted(len(chances))
    np.testing.assert_allclose(found.chances, chances, atol=1e-5)
    np.testing.assert_allclose(found.amounts, amounts, rtol=1e-4)
    assert model.rough_share() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("start", [0.0, 0.15, 0.6, 1.0])
def test_polishing_reaches_the_likeliest_population_from_afar(start):
    measured = np.array([20, 180, 260, 310, 120, 70, 9.0])

    def minus_log_likelihood(values):
        means = values[1] * binomials(6, [values[0]])[:, 0] + 3.1
        return (means - (measured + 3.1) * np.log(means)).sum()

    best = optimize.minimize(minus_log_likelihood, [0.4, 1000], method="Nelder-Mead").x
    found = model_of(measured).polished(Populations(np.array([start]), np.array([300.0])))
    np.testing.assert_allclose(np.ravel(found), best, rtol=3e-4)


def test_one_population_fitted_to_two_far_apart_is_the_larger():
    found = model_of(binomials(200, [0.1, 0.8]) @ [30, 70]).fitted(1)
    assert found.chances.tolist() == pytest.approx([0.8], abs=1e-3)


@pytest.mark.parametrize(
    ("positions", "chances", "noise", "is_needed"),
    [
        (10, [0.2, 0.7], 0.0, True),
        (10, [0.4, 0.4], 0.0, False),
        (10, [0.39, 0.41], 0.0, False),  # One population is wrong by far less than 2%.
        (10, [0.35, 0.45], 0.0, True),
        (10, [0.35, 0.45], 0.08, False),
        (10, [0.25, 0.55], 0.08, True),
        (3, [0.1, 0.8], 0.0, True),  # Four peaks are just enough for four unknowns.
        (2, [0.1, 0.8], 0.0, False),
    ],
)
def test_a_second_population_is_needed_if_it_gains_more_than_noise_would(
    positions, chances, noise, is_needed
):
    zigzag = 1 + noise * (-1) ** np.arange(positions + 1)
    model = model_of(binomials(positions, chances) @ [500, 500] * zigzag)
    assert model.are_all_needed(model.fitted(2)) == is_needed


@pytest.mark.parametrize(
    ("angles", "amounts", "merged_angles", "merged_amounts"),
    [
        ([0.1, 0.5, 0.6], [2, 1, 3], [0.1, 0.575], [2, 4]),
        ([0.1, 0.5, 0.7], [0.1, 3.9, 4], [0.49, 0.7], [4, 4]),  # A small one costs little to move.
        ([0.1, 0.4, 0.5], [0.5, 3, 1], [0.1, 0.425], [0.5, 4]),
        ([0.1, 0.4, 0.6], [1, 1, 19], [0.1, 0.59], [1, 20]),
        ([0.1, 0.2, 0.7], [1, 3, 4], [0.4375], [8]),
        ([0.2, 0.9], [1, 6], [0.2, 0.9, 0.93], [1, 3, 3]),
    ],
)
def test_rough_populations_are_merged_by_wards_rule_or_split(
    angles, amounts, merged_angles, merged_amounts
):
    rough = Populations(np.sin(angles) ** 2, np.array(amounts, float))
    merged = _merged(rough, len(merged_angles))
    np.testing.assert_allclose(merged, [np.sin(merged_angles) ** 2, merged_amounts])
