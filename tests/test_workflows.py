"""Each command's table comes from public names too."""

import io
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import isopeak

LIST = "name;Molecule Formula;adduct\ncaffeine;C8H10N4O2;[M+H]+\ntypo;C6Xx;\nurea;CH4N2O;\n"
CLUSTER = "128.0620 6280\n129.0688 3370\n130.0730 325\n131.0764 14\n"
TRACER = (
    "Compound,Molecule Formula,IsotopeLabel,Z,Formula1\n"
    "urea,CH4N2O,C12 PARENT,900,500\nurea,CH4N2O,C13-label-1,400,700\n"
)


@pytest.fixture
def files(command):
    for name, text in {"list.csv": LIST, "cluster.txt": CLUSTER, "tracer.csv": TRACER}.items():
        Path(name).write_text(text)


def printed(result):
    assert result.exit_code == 0, result.output
    table = pd.read_csv(io.StringIO(result.stdout), sep="\t")
    return table.fillna({"adduct": "", "note": ""})


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-12)


@pytest.mark.parametrize("name", ["peaks.csv", "peaks.msp", "peaks.parquet"])
def test_write_patterns_writes_what_batch_does(command, files, name):
    assert command("batch", "list.csv", "--adduct", "M+Na", "-o", name).exit_code == 1
    counts = isopeak.write_patterns("list.csv", f"own_{name}", adduct="M+Na")
    assert counts == (2, 40, 1)
    assert Path(f"own_{name}").read_bytes() == Path(name).read_bytes()
    assert Path(f"own_{name}.errors.csv").read_text() == Path(f"{name}.errors.csv").read_text()


def test_a_pattern_writes_what_peaks_does(command):
    assert command("peaks", "CH3Cl", "-k", "4", "--compositions", "-o", "a.csv").exit_code == 0
    isopeak.pattern("CH3Cl", k=4, order="probability", compositions=True).write("b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


def test_rank_gives_the_table_of_match(command, files):
    rivals = ["C9H4O", "C10H8"]
    table = printed(
        command("match", "cluster.txt", *rivals, "--adduct", "[M]+", "--resolution", "5k")
    )
    ranking = isopeak.rank(
        *isopeak.read_spectrum("cluster.txt"), rivals, adduct="[M]+", resolution=5e3
    )
    assert isinstance(ranking, list)
    assert_same(ranking.to_pandas(), table)
    assert "C9H4O" in ranking._repr_html_()
    assert [match.score for match in pickle.loads(pickle.dumps(ranking))] == pytest.approx(
        table["score"]
    )


def test_a_mixture_gives_the_table_of_unmix(command, files):
    adducts = ["--adduct", "[M]+", "--adduct", "M+H"]
    table = printed(command("unmix", "cluster.txt", "C10H8", *adducts, "--resolution", "5k"))
    species = isopeak.read_molecules(["C10H8"])
    mz, intensity = isopeak.read_spectrum("cluster.txt")
    mixture = isopeak.unmix(mz, intensity, species, adduct=adducts[1::2], resolution=5e3)
    assert_same(mixture.to_pandas(), table)


def test_correct_table_gives_the_table_of_correct_from_any_source(command, files):
    table = printed(command("correct", "tracer.csv", "--purity", "99%"))
    assert list(table["sample"]) == ["Z", "Z", "Formula1", "Formula1"]
    with open("tracer.csv") as text, open("tracer.csv", "rb") as binary:
        for source in (Path("tracer.csv"), text, binary, pd.read_csv("tracer.csv")):
            assert_same(isopeak.correct_table(source, purity={"13C": 0.99}), table)
    single = isopeak.correct("CH4N2O", [[900, 400], [500, 700]], tracer="13C", purity={"13C": 0.99})
    assert_same(single.to_pandas().iloc[:, 1:], table.iloc[:, 4:])
    assert len(single.plot().patches) == 4


def test_a_bad_compound_is_left_out_with_a_warning():
    text = TRACER + "typo,Xx,C12 PARENT,1,1\n"
    with pytest.warns(isopeak.IsopeakWarning, match="Line 4, 'typo' is left out: There is no el"):
        assert set(isopeak.correct_table(io.StringIO(text))["compound"]) == {"urea"}


def test_a_list_brings_its_names_adducts_and_bad_rows(files):
    with open("list.csv") as file:
        molecules = isopeak.read_molecules(file)
    table = molecules.to_pandas()
    assert list(table["name"]) == ["caffeine", "typo", "urea"]
    assert list(table["charge"]) == [1, 0, 0]
    assert [error[:22] for error in table["error"]] == ["", "There is no element Xx", ""]
    with pytest.raises(isopeak.FormulaError, match="no element Xx"):
        isopeak.envelopes(molecules, 3)
    peaks = isopeak.patterns(molecules, k=1, adduct=["M+H", "M+Na"], errors="collect").to_pandas()
    assert peaks[["name", "formula", "adduct"]].to_numpy().tolist() == [
        ["caffeine", "C8H10N4O2", "[M+H]+"],
        ["urea", "CH4N2O", "M+H"],
        ["urea", "CH4N2O", "M+Na"],
    ]
    assert peaks["mz"].round(4).tolist() == [195.0877, 61.0396, 83.0216]


@pytest.mark.parametrize(
    "molecules",
    [
        lambda names: pd.Series(["H2O", "CH4"], names),
        lambda names: pd.DataFrame({"H": [2, 4], "O": [1, 0], "C": [0, 1]}, names),
        lambda names: isopeak.read_molecules(pd.DataFrame({"formula": ["H2O", "CH4"]}, names)),
    ],
)
def test_an_index_gives_the_names(molecules):
    table = isopeak.patterns(molecules(["water", "methane"]), k=1)[::-1].to_pandas()
    assert table[["name", "formula"]].to_numpy().tolist() == [["methane", "CH4"], ["water", "H2O"]]


def test_each_front_end_words_a_remedy_in_its_own_way(command):
    Path("two.csv").write_text("formula,ion formula\nH2O,H3O\n")
    with pytest.raises(ValueError, match=r'formula\. Choose with columns=\{"formula": \.\.\.\}'):
        isopeak.read_molecules("two.csv")
    assert "formula. Choose with --formula-column." in command("batch", "two.csv").stderr
    chosen = isopeak.read_molecules("two.csv", columns={"formula": "ion formula"})
    assert list(chosen.to_pandas()["formula"]) == ["H3O"]


def test_every_flag_for_a_number_takes_its_suffixes(command):
    words = ["spectrum", "--averagine", "--analyzer", "orbitrap"]
    short = command(*words, "2k", "--resolution", "60k", "--reference-mz", "0.2k")
    assert_same(
        printed(short), printed(command(*words, 2000, "--resolution", 6e4, "--reference-mz", 200))
    )


def test_masked_points_are_left_out():
    mz = np.ma.array([128.062, 129.0654, 129.5, np.nan], mask=[0, 0, 1, 1])
    assert isopeak.distance((mz, [100, 11, 1e6, 1]), (mz.data[:2], [100, 11])) == 0


def test_a_match_keeps_the_purity_that_it_was_given():
    purity = {"13C": 0.9}
    peaks = isopeak.centroids("[13C]6H13O6+", purity=purity, resolution=3e4)
    match = isopeak.match(peaks.mz, peaks.relative, "[13C]6H13O6+", purity=purity, resolution=3e4)
    purity["13C"] = 1.0
    assert match.to_pandas()["mz"].min() < peaks.mz[peaks.relative.argmax()] - 1.9


def test_nominal_with_no_limit_stops_where_centroids_do():
    assert len(isopeak.nominal("C100")) == len(isopeak.nominal("C100", min_relative=1e-4)) == 8


def test_warnings_can_be_filtered_by_their_category():
    with warnings.catch_warnings():
        warnings.simplefilter("error", isopeak.IsopeakWarning)
        with pytest.raises(isopeak.IsopeakWarning, match="missing value"):
            isopeak.Formula("NaN")


@pytest.mark.parametrize(
    "text",
    [
        "id,formula,isotopologue,s\n1,CH4N2O,0,900\n2,CH4N2O,1,400\n",
        "Ion Formula,Formula,isotopologue,s\nC9H5N2O,CH4N2O,0,900\nC9H5N2O,CH4N2O,1,400\n",
    ],
)
def test_a_tracer_table_is_not_misled_by_a_lookalike_heading(text):
    with pytest.warns(isopeak.IsopeakWarning, match="not taken for a sample"):
        table = isopeak.correct_table(io.StringIO(text), tracer="13C")
    assert table[["compound", "formula"]].to_numpy().tolist() == [["CH4N2O", "CH4N2O"]] * 2


def test_a_frames_blank_rows_are_skipped_and_its_named_index_is_read():
    frame = pd.read_csv(io.StringIO(TRACER + ",,,,\n"))
    assert len(isopeak.read_molecules(frame.iloc[:, :2]).to_pandas()) == 2
    assert set(isopeak.correct_table(frame.set_index("Compound"))["compound"]) == {"urea"}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: isopeak.read_molecules({"C": [6]}), "not dict"),
        (lambda: isopeak.read_molecules(["CH4"], columns=["formula"]), "must be a mapping"),
        (lambda: isopeak.write_patterns(["CH4"], io.StringIO()), '"wb" mode'),
        (lambda: isopeak.correct_table(io.StringIO(TRACER), purity=0.99), "must be a mapping"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, words):
    with pytest.raises(TypeError, match=words):
        call()
