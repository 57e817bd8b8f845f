"""Files that appear whole or not at all, the file of bad rows, and spectra as files."""

import errno
import os
import re
import stat
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyopenms
import pytest

import isopeak
from isopeak.pictures.picture import Mirror, Stack
from isopeak.runtime.audience import Audience, BadRow, reporting_to
from isopeak.writers import pictures, reports
from isopeak.writers.atomic import refuse_overwrite, refuse_unwritable, whole_file
from isopeak.writers.bad_rows import bad_row_log
from isopeak.writers.libraries import LibraryEntry
from isopeak.writers.mgf import mgf_lines
from isopeak.writers.msp import msp_lines
from isopeak.writers.mzml import SimulatedSpectrum, write_mzml

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["as the system allows", "under a hidden name"])
def either_draft(request, monkeypatch):
    if request.param == "under a hidden name":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)


def contents():
    return {path.name: path.read_text() for path in Path().iterdir()}


@posix_only
@pytest.mark.usefixtures("either_draft")
def test_a_file_is_replaced_at_the_end_through_its_link_and_keeps_its_mode():
    target = Path("x" * 250)
    target.write_text("old")
    target.chmod(0o640)
    Path("link").symlink_to(target)
    with whole_file(Path("link")) as file:
        file.write(b"new")
        file.flush()
        assert target.read_text() == "old"
    assert contents() == {"link": "new", target.name: "new"}
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@pytest.mark.usefixtures("either_draft")
def test_a_new_file_has_the_usual_mode_and_is_all_on_disk_before_it_appears(monkeypatch):
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda file: synced.append((os.fstat(file).st_size, Path("out").exists()))
    )
    with whole_file(Path("out")) as file:
        file.write(b"new")
    Path("usual").touch()
    assert synced == [(3, False)] and Path("out").stat().st_mode == Path("usual").stat().st_mode


@pytest.mark.usefixtures("either_draft")
@pytest.mark.parametrize(
    ("error", "told"),
    [
        (OSError(errno.ENOSPC, "Full"), f"[Errno {errno.ENOSPC}] Cannot write out: Full"),
        (OSError(errno.EIO, "Broken", "input"), f"[Errno {errno.EIO}] Broken: 'input'"),
        (OSError("No number"), "No number"),
        (KeyboardInterrupt("Stop"), "Stop"),
    ],
)
def test_an_error_leaves_the_old_file_and_names_it_only_if_it_is_at_fault(error, told):
    Path("out").write_text("old")
    with pytest.raises(type(error)) as caught, whole_file(Path("out")) as file:
        file.write(b"new")
        raise error
    assert str(caught.value) == told and contents() == {"out": "old"}


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [("folder", IsADirectoryError, "It is a folder"), ("no/out", FileNotFoundError, "No such")],
)
def test_a_path_that_cannot_be_written_is_refused_alike_early_and_late(name, kind, cause):
    Path("folder").mkdir()
    message = re.escape(f"Cannot write {Path(name)}: {cause}")
    with pytest.raises(kind, match=message):
        refuse_unwritable(Path(name))
    with pytest.raises(kind, match=message), whole_file(Path(name)):
        pytest.fail("It was opened.")
    refuse_unwritable(Path("folder"), may_be_a_folder=True)


def test_a_file_or_folder_without_permission_is_refused(monkeypatch):
    Path("out").touch()
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # No mode would stop root.
    with pytest.raises(PermissionError, match="Cannot write new: Permission denied"):
        refuse_unwritable(Path("new"))
    with pytest.raises(ValueError, match="out is read-only"):
        refuse_overwrite([], [Path("new"), Path("out")])


def test_a_pattern_is_written_neither_over_a_read_only_file_nor_in_an_unknown_format():
    Path("out.csv").touch(0o444)
    peaks = isopeak.pattern("CH4", k=2)
    with pytest.raises(ValueError, match=r"out\.csv is read-only"):
        peaks.write("out.csv")
    with pytest.raises(ValueError, match=r"from 'out\.doc'\. End it in \.csv, \.tsv"):
        peaks.write("out.doc")
    assert contents() == {"out.csv": ""}


def test_a_redirected_input_counts_as_its_file(monkeypatch):
    Path("other").touch()
    with Path("in").open("w+") as file:
        monkeypatch.setattr(sys, "stdin", file)
        refuse_overwrite(["missing", "-"], [Path("other")])
        with pytest.raises(ValueError, match="Writing in would overwrite the input"):
            refuse_overwrite(["missing", "-"], [Path("other"), Path("in")])


def test_bad_rows_are_counted_told_and_written_one_on_each_line():
    rows = [
        BadRow(2, 5, "a,b", "Xx", "M+H", "Bad.\n  Xx\n  ^\nMend it."),
        BadRow(3, 6, "", "-", "", "No."),
    ]
    listener, heard = Audience(), []
    listener.bad_row = heard.append
    for output in (None, Path("out.tsv")):
        with reporting_to(listener), bad_row_log(output) as log:
            for row in rows:
                log.add(row)
        assert log.count == 2
    assert heard == rows * 2
    text = 'row,line,name,text,adduct,cause\n2,5,"a,b",Xx,M+H,Bad. Mend it.\n3,6,,\'-,,No.\n'
    assert contents() == {"out.tsv.errors.csv": text}


NEUTRAL = LibraryEntry(
    7, "a b", "CH4", "", 0, 16.25, np.array([16.25, 17.5]), np.array([100, 1.5]), None
)
PEAK_LINES = "16.25\t100.0|17.5\t1.5"


@pytest.mark.parametrize(
    ("changes", "msp", "mgf"),
    [
        ({}, "ExactMass: 16.25", "FORMULA=CH4|ROW=7"),
        (
            {"charge": 1, "minutes": 0.0},
            "PrecursorMZ: 16.25|Charge: 1|Ion_mode: Positive|RetentionTime: 0",
            "CHARGE=1+|FORMULA=CH4|ROW=7|RTINSECONDS=0",
        ),
        (
            {"charge": -2, "adduct": "[M-2H]2-", "minutes": 1.1},
            "Precursor_type: [M-2H]2-|PrecursorMZ: 16.25|Charge: -2|"
            "Ion_mode: Negative|RetentionTime: 1.1",
            "CHARGE=2-|FORMULA=CH4|ROW=7|ADDUCT=[M-2H]2-|RTINSECONDS=66",
        ),
    ],
)
def test_a_librarys_record_has_the_fields_that_apply(changes, msp, mgf):
    entry = NEUTRAL._replace(**changes)
    whole_msp = f"Name: a b|Formula: CH4|{msp}|DB#: 7|Num Peaks: 2|{PEAK_LINES}"
    whole_mgf = f"BEGIN IONS|TITLE=a b|PEPMASS=16.25|{mgf}|{PEAK_LINES}|END IONS"
    assert (msp_lines(entry), mgf_lines(entry)) == (whole_msp.split("|"), whole_mgf.split("|"))


def test_labels_in_msp_have_no_spaces():
    lines = msp_lines(NEUTRAL._replace(labels=["13C1 34S1", "2H1 (80%)"]))
    assert lines[-2:] == ['16.25\t100.0\t"13C1+34S1"', '17.5\t1.5\t"2H1(80%)"']


def test_openms_reads_simulated_spectra_as_they_were_given():
    mz, heights = np.array([100.123456789, 101.5]), np.array([0.75, 0.25])
    kinds = [(2, False), (-3, True), (0, False)]
    write_mzml([SimulatedSpectrum("a\nb", mz, heights, *kind) for kind in kinds], Path("a.mzML"))
    pyopenms.MzMLFile().load("a.mzML", run := pyopenms.MSExperiment())
    polarity, shape = pyopenms.IonSource.Polarity, pyopenms.SpectrumSettings.SpectrumType
    assert [
        (scan.getNativeID(), scan.getInstrumentSettings().getPolarity(), scan.getType())
        for scan in run
    ] == [
        ("scan=1", polarity.POSITIVE, shape.CENTROID),
        ("scan=2", polarity.NEGATIVE, shape.PROFILE),
        ("scan=3", polarity.POLNULL, shape.CENTROID),
    ]
    assert {(scan.getMSLevel(), scan.getRT()) for scan in run} == {(1, 0)}
    np.testing.assert_array_equal(run[1].get_peaks(), [mz, heights])
    # The standard demands these parts, in this order.
    parts = "cv|fileDescription|software|instrumentConfiguration|dataProcessing|run"
    assert list(dict.fromkeys(re.findall(f"<({parts})[ >]", contents()["a.mzML"]))) == parts.split(
        "|"
    )


@pytest.fixture
def saved_figures(monkeypatch):
    """Keep the figures in place of rendering them, which is slow."""
    from matplotlib.figure import Figure

    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    return figures


def places_in(figure):
    return [ax.get_subplotspec().get_geometry()[:3] for ax in figure.axes]


def test_stacks_fill_a_grid_and_mirrors_a_column(saved_figures):
    stacks = [Stack(title, ["s"], ["M+0"], np.ones((1, 1))) for title in "abcde"]
    mz, one = np.array([100.0]), np.ones(1)
    mirror = Mirror("m", mz, one, ["found"], mz, one, ["found"], [""], one)
    for drawn in (
        stacks[:1],
        stacks,
        [mirror, mirror._replace(measured_mz=mz + 0.5, expected_mz=mz + 0.5)],
    ):
        pictures.write_pictures(drawn, Path("a.png"))
    single, grid, column = saved_figures
    assert places_in(grid) == [(2, 3, place) for place in range(5)]
    assert grid.get_size_inches() == pytest.approx(single.get_size_inches() * [3, 2])
    assert places_in(column) == [(2, 1, 0), (2, 1, 1)]
    assert column.axes[0].get_xlim() == column.axes[1].get_xlim()


@pytest.mark.parametrize(("hits", "pages", "shares"), [("", [0], [1]), ("abcde", [4, 1], [0.8, 1])])
def test_a_report_has_four_hits_on_a_page(saved_figures, monkeypatch, hits, pages, shares):
    drawn, shown = [], []
    monkeypatch.setattr(reports, "draw_hit", lambda hit, axes: drawn.append(hit))
    listener = Audience()
    listener.progress = contextmanager(lambda label: iter([shown.append]))
    with reporting_to(listener):
        reports.write_report(hits, Path("a.pdf"))
    assert (drawn, shown) == (list(hits), shares)
    assert list(map(places_in, saved_figures)) == [
        [(4, 2, n) for n in range(2 * on)] for on in pages
    ]
    assert saved_figures[0].get_suptitle().startswith("No compound") is not bool(hits)
