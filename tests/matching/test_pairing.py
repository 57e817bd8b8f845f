"""Pairing's steps on made-up sticks, whose close calls real molecules seldom meet.

The kernels run as Python here.
"""

import math

import numpy as np
import pytest
from matching import twin

import isopeak
from isopeak.matching import pairing, similarity
from isopeak.matching.isotopologues import peaks_to_judge
from isopeak.matching.model import (
    ABSENT,
    FOUND,
    MISSING,
    Pairing,
    Stick,
    TheoreticalPeak,
    Widths,
    measured_peaks,
)
from isopeak.measured.spectrum import MeasuredSpectrum, Spectrum
from isopeak.runtime.records import new_records
from isopeak.spectra.instrument import Instrument

FWHM = 0.5


def sticks_of(mz, heights, **columns):
    sticks = new_records(Stick, len(mz))
    for name, values in {"mz": mz, "height": heights, **columns}.items():
        sticks[name] = values
    return sticks


def test_isotopologues_within_a_tenth_of_a_width_of_the_first_make_one_stick():
    mz = np.array([100, 100.02, 100.049, 100.051, 100.1, 101])
    sticks = new_records(Stick, 6)
    count = pairing.gather_sticks(Spectrum(mz, np.array([1.0, 7, 2, 3, 4, 0.5])), FWHM, sticks)
    assert sticks["mz"][:count].tolist() == pytest.approx([100.0238, 100.079, 101])
    assert sticks[["height", "isotopologue"]][:count].tolist() == [(10, 1), (7, 4), (0.5, 5)]


@pytest.mark.parametrize(
    ("gap", "apart", "joined"),
    [
        (0.83, [0, 0], [0, 0]),
        (0.87, [0, 1], [0, 0]),
        (1.17, [0, 1], [0, 0]),
        (1.21, [0, 1], [0, 1]),
    ],
)
def test_equal_gaussians_part_at_two_sigmas_and_stay_apart_below_three_quarters(gap, apart, joined):
    # Two sigmas are 0.849 widths. Midway, the profile has three quarters of a top at 1.18 widths.
    sticks = sticks_of([100, 100 + gap * FWHM], [3, 3])
    pairing.find_hills(sticks, FWHM)
    assert sticks["hill"].tolist() == apart
    assert pairing.join_hills(sticks, FWHM) == (apart != joined)
    assert sticks["hill"].tolist() == joined


@pytest.mark.parametrize("seed", range(25))
def test_hills_are_those_of_the_plain_twin(seed):
    rng = np.random.default_rng(seed)
    mz = 100 + FWHM * rng.choice([0.2, 0.9, 1.1, 1.3, 2.6], 9).cumsum() + rng.normal(0, 0.01, 9)
    heights = 10 ** rng.uniform(-1, 0.5, 9)
    sticks = sticks_of(mz, heights)
    apart = twin.hills_of(mz, heights, FWHM)
    joined = twin.joined(apart, mz, heights, FWHM)
    for step, hills in [(pairing.find_hills, apart), (pairing.join_hills, joined)]:
        step(sticks, FWHM)
        assert sticks["hill"].tolist() == hills.searchsorted(hills).tolist()
        width = pairing.hill_width(sticks, heights.argmax(), FWHM)
        assert width == pytest.approx(twin.base_width(hills, mz, heights, FWHM))


@pytest.mark.parametrize("seed", range(40))
def test_partners_are_those_of_the_plain_twin(seed):
    rng = np.random.default_rng(seed)
    mz, measured_mz = np.sort(rng.uniform(100, 103, (2, 8)))
    heights, measured_heights = 10 ** rng.uniform(-1, 1, (2, 8))
    hills = (rng.random(8) < 0.4).cumsum()
    measured, moved = Spectrum(measured_mz, measured_heights), (mz - 0.2, 3 * heights)
    expected = [twin.pair(measured, moved, hills, FWHM, 0.1, whole) for whole in (False, True)]
    for is_whole in (False, True):
        sticks = sticks_of(mz, heights, hill=hills.searchsorted(hills))
        fit = pairing.RoughFit(-0.2, 3.0, Widths(FWHM, 0.1), is_whole)
        could_split = pairing.pair_sticks(measured, sticks, fit)
        assert sticks["partner"].tolist() == expected[is_whole].clip(ABSENT).tolist()
        assert could_split == (is_whole and (expected[0] != expected[1]).any())


def test_a_peak_is_made_of_one_partners_sticks_or_of_one_hills_unpaired_ones():
    mz = np.array([100, 100.1, 100.2, 100.3, 101, 101.2, 102, 104])
    heights = np.array([1.0, 2, 5, 3, 4, 6, 7, 8])
    partners = [0, 1, 0, 1, ABSENT, ABSENT, ABSENT, 2]
    sticks = sticks_of(mz, heights, partner=partners, hill=[0, 0, 0, 0, 4, 4, 6, 7])
    peaks = new_records(TheoreticalPeak, 8)
    peaks = peaks[: pairing.group_sticks(sticks, peaks)]
    assert peaks[["partner", "stick"]].tolist() == [(0, 2), (1, 3), (-1, 5), (-1, 6), (2, 7)]
    pairing.place_at_means(sticks, peaks)
    means = [[100 + 1 / 6, 100.22, 101.12, 102, 104], [6, 5, 10, 7, 8]]
    np.testing.assert_allclose([peaks["mz"], peaks["height"]], means)
    pairing.place_at_apexes(sticks, peaks, FWHM)
    members = [[0, 2], [1, 3], [4, 5], [6], [7]]
    tops = [twin.summit(mz[group], heights[group], FWHM, True) for group in members]
    np.testing.assert_allclose(np.c_[peaks["mz"], peaks["height"]], tops)


def test_the_score_is_twice_the_shared_height_over_all_the_height():
    measured = Spectrum(np.array([100.1, 101.4, 102.097, 103.9]), np.array([90.0, 50, 16, 70]))
    peaks = new_records(TheoreticalPeak, 6)
    peaks["mz"] = [100, 101, 101.997, 103, 104, 105]
    peaks["height"] = [25, 10, 2.5, 0.5, 3, 1]  # They are scaled by 4, and the noise is 5.
    peaks["partner"] = [0, 1, 2, 3, ABSENT, ABSENT]
    peaks["status"], peaks["limit"] = [FOUND] * 4 + [MISSING] * 2, 5
    paired = Pairing(measured_peaks(MeasuredSpectrum(measured)), peaks, Widths(1, 0.05), 0, 5, 90)
    fit = similarity.best_fit(paired, 0.1, 1)
    assert (fit.below, fit.above) == ((ABSENT, 0, 0), (2, 16, 2.5))
    assert similarity.unexplained_height(fit.above, 4.0) == 16 - 10
    assert similarity.unexplained_height(fit.above, 4.4) == 0  # 16 is under 1.5 times 11.
    # The second peak is off by half of the reach of 0.6. The fourth is beyond it, and counts for
    # only 20 times its theoretical height.
    shared = 90 + 0.75 * 40 + 10
    total = (90 + 100) + (50 + 40) + (16 + 10) + (40 + 2) + 6
    for is_excused, absent in [(False, 12 + 4), (True, 12 - 5)]:
        alike = similarity.similarity(paired, fit._replace(scale=4.0), is_excused)
        assert alike == pytest.approx(2 * shared / (total + absent))


@pytest.mark.parametrize(("resolution", "sharper"), [(3e5, 1.5e6), (1e3, 5734 / 0.3)])
def test_centroids_five_times_sharper_stand_in_for_a_thousand_isotopologues(resolution, sharper):
    insulin = "[C254H381N65O75S6]4+"
    isotopes = {"isotopes": "nist", "purity": None}
    listed = isopeak.pattern(insulin, k=1000, order="mass")
    stand_ins = peaks_to_judge(listed, Instrument(resolution), isotopes)
    expected = isopeak.centroids(insulin, resolution=sharper)
    np.testing.assert_allclose(stand_ins.mz, expected.mz, atol=1e-4)


def test_a_long_list_is_judged_to_its_end():
    ranking = isopeak.rank([132.9049], [1.0], ["I+"] * 9000 + ["Cs+"], resolution=1e5)
    assert [one.verdict for one in ranking] == ["mass only"] + ["not found"] * 9000
    assert (ranking[0].formula, ranking[-1].evidence) == (isopeak.Formula("Cs+"), -math.inf)
