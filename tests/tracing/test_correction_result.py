"""Whole corrections, worked by hand with half of all carbon and a fifth of all nitrogen heavy."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import isopeak
from isopeak.errors import holding_warnings
from isopeak.spectra.tallest import Sticks
from isopeak.tracing import fitting, halving, table
from isopeak.tracing.result import stack_of

ROUND = isopeak.IsotopeTable.named("nist").replace(
    {"C": {12: 0.5, 13: 0.5}, "N": {14: 0.8, 15: 0.2}}
)
NAN = math.nan
CLOSE = {"check_dtype": False, "check_exact": False, "atol": 1e-9}
# Of CN, 100 unlabelled give 40, 10, 40 and 10. Then 20 of 15N give 10 and 10, 50 of 13C give 40
# and 10, and 30 have both.
AMOUNTS, AREAS = [[100, 20], [50, 30]], [[40, 20], [80, 60]]
BOTH = {"tracer": ("13C", "15N"), "resolution": math.inf, "isotopes": ROUND}


def corrected_table(text, **options):
    with holding_warnings():
        return isopeak.correct_table(io.StringIO(text), isotopes=ROUND, **options)


def test_the_table_of_a_correction_has_every_column():
    found = isopeak.correct("CN", [AREAS, [[0, 0], [0, 7]]], **BOTH)
    expected = {
        "sample": [0] * 4 + [1] * 4,
        "isotopologue": ["13C0 15N0", "13C0 15N1", "13C1 15N0", "13C1 15N1"] * 2,
        "13C": [0, 0, 1, 1] * 2,
        "15N": [0, 1, 0, 1] * 2,
        "area": [40, 20, 80, 60, 0, 0, 0, 7],
        "corrected_area": [100, 20, 50, 30, 0, 0, 0, 7],
        "fraction": [0.5, 0.1, 0.25, 0.15, 0, 0, 0, 1],
        "residual": [0] * 8,
        "enrichment_13C": [0.4] * 4 + [1] * 4,
        "enrichment_15N": [0.25] * 4 + [1] * 4,
    }
    pd.testing.assert_frame_equal(found.to_pandas(), pd.DataFrame(expected), **CLOSE)
    assert repr(found) == "<Correction for 13C and 15N: 2 samples>"


@pytest.mark.parametrize(
    ("areas", "headings", "first_row"),
    [
        ([30, 10], ["13C"], ["0"]),
        ([[30, 10]], ["sample", "13C"], ["0", "0"]),
    ],
)
def test_a_notebook_shows_areas_fractions_and_signed_residuals(areas, headings, first_row):
    # No amount of label lowers M+1, so the best fit is 20 and 20.
    page = isopeak.correct("C", areas, tracer="13C", isotopes=ROUND)._repr_html_()
    assert "<th>".join(["<tr>", *(f"{name}</th>" for name in [*headings, "area"])]) in page
    assert "".join(f"<td>{cell}</td>" for cell in [*first_row, 40, 1, 0.25]) in page
    assert "<td>1</td><td>0</td><td>0</td><td>-0.25</td></tr></table>" in page


def test_a_picture_stacks_each_samples_fractions():
    found = isopeak.correct("CN", [AREAS, np.zeros((2, 2))], **BOTH)
    stack = stack_of(found, "CN", ["x", "y"])
    np.testing.assert_allclose(stack.fractions, [[0.5, 0.1, 0.25, 0.15], [0] * 4])
    assert stack.species[0] == "unlabelled"
    assert [("C" in name, "N" in name) for name in stack.species[1:]] == [(0, 1), (1, 0), (1, 1)]
    ax = Figure().add_subplot()
    assert found.plot(ax=ax) is ax and ax.has_data()


@pytest.mark.parametrize(
    ("areas", "options", "cause"),
    [
        ([1, 1], {"analyzer": "tof"}, "need a resolution"),
        ([1, 1], {"reference_mz": 200}, "need a resolution"),
        ([1, math.inf], {}, r"areas\[1\] is inf"),
        ([], {}, r"the shape \(0,\)"),
        ([[[1, 1]]], {}, r"the shape \(1, 1, 2\)"),
        ([1, 1], {"purity": {"13C": 0.49}}, "At a purity of 0.49, 13C cannot"),
        (np.ones((2, 2)), {"tracer": ("13C", "15N")}, r"13C0 15N1 and 13C1 15N0 of CN"),
        # 1.66 * 26.003 / 5000 is 8.63 mDa.
        (np.ones((2, 2)), {"tracer": ("13C", "15N"), "resolution": 5000},
         "13C0 15N1 and 13C1 15N0 of CN apart: they differ by 6.32 mDa, and peaks within 8.63 "),
    ],
)  # fmt: skip
def test_what_cannot_be_corrected_is_refused_with_its_facts(areas, options, cause):
    with pytest.raises(ValueError, match=cause):
        isopeak.correct("CN", areas, **{"tracer": "13C", "isotopes": ROUND} | options)


def test_too_many_species_are_refused():
    with pytest.raises(ValueError, match="4,097 labelled species are more than the 4,096"):
        isopeak.correct("C4096", np.ones(4097), tracer="13C")


@pytest.mark.parametrize(
    ("molecule", "purity", "warnings"),
    [
        ("CF4", {"13C": 0.6}, []),
        ("C[15N]", {"15N": 0.1}, []),
        ("CF4", {"15N": 0.9}, ["15N is not a tracer here, so its purity changes nothing."]),
    ],
)
def test_only_a_purity_that_changes_nothing_draws_a_warning(molecule, purity, warnings):
    with holding_warnings() as given:
        isopeak.correct(molecule, [1, 1], tracer="13C", purity=purity, isotopes=ROUND)
    assert [warning for warning in given if "fits badly" not in warning] == warnings


@pytest.mark.parametrize(("second", "residual"), [(45, None), (38, 0.07), (0, 0.5)])
def test_a_compound_that_fits_badly_is_warned_of_and_marked(second, residual):
    with holding_warnings() as given:
        found = isopeak.correct("C", [[50, 60], [50, second]], tracer="13C", isotopes=ROUND)
    ax = found.plot()
    names = [label.get_text() for label in ax.get_xticklabels()]
    assert names == ["0", "1 *" if residual else "1"]
    assert len(given) == bool(residual) == ("fits badly" in ax.get_title())
    assert all(f"'C' fits badly, with a residual of up to {residual}" in one for one in given)


def test_an_unmeasured_sample_does_not_stop_the_later_ones():
    found = isopeak.correct("C", [[NAN, NAN], [0.5, 0.75]], tracer="13C", isotopes=ROUND)
    np.testing.assert_allclose(found.areas, [[NAN, NAN], [1, 0.25]])
    assert np.isnan(isopeak.correct("C", [NAN, NAN], tracer="13C").areas).all()


@pytest.mark.parametrize("at_once", [1, 4, 100])
def test_windows_sum_every_pair_of_stick_and_offset(monkeypatch, at_once):
    monkeypatch.setattr(fitting, "_WINDOWS_AT_ONCE", at_once)
    sticks = Sticks(np.array([0.0, 1, 2]), np.array([0.5, 0.3, 0.2]))
    offsets = Sticks(np.array([0.0, 0.9, 2.3]), np.array([0.7, 0.2, 0.1]))
    found = fitting.window_sums(sticks, offsets, np.array([1.0, 2.0]), 0.2)
    assert found == pytest.approx([0.3 * 0.7 + 0.5 * 0.2, 0.2 * 0.7 + 0.3 * 0.2])


@pytest.mark.parametrize(("most", "fits"), [(20, True), (19, False)])
def test_a_large_ion_is_parted_into_halves_of_like_size(monkeypatch, most, fits):
    # The elements have 10, 6, 3 and 2 isotopologues, so the best halves have 20 and 18.
    monkeypatch.setattr(halving, "_MOST_LISTED_WHOLE", 359)
    monkeypatch.setattr(halving, "_MOST_IN_A_HALF", most)
    arguments = "Cl9Br5N2C", [NAN, 1]
    options = {"tracer": "13C", "resolution": math.inf, "isotopes": ROUND}
    if fits:
        share = 0.7576**9 * 0.5069**5 * 0.8**2
        assert isopeak.correct(*arguments, **options).areas[1] == pytest.approx(1 / share)
    else:
        with pytest.raises(ValueError, match="too many isotopologues"):
            isopeak.correct(*arguments, **options)


@pytest.mark.parametrize("rows_at_once", [1, 3, 100])
def test_a_tracer_that_a_compound_lacks_counts_zero_and_has_no_enrichment(
    monkeypatch, rows_at_once
):
    monkeypatch.setattr(table, "_ROWS_AT_ONCE", rows_at_once)
    text = "compound,formula,isotope,s,t\na,C,13C0,5,1\na,C,13C1,35,1\n"
    text += "b,N,15N0,8,0\nb,N,15N1,12,3\n"
    found = corrected_table(text, purity={"13C": 1, "15N": 1})
    expected = {
        "sample": [*"ssttsstt"],
        "compound": [*"aaaabbbb"],
        "formula": [*"CCCCNNNN"],
        "adduct": "",
        "isotopologue": ["13C0 15N0", "13C1 15N0"] * 2 + ["13C0 15N0", "13C0 15N1"] * 2,
        "13C": [0, 1, 0, 1, 0, 0, 0, 0],
        "15N": [0, 0, 0, 0, 0, 1, 0, 1],
        "area": [5, 35, 1, 1, 8, 12, 0, 3],
        "corrected_area": [10, 30, 2, 0, 10, 10, 0, 3],
        "fraction": [0.25, 0.75, 1, 0, 0.5, 0.5, 0, 1],
        "residual": 0,
        "enrichment_13C": [0.75, 0.75, 0, 0] + [NAN] * 4,
        "enrichment_15N": [NAN] * 4 + [0.5, 0.5, 1, 1],
    }
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected), **CLOSE)


def test_each_sample_is_corrected_at_its_own_resolution_and_keeps_its_place():
    # At 1,000, the 15N of an unlabelled CN falls on 13C. At a million it does not.
    low, high = ("1000", 40, 50 + 16), ("1e6", 40, 40 + 16)
    rows = [
        f"{sample},a,CN,13C{labels},{scale * area},{resolution}\n"
        for sample, scale, (resolution, *areas) in zip(
            "wxyz", [1, 2, 3, 4], [low, high, high, low], strict=True
        )
        for labels, area in enumerate(areas)
    ]
    found = corrected_table("sample,compound,formula,isotope,area,resolution\n" + "".join(rows))
    assert found["area"].tolist() == [40, 66, 80, 112, 120, 168, 160, 264]
    assert found["corrected_area"].tolist() == pytest.approx([100, 20, 200, 40, 300, 60, 400, 80])


def test_a_sample_with_no_resolution_has_the_others_only_if_those_agree():
    text = "sample,compound,formula,isotope,area,resolution\n"
    text += "x,a,C,13C1,1,1e5\ny,a,C,13C1,2,\nz,a,C,13C1,3,1e5\n"
    text += "x,b,C,13C1,1,1e5\ny,b,C,13C1,2,\nz,b,C,13C1,3,2e5\n"
    with pytest.warns(UserWarning, match="Line 6, 'b' is left out: It has no resolution in 'y'"):
        found = isopeak.correct_table(io.StringIO(text))
    assert found["corrected_area"].tolist() == pytest.approx([0, 1, 0, 2, 0, 3])


def test_the_command_numbers_a_bad_compound_from_one(command):
    text = "compound,formula,adduct,isotope,s\na,C,,13C0,1\na,C,,13C1,1\nb,CXx,M+H,13C0,1\n"
    command("correct", "-", "-o", "out.csv", input=text)
    reported = pd.read_csv("out.csv.errors.csv").iloc[0].tolist()
    assert reported[:5] == [2, 4, "b", "CXx", "M+H"]
