"""The peaks of small chromatograms. Each is (first scan, apex, last scan, scans seen, area).

An area is given in heights times scans.
"""

import numpy as np
import pytest
from scipy.ndimage import convolve1d

from isopeak.measured.chromatograms import ElutionPeak, chromatogram_of, find_elution_peaks
from isopeak.runtime.records import new_records


def found(heights, interval=0.5, seconds=None):
    """Return the peaks and the smoothed heights. The surroundings are 120 s on either side."""
    heights = np.array(heights, float)
    seconds = interval * np.arange(len(heights)) if seconds is None else seconds
    curve = chromatogram_of(np.array(seconds, float), heights)
    out = new_records(ElutionPeak, len(heights))
    peaks = out[: find_elution_peaks(curve, out)].tolist()
    return [(*peak[:4], peak[4] / interval) for peak in peaks], curve.smoothed


def peaks_of(*arguments):
    return [pytest.approx(peak) for peak in found(*arguments)[0]]


def smoothed(heights):
    return convolve1d(np.array(heights, float), np.array([1, 4, 6, 4, 1]) / 16, mode="nearest")


def bell(scans, apex, sigma):
    return np.exp(-0.5 * ((np.arange(scans) - apex) / sigma) ** 2)


def test_smoothing_is_binomial_fills_a_lone_gap_and_keeps_longer_ones():
    filled = np.array([3, 4, 6, 9, 0, 0, 0, 7, 4, 2, 1])
    curve = found([3, 4, 0, 9, 0, 0, 0, 7, 4, 0, 1])[1]
    np.testing.assert_allclose(curve, smoothed(filled) * (filled > 0))


@pytest.mark.parametrize(
    ("heights", "peaks"),
    [
        ([0, 0, 0, 0, 0], []),
        ([0, 0, 2, 9, 3, 0, 0], []),
        ([0, 0, 2, 9, 5, 1, 0, 0], [(1, 3, 6, 4, 17)]),
        ([0, 0.2, 0.9, 0.5, 0.1, 0, 0], [(0, 2, 5, 4, 1.7)]),
        ([9, 7, 4, 2, 0, 0, 0], [(0, 0, 4, 4, 17.5)]),
        ([0, 0, 0, 2, 4, 7, 9], [(2, 6, 6, 4, 17.5)]),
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


@pytest.mark.parametrize(
    ("heights", "interval", "is_a_peak"),
    [
        ([4, 9, 5], 0.9, False),
        ([4, 9, 5], 1, True),
        ([9, 5], 1.4, False),
        ([9, 5], 1.5, True),
        ([9, 0, 5], 5, False),
        ([9], 10, False),
        ([1, 30, 1], 2, False),
        ([1, 30, 1], 2.4, True),
    ],
)
def test_two_or_three_scans_make_a_peak_if_they_are_seconds_apart(heights, interval, is_a_peak):
    assert len(found(np.pad(heights, 9), interval)[0]) == is_a_peak


@pytest.mark.parametrize("interval", [0.3, 1, 3])
@pytest.mark.parametrize("spike", [4, 8, 40, 1e4])
def test_a_spike_on_a_steady_ion_is_no_peak(interval, spike):
    for seed in range(10):
        heights = np.random.default_rng(seed).lognormal(0, 0.01, 200)
        heights[90] = spike
        assert found(heights, interval)[0] == []


def test_a_spike_on_a_peak_is_neither_its_apex_nor_in_its_area():
    heights = 100 * bell(61, 30, 5)
    ((*_, area),) = found(heights)[0]
    heights[24] = 1e5
    ((_, apex, _, _, without),) = found(heights)[0]
    assert (apex, without) == (30, pytest.approx(area, rel=0.02))


@pytest.mark.parametrize(("gap", "count"), [(1, 1), (2, 1), (5, 1), (6, 2)])
def test_a_gap_of_up_to_five_scans_is_bridged_in_the_area_too(gap, count):
    heights = 100 * bell(101, 50, 9)
    heights[49 : 49 + gap] = 0
    peaks = found(heights)[0]
    assert len(peaks) == count and all(heights[peak[1]] > 80 for peak in peaks)
    if count == 1:
        assert peaks[0][4] == pytest.approx(900 * np.sqrt(2 * np.pi), rel=0.01)


def test_a_gap_between_two_peaks_of_few_scans_is_not_bridged():
    peaks = found([0, 0, 4, 9, 5, 0, 0, 3, 8, 4, 0, 0], 3)[0]
    assert peaks == [(1, 3, 5, 3, 18), (6, 8, 10, 3, 15)]


def test_an_area_follows_uneven_times():
    heights, seconds = [0, 2, 9, 5, 1, 0], [10, 11, 13, 17, 17.5, 20]
    assert peaks_of(heights, 1, seconds) == [(0, 2, 5, 4, np.trapezoid(heights, seconds))]


@pytest.mark.parametrize(("baseline", "interval"), [(0, 1), (150, 1), (150, 0.01)])
def test_a_peak_ends_at_a_500th_of_its_height_and_has_its_area_above_the_baseline(
    baseline, interval
):
    peak = 1000 * bell(90, 35, 2) + 300 * bell(90, 38, 3)
    curve = smoothed(peak)
    first, last = np.flatnonzero(curve > curve.max() / 500)[[0, -1]] + [-1, 1]
    area = np.trapezoid(peak[first : last + 1])
    assert peaks_of(peak + baseline, interval) == [(first, 35, last, last - first + 1, area)]


@pytest.mark.parametrize(("depth", "apexes"), [(0.14, [20]), (0.16, [20, 60])])
def test_a_valley_parts_two_peaks_if_it_is_15_percent_below_the_lower(depth, apexes):
    shape = [0, 120, 100 * (1 - depth), 100 * (1 - depth), 100, 0]
    heights = np.interp(range(81), [0, 20, 36, 44, 60, 80], shape)
    heights[58:63] = [99, 100, 100.5, 100, 99]
    heights[40] -= 0.01
    peaks = found(np.pad(heights, (0, 200)))[0]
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
    assert len(found(np.pad(shape + noise * (-1) ** np.arange(100), 100))[0]) == count


@pytest.mark.parametrize(("valley", "count"), [(5, 2), (25, 1)])
def test_a_deep_valley_parts_peaks_of_few_scans_which_would_pass_for_noise(valley, count):
    heights = np.pad([20, 100, 60, valley, valley, valley, 100, 50, 90], 30)
    assert len(found(heights, 3)[0]) == count


@pytest.mark.parametrize(("background", "count"), [(32, 1), (35, 0)])
def test_a_ripple_under_three_times_its_background_is_no_peak(background, count):
    heights = background + (100 - background) * bell(201, 100, 6)
    assert len(found(heights, 1.2)[0]) == count


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("tall_scans", "count"), [(56, 1), (64, 0)])
def test_a_background_must_fill_60_percent_of_the_surroundings(side, tall_scans, count):
    # The surroundings are scans 100 to 300. What lies beyond them plays no part.
    heights = np.where(np.arange(401) < 100 + 2 * tall_scans, 50, 25) + 50 * bell(401, 200, 2)
    assert len(found(heights[::side], 1.2)[0]) == count


@pytest.mark.parametrize(("ends", "count"), [((15, 15), 1), ((15, 25), 0), ((25, 15), 0)])
def test_a_wide_peak_is_no_background_if_both_its_ends_are_below_a_fifth(ends, count):
    heights = np.interp(range(101), [0, 5, 50, 95, 100], [ends[0], ends[0], 100, ends[1], ends[1]])
    assert len(found(heights, 6)[0]) == count


def test_a_noisy_baseline_is_its_mean_and_not_its_least():
    noise = np.random.default_rng(1).normal(0, 5, 401)
    peak = 1000 * bell(401, 200, 5)
    ((first, _, last, _, area),) = found(100 + noise + peak, 0.8)[0]
    within = slice(first, last + 1)
    assert area == pytest.approx(np.trapezoid((peak + noise)[within]), abs=1.5 * (last - first))


@pytest.mark.parametrize("side", [1, -1])
def test_the_baseline_is_sought_over_the_whole_of_a_peak_wider_than_its_surroundings(side):
    heights = np.interp(range(121), [0, 20, 60, 100, 120], [4, 4, 100, 10, 10])[::side]
    ((first, _, last, _, area),) = found(heights, 24)[0]
    assert area == pytest.approx(np.trapezoid(heights[first : last + 1] - 4), rel=1e-3)


def test_the_steep_flank_of_a_tall_peak_is_not_taken_for_noise():
    heights = 1000 * bell(60, 20, 3) + 30 * bell(60, 34, 3)
    assert [peak[1] for peak in found(heights)[0]] == [20, 34]
