"""Which scan of a file is matched, which peak `--mz` means, and what the user is told."""

import io
import warnings

import molmass
import numpy as np
import pytest

import isopeak
from isopeak.matching.by_mz import FormulaSearch, peak_of_search, typed_mz
from isopeak.matching.candidates import Candidate
from isopeak.matching.files import rank_in_file
from isopeak.measured.measurement import checked_measurement
from isopeak.measured.scan_choice import ScanChoice, typed_time_range
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.tabular.inputs import Source

ELECTRON = 0.000548580
SETTINGS = {"resolution": 1e5, "analyzer": None, "reference_mz": None, "ppm": 5.0}
SETTINGS |= {"isotopes": "nist", "purity": None}


def mz_of(formula, charge=1):
    return (molmass.Formula(formula).monoisotopic_mass - charge * ELECTRON) / (abs(charge) or 1)


CAESIUM, IODIDE = mz_of("Cs"), mz_of("I", -1)


def scan(peaks, **parameters):
    lines = [f"{name.upper()}={value}" for name, value in parameters.items()]
    lines += [f"{mz:.7f} {height:.9g}" for mz, height in sorted(peaks)]
    return "\n".join(["BEGIN IONS", *lines, "END IONS\n"])


def profile(top, resolution=20_000):
    steps = np.arange(-12, 13) / 6
    return list(zip(CAESIUM * (1 + steps / resolution), top * 0.5 ** (4 * steps**2), strict=True))


def ranked(scans, ions=(), searches=(), rt=None, number=None, **settings):
    """Return the ranking's table, and the notes."""
    listener, notes = Audience(), []
    listener.note = notes.append
    source = Source(io.BytesIO("".join(scans).encode()), "run.mgf")
    choice = ScanChoice(number, rt and typed_time_range(rt))
    with reporting_to(listener):
        ranking, _ = rank_in_file(
            source,
            list(map(Candidate, ions)),
            list(searches),
            choice,
            checked_measurement(SETTINGS | settings),
        )
    return ranking.to_pandas(), notes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("450-500", (450, 500, False)),
        ("450 – 500 S", (450, 500, False)),
        ("7.5:8.25min", (450, 495, False)),
        ("5-5", (5, 5, False)),
        ("100", (100, 100, True)),
        ("2min", (120, 120, True)),
    ],
)
def test_a_time_is_read_in_seconds(text, expected):
    assert typed_time_range(text) == expected


@pytest.mark.parametrize("text", ["500-450", "5h", "-5", ""])
def test_a_backward_or_unreadable_time_is_refused(text):
    with pytest.raises(ValueError, match=f"^{text!r} is not a range"):
        typed_time_range(text)


@pytest.mark.parametrize("text", ["0", "-3", "1e999", "abc", "1,234", "nan"])
def test_an_mz_is_a_positive_finite_number(text):
    with pytest.raises(ValueError, match=f"^{text!r} is no m/z"):
        typed_mz(text)


def test_an_mz_keeps_its_last_zeros():
    assert typed_mz(" 0.500 ") == "0.500"


@pytest.mark.parametrize(
    ("search", "expected"),
    [
        (("200.10", "C H", "M-2H", None), (200.1, 0.0006003 + 0.01, -2)),
        (("200", "C H", None, 3), (200, 0.0006 + 0.5, 3)),
        (("200.0000", None, None, None), (200, 0.0006 + 0.0001, 0)),
    ],
)
def test_a_typed_mz_is_as_exact_as_its_last_place(search, expected):
    assert peak_of_search(FormulaSearch(*search), 3.0) == pytest.approx(expected)


def test_of_scans_with_no_times_each_ion_takes_its_tallest_of_its_polarity_within_reach():
    rows = [  # The polarity, the error in ppm, and the heights of Cs+ and I-.
        ("+", 0, 0.2, 90), ("+", 4.5, 0.7, 1), ("+", 7.6, 50, 1), ("+", -7.6, 50, 1),
        ("-", 0, 90, 0.3), ("-", -4.5, 1, 0.6), ("+", 0, 0.4, 1), ("-", 0, 1, 0.5),
    ]  # fmt: skip
    scans = [
        scan(
            [(CAESIUM * (1 + 1e-6 * ppm), caesium), (IODIDE * (1 + 1e-6 * ppm), iodide)],
            ionmode=sign, scans=place + 11,
        )
        for place, (sign, ppm, caesium, iodide) in enumerate(rows)
    ]  # fmt: skip
    table, notes = ranked([scan([], scans=1), *scans], ["Au+", "Cs+", "I-"])
    table = table.set_index("formula").loc[["Cs+", "I-", "Au+"]]
    assert table["scan"].tolist() == ["12", "16", ""]
    np.testing.assert_allclose(table["ppm_error"], [4.5, -4.5, np.nan], atol=0.01)
    assert table["verdict"].tolist() == ["mass only", "mass only", "not found"]
    assert table["note"]["Cs+"].endswith("no chromatographic peak, so the tallest scan was taken.")
    assert table["note"]["Au+"] == "It is outside the run's range of m/z."
    assert notes == ["run.mgf: 9 full scans."]


def elution(seconds):
    tops = {40: 1000, 60: 100, 77: 0.5, 140: 5000}
    return sum(top * 0.5 ** ((seconds - apex) / 2) ** 2 for apex, top in tops.items()) + 1e-9


@pytest.mark.parametrize(
    ("rt", "apex", "searched"),
    [
        (None, 140, 121),
        ("30-100", 40, 71),
        ("43-58", 43, 16),
        ("50-58", 58, 9),
        ("49", 40, 121),
        ("51", 60, 121),
        ("76", 60, 121),  # The blip at 77 is under 1% of its neighbour.
        ("109", np.nan, 121),
    ],
)
def test_a_range_takes_the_tallest_peak_and_a_time_the_nearest(rt, apex, searched):
    scans = [scan([(CAESIUM, elution(t))], rtinseconds=t) for t in range(150, 29, -1)]
    table, notes = ranked(scans, ["Cs+", "Au+"], rt=rt)
    np.testing.assert_array_equal(table["retention_time"], [apex, np.nan])
    assert notes == [f"run.mgf: {searched} full scans."]


def test_scans_of_the_other_polarity_make_no_gaps_in_a_chromatogram():
    scans = [
        scan([(CAESIUM, elution(n / 2))], rtinseconds=n / 2, ionmode="+-"[n % 2])
        for n in range(60, 140)
    ]
    table, _ = ranked(scans, ["Cs+", "I-"], rt="55")
    np.testing.assert_array_equal(table["retention_time"], [60, np.nan])


@pytest.mark.parametrize(
    ("parameters", "options", "words"),
    [
        ({"rtinseconds": 5}, {"rt": "1-9", "number": "1"}, "only one of a scan and a range"),
        ({}, {"rt": "1-9"}, "needs retention times"),
        ({"rtinseconds": 5}, {"rt": "6-9"}, "no MS1 scan of this polarity within that range"),
        ({"ionmode": "-"}, {}, r"no MS1 scan of this polarity\."),
        ({"rtinseconds": 5}, {"rt": "36"}, "no MS1 scan of this polarity within that range"),
    ],
)
def test_a_run_that_cannot_be_searched_says_why(parameters, options, words):
    with pytest.raises(ValueError, match=words):
        ranked([scan([], **parameters)] * 2, ["Cs+"], **options)


@pytest.mark.parametrize(
    ("parameters", "ions", "polarity"),
    [
        ({"ionmode": "+"}, ["Cs+"], None),
        ({"ionmode": "-"}, ["I-"], None),
        ({}, ["Cs+", "I-"], None),
        ({"ionmode": "+"}, ["Cs+", "I-"], "positive"),
        ({"ionmode": "-"}, ["Cs+"], "negative"),
    ],
)
def test_a_single_scan_of_the_wrong_polarity_is_used_with_a_warning(parameters, ions, polarity):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        table, notes = ranked([scan([(IODIDE, 1), (CAESIUM, 2)], scans=7, **parameters)], ions)
    expected = [f"run.mgf, scan 7 is {polarity}, and a candidate is not."] if polarity else []
    assert [str(warning.message) for warning in told] == expected
    assert notes == ["run.mgf, scan 7: 2 peaks, m/z 126.9050 to 132.9049"]
    assert set(table["verdict"]) == {"mass only"} and "scan" not in table


def test_profile_scans_are_counted_and_their_resolution_is_measured_once():
    scans = [scan(profile(5)), scan([(CAESIUM, 7)]), scan(profile(9))]
    table, notes = ranked(scans, ["Cs+"], resolution=None)
    assert table["scan"].tolist() == ["#3"]
    assert notes == [
        "run.mgf: 3 full scans, 2 of them profiles that were centroided.",
        "Note: run.mgf has a resolution of 20,000.",
    ]
    assert ranked(scans, ["Cs+"], number="#3", resolution=2e4)[1] == [
        "run.mgf, scan 3: 1 peak, m/z 132.9049 to 132.9049",
        "Note: this is profile data. Its 25 points were centroided.",
    ]


@pytest.mark.parametrize(
    ("formula", "tall", "charge", "elements", "height", "is_found"),
    [
        ("Br2", "[79Br][81Br]", 1, "Br", 0.31, True),
        ("Br2", "[79Br][81Br]", 1, "Br", 0.29, False),
        ("Br2", "[79Br][81Br]", -2, "Br", 50, True),
        ("C4Br10", "[79Br]5[81Br]5C4", 1, "C Br", 50, True),
        ("Br12C5", "[79Br]6[81Br]6C5", 1, "C Br", 50, False),  # 12 nucleons above.
        ("Sn", "[116Sn]", 1, "Sn", 50, True),
        ("B", "[10B]", 1, "B", 50, True),
        ("C10", "[13C]C9", 2, "C", 50, True),  # It has 10.8% of the tallest.
        ("C9", "[13C]C8", 2, "C", 50, False),
    ],
)
def test_the_monoisotopic_peak_may_be_a_neighbour(
    formula, tall, charge, elements, height, is_found
):
    mz = mz_of(tall, charge)
    scans = [scan([(mz, 100), (mz_of(formula, charge), height)])]
    search = FormulaSearch(f"{mz:.3f}", elements, None, charge)
    if is_found:
        table, notes = ranked(scans, searches=[search])
        assert table["formula"].tolist() == [formula]
        assert notes[1:] == [
            f"m/z {mz:.5f}: 0 formulas, and 1 in which it is not the monoisotopic peak"
        ]
    else:
        with pytest.raises(ValueError, match="No formula fits"):
            ranked(scans, searches=[search])


@pytest.mark.parametrize("charge", [1, 2])
@pytest.mark.parametrize(("edge", "outwards"), [(0.9963, -1), (1.0034, 1)])
@pytest.mark.parametrize(("ppm", "count"), [(9, 2), (11, 1)])
def test_a_neighbour_lies_a_step_from_10b_to_13c_away_within_twice_the_tolerance(
    charge, edge, outwards, ppm, count
):
    lightest = mz_of("Br2", charge)
    mz = (lightest + 2 * edge / charge) * (1 + 1e-6 * outwards * ppm)
    search = FormulaSearch(f"{mz:.4f}", "Br", None, charge)
    table, _ = ranked([scan([(lightest, 50), (mz, 100)])], ["Cs+"], [search])
    assert len(table) == count


def test_an_mz_means_the_tallest_peak_within_its_rounding():
    benzene, pyridine = mz_of("C6H7"), mz_of("C5H5N")
    scans = [scan([(pyridine, 0.3), (benzene, 0.2), (79.6, 90)])]

    def found(text, adduct):
        table, notes = ranked(scans, searches=[FormulaSearch(text, "C H N", adduct, 1)])
        return table["formula"].tolist(), notes[1:]

    assert found("79", None) == (["C5H5N"], [f"m/z {pyridine:.5f}: 1 formula"])
    assert found("79.054", "M+H") == (["C6H6"], [f"m/z {benzene:.5f} as M+H: 1 formula"])
    with pytest.raises(ValueError, match=r"no peak within 0\.0014 of m/z 79\.056\."):
        found("79.056", None)


def test_a_formula_that_is_listed_or_found_twice_gets_one_row():
    scans = [scan([(mz_of("C6H6"), 1), (mz_of("C5H5N"), 1)])]
    searches = [FormulaSearch(mz, "C H N", None, 1) for mz in ("78.046", "79.042", "79.04")]
    with pytest.warns(isopeak.IsopeakWarning, match="neutral"):
        table, _ = ranked(scans, ["C6H6"], searches)
    assert sorted(table["formula"]) == ["C5H5N", "C6H6"]


def test_an_adduct_that_no_scan_shows_does_not_end_the_search_of_another():
    scans = [scan([(mz_of("C6H7"), height)], ionmode="+") for height in (1, 2)]
    searches = [FormulaSearch("79.054", "C H", adduct, None) for adduct in ("M-H", "M+H")]
    table, _ = ranked(scans, searches=searches)
    assert table[["formula", "adduct", "scan"]].to_numpy().tolist() == [["C6H6", "M+H", "#2"]]
    with pytest.raises(ValueError, match="no peak within"):
        ranked(scans, searches=[search._replace(mz="80.054") for search in searches])


def test_a_search_that_is_too_wide_fails_before_the_file_is_read():
    with pytest.raises(ValueError, match="too wide"):
        ranked(["BEGIN IONS\n"], searches=[FormulaSearch("1e15", "C H N O S P", None, 1)])
