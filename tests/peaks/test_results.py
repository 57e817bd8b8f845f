"""What patterns, batches and streams hold and show, on atoms whose numbers are round."""

import json
import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import isopeak
from isopeak.peaks import result, streaming, sums
from isopeak.peaks.display import html_table
from isopeak.runtime import memory

ROUND = {
    "isotopes": isopeak.IsotopeTable.named("nist").replace(
        {"C": {12: 0.75, 13: 0.25}, "N": {14: 0.8, 15: 0.2}}
    )
}
STEP, ELECTRON, N14, N15 = 1.00335483507, 0.000548579909, 14.00307400443, 15.00010889888
CLOSE = {"check_dtype": False, "check_exact": False, "rtol": 1e-9}


def cells_of(page):
    rows = re.findall("<tr>(.*?)</tr>", page)
    return [re.findall("<t[hd]>(.*?)</t[hd]>", row) for row in rows]


def test_a_patterns_table_has_every_column():
    peaks = isopeak.pattern("C2", k=3, charge=-2, order="mass", compositions=True, **ROUND)
    mass = 24 + STEP * np.arange(3) + 2 * ELECTRON
    expected = {
        "mass": mass,
        "mz": mass / 2,
        "probability": [9 / 16, 6 / 16, 1 / 16],
        "relative": [1, 6 / 9, 1 / 9],
        "composition": ["monoisotopic", "13C1", "13C2"],
        "12C": [2, 1, 0],
        "13C": [0, 1, 2],
    }
    pd.testing.assert_frame_equal(peaks.to_pandas(), pd.DataFrame(expected), **CLOSE)
    assert cells_of(peaks._repr_html_())[2] == [
        "25.004452",
        "12.502226",
        "0.375",
        "0.666667",
        "13C1",
    ]
    assert repr(peaks[0]) == "<Pattern of [C2]2-: 1 peak, coverage 0.5625>"
    merged = peaks.binned(1.0, centre=0.1)
    assert merged.isotopes is None and merged.layer_ends is None
    assert merged.mass == pytest.approx([24.2, 26.2])
    assert merged.probability == pytest.approx([15 / 16, 1 / 16])


def test_heights_are_relative_to_a_tallest_peak_that_is_not_shown(monkeypatch, tmp_path):
    peaks = isopeak.pattern("C59", coverage=1, order="mass", **ROUND)
    tallest = math.comb(59, 14) / 3**14
    expected = [math.comb(59, n) / 3**n / tallest for n in range(60)]
    shown = [float(row[-1]) for row in cells_of(peaks._repr_html_())[1:]]
    assert shown == pytest.approx(expected[:12], rel=1e-5)
    monkeypatch.setattr(result, "_ROWS_AT_ONCE", 7)
    peaks.write(tmp_path / "peaks.csv")
    assert pd.read_csv(tmp_path / "peaks.csv")["relative"].tolist() == pytest.approx(expected)


def test_peaks_too_rare_for_a_float_keep_their_ratios_across_chunks(monkeypatch):
    monkeypatch.setattr(result, "_ROWS_AT_ONCE", 1)
    tail = isopeak.pattern("C700", coverage=1, order="mass", **ROUND)[-2:]
    relative = [x for chunk in result.table_chunks(tail) for x in chunk["relative"]]
    assert relative == pytest.approx([1, 1 / 2100])
    batch = isopeak.patterns(["F", "C700", "F"], coverage=1, order="mass", **ROUND)
    assert batch.log_probability[-2:] == pytest.approx([700 * math.log(0.25), 0])


def test_a_written_pattern_says_how_it_was_made_even_if_it_is_empty(tmp_path):
    peaks = isopeak.pattern("Sn", min_probability=0.9, order="mass", isotopes="isospec")
    peaks.write(tmp_path / "peaks.json")
    written = json.dumps(json.loads((tmp_path / "peaks.json").read_text()))
    for fact in ('"formula": "Sn"', '"order": "mass"', '"isotopes": "isospec"'):
        assert fact in written
    peaks.write(tmp_path / "peaks.csv")
    assert (tmp_path / "peaks.csv").read_text().strip() == "mass,probability,relative"


@pytest.mark.parametrize(
    ("options", "which", "ends"),
    [
        ({"order": "probability"}, slice(None), [1, 2, 3, 4, 5, 6, 7]),
        ({"alpha": 2}, slice(None), [1, 2, 4, 7]),
        ({"alpha": math.inf}, slice(None), [1, 7]),
        ({"alpha": 2}, slice(1, 5), [1, 3, 4]),
        ({"alpha": 2}, [0, 4, -1], [1, 3]),
        ({"alpha": 2}, [0, 4, 4], [3]),
        ({"alpha": 2}, slice(None, None, -1), [7]),
        ({"order": "mass"}, [3, 1], [2]),
        ({"order": "mass"}, [1, -1], None),
        ({"order": "mass"}, slice(1, 4), None),
    ],
)
def test_chosen_peaks_keep_what_is_left_of_their_layers(options, which, ends):
    found = isopeak.pattern("Sn", k=7, **options)[which].layer_ends
    assert (None if found is None else found.tolist()) == ends


@pytest.mark.parametrize("which", [True, [[0, 1]], [0.0]])
def test_only_indices_and_masks_choose_peaks(which):
    with pytest.raises(TypeError, match="chosen by index, slice or mask"):
        isopeak.pattern("Cl", k=2)[which]


def test_a_mixture_keeps_its_name_and_has_no_formula():
    mixture = isopeak.mix([isopeak.pattern("Cl", k=2), isopeak.pattern("Br", k=2)])
    part = pickle.loads(pickle.dumps(mixture[:2]))
    assert "0.5 Cl + 0.5 Br" in repr(part)
    with pytest.raises(ValueError, match="no one formula"):
        _ = part.formula


@pytest.mark.parametrize("options", [{"analyzer": "tof"}, {"reference_mz": 200}])
def test_a_plot_refuses_an_instrument_with_no_resolution(options):
    with pytest.raises((ValueError, TypeError), match="resolution"):
        isopeak.pattern("Cl", k=2).plot(ax=Figure(), **options)


@pytest.mark.parametrize(("rows", "ending"), [(12, "</table>"), (13, "<p>and 1 more rows</p>")])
def test_a_notebook_shows_twelve_rows_and_counts_the_rest(rows, ending):
    columns = {"ppm_error": [-1.236] * rows, "x": [math.nan] * rows, "n": range(rows)}
    page = html_table("<a & b>", columns, rows)
    assert page.startswith("<div><p><b>a &amp; b</b>") and page.endswith(f"{ending}</div>")
    assert cells_of(page) == [list(columns), *(["-1.24", "", str(n)] for n in range(12))]


@pytest.fixture(scope="module")
def batch():
    molecules = pd.Series([{"N": 1}, "Xx", "C1"], index=["n", "bad", "c"])
    options = {"k": 2, "order": "mass", "compositions": True, "errors": "collect"}
    return isopeak.patterns(molecules, charge=[-2, 0, None], **options, **ROUND)


def test_a_batchs_table_has_every_column(batch):
    mass = np.array([N14 + 2 * ELECTRON, N15 + 2 * ELECTRON, 12, 12 + STEP])
    expected = {
        "molecule": [0, 0, 2, 2],
        "mass": mass,
        "mz": mass / [2, 2, np.nan, np.nan],
        "probability": [0.8, 0.2, 0.75, 0.25],
        "relative": [1, 1 / 4, 1, 1 / 3],
        "composition": ["monoisotopic", "15N1", "monoisotopic", "13C1"],
        "12C": [0, 0, 1, 0],
        "13C": [0, 0, 0, 1],
        "14N": [1, 0, 0, 0],
        "15N": [0, 1, 0, 0],
        "name": [*"nncc"],
        "formula": ["N", "N", "C1", "C1"],
        "adduct": "",
    }
    pd.testing.assert_frame_equal(batch.to_pandas(), pd.DataFrame(expected), **CLOSE)
    assert batch.mz == pytest.approx(mass / [2, 2, 1, 1])
    assert batch[::-1].to_pandas()["name"].tolist() == [*"ccnn"]


def test_a_batch_shows_each_molecule_or_its_fault(batch):
    assert repr(batch) == "<Patterns: 3 molecules, 4 peaks, 1 failed>"
    assert repr(batch[2:]) == "<Patterns: 1 molecules, 2 peaks>"
    headings, first, *_ = cells_of(batch._repr_html_())
    assert headings == ["molecule", "formula", "peaks", "coverage", "name"]
    assert first == ["0", "[N]2-", "2", "1", "n"]
    assert "no element Xx" in batch._repr_html_()
    assert batch[-3].formula == batch[0].formula
    for index in (3, -4):
        with pytest.raises(IndexError, match=f"no pattern {index} among 3"):
            batch[index]


def test_a_neutral_batch_has_no_mz_and_its_isotopes_go_in_hill_order():
    molecules = pd.Series(["BH3", "CF4"], index=pd.Index([7, 8], name="id"))
    found = isopeak.patterns(molecules, k=1, compositions=True).to_pandas()
    assert list(found)[:4] == ["molecule", "mass", "probability", "relative"]
    assert list(found)[5:-3] == ["12C", "13C", "1H", "2H", "10B", "11B", "19F"]
    found = isopeak.patterns(molecules, k=1, adduct=[None, "M+H"]).to_pandas()
    assert found["name"].tolist() == ["7", "8"] and found["adduct"].tolist() == ["", "M+H"]
    assert "name" not in isopeak.patterns(molecules.rename_axis(None), k=1).to_pandas()


@pytest.mark.parametrize("merging", [{"nominal": True}, {"resolution": 100}])
def test_a_batchs_merged_peaks_are_in_mass_order_unless_another_is_asked_for(merging):
    by_mass = [243, 405, 270, 90, 15, 1]
    for order, expected in [("layers", by_mass), ("probability", sorted(by_mass)[::-1])]:
        found = isopeak.patterns(["C5"], order=order, **merging, **ROUND)
        assert 1024 * found.probability == pytest.approx(expected)


def test_a_streams_chunks_grow_threefold_up_to_the_largest(monkeypatch):
    monkeypatch.setattr(streaming, "_LARGEST_CHUNK", 10_000)
    peaks = isopeak.stream("Sn20", k=25_000)
    assert list(map(len, peaks)) == [1024, 3072, 10_000, 10_000, 904]
    assert repr(peaks) == "<Stream of Sn20: 25,000 taken>" and "<table" not in peaks._repr_html_()


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: isopeak.pattern(k=1, **options),
        lambda **options: isopeak.count(k=1, **options),
        lambda **options: isopeak.centroids(resolution=1e3, **options),
        lambda **options: isopeak.profile(resolution=1e3, **options),
        isopeak.nominal,
        isopeak.stream,
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_function_warns_of_a_purity_for_a_label_that_is_not_there(call):
    purity = {"13C": 0.9, "15N": 0.9}
    call(molecule={"13C": 1, "15N": 1}, purity=purity)
    with pytest.warns(isopeak.IsopeakWarning, match="15N"):
        call(molecule="[13C]H4", purity=purity)


@pytest.mark.parametrize("function", [isopeak.centroids, isopeak.profile])
def test_a_resolution_of_none_is_refused(function):
    with pytest.raises((TypeError, ValueError), match="resolution"):
        function("CH4", resolution=None)


def test_top_sums_are_the_largest_alone_by_default_and_have_no_negative_zero():
    found = isopeak.top_sums([[-1, 2], [1, -5]], 3)
    assert found.tolist() == [3, 0, -3] and not np.signbit(found[1])


@pytest.mark.parametrize("sign", [1, -1])
def test_top_sums_refuses_what_is_too_large_on_either_side_of_zero(sign):
    assert isopeak.top_sums([[sign * 2**53]], 1).tolist() == [sign * 2**53]
    for arrays, words in [([[0, sign * (2**53 + 1)]], "round"), ([[0, sign * 5e307]] * 2, "Scale")]:
        with pytest.raises(ValueError, match=words):
            isopeak.top_sums(arrays, 1)


def test_top_sums_counts_the_memory_of_its_indices(monkeypatch):
    monkeypatch.setattr(sums, "Budget", lambda _: memory.Budget(1000))
    arrays = [[1, 2, 3], [1, 2, 3, 4]]
    assert len(isopeak.top_sums(arrays, 10**9)) == 12
    with pytest.raises(isopeak.TooManyPeaksError, match="Selecting 12 sums"):
        isopeak.top_sums(arrays, 10**9, return_indices=True)
    with pytest.raises(isopeak.TooManyPeaksError, match="Selecting 36 sums"):
        isopeak.top_sums([*arrays, [1, 2, 3]], 10**9)
