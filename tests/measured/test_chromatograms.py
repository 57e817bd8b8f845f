"""The peaks of small chromatograms. Each is (first scan, apex, last scan, scans seen, area)."""

import numpy as np
import pytest
from scipy.ndimage import convolve1d

from isopeak.measured.chromatograms import Chromatogram, ElutionPeak, find_elution_peaks
from isopeak.runtime.records import new_records


def found(heights, reach=0.0, seconds=None):
    heights = np.array(heights, float)
    seconds = np.arange(len(heights)) if seconds is None else seconds
    curve = Chromatogram(np.array(seconds, float), heights, np.empty(len(heights)))
    out = new_records(ElutionPeak, len(heights))
    count = find_elution_peaks(curve, float(reach), out)
    return out[:count].tolist(), curve.smoothed


def peaks_of(*arguments):
    return [pytest.approx(peak) for peak in found(*arguments)[0]]


def smoothed(heights):
    return convolve1d(np.array(heights, float), np.array([1, 4, 6, 4, 1]) / 16, mode="nearest")


def bell(scans, apex, sigma):
    return np.exp(-0.5 * ((np.arange(scans) - apex) / sigma) ** 2)


def test_smoothing_is_binomial_fills_a_lone_gap_and_keeps_longer_ones():
    filled = np.array([3, 4, 6, 9, 0, 0, 7, 2, 4, 8])
    curve = found([3, 4, 0, 9, 0, 0, 7, 2, 0, 8])[1]
    np.testing.assert_allclose(curve, smoothed(filled) * (filled > 0))


@pytest.mark.parametrize(
    ("heights", "peaks"),
    [
        ([0, 0, 0, 0, 0], []),
        ([0, 0, 2, 9, 3, 0, 0], []),
        ([0, 0, 2, 9, 5, 1, 0, 0], [(1, 3, 6, 4, 17)]),
        ([0, 0.2, 0.9, 0.5, 0.1, 0], [(0, 2, 5, 4, 1.7)]),
        ([9, 7, 4, 2], [(0, 0, 3, 4, 16.5)]),
        ([2, 4, 7, 9], [(0, 3, 3, 4, 16.5)]),
        # A lone gap has the geometric mean of its neighbours, but is not a scan with the ion.
        ([0, 0, 2, 9, 0, 4, 1, 0, 0], [(1, 3, 7, 4, 22)]),
        ([0, 0, 2, 9, 0, 4, 0, 0], []),
        # The smoothed top is at the 8, and the apex is the taller scan beside it.
        ([0, 0, 1, 9, 8, 7, 1, 0, 0], [(1, 3, 7, 5, 26)]),
        ([0, 0, 1, 7, 8, 9, 1, 0, 0], [(1, 5, 7, 5, 26)]),
        (
            [0, 2, 9, 5, 1, 0, 0, 8, 0, 0, 0, 1, 2, 4, 1, 0],
            [(0, 2, 5, 4, 17), (10, 13, 15, 4, 8)],
        ),
    ],
)
def test_a_peak_needs_four_scans_and_ends_at_zeros(heights, peaks):
    assert peaks_of(heights) == peaks


def test_an_area_follows_uneven_times():
    heights, seconds = [0, 2, 9, 5, 1, 0], [10, 11, 13, 17, 17.5, 20]
    assert peaks_of(heights, 0, seconds) == [(0, 2, 5, 4, np.trapezoid(heights, seconds))]


@pytest.mark.parametrize(("baseline", "reach"), [(0, 0), (150, 100), (150, 1e9)])
def test_a_peak_ends_at_a_500th_of_its_height_and_has_its_area_above_the_baseline(baseline, reach):
    peak = 1000 * bell(90, 35, 2) + 300 * bell(90, 38, 3)
    curve = smoothed(peak)
    first, last = np.flatnonzero(curve > curve.max() / 500)[[0, -1]] + [-1, 1]
    area = np.trapezoid(peak[first : last + 1])
    assert peaks_of(peak + baseline, reach) == [(first, 35, last, last - first + 1, area)]


@pytest.mark.parametrize(("depth", "apexes"), [(0.14, [20]), (0.16, [20, 60])])
def test_a_valley_parts_two_peaks_if_it_is_15_percent_below_the_lower(depth, apexes):
    shape = [0, 120, 100 * (1 - depth), 100 * (1 - depth), 100, 0]
    heights = np.interp(range(81), [0, 20, 36, 44, 60, 80], shape)
    heights[58:63] = [99, 100, 100.5, 100, 99]
    heights[40] -= 0.01
    peaks = found(heights)[0]
    assert [peak[1] for peak in peaks] == apexes
    assert [peak[0] for peak in peaks] == [0, 40][: len(apexes)]
    assert sum(peak[4] for peak in peaks) == pytest.approx(heights.sum())


@pytest.mark.parametrize(("noise", "count"), [(30, 2), (35, 1)])
def test_a_valley_must_be_five_times_as_deep_as_the_noise(noise, count):
    # Smoothing removes a zigzag of ±1, and its fourth differences are 16. That counts as a
    # noise of 0.52 * 16 / 6.7, so a valley of 200 is lost at a zigzag of 32.
    shape = np.interp(
        range(100), [0, 10, 25, 35, 65, 75, 90, 99], [90, 500, 500, 300, 300, 500, 500, 90]
    )
    shape[50] -= 1
    assert len(found(shape + noise * (-1) ** np.arange(100))[0]) == count


@pytest.mark.parametrize(("background", "count"), [(32, 1), (35, 0)])
def test_a_ripple_under_three_times_its_background_is_no_peak(background, count):
    heights = background + (100 - background) * bell(201, 100, 6)
    assert len(found(heights, 100)[0]) == count
    assert len(found(heights, 0)[0]) == 1


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("tall_scans", "count"), [(56, 1), (64, 0)])
def test_a_background_must_fill_60_percent_of_the_surroundings(side, tall_scans, count):
    # The surroundings are scans 50 to 150. What lies beyond them plays no part.
    heights = np.where(np.arange(201) < 50 + tall_scans, 50, 25) + 50 * bell(201, 100, 2)
    assert len(found(heights[::side], 50)[0]) == count


@pytest.mark.parametrize(("ends", "count"), [((15, 15), 1), ((15, 25), 0), ((25, 15), 0)])
def test_a_wide_peak_is_no_background_if_both_its_ends_are_below_a_fifth(ends, count):
    heights = np.interp(range(101), [0, 5, 50, 95, 100], [ends[0], ends[0], 100, ends[1], ends[1]])
    assert len(found(heights, 20)[0]) == count


def test_a_noisy_baseline_is_its_mean_and_not_its_least():
    noise = np.random.default_rng(1).normal(0, 5, 401)
    peak = 1000 * bell(401, 200, 5)
    ((first, _, last, _, area),) = found(100 + noise + peak, 150)[0]
    within = slice(first, last + 1)
    assert area == pytest.approx(np.trapezoid((peak + noise)[within]), abs=1.5 * (last - first))


@pytest.mark.parametrize("side", [1, -1])
def test_the_baseline_is_sought_over_the_whole_of_a_peak_wider_than_its_surroundings(side):
    heights = np.interp(range(121), [0, 20, 60, 100, 120], [4, 4, 100, 10, 10])[::side]
    ((first, _, last, _, area),) = found(heights, 5)[0]
    assert area == pytest.approx(np.trapezoid(heights[first : last + 1] - 4), rel=1e-3)


def test_the_steep_flank_of_a_tall_peak_is_not_taken_for_noise():
    heights = 1000 * bell(60, 20, 3) + 30 * bell(60, 34, 3)
    assert [peak[1] for peak in found(heights)[0]] == [20, 34]
