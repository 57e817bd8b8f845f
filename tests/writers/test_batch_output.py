import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest

import isopeak
from isopeak.writers import xlsx

NAMES = ["=1+1", "x\r\nEND IONS\n\nName: forged\u2028BEGIN IONS", "<r>&</r>"]
READERS = {"csv": pd.read_csv, "tsv": lambda path: pd.read_csv(path, sep="\t")}
READERS |= {"parquet": pd.read_parquet, "xlsx": pd.read_excel}


@pytest.fixture
def batch(command):
    pd.DataFrame({"name": NAMES, "formula": ["CH3Cl", "C6H6", "H2S"]}).to_csv("in.csv", index=False)
    return lambda *words: command("batch", "in.csv", "-k", 3, *words)


@pytest.mark.parametrize("extension", READERS)
def test_every_table_holds_the_patterns(batch, extension):
    assert batch("--adduct", "M+H", "--adduct", "M-H", "-o", f"out.{extension}").exit_code == 0
    rows = READERS[extension](f"out.{extension}")
    assert list(rows)[:6] == ["row", "name", "formula", "adduct", "mass", "mz"] and len(rows) == 18
    for (formula, adduct), ion_rows in rows.groupby(["formula", "adduct"]):
        peaks = isopeak.pattern(formula, adduct=adduct, k=3, order="probability")
        np.testing.assert_allclose(ion_rows[list(peaks.to_pandas())], peaks.to_pandas(), rtol=1e-12)


def test_a_long_csv_equals_its_parquet(command):
    Path("in.csv").write_text("name,formula\n" + '"a,""b",C99H200S2\n=x,NH4+\n' * 5000)
    for name in ("out.csv", "out.parquet"):
        command("batch", "in.csv", "-o", name)
    text, binary = pd.read_csv("out.csv"), pd.read_parquet("out.parquet")
    numbers = ["row", "mass", "mz", "probability"]
    np.testing.assert_allclose(text[numbers], binary[numbers], rtol=1e-9)
    assert set(text["name"]) == {'a,"b', "'=x"} and len(text) == 150_000


def test_parquet_records_how_it_was_made(batch):
    batch("--isotopes", "isospec", "-o", "out.parquet")
    about = json.loads(pyarrow.parquet.read_schema("out.parquet").metadata[b"isopeak"])
    assert (about["isopeak"], about["isotopes"], about["k"]) == (isopeak.__version__, "isospec", 3)


def test_names_stay_text(batch):
    from pyteomics import mgf

    for extension in ("xlsx", "csv", "msp", "mgf"):
        batch("--adduct", "M-H", "-o", f"out.{extension}")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["B8"].value) == ("=1+1", "s", NAMES[2])
    assert pd.read_csv("out.csv")["name"][0] == "'=1+1"
    lines = Path("out.msp").read_text(encoding="utf-8").splitlines()
    assert sum(line.startswith("Name:") for line in lines) == lines.count("Num Peaks: 3") == 3
    with mgf.MGF("out.mgf") as file:
        spectra = list(file)
    assert len(spectra) == 3 and spectra[1]["params"]["charge"] == [-1]
    assert spectra[1]["m/z array"][0] == pytest.approx(77.039674, abs=1e-6)


def test_bad_rows_are_listed_beside_the_output_until_they_are_mended(command):
    Path("in.csv").write_text("name,formula,z\nwater,H2O,0\n\n=odd,Xx,0\nblank,,\nsalt,Na,plus\n")
    result = command("batch", "in.csv", "-o", "out.csv")
    bad = pd.read_csv("out.csv.errors.csv", keep_default_na=False)
    assert result.exit_code == 1 and "Line 4, '=odd' 'Xx': There is no element" in result.stderr
    assert bad[["row", "line", "text"]].values.tolist() == [[2, 4, "Xx"], [3, 5, ""], [4, 6, "Na"]]
    assert bad["name"][0] == "'=odd" and set(pd.read_csv("out.csv")["row"]) == {1}
    Path("in.csv").write_text("H2O\n")
    assert command("batch", "in.csv", "-o", "out.csv").exit_code == 0
    assert sorted(os.listdir()) == ["in.csv", "out.csv"]


def test_the_input_is_never_overwritten(batch):
    os.symlink("in.csv", "link.csv")
    for name in ("in.csv", "link.csv"):
        result = batch("-o", name)
        assert result.exit_code == 2 and "overwrite the input" in result.stderr


def test_too_many_rows_for_xlsx_is_an_error_that_names_the_limit(batch, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 9)
    result = batch("-o", "out.xlsx")
    assert result.exit_code == 2 and "at most 9 rows" in result.stderr
    assert os.listdir() == ["in.csv"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's file limits")
@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.xlsx", "out.msp"])
def test_a_full_disk_leaves_the_earlier_output(python, tmp_path, name):
    import resource

    (tmp_path / "in").write_text("".join(f"C{n}H9S\n" for n in range(1, 60)))
    (tmp_path / name).write_text("earlier")
    result = python(
        "-m", "isopeak", "batch", "in", "-o", name,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
    )  # fmt: skip
    assert result.returncode == 2 and "too large" in result.stderr
    assert "Traceback" not in result.stderr
    assert (tmp_path / name).read_text() == "earlier" and len(os.listdir(tmp_path)) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden draft remains")
def test_a_killed_run_leaves_the_earlier_output(tmp_path):
    (tmp_path / "in").write_text("C99H200S2\n" * 10001 + "Xx\n" + "C99H200S2\n" * 10**6)
    (tmp_path / "out.csv").write_text("earlier")
    words = [sys.executable, "-m", "isopeak", "batch", "in", "-o", "out.csv"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        assert any(b"Line 10002" in line for line in process.stderr)
        process.kill()
    assert (tmp_path / "out.csv").read_text() == "earlier" and len(os.listdir(tmp_path)) == 2


@pytest.mark.parametrize(("name", "field"), [("a.msp", "PrecursorMZ: "), ("a.mgf", "PEPMASS=")])
@pytest.mark.parametrize(("adduct", "mz"), [("M+2H", 523.77453), ("M-3H", 347.50423)])
def test_a_librarys_precursor_is_an_mz(command, name, field, adduct, mz):
    Path("in").write_text("C50H71N13O12\n")  # Angiotensin II, of mass 1045.53451.
    command("batch", "in", "--adduct", adduct, "-o", name)
    (line,) = [line for line in Path(name).read_text().splitlines() if line.startswith(field)]
    assert float(line.removeprefix(field)) == pytest.approx(mz, abs=2e-5)
