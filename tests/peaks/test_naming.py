"""The names that peaks get in tables and pictures, on atoms whose numbers are round."""

import numpy as np
import pytest

import isopeak
from isopeak.peaks import pictures
from isopeak.peaks.contents import main_isotopologues
from isopeak.peaks.masses import mz_by_name
from isopeak.peaks.result import picture_of
from isopeak.spectra.instrument import checked_instrument

STEP, ELECTRON, N14, N15 = 1.00335483507, 0.000548579909, 14.00307400443, 15.00010889888


def heavy(carbon, nitrogen):
    shares = {"C": {12: 1 - carbon, 13: carbon}, "N": {14: 1 - nitrogen, 15: nitrogen}}
    return {"isotopes": isopeak.IsotopeTable.named("nist").replace(shares), "purity": None}


ROUND = heavy(0.25, 0.2)  # CN then has 0.6, with 0.2 of 13C, 0.15 of 15N and 0.05 of both.


@pytest.mark.parametrize(
    ("isotopes", "names"),
    [
        (ROUND, "13C1 (57%), 15N1 (43%)"),
        (heavy(0.5, 0.06), "13C1 (94%), 15N1 (6%)"),
        (heavy(0.5, 0.04), "13C1 (96%)"),
    ],
)
def test_a_nominal_peak_names_what_makes_a_twentieth_of_it(isotopes, names):
    peaks = isopeak.nominal("C1N1", **isotopes)
    expected = ["monoisotopic (100%)", names, "13C1 15N1 (100%)"]
    assert main_isotopologues(peaks, None, **isotopes) == expected
    assert main_isotopologues(peaks[[2, 0, 1]], None, **isotopes)[2] == names
    assert main_isotopologues(peaks[1], None, **isotopes) == [names]
    assert main_isotopologues(peaks[:0], None, **isotopes) == []


def test_a_peak_names_three_isotopologues_at_most():
    isotopes = heavy(0.25, 0.25)  # M+3 then has four, as 4 : 24 : 24 : 4.
    names = main_isotopologues(isopeak.nominal("C4N4", **isotopes)[3], None, **isotopes)
    assert [name.split()[-1] for name in names[0].split(", ")] == ["(43%)", "(43%)", "(7%)"]


@pytest.mark.parametrize("charge", [1, -4])
@pytest.mark.parametrize(
    ("resolution", "names"),
    [(500, ["13C1 (57%), 15N1 (43%)"]), (9000, ["15N1 (100%)", "13C1 (100%)"])],
)
def test_a_centroid_names_only_what_it_holds(charge, resolution, names):
    peaks = isopeak.centroids("C1N1", charge=charge, resolution=resolution, **ROUND)
    instrument = checked_instrument(resolution, None, None)
    assert main_isotopologues(peaks, instrument, **ROUND)[1:-1] == names
    assert main_isotopologues(peaks[1], instrument, **ROUND) == names[:1]


def test_an_ions_masses_are_given_over_its_charge():
    # The monoisotopic peak has 0.42. M+1 has 0.28 of 13C and 0.18 of 15N, and so is taller.
    found = mz_by_name(isopeak.Formula("[C1N1]2-"), heavy(0.4, 0.3))
    lightest, n_step = 12 + N14 + 2 * ELECTRON, N15 - N14
    masses = {
        "monoisotopic": lightest,
        "average": lightest + 0.4 * STEP + 0.3 * n_step,
        "most abundant isotopologue": lightest,
        "most abundant mass": lightest + (0.28 * STEP + 0.18 * n_step) / 0.46,
    }
    assert found == pytest.approx({name: mass / 2 for name, mass in masses.items()}, abs=1e-8)


@pytest.mark.parametrize(("nitrogen", "differs"), [(0.1, False), (0.15, True)])
def test_the_most_abundant_mass_is_given_if_it_differs_by_half_a_millidalton(nitrogen, differs):
    # 15N lies 6.32 mDa below 13C, and is 6.9% or 10.5% of M+1.
    found = mz_by_name(isopeak.Formula("C1N1"), heavy(0.6, nitrogen))
    assert ("most abundant mass" in found) == differs


def test_a_picture_of_a_part_has_the_whole_envelope_and_any_profile():
    peaks = isopeak.pattern("C1N1", charge=-2, k=2, order="mass", compositions=True, **ROUND)
    picture = picture_of(peaks, checked_instrument(1e4, None, None))
    lightest = 12 + N14 + 2 * ELECTRON
    assert picture.mz == pytest.approx([lightest / 2, (lightest + STEP) / 2])
    assert picture.compositions_of(np.array([1, 0])) == ["13C1", "monoisotopic"]
    assert picture.envelope[0] == pytest.approx([13, 13.5, 14], abs=0.01)
    assert picture.envelope[1] == pytest.approx([0.6, 0.35, 0.05])
    assert picture.profile[1].max() == pytest.approx(0.6, rel=0.02)
    assert picture.profile_name == "profile, resolution 10,000" and not picture.is_mixture


def test_an_envelope_ends_at_a_thousandth_and_is_drawn_only_beside_a_part():
    peaks = isopeak.pattern("C6", coverage=1, order="mass", **ROUND)
    part, most = picture_of(peaks[:4], None), picture_of(peaks[:5], None)  # 96.2% and 99.5%.
    assert 4096 * part.envelope[1] == pytest.approx([729, 1458, 1215, 540, 135, 18])
    assert most.envelope is None and most.profile is None
    assert most.compositions_of(np.array([0, 1])) == ["", ""]


@pytest.mark.parametrize(
    ("most", "names"),
    [
        (9, ["monoisotopic", "15N1", "13C1", "13C1 15N1"]),
        (2, ["monoisotopic", "", "13C1", ""]),
    ],
)
def test_the_tallest_peaks_of_a_picture_get_their_names(monkeypatch, most, names):
    monkeypatch.setattr(pictures, "_MOST_NAMED", most)
    peaks = isopeak.pattern("C1N1", coverage=1, order="mass", **ROUND)
    picture = pictures.named_picture(peaks, peaks.formula, ROUND, None)
    assert picture.compositions_of(np.arange(4)) == names
    assert not len(pictures.named_picture(peaks[:0], peaks.formula, ROUND, None).mz)


def test_a_name_needs_both_the_mass_and_the_probability():
    alike = heavy(0.25, 0.25)
    ion = isopeak.Formula("C1N1")
    for other, isotopes in [("C1N1", ROUND), ("C2", alike)]:
        peaks = isopeak.pattern(other, k=1, **isotopes)
        assert pictures.named_picture(peaks, ion, alike, None).compositions_of(np.array([0])) == [
            ""
        ]
