import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from oracle import INSULIN

import isopeak


def test_a_pipe_gets_the_top_20_in_full_precision(command):
    result = command("peaks", INSULIN)
    table = pd.read_csv(io.StringIO(result.stdout), sep="\t")
    assert list(table) == ["mass", "probability", "relative"]
    assert list(table.mass) == list(isopeak.pattern(INSULIN, k=20, order="probability").mass)
    assert round(table.mass[0], 4) == 5731.6076
    assert "20 peaks" in result.stderr


@pytest.mark.parametrize("order", ["probability", "layers"])
@pytest.mark.parametrize(
    ("extension", "read"),
    [
        ("csv", lambda path: pd.read_csv(path)),
        ("tsv", lambda path: pd.read_csv(path, sep="\t")),
        ("json", lambda path: json.loads(path.read_text())),
        ("npz", np.load),
        ("parquet", pd.read_parquet),
    ],
)
def test_every_format_holds_the_same_numbers(command, tmp_path, extension, read, order):
    assert (
        command("peaks", INSULIN, "-k", "1e5", "--order", order, "-o", f"a.{extension}").exit_code
        == 0
    )
    table, expected = read(tmp_path / f"a.{extension}"), isopeak.pattern(INSULIN, k=100_000)
    assert np.array_equal(np.sort(table["mass"]), np.sort(expected.mass))
    assert np.array_equal(np.sort(table["probability"]), np.sort(expected.probability))
    assert table["relative"][0] == 1
    assert [path.name for path in tmp_path.iterdir()] == [f"a.{extension}"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["Xx2"], "no element Xx"),
        (["Tc"], "no natural isotopes"),
        ([""], "empty"),
        (["H2O", "-k", "0"], "at least 1"),
        (["H2O", "-k", "1.5"], "whole number"),
        (["H2O", "-k", "nan"], "whole number"),
        (["H2O", "--coverage", "1.5"], "at most 1"),
        (["H2O", "--coverage", "nan"], "coverage"),
        (["H2O", "--alpha", "0.5"], "alpha"),
        (["H2O", "--max-memory", "lots"], "not a size"),
        (["H2O", "-o", "a.doc"], ".csv"),
        (["H2O", "-o", "missing/a.csv"], "Cannot write missing/a.csv"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(command, words, cause):
    result = command("peaks", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_a_closed_pipe_ends_quietly():
    words = [sys.executable, "-m", "isopeak", "peaks", INSULIN, "-k", "100000"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
        assert process.wait() == 0


def test_version_and_help(command):
    assert command("--version").stdout.splitlines()[0] == f"isopeak {isopeak.__version__}"
    assert "Examples:" in command("peaks", "--help").stdout


@pytest.mark.parametrize("k", [3, 70_000])
def test_compositions_add_a_column_of_labels(command, tmp_path, k):
    command(
        "peaks", "C50H110N10O20S2", "-k", k, "--compositions", "--order", "layers", "-o", "a.npz"
    )
    labels = np.load(tmp_path / "a.npz")["composition"]
    assert list(labels[:2]) == ["monoisotopic", "13C1"]
    assert len(set(labels)) == k


def test_a_stream_too_large_for_the_disk_is_refused(command):
    result = command("peaks", INSULIN * 9, "--coverage", "1", "--order", "layers", "-o", "a.csv")
    assert result.exit_code == 2 and "the disk has" in result.stderr
