"""Telling profiles from centroids, and picking their peaks, on points small enough to follow."""

import numpy as np
import pytest

from isopeak.measured.centroiding import as_centroids, resolution_for
from isopeak.measured.picking import is_profile, picked, resolution_near
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.spectra.instrument import checked_instrument

BELL = [2, 6, 10, 6, 2]
WIDTH_OF_1 = checked_instrument(100, None, None)  # At m/z 100.


def points(heights, steps=1.0, start=100.0):
    mz = start + np.cumsum([0, *np.broadcast_to(steps, len(heights) - 1)])
    return Spectrum(mz.astype(float), np.array(heights, float))


def gaussian(mz, centre, height, fwhm):
    return height * 0.5 ** (2 * (mz - centre) / fwhm) ** 2


@pytest.mark.parametrize(
    ("heights", "steps", "expected"),
    [
        ([5, 10, 5], [0.74, 0.74], True),
        ([5, 10, 5], [0.74, 0.76], False),
        ([5, 10, 5], [0.2, 0.41], True),
        ([5, 10, 5], [0.43, 0.2], False),
        ([5, 10, 5], [0, 0.4], True),
        ([1.6, 10, 1.6], [0.2, 0.2], True),
        ([1.4, 10, 5], [0.2, 0.2], False),
        ([5, 10, 1.4], [0.2, 0.2], False),
        ([10, 9, 8], [0.2, 0.2], False),
        ([8, 9, 10], [0.2, 0.2], False),
    ],
)
def test_three_points_are_a_profile_if_they_sample_one_peak_width(heights, steps, expected):
    assert is_profile(points(heights, steps, 100 - steps[0]), WIDTH_OF_1, 1) is expected


@pytest.mark.parametrize(
    ("heights", "steps", "charge", "expected"),
    [
        (BELL, 0.009, 1, True),
        (BELL, 0.011, 1, False),
        (BELL, 0.009, -44, True),
        (BELL, 0.009, -45, False),
        (BELL[1:], 0.001, 1, False),
        (BELL[:-1], 0.001, 1, False),
        (BELL, [0.001, 0.001, 0.001, 0.00129], 1, True),
        (BELL, [0.00131, 0.001, 0.001, 0.001], 1, False),
        ([7, 6, 10, 6, 2], 0.001, 1, False),
        ([2, 6, 10, 6, 7], 0.001, 1, False),
        ([1, 1, 10, 4.1, 4.1], 0.001, 1, True),
        ([1, 1, 10, 3.9, 1], 0.001, 1, False),
        # Over a tenth of the points are 0.
        ([*BELL, 1, 1, 1, 0], 1, 1, True),
        ([*BELL, 1, 1, 1, 1, 0], 1, 1, False),
        # At least 30 steps lie on a grid that is finer than isotope peaks.
        (BELL + [1] * 26, 0.39, 1, True),
        (BELL + [1] * 25, 0.39, 1, False),
        (BELL + [1] * 26, 0.41, 1, False),
        (BELL + [1] * 26, 0.21, 2, False),
        (BELL + [1] * 26, [0.2, 0.208] * 15, 1, True),
        (BELL + [1] * 26, [0.2, 0.212] * 15, 1, False),
        (BELL + [1] * 26, [0.2] * 28 + [0.5, 0.2], 1, True),
        (BELL + [1] * 26, [0.2] * 27 + [0.5, 0.2, 0.5], 1, False),
        # No envelope has over 500 peaks, unless they are 1 Da apart.
        (BELL + [1] * 497, 0.9, 1, True),
        (BELL + [1] * 496, 0.9, 1, False),
        (BELL + [1] * 497, 0.52, 2, False),
    ],
)
def test_a_profile_is_told_by_its_shape_alone(heights, steps, charge, expected):
    assert is_profile(points(heights, steps), None, charge) is expected


def test_coarsely_sampled_gaussians_give_their_exact_tops():
    mz = points([0] * 40, [0.4, 0.5, 0.3] * 13).mz
    heights = gaussian(mz, 103.13, 70, 1.0) + gaussian(mz, 111.9, 0.2, 1.2)
    np.testing.assert_allclose(picked(Spectrum(mz, heights)), [[103.13, 111.9], [70, 0.2]], 1e-9)


@pytest.mark.parametrize(
    ("heights", "steps", "centroids"),
    [
        ([5, 0, 0, 0.5, 0, 7], 1, [(100, 5), (103, 0.5), (105, 7)]),
        # The weights are what stands above three quarters of the top.
        ([0, 100, 90, 0], 1, [(101 + 15 / 40, 100)]),
        ([80, 100], 1, [(101 - 5 / 30, 100)]),
        ([1, 80, 90, 100, 95, 85, 80, 1], 1, [(103 + (-10 - 15 + 20 + 20 + 15) / 80, 100)]),
        ([1, 80, 90, 100, 90, 85, 1], 1, [(103, 100)]),
        # A valley parts two tops if it is below three quarters of the lower.
        ([100, 59, 80], 1, [(100, 100), (102, 80)]),
        ([100, 61, 80], 1, [(100 + 10 / 30, 100)]),
        ([80, 59, 100], 1, [(100, 80), (102, 100)]),
        ([80, 61, 100], 1, [(102 - 10 / 30, 100)]),
        ([20, 100, 20, 50, 20], 1, [(101, 100), (103, 50)]),
        # A step of over four times the mean ends a peak, once it has fallen from its crest.
        ([0, 0, 100, 50, 40], [9, 1, 1, 4.1], [(110, 100), (115.1, 40)]),
        ([100, 60, 50, 40], [1, 3, 7.9], [(100, 100)]),
        ([100, 60, 50, 40], [1, 3, 8.1], [(100, 100), (112.1, 40)]),
        ([100, 80, 40], [1, 9], [(100 + 5 / 30, 100)]),
        # A Gaussian through these would have over twice the height of any.
        ([1e-9, 100, 95], 1, [(101 + 20 / 45, 100)]),
    ],
)
def test_peaks_are_parted_and_placed_as_worked_by_hand(heights, steps, centroids):
    np.testing.assert_allclose(np.transpose(picked(points(heights, steps))), centroids, 1e-12)


@pytest.mark.parametrize(("near", "resolution"), [(109.9, 107 / 1.25), (110.1, 102 / 1.375)])
def test_the_resolution_is_that_of_a_peak_within_3_mz_or_else_of_the_tallest(near, resolution):
    # Half height is at 101.5 and 102.875 for the one, and at 106.25 and 107.5 for the other.
    profile = points([0, 0, 70, 30, 0, 0, 4, 12, 0])
    assert resolution_near(profile, near) == pytest.approx(resolution)


def test_a_flank_that_never_falls_to_half_ends_with_the_spectrum():
    assert resolution_near(points([0, 10, 9, 8]), 101) == pytest.approx(101 / 2.5)


@pytest.mark.parametrize(
    ("step", "centroids", "was_profile"),
    [(2, [[102, 104, 106], [6, 10, 6]], False), (0.5, [[101], [10]], True)],
)
def test_centroids_lose_their_zeros_and_a_profile_is_picked(step, centroids, was_profile):
    found = as_centroids(points([0, 6, 10, 6], step), WIDTH_OF_1, 1)
    np.testing.assert_allclose(found[0], centroids)
    assert found[1] is was_profile


def test_a_resolution_is_measured_to_three_digits_unless_it_is_given():
    profile = points([0, 5, 10, 5, 0], 0.003)
    listener, notes = Audience(), []
    listener.note = notes.append
    with reporting_to(listener):
        assert resolution_for(profile, {"resolution": 7, "analyzer": "tof"}, 100, 1) == 7
        assert resolution_for(profile, {"resolution": None, "analyzer": None}, 100, 1) == 16_700
    assert notes == ["Note: the profile has a resolution of 16,700."]
    with pytest.raises(ValueError, match="An analyzer needs a resolution"):
        resolution_for(profile, {"resolution": None, "analyzer": "tof"}, 100, 1)
    with pytest.raises(ValueError, match="only on profile data"):
        resolution_for(points(BELL), {"resolution": None, "analyzer": None}, 100, 1)
