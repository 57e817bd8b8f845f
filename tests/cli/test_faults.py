import gzip
import os
import sys
from importlib.resources import files
from pathlib import Path
from xml.etree import ElementTree

import pytest

from isopeak.tabular.bounds import LONGEST_LINE

TABLE = "isotope,abundance\n6Li,95\n7Li,5\n"
COMMANDS = {
    "peaks": ["LiF"],
    "spectrum": ["LiF", "--nominal"],
    "batch": ["list.txt"],
    "match": ["peaks.txt", "LiF", "--resolution", "1e4"],
}


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("is_input", [True, False])
def test_no_input_or_read_only_file_is_written_over(command, name, is_input):
    Path("list.txt").write_text("LiF")
    Path("peaks.txt").write_text("26.014 100")
    Path("a.csv").write_text(TABLE)
    Path("a.csv").chmod(0o644 if is_input else 0o444)
    result = command(name, *COMMANDS[name], "-o", "a.csv", *["--isotopes", "./a.csv"] * is_input)
    assert ("overwrite" if is_input else "read-only") in result.stderr
    assert result.exit_code == 2 and Path("a.csv").read_text() == TABLE


@pytest.mark.parametrize(
    ("name", "start", "unit", "what"),
    [
        ("batch", b"", b"C", "A line"),
        ("batch", b">a\n", b"AC\n", "A record"),
        ("batch", b"Name: a\nNum Peaks: 1\n", b"1 1\n", "A record"),
        ("batch", b"name,formula\n", b'"a\n",', "A record"),
        ("match", b"", b"1", "A line"),
        ("match", b"", b"1 1\n", "A spectrum in text"),
        ("match", b"BEGIN IONS\n", b"1 1\n", "A spectrum in text"),
        ("match", b"<mzML><spectrum><binary>", b"A", "A spectrum"),
    ],
)
def test_an_endless_record_is_refused_briefly(command, name, start, unit, what):
    piece = gzip.compress(unit * (1 << 22))
    Path("in.gz").write_bytes(gzip.compress(start) + piece * 1024)
    result = command(name, "in.gz", *COMMANDS[name][1:])
    assert result.exit_code == 2 and f"{what} has at most" in result.stderr
    assert len(result.stderr) < 400


def test_an_error_quotes_only_the_text_near_its_cause(command):
    long = "x" * 100_000
    Path("in").write_text(f"formula,adduct,charge\n{long},,\nC,{long},\nC,,{long}\n")
    assert len(command("batch", "in").stderr) < 1500
    Path("in").write_text("C" * (LONGEST_LINE - 1))
    assert len(command("batch", "in").stderr) < 500


def test_mzml_is_valid_by_its_schema(command):
    from lxml import etree

    command("spectrum", "CH3Cl", "--resolution", "1e4", "-o", "a.mzML")
    schema = etree.XMLSchema(file=str(files("psims.validation.xsd") / "mzML1.1.0.xsd"))
    schema.assertValid(etree.parse("a.mzML").find("{*}mzML"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_full_disk_during_mzml_is_an_error_and_leaves_nothing(python, tmp_path):
    import resource

    result = python(
        *[
            "-m",
            "isopeak",
            "spectrum",
            "C90H90",
            "--resolution",
            "1e5",
            "--profile",
            "-o",
            "a.mzML",
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    assert result.returncode == 2 and "Cannot write a.mzML" in result.stderr
    assert os.listdir(tmp_path) == []


def test_pyopenms_loads_an_msp_with_compositions(command):
    import pyopenms

    Path("in").write_text("ClCH2[13C]H2OH\n")
    command("batch", "in", "-k", 9, "--compositions", "--adduct", "M+H", "-o", "a.msp")
    library = pyopenms.MSExperiment()
    pyopenms.MSPGenericFile().load("a.msp", library)
    assert library[0].size() == 9 and "Formula: C[13C]H5ClO\n" in Path("a.msp").read_text()
    assert command("batch", "a.msp", "-k", 1).stderr.endswith("MSP.\nWrote 1 pattern, 1 peak.\n")


def test_a_control_character_in_a_name_leaves_the_svg_well_formed(command):
    command("peaks", "H2O", "--name", "a\x01b", "--plot", "a.svg")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_a_flags_own_message_is_shown(command):
    assert "is no charge" in command("peaks", "H2O", "-z", "+2-").stderr


@pytest.mark.parametrize(
    ("platform", "file", "status"), [("win32", None, 0), ("win32", "a?.csv", 2), ("linux", None, 2)]
)
def test_only_on_windows_is_a_bare_einval_a_closed_pipe(python, platform, file, status):
    script = f"""
import errno, os, sys
from isopeak.cli import main, peaks
def refuse(*_, **__):
    sys.platform = {platform!r}
    raise OSError(errno.EINVAL, os.strerror(errno.EINVAL), {file!r})
peaks.command.callback = refuse
main.main(["peaks", "CH4"])
"""
    result = python("-c", script)
    assert (result.returncode, "Invalid argument" in result.stderr) == (status, bool(status))


def test_on_a_drive_with_no_inodes_files_are_told_apart_by_name(command, monkeypatch):
    def without_inode(*arguments, stat=os.stat, **options):
        found = stat(*arguments, **options)
        return os.stat_result([found.st_mode, 0, *found[2:]])

    Path("in.csv").write_text("CH4\n")
    Path("out.csv").write_text("earlier")
    monkeypatch.setattr(os, "stat", without_inode)
    assert command("batch", "in.csv", "-o", "out.csv").exit_code == 0
    assert "overwrite" in command("batch", "in.csv", "-o", "./in.csv").stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's file limits")
def test_a_disk_that_fills_while_a_workbook_is_packed_leaves_one_line(python, tmp_path):
    import resource

    result = python(
        *["-m", "isopeak", "peaks", "C254H377N65O75S6", "-k", 2, "-o", "a.xlsx"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert result.stderr.endswith("Error: Cannot write a.xlsx: File too large\n")
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    "words",
    [
        ["screen", "list.csv", "run.mgf", "--resolution", "30k", "--plot", "out.html"],
        ["match", "run.mgf", "list.csv", "--resolution", "30k", "--adduct", "M+H"],
        ["unmix", "run.mgf", "list.csv", "--resolution", "30k", "--adduct", "M+H"],
        ["batch", "list.csv"],
    ],
)
def test_a_list_of_bad_rows_alone_replaces_no_earlier_output(command, words):
    Path("list.csv").write_text("formula\nC6Xx\nC7Yy\n")
    scan = "BEGIN IONS\nRTINSECONDS={}\n195.0877 100\nEND IONS\n"
    Path("run.mgf").write_text("".join(map(scan.format, range(5))))
    for name in ("out.csv", "out.html"):
        Path(name).write_text("earlier")
    result = command(*words, "-o", "out.csv")
    assert result.exit_code in (1, 2) and "Xx" in result.stderr
    assert Path("out.csv").read_text() == Path("out.html").read_text() == "earlier"
