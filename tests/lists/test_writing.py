"""`write_patterns`: its defaults, counts, libraries, progress and data sets."""

import io
import json
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from pyteomics import mgf
from pyteomics.mass import calculate_mass

import isopeak
from isopeak import IsopeakError, IsopeakWarning, read_molecules, write_patterns
from isopeak.errors import holding_warnings
from isopeak.lists import cluster, job, molecules
from isopeak.runtime.audience import Audience, reporting_to

PROTON = 1.007276467


class Listener(Audience):
    shows_bad_rows = True

    def __init__(self):
        self.notes, self.bad_rows, self.shares = [], [], []
        self.note, self.bad_row = self.notes.append, self.bad_rows.append

    def shows_progress(self):
        return True

    @contextmanager
    def progress(self, label):
        yield self.shares.append


@pytest.fixture(autouse=True)
def heard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with reporting_to(listener := Listener()):
        yield listener


def read(text, **options):
    return read_molecules(io.StringIO(text), **options)


def table_of(source, **options):
    write_patterns(source, "out.csv", **options)
    return pd.read_csv("out.csv", keep_default_na=False)


def test_the_defaults_are_twenty_peaks_by_height_or_merged_peaks_by_mass():
    top = table_of(["C60H99Br2N9O9"])
    assert len(top) == 20 and top["probability"].is_monotonic_decreasing
    # Beside the tallest, the isotopologues of C10 have 0.11, 5.3e-3, 1.5e-4 and 2.9e-6.
    assert table_of(["C10"], nominal=True)["mass"].round().tolist() == [120, 121, 122, 123]
    assert table_of(["Br2"], resolution=1000)["mass"].round().tolist() == [158, 160, 162]


def test_bad_rows_are_counted_and_told_in_order_whatever_step_fails(heard):
    text = "name,formula,adduct\na,Xx,M+H\nb,CH4,\nc,NA,M+K\nd,Sn,\ne,N2,M+H|M+K\n"
    assert write_patterns(read(text), "out.csv", min_probability=0.5) == (3, 3, 3)
    assert [row[:5] for row in heard.bad_rows] == [
        (1, 2, "a", "Xx", "M+H"), (3, 4, "c", "NA", "M+K"), (4, 5, "d", "Sn", ""),
    ]  # fmt: skip
    assert heard.bad_rows[2].cause == "No peak is as probable as the limit asks."
    assert pd.read_csv("out.csv", keep_default_na=False).iloc[:, :4].values.tolist() == [
        [2, "b", "CH4", ""], [5, "e", "N2", "M+H"], [5, "e", "N2", "M+K"],
    ]  # fmt: skip


def test_bad_rows_draw_a_warning_only_if_nobody_has_seen_them(heard):
    with holding_warnings() as warnings:
        write_patterns(["CH4", "Xx", "Xx", "Xx"], "out.csv")
        heard.shows_bad_rows = False
        write_patterns(["CH4"], "out.csv")
        write_patterns(["CH4", "Xx"], "out.csv")
        write_patterns(["Xx", "Xx"], io.BytesIO())
    assert list(warnings) == [
        "1 row of the list gave no peaks. They are listed in out.csv.errors.csv.",
        "2 rows of the list gave no peaks.",
    ]


def test_only_a_list_with_no_good_row_leaves_the_earlier_output():
    Path("out.csv").write_text("earlier")
    assert write_patterns(["Xx"], "out.csv") == (0, 0, 1)
    assert Path("out.csv").read_text() == "earlier"
    assert list(table_of([]).columns[:4]) == ["row", "name", "formula", "adduct"]


def test_progress_goes_by_rows_or_for_a_long_list_by_bytes(heard, monkeypatch):
    monkeypatch.setattr(job, "_RECORDS_AT_ONCE", 2)
    listed = read("formula\nCH4\nN2\nO2\nCO\nH2")
    assert table_of(listed, k=2)["row"].tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert heard.shares == [2 / 5, 4 / 5, 1]
    monkeypatch.setattr(molecules, "_MOST_ROWS_COUNTED", 5)
    table_of(listed)
    assert heard.shares[3:] == [1, 1, 1]


def test_many_peaks_keep_their_rows_when_they_are_written_in_groups():
    listed, tables = ["Sn9", "Xx", "Sn12", "Sn10", "Xx", "Sn11", "CH4"], []
    counts = write_patterns(listed, lambda table: tables.extend(table.chunks), k=70_000)
    rows = pd.concat(pd.Series(chunk["row"]) for chunk in tables).value_counts(sort=False)
    # Nine atoms of ten isotopes have C(18, 9) isotopologues, and methane has 2 * 5.
    assert rows.to_dict() == {1: 48_620, 3: 70_000, 4: 70_000, 6: 70_000, 7: 10}
    assert counts == (5, 258_630, 2) and len(tables) > 1


@pytest.mark.parametrize(
    ("text", "options", "sequences"),
    [
        ("sequence\nACK", {}, None),
        ("name,formula\na,CH4", {}, None),
        ("name,sequence\na,ACK", {}, ["ACK"]),
        ("sequence,mods\nACK,C2(Methyl)", {}, ["AC[Methyl]K"]),
        ("sequence\nACK", {"fixed": "Methyl@C"}, ["AC[Methyl]K"]),
    ],
)
def test_sequences_have_a_column_if_the_names_do_not_say_them(text, options, sequences):
    assert table_of(read(text, **options), k=1).to_dict("list").get("sequence") == sequences


@pytest.mark.parametrize("merging", [{"nominal": True}, {"resolution": 1000}])
def test_merged_peaks_name_their_isotopologues_only_if_asked(merging):
    names = table_of(["Cl2"], compositions=True, **merging)["composition"]
    assert ["37Cl" in name for name in names] == [False, True, True]
    assert "composition" not in table_of(["Cl2"], **merging)


def test_a_library_entry_has_ascending_peaks_and_the_monoisotopic_precursor():
    text = "name,formula,adduct\n,Br2CH2,[M-2H]2-\nbad,Xx,\nb\tc,CH4,M+H"
    write_patterns(read(text), "out.MGF", k=3)
    with mgf.MGF("out.MGF") as file:
        first, second = file
    mz = calculate_mass(formula="CH2Br2") / 2 - PROTON
    assert (first["params"]["title"][:6], second["params"]["title"][:3]) == ("Br2CH2", "b c")
    assert first["params"]["pepmass"][0] == pytest.approx(mz, abs=1e-6)
    assert first["m/z array"] == pytest.approx([mz, mz + 0.99898, mz + 1.99795], abs=1e-4)
    ratio = 0.5069 / 0.4931
    assert first["intensity array"] == pytest.approx([50 * ratio, 100, 50 / ratio])


def test_a_librarys_labels_follow_its_peaks():
    write_patterns(["Br2CH2"], "out.msp", k=3, compositions=True)
    lines = Path("out.msp").read_text().strip().splitlines()
    assert lines[:2] == ["Name: Br2CH2", "Formula: CH2Br2"]
    assert ["81Br2" in line for line in lines[-3:]] == [False, False, True]
    assert ["81Br" in line for line in lines[-3:]] == [False, True, True]


@pytest.mark.parametrize(
    ("text", "unit", "minutes", "warned"),
    [
        ("formula,RT (s)\nC,90", None, ["1.5"], None),
        ("formula,RT (s)\nC,90", "min", ["90"], None),
        ("formula,RT\nC,90 s", "min", ["1.5"], None),
        ("formula,RT\nC,90", None, ["90"], "taken for minutes"),
        ("formula,RT\nC,-1", None, [], None),
        ("formula,RT\nC,3/4", "s", [], "'3/4' is no number. It was left out."),
        ("SumFormula,RetentionTime,RetentionTimeRange\nC,90,0", None, ["1.5"], None),
        ("Name: a\nFormula: C\nRT: 90", "s", ["1.5"], None),
    ],
)
def test_a_library_has_its_times_in_minutes(text, unit, minutes, warned):
    with holding_warnings() as warnings:
        write_patterns(read(text, rt_unit=unit), "out.msp")
    lines = Path("out.msp").read_text().splitlines()
    assert [line.split()[1] for line in lines if line.startswith("RetentionTime")] == minutes
    assert [warned in warning for warning in warnings] == ([True] if warned else [])


@pytest.mark.parametrize(
    ("output", "options", "words"),
    [
        ("out.csv", {"scheduler": "mine"}, "End the output in .parquet"),
        ("out.msp", {"nominal": True, "compositions": True}, "go in a table"),
        ("out.npz", {}, "npz"),
        ("a.csv.errors.csv", {}, "a.csv.errors.csv"),
        ("a.csv", {}, "a.csv.errors.csv"),
    ],
)
def test_an_output_that_cannot_serve_is_refused(output, options, words):
    Path("a.csv.errors.csv").write_text("CH4")
    with pytest.raises(ValueError, match=words):
        write_patterns("a.csv.errors.csv", output, **options)
    assert Path("a.csv.errors.csv").read_text() == "CH4"


def test_an_output_records_how_its_list_was_read(heard):
    options = {"digest": "lys-c", "min_length": 2, "fixed": "Methyl@C", "rt_unit": "s"}
    listed = read("x\nACK", kind="peptide", columns={"formula": "x"}, protons=True, **options)
    assert heard.notes == [
        "Reading the open file: sequence from 'x'.",
        "Digesting with lys-c: up to 0 missed cleavages, 2 to 50 residues.",
    ]
    write_patterns(listed, "out.json", charge=2, k=1)
    about = json.loads(Path("out.json").read_text())
    about = next(part for part in [about, *about.values()] if "digest" in part)
    meant = options | {"fixed": ["Methyl@C"], "peptide": True, "formula_column": "x", "k": 1}
    meant |= {"protons": True, "charge": 2, "adduct": ["[M+2H]2+"], "order": "probability"}
    meant |= {"no_mass_check": None, "nominal": None, "compositions": None, "alpha": 1.05}
    assert {name: about.get(name) for name in meant} == meant


@pytest.fixture
def client(monkeypatch):
    """Stand in for a cluster. A task runs here, when its result is asked for."""
    client = SimpleNamespace(nthreads=lambda: {"worker": 1}, before_task=lambda: None, submitted=[])

    def run(task):
        client.before_task()
        task()

    def submit(task, pure):
        client.submitted.append(task)
        return SimpleNamespace(result=partial(run, task))

    client.submit = submit
    monkeypatch.setattr(cluster, "cluster_at", lambda address: nullcontext(client))
    monkeypatch.setattr(cluster, "RECORDS_PER_PART", 2)
    return client


def on_cluster(source, k=2):
    return write_patterns(source, "out.parquet", scheduler="a stand-in", k=k)


def formulas_written():
    return pd.read_parquet("out.parquet")["formula"].unique().tolist()


def folder():
    return sorted(path.name for path in Path().iterdir())


def test_a_rerun_reuses_whole_parts_and_reports_the_same(client, heard):
    for reused in (0, 3, 1):
        with pytest.warns(IsopeakWarning, match="SMILES"):
            assert on_cluster(["CH4", "Xx", "N2", "CCO", "O2"]) == (4, 8, 1)
        assert heard.notes[-1] == f"3 parts, {reused} of them from an earlier run."
        assert heard.bad_rows.pop()[:4] == (2, 2, "", "Xx")
        assert formulas_written() == ["CH4", "N2", "CCO", "O2"]
        if reused == 3:
            Path("out.parquet/part-0000000.parquet").unlink()
            Path("out.parquet/_part-0000002.json").unlink()
    assert len(client.submitted) == 3 + 0 + 2


@pytest.mark.parametrize("source_of", [str.split, read])
def test_another_list_or_option_replaces_the_earlier_output(client, source_of):
    Path("out.parquet").write_text("a file")
    on_cluster(source_of("CH4\nN2\nO2"))
    on_cluster(source_of("H2"))
    assert on_cluster(source_of("H2"), k=1) == (1, 1, 0)
    assert formulas_written() == ["H2"] and folder() == ["out.parquet"]
    assert on_cluster(source_of("Xx")) == (0, 0, 1)
    assert formulas_written() == ["H2"] and folder() == ["out.parquet", "out.parquet.errors.csv"]


def test_someone_elses_files_are_never_removed(client):
    Path("out.parquet").mkdir()
    on_cluster(["CH4"])
    Path("out.parquet/notes").write_text("mine")
    with pytest.warns(IsopeakWarning, match=r"holds other files too, so it is kept as .*\.earlier"):
        on_cluster(["N2"])
    assert [path.read_text() for path in Path().glob("*.earlier/notes")] == ["mine"]
    Path("out.parquet/_isopeak").unlink()
    with pytest.raises(ValueError, match="a folder that isopeak did not write"):
        on_cluster(["O2"])


def test_a_failed_part_stops_the_run_before_the_whole_list_is_sent(client):
    client.before_task = lambda: 1 / 0
    with pytest.raises(IsopeakError, match=r"part-0000000\.parquet failed: ZeroDiv.* to resume"):
        on_cluster(["CH4"] * 40)
    assert 1 < len(client.submitted) < 10 and not Path("out.parquet").exists()


def test_a_worker_must_see_the_folder_and_have_the_same_version(client, monkeypatch):
    client.before_task = lambda: next(Path().glob("*.partial/_isopeak")).unlink()
    with pytest.raises(IsopeakError, match=r"^A worker cannot see .*\.partial\. Write to a shared"):
        on_cluster(["CH4"])
    monkeypatch.setattr(cluster, "VERSION", "0.0")
    with pytest.raises(
        IsopeakError, match=rf"^A worker has isopeak 0\.0, not {isopeak.__version__}"
    ):
        on_cluster(["CH4"])
