"""A match's table, picture and score, worked by hand for chlorine; and what `match` warns of."""

import io
import math
import pickle
import warnings

import molmass
import numpy as np
import pytest

import isopeak
from isopeak.matching.candidates import Candidate, usable_candidates
from isopeak.matching.comparing import compare
from isopeak.matching.ranking import ranking_table
from isopeak.matching.result import mirror_of
from isopeak.measured.measurement import Measurement
from isopeak.measured.spectrum import Spectrum, Window
from isopeak.spectra.instrument import Instrument

pytestmark = pytest.mark.filterwarnings("error::isopeak.IsopeakWarning")

ELECTRON = 0.000548580
LIGHT, HEAVY = molmass.ELEMENTS["Cl"].isotopes.values()
MEASUREMENT = Measurement(Instrument(1e5), 5.0, {"isotopes": "nist", "purity": None})


def chlorine(atoms, charge=1):
    """Return the m/z of a cluster of chlorine atoms, and its heights with the tallest at 1."""
    heavy = np.arange(atoms + 1)
    mz = ((atoms - heavy) * LIGHT.mass + heavy * HEAVY.mass - charge * ELECTRON) / abs(charge)
    heights = [math.comb(atoms, n) for n in heavy] * (HEAVY.abundance / LIGHT.abundance) ** heavy
    return mz, heights / heights.max()


def match(mz, heights, molecule, **options):
    return isopeak.match(mz, heights, molecule, **{"resolution": 1e5} | options)


def warnings_of(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        call(*arguments, **options)
    return [str(warning.message) for warning in told]


@pytest.fixture
def partly_seen():
    """Cl4+ has heights of 0.78, 1, 0.48, 0.10 and 0.008. The noise here is 0.05."""
    mz, heights = chlorine(4)
    seen = [0, 1, 3]
    mz = [*(mz[seen] * (1 + 1e-6 * np.array([1, -2, 3]))), 143.0]
    return match(mz, [*(800 * heights[seen] * [1.1, 1, 0.9]), 40], "Cl4", adduct="[M]+")


def test_the_table_has_every_theoretical_peak_with_its_measured_one(partly_seen):
    mz, heights = chlorine(4)
    errors = np.array([1, -2, np.nan, 3, np.nan])
    assert partly_seen.to_pandas().to_dict("list") == {
        "mz": pytest.approx(mz, abs=1e-6),
        "relative": pytest.approx(heights),
        "composition": ["monoisotopic", "37Cl1", "37Cl2", "37Cl3", "37Cl4"],
        "status": ["found", "found", "missing", "found", "below noise"],
        "measured_mz": pytest.approx(mz * (1 + 1e-6 * errors), abs=1e-9, nan_ok=True),
        "ppm_error": pytest.approx(errors, abs=0.01, nan_ok=True),
        "intensity_ratio": pytest.approx([1.1, 1, np.nan, 0.9, np.nan], nan_ok=True),
    }


def test_a_ranking_has_the_counts_and_the_base_peak_of_each_match(partly_seen):
    absent = match([500.0], [1.0], "Cs+")
    table = ranking_table([partly_seen, absent])
    assert {name: list(column) for name, column in table.items()} == {
        "rank": [1, 2],
        "formula": ["Cl4", "Cs+"],
        "adduct": ["[M]+", ""],
        "score": [partly_seen.score, 0],
        "found": [3, 0],
        "missing": [1, 1],
        "mz": pytest.approx([chlorine(4)[0][1], 132.904903], abs=1e-6),
        "ppm_error": pytest.approx([-2, np.nan], abs=0.01, nan_ok=True),
        "evidence": pytest.approx([partly_seen.evidence, np.nan], nan_ok=True),
        "verdict": ["mismatch", "not found"],
        "note": [partly_seen.reason, "No peak is near m/z 132.9049."],
    }
    each_peak = ranking_table([partly_seen, absent], each_peak=True)
    assert list(each_peak["rank"]) == [1, 1, 1, 1, 1, 2]


def test_an_empty_ranking_has_an_empty_table():
    table = isopeak.rank([100.0], [1.0], [], resolution=1e4).to_pandas()
    assert table.to_dict("list") == {"rank": [], "formula": [], "adduct": [], "score": []}


@pytest.mark.parametrize(("atoms", "rows"), [(5, 6), (6, 6)])
def test_peaks_under_a_thousandth_of_the_tallest_are_not_listed(atoms, rows):
    # The heaviest peak has 0.0021 of the tallest for Cl5, and 0.00056 for Cl6.
    mz, heights = chlorine(atoms)
    table = match(mz, heights, f"[Cl{atoms}]+").to_pandas()
    assert table["mz"].tolist() == pytest.approx(mz[:rows], abs=1e-6)


def test_without_the_base_peak_heights_go_by_the_tallest_that_was_found():
    mz, heights = chlorine(4)
    table = match(mz[[0, 2]], 30 * heights[[0, 2]] * [1, 1.25], "[Cl4]+").to_pandas()
    np.testing.assert_allclose(table["intensity_ratio"][:3], [1, np.nan, 1.25])


def test_the_mirror_shows_a_nucleon_and_a_half_round_the_pattern():
    (light, heavy), (_, height) = chlorine(1, charge=2)
    mz = [light - 1.2, light - 0.76, light - 0.74, light, heavy, heavy + 0.74, heavy + 0.76]
    mirror = mirror_of(match(mz, [90, 1, 20, 200, 50, 600, 1], "Cl", charge=2))
    assert mirror.measured_mz.tolist() == mz[2:6]
    assert mirror.measured_height.tolist() == pytest.approx([0.1, 1, 0.25, 3])
    assert mirror.measured_status == ["unrelated", "found", "found", "unrelated"]
    assert mirror.expected_mz.tolist() == pytest.approx([light, heavy], abs=1e-6)
    assert mirror.expected_height.tolist() == pytest.approx([1, height])
    assert (mirror.expected_status, mirror.compositions) == (
        ["found"] * 2,
        ["monoisotopic", "37Cl1"],
    )


def test_the_mirror_marks_a_peak_that_the_candidate_cannot_explain():
    mz = 120 - ELECTRON + np.array([0, 1.003355, 1.5, 1.997])
    mirror = mirror_of(match(mz, [100, 11, 5, 30], "[C10]+"))
    assert mirror.measured_status == ["found", "found", "unrelated", "unexplained"]


def test_a_match_that_is_not_found_is_drawn_to_the_tallest_peak_in_view():
    result = match([132.0, 133.5, 200.0], [0.1, 0.4, 9], "Cs", adduct="[M]+")
    assert mirror_of(result).measured_height.tolist() == [0.25, 1]
    assert repr(result) == "<Match of [Cs]+: not found, score 0.000>"
    values = "not found, score 0.000\nNo peak is near m/z 132.9049."
    assert mirror_of(result).title == f"[Cs]⁺: {values}"
    assert mirror_of(result, as_written=True).title == f"Cs [M]⁺: {values}"


def test_a_match_shows_its_values_as_text_as_a_table_and_on_given_axes(partly_seen):
    from matplotlib.figure import Figure

    brief = f"mismatch, score {partly_seen.score:.3f}, evidence {partly_seen.evidence:.1f}"
    assert repr(partly_seen) == f"<Match of [Cl4]+: {brief}>"
    assert partly_seen._repr_html_().count("<tr>") == 6
    ax = Figure().add_subplot()
    assert partly_seen.plot(ax=ax) is ax and ax.has_data()


def test_a_pickled_match_keeps_all_that_it_shows(partly_seen):
    copy = pickle.loads(pickle.dumps(partly_seen))
    assert (repr(copy), copy.formula) == (repr(partly_seen), isopeak.Formula("Cl4"))
    np.testing.assert_equal(ranking_table([copy]), ranking_table([partly_seen]))
    np.testing.assert_equal(mirror_of(copy), mirror_of(partly_seen))


@pytest.mark.parametrize(
    ("score", "statuses", "verdict"),
    [
        (0.9, ["missing", "below noise"], "not found"),
        (0.49, ["found", "found"], "mismatch"),
        (0.5, ["found", "found"], "match"),
        (0.9, ["found", "below noise"], "mass only"),
    ],
)
def test_an_old_pickle_gets_its_verdict_from_its_score_and_peaks(score, statuses, verdict):
    old = isopeak.Match.__new__(isopeak.Match)
    old.__setstate__({"_score": score, "_name": "Cl+", "_table": {"status": statuses}})
    assert repr(old) == f"<Match of Cl+: {verdict}, score {score:.3f}>"


@pytest.mark.parametrize("charge", [1, 2])
@pytest.mark.parametrize(
    ("step", "height", "counts"),
    [
        (1.997, 0.19, True),
        (-1.997, 0.21, True),
        (1.997, 5.9, True),
        (1.997, 6.1, False),
        (1.9955 - 0.0006, 1, True),  # The tolerance is 0.00066 Da.
        (1.9955 - 0.0007, 1, False),
        (-1.9985 - 0.0006, 1, True),
        (-1.9985 - 0.0007, 1, False),
    ],
)
def test_a_peak_at_the_step_of_a_heavy_isotope_adds_to_the_total(charge, step, height, counts):
    mz = (molmass.ELEMENTS["Cs"].mass - charge * ELECTRON + np.array([0, step])) / charge
    result = match(mz, [50, 50 * height], "Cs", charge=charge)
    assert result.score == pytest.approx(2 / (2 + counts * height))
    assert result.verdict == ("mismatch" if counts and height > 0.2 else "mass only")


@pytest.mark.parametrize(("ppm", "score"), [(4, 1), (-7.5, 0.75), (12.5, 0.25), (15.5, 0)])
def test_the_score_falls_from_one_tolerance_to_three(ppm, score):
    mz = (molmass.ELEMENTS["Cs"].mass - ELECTRON) * (1 + 1e-6 * ppm)
    assert match([mz], [1.0], "Cs+").score == pytest.approx(score, abs=1e-3)


@pytest.mark.parametrize(
    ("resolution", "expected"),
    [(2100, []), (1900, ["5 ppm is too tight for this resolution, so 26 ppm was used."])],
)
def test_a_tolerance_that_is_widened_over_fivefold_is_told(resolution, expected):
    assert warnings_of(match, *chlorine(2), "[Cl2]+", resolution=resolution) == expected


@pytest.mark.parametrize(
    ("atoms", "off", "ppm", "skew", "is_told"),
    [
        (2, -40, 5, 1, True),
        (4, 90, 5, 1, True),
        (2, 8, 5, 1, True),
        (2, 4, 5, 1, False),
        (2, 350, 200, 1, True),
        (1, 40, 5, 1, False),  # Two peaks are too few to be sure.
        (4, 40, 5, 1.5, False),
    ],
)
def test_a_plain_pattern_beyond_the_tolerance_is_told_once(atoms, off, ppm, skew, is_told):
    mz, heights = chlorine(atoms)
    spectrum = mz + 1e-6 * off * mz[heights.argmax()], heights * skew ** np.arange(atoms + 1)
    ions = ["Cs+", f"[Cl{atoms}]+", f"[Cl{atoms}]+"]
    expected = (
        f"The pattern of [Cl{atoms}]+ is there, but {off:+} ppm off. Unless that is another "
        f"compound, {ppm} ppm is too tight."
    )
    assert (
        warnings_of(isopeak.rank, *spectrum, ions, resolution=1e5, ppm=ppm) == [expected] * is_told
    )


@pytest.mark.parametrize("window", [Window(0, 500), Window(0, 73)])
def test_the_tolerance_is_not_doubted_if_any_candidate_is_within_it(window):
    (mz, heights), (other_mz, other_heights) = chlorine(4), chlorine(2)
    spectrum = Spectrum(np.r_[other_mz, mz * 1.00004], np.r_[other_heights, heights])
    matches = compare(spectrum, [Candidate("[Cl2]+"), Candidate("[Cl4]+")], MEASUREMENT, window)
    assert [one.verdict for one in matches] == ["match", "not found"]


@pytest.mark.parametrize("others", [[], [Candidate("Cs+")]])
@pytest.mark.parametrize(
    ("window", "verdict", "reason"),
    [
        ((100, 147), "match", ""),
        ((100, 143), "mass only", "M+4, expected at 48%, cannot be checked: it is outside the"),
        ((141, 200), "mass only", "M, expected at 78%, cannot be checked: it is outside the"),
        ((145, 200), "not found", "Its base peak, at m/z 141.8719, is outside the scanned range."),
    ],
)
def test_peaks_outside_the_scanned_window_are_named_and_not_missing(
    others, window, verdict, reason
):
    mz, heights = chlorine(4)
    is_scanned = (window[0] < mz) & (mz < window[1])
    spectrum = Spectrum(np.r_[mz[is_scanned], 148.5], np.r_[heights[is_scanned], 1e-4])
    *_, result = compare(spectrum, [*others, Candidate("[Cl4]+")], MEASUREMENT, Window(*window))
    assert (result.to_pandas()["status"] != "not scanned").tolist() == is_scanned.tolist()
    assert result.score == pytest.approx(0 if verdict == "not found" else 1)
    assert result.verdict == verdict and result.reason.startswith(reason)


def test_a_neutral_candidate_and_a_profile_are_warned_of():
    steps = np.arange(-12, 13) / 6
    profile = molmass.ELEMENTS["Cs"].mass * (1 + steps / 1e5), 0.5 ** (4 * steps**2)
    assert warnings_of(match, *profile, "Cs") == [
        "Cs is neutral, and a spectrum shows ions. Give its adduct or its charge.",
        "This is profile data. It was centroided, to 1 peak.",
    ]


def test_a_later_change_to_the_arguments_does_not_reach_the_details():
    atoms, purity = {"13C": 1}, {"13C": 0.8}
    spectrum = np.array([12, 13.003355]) - ELECTRON, [1, 4]
    options = {"charge": 1, "purity": purity, "resolution": 1e5}
    results = [match(*spectrum, atoms, **options), *isopeak.rank(*spectrum, [atoms], **options)]
    atoms["13C"], purity["13C"] = 2, 0.5
    for result in results:
        assert result.to_pandas()["relative"].tolist() == pytest.approx([0.25, 1])


@pytest.mark.parametrize("one", ["Cl2", {"Cl": 2}, isopeak.Formula("Cl2")])
def test_one_molecule_is_no_list_of_candidates(one):
    with pytest.raises(TypeError, match="For one, use match"):
        isopeak.rank(*chlorine(2), one, resolution=1e5)


def test_a_lists_bad_rows_are_named_and_its_good_ones_kept():
    text = "name,formula,charge\nfirst,CH4,\nsecond,CCl4,\n,CBr4,\nfourth,C2H6,x\nlast,NH3,\n"
    usable, faults = usable_candidates(isopeak.read_molecules(io.StringIO(text)), None, ["M-H"])
    assert [(one.name, str(one.ion())) for one in usable] == [
        ("first", "[CH3]-"),
        ("last", "[H2N]-"),
    ]
    assert len(faults) == 3 and "'x'" in faults[0]
    assert [fault.split(":")[0] for fault in faults[1:]] == ["'second'", "'CBr4'"]
