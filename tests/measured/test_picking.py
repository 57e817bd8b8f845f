"""Telling profiles from centroids, and picking their peaks, on points small enough to follow."""

import numpy as np
import pytest

from isopeak.measured.picking import as_centroids, is_profile, picked, unrounded
from isopeak.measured.resolution import instrument_for, peak_widths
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


def test_of_peaks_within_a_tenth_of_the_mz_only_the_tallest_is_measured():
    # Half height is at 101.5 and 102.875 for the one, and at 115.25 and 116.5 for the far one.
    profile = points([0, 0, 70, 30, 0, 0, 40, 60, 0, 0, 0, 0, 0, 0, 0, 8, 24, 0])
    np.testing.assert_allclose(peak_widths(profile), [(102, 102 / 1.375), (116, 116 / 1.25)])


@pytest.mark.parametrize(("baseline", "spike", "count"), [(1, 9, 1), (1, 11, 2), (0.01, 4, 1)])
def test_a_spike_of_noise_is_not_measured(baseline, spike, count):
    heights = np.full(60, float(baseline))
    heights[[4, 5, 6, 40]] = 300, 500, 300, spike
    assert len(peak_widths(points(heights))) == count


def test_a_flank_that_never_falls_to_half_ends_with_the_spectrum():
    assert peak_widths(points([0, 10, 9, 8])) == [pytest.approx((101, 101 / 2.5))]


@pytest.mark.parametrize("step", [0.0004, 0.0007, 0.0014, 0.0025, 0.0118])
def test_a_profile_whose_mz_were_rounded_gives_its_peaks_and_its_resolution(step):
    grid = 479 + step * np.arange(-300, 300)
    tops, fwhm = np.array([479.00037, 479 + 100.3 * step]), 9 * step
    heights = 0.5 ** np.minimum((2 * (grid[:, None] - tops) / fwhm) ** 2, 60) @ [1000, 300] + 4
    rounded = Spectrum(grid.round(3), heights)
    instrument = instrument_for(rounded, None, 1)
    assert instrument.resolution == pytest.approx(479 / fwhm, rel=0.04)
    centroids, was_profile = as_centroids(rounded, instrument, 1)
    assert was_profile and centroids.intensity == pytest.approx([1004, 304], rel=0.01)
    assert centroids.mz == pytest.approx(tops, abs=1e-4)


def test_a_grid_that_needed_no_rounding_is_left_as_it_is_beside_a_gap():
    profile = Spectrum(np.delete(100 + 0.002 * np.arange(21), 7), 1.0 + (np.arange(20) == 9))
    np.testing.assert_array_equal(unrounded(profile).mz, profile.mz)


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
        assert instrument_for(profile, WIDTH_OF_1, 1) is WIDTH_OF_1
        assert instrument_for(profile, None, 1).resolution == 16_700
    assert notes == ["Note: the profile has a resolution of 16,700."]
    with pytest.raises(ValueError, match="only on profile data"):
        instrument_for(points(BELL), None, 1)
