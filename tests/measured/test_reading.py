"""Choosing one scan of a file, and going through all its full scans."""

import base64
import io
import math

import numpy as np
import openpyxl
import pytest

import isopeak
from isopeak.errors import holding_warnings
from isopeak.measured.full_scans import full_scans
from isopeak.measured.runs import mgf as mgf_reader
from isopeak.measured.spectrum import checked_spectrum, moderating_exponent
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.tabular.bounds import SizeLimit
from isopeak.tabular.inputs import Source

SIM = '<cvParam accession="MS:1000582"/>'
PRECURSOR = "<precursor/>"
UV = '<cvParam accession="MS:1000804"/>'
MS2 = '<cvParam accession="MS:1000511" value="2"/>'
SLICE = '<cvParam accession="MS:1002476"/>'
NEGATIVE = '<cvParam accession="MS:1000129"/>'
FRAME = '<binaryDataArray><cvParam name="mean ion mobility array"/></binaryDataArray>'
BAD_TIME = '<cvParam accession="MS:1000016" value="1" unitName="day"/>'


def mgf(*headings):
    """Return scans of one peak each, whose height is the scan's place."""
    return "".join(
        f"BEGIN IONS\n{lines}\n100 {place}\nEND IONS\n" for place, lines in enumerate(headings, 1)
    )


def spectrum(number, terms="", mz=(100,), heights=(7,), seconds=5):
    arrays = "".join(
        f'<binaryDataArray><cvParam accession="{kind}"/><cvParam accession="MS:1000523"/><binary>'
        f"{base64.b64encode(np.array(values, '<f8')).decode()}</binary></binaryDataArray>"
        for kind, values in [("MS:1000514", mz), ("MS:1000515", heights)]
    )
    time = f'<cvParam accession="MS:1000016" value="{seconds}"/>'
    return f'<spectrum id="scan={number}">{time}{terms}{arrays}</spectrum>'


def mzml(*spectra):
    return f"<mzML>{''.join(spectra)}</mzML>"


def source(text):
    return Source(io.StringIO(text), "run")


def read(text, **options):
    return [column.tolist() for column in isopeak.read_spectrum(source(text), **options)]


NUMBERED = mgf("SCANS=3\nTITLE=first", "SCANS=1", "SCANS=20\nTITLE=twin", "TITLE=twin")


@pytest.mark.parametrize(
    ("text", "scan", "place"),
    [
        (NUMBERED, 3, 1),
        (NUMBERED, "020", 3),
        (NUMBERED, "#3", 3),
        (NUMBERED, "first", 1),
        (mgf("", "", ""), 2, 2),
        (mgf("", "", "TITLE=2"), 2, 3),
    ],
    ids=lambda value: str(value)[:8],
)
def test_a_scan_is_chosen_by_its_number_title_or_place(text, scan, place):
    assert read(text, scan=scan) == [[100], [place]]


@pytest.mark.parametrize(
    ("text", "scan", "cause"),
    [
        (NUMBERED, None, "run holds several scans."),
        (NUMBERED, 2, "run holds 4 scans, from 3 to #4, and 0 of them match '2'."),
        (NUMBERED, "", "run holds 4 scans, from 3 to #4, and 0 of them match ''."),
        (NUMBERED, "twin", "and 2 of them match 'twin'.\n  #3 twin\n  #4 twin\n"),
        (mgf("TITLE=1", "TITLE=1"), 1, "from #1 to #2, and 2 of them match '1'."),
        (mgf("", ""), 3, "and 0 of them match '3'."),
        ("100 7", 1, "run holds one list of peaks, so there is no scan to choose."),
        ("100 0", None, "run has no peaks."),
        (mzml(), None, "run holds no spectrum."),
        (mzml(spectrum(8, UV)), None, "run, scan 8 is no mass spectrum."),
        (mzml(spectrum(8, BAD_TIME)), None, "scan 8 cannot be read: its time is in 'day', which"),
        (mzml(spectrum(8))[:-3], None, "run cannot be read: unclosed token"),
        (mgf("99"), None, "run, scan 1 cannot be read: the peak '99' has no intensity."),
        ("BEGIN IONS\n100 7\n", None, "run cannot be read: a spectrum has no END IONS."),
        ("BEGIN IONS\n" + mgf(""), None, "run cannot be read: a spectrum has no END IONS."),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_scan_that_is_unclear_or_of_no_use_is_refused(text, scan, cause):
    with pytest.raises(ValueError) as caught:
        read(text, scan=scan)
    assert cause in str(caught.value)


def test_of_many_matching_scans_eight_are_listed_and_the_first_is_the_example():
    with pytest.raises(ValueError, match="11 of them match") as caught:
        read(mgf("", *["TITLE=twin"] * 11), scan="twin")
    *_, remedy = lines = str(caught.value).splitlines()
    assert lines[1:-1] == [f"  #{place} twin" for place in range(2, 10)] and "#2" in remedy


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ("MSLEVEL=3", " is MS3. Isolation may have cut off its isotope peaks."),
        (
            "PEPMASS=9",
            " has a precursor, as MS2 does. Isolation may have cut off its isotope peaks.",
        ),
        ("x 1\n99 x\n-1 5\n97 1e999", ": left out 4 points with no sound m/z or height."),
    ],
)
def test_a_doubtful_scan_is_read_with_one_warning(lines, warning):
    with holding_warnings() as warnings:
        assert read(mgf(lines)) == [[100], [1]]
    assert list(warnings) == [f"run, scan 1{warning}"]


def test_the_limit_on_text_holds_for_each_scan_and_not_for_the_run(monkeypatch):
    monkeypatch.setattr(mgf_reader, "SPECTRUM_LIMIT", SizeLimit("A spectrum", 5, 1000))
    assert read(mgf(*[""] * 9), scan=9) == [[100], [9]]
    with pytest.raises(ValueError, match="the one from line 5 has more"):
        read(mgf("", "\n\n"), scan=2)


def test_a_workbook_is_read_from_its_first_sheet_and_errors_name_its_row(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "peaks"
    for row, cells in {2: ("mz", "intensity"), 3: (100, 7), 6: (101, "tall")}.items():
        for column, cell in enumerate(cells, 1):
            book.active.cell(row, column, cell)
    book.create_sheet("other").append([200, 9])
    book.save(tmp_path / "a.xlsx")
    with (
        pytest.warns(isopeak.IsopeakWarning, match="has 2 sheets. The first, 'peaks', was read"),
        pytest.raises(ValueError, match="line 6: 'tall' is no intensity"),
    ):
        isopeak.read_spectrum(tmp_path / "a.xlsx")


def test_a_frame_of_mobility_sums_each_ion_at_its_mean_mz():
    text = mzml(spectrum(1, FRAME, [200, 100.0004, 100, 0, 300], [0.5, 3, 1, 5, 0]))
    np.testing.assert_allclose(read(text), [[100.0003, 200], [4, 0.5]], rtol=1e-9)


def gone_through(*spectra, is_wanted=lambda scan: True):
    """Return the heights of each scan by its number, the warnings, and the notes."""
    listener, notes, shares = Audience(), [], []
    listener.note = notes.append
    with holding_warnings() as warnings, reporting_to(listener):
        scans = list(full_scans(source(mzml(*spectra)), is_wanted, shares.append))
    assert len(shares) == len(scans)
    heights = {int(scan.number): points.intensity.round(6).tolist() for scan, points in scans}
    return heights, list(warnings), notes


def test_only_wanted_full_scans_are_given_and_the_other_kinds_are_counted():
    kinds = ["", SIM, MS2, SIM, UV, "", '<cvParam accession="MS:1000511" value="1"/>']
    spectra = [spectrum(number, terms) for number, terms in enumerate(kinds, 1)]
    assert gone_through(*spectra, is_wanted=lambda scan: scan.number != "6") == (
        {1: [7], 7: [7]},
        [],
        ["run: passed over scans that are not full: 2 SIM, 1 no mass spectrum."],
    )


@pytest.mark.parametrize(
    ("kinds", "number", "told"),
    [
        ([PRECURSOR, SIM, MS2], 2, "Its SIM scans were searched."),
        ([PRECURSOR, UV, MS2], 1, "Its scans have precursors, as MS2 does."),
    ],
)
def test_a_run_with_no_full_scan_gives_the_next_best_kind(kinds, number, told):
    heights, (warning,), notes = gone_through(*map(spectrum, [1, 2, 3], kinds))
    assert (heights, notes) == ({number: [7]}, [])
    assert warning.startswith(f"run has no full MS1 scan. {told}")


def test_slices_of_mobility_are_summed_if_they_share_a_time_and_a_polarity():
    heights, *_ = gone_through(
        spectrum(1, SLICE, heights=[1]),
        spectrum(2, SLICE, [100, 200], [2, 9]),
        spectrum(3, SLICE, heights=[4], seconds=6),
        spectrum(4, SLICE + NEGATIVE, heights=[8], seconds=6),
        spectrum(5),
        spectrum(6, mz=[100, 100.0001, 101], heights=[1, 2, 0]),
    )
    assert heights == {2: [3, 9], 3: [4], 4: [8], 5: [7], 6: [1, 2, 0]}


def test_bad_scans_and_points_are_named_with_the_first_cause():
    uneven = [spectrum(number, mz=[100, 101]) for number in range(4, 9)]
    spectra = [spectrum(1, BAD_TIME), spectrum(2, heights=[-1]), spectrum(3), *uneven]
    assert gone_through(*spectra, is_wanted=lambda scan: scan.seconds == 5) == (
        {2: [], 3: [7]},
        [
            "Left out 6 scans: 1, 4, 5, 6, 7, .... run, scan 1 cannot be read: "
            "its time is in 'day', which is no known unit.",
            "run: left out negative or missing values in scan 2.",
        ],
        [],
    )
    with pytest.raises(ValueError, match="scan 4 cannot be read: it has 2 m/z and 1 intensities"):
        gone_through(*uneven)


@pytest.mark.parametrize(
    ("mz", "heights", "cause"),
    [
        ([1, 2], [1], "of one length"),
        ([[1, 2]], [[1, 2]], "one-dimensional"),
        ([], [], "has no peaks"),
        ([1, 2], [0, 0], "has no peaks"),
        ([0, 2, -1], [1, 1, 1], r"mz\[2\] is -1.0;"),
        ([5, math.nan, 2], [1, 1, 1], r"mz\[1\] is nan;"),
        ([5, math.inf, 2], [1, 1, 1], r"mz\[1\] is inf;"),
        ([4, 3, 2, 1], [0, -0.5, 1, -2], r"intensity\[1\] is -0.5;"),
        ([1, 2], [0, -1], r"intensity\[1\] is -1.0;"),
        ([2, 1], [math.inf, 1], r"intensity\[0\] is inf;"),
    ],
)
def test_bad_arrays_are_refused_with_the_first_bad_place(mz, heights, cause):
    with pytest.raises(ValueError, match=cause):
        checked_spectrum(mz, heights)


def test_arrays_are_sorted_together_without_their_masked_points():
    mz = np.ma.array([9, -1, 0, 4, 6], mask=[0, 1, 0, 0, 0])
    heights = np.ma.array([0.5, 2, 0, math.nan, 0.25], mask=[0, 0, 0, 1, 0])
    np.testing.assert_array_equal(checked_spectrum(mz, heights), [[0, 6, 9], [0, 0.25, 0.5]])


def test_only_heights_beyond_1e60_either_way_are_rescaled():
    for heights in ([], [1e-300, 1e59], [1e-59]):
        assert moderating_exponent(np.array(heights)) == 0
    for height, moderate in [(1e300, 1e60), (1e-300, 1e-60)]:
        assert 0.25 < math.ldexp(height, moderating_exponent(np.array([height]))) / moderate < 4


def test_a_workbooks_sheet_is_chosen_by_its_name(command):
    book = openpyxl.Workbook()
    book.active.append(["Exported on Monday"])
    for row in [("mz", "intensity"), (61.0396, 49), (62.0367, 42), (63.0337, 9)]:
        (book["urea"] if "urea" in book else book.create_sheet("urea")).append(row)
    book.save("a.xlsx")
    assert isopeak.read_spectrum("a.xlsx", sheet="urea").intensity.tolist() == [49, 42, 9]
    words = ["a.xlsx", "CH4N2O", "--adduct", "M+H", "--resolution", "100k", "--sheet"]
    for name, *more in [["match"], ["enrichment", "--tracer", "15N"]]:
        assert "a.xlsx: 3 peaks" in command(name, *words, "urea", *more).stderr
    assert "no sheet 'Urea'. It has 'Sheet', 'urea'." in command("unmix", *words, "Urea").stderr
    with pytest.raises(ValueError, match="run is no workbook"):
        read("100 7", sheet="urea")


@pytest.mark.parametrize(
    "given",
    [
        lambda heights: read("".join(f"{100 + n} {one}\n" for n, one in enumerate(heights))),
        lambda heights: read(mzml(spectrum(1, mz=[100, 101, 102], heights=heights))),
        lambda heights: [list(one) for one in checked_spectrum([100, 101, 102], heights)],
    ],
    ids=["text", "mzML", "arrays"],
)
def test_heights_that_a_subtracted_baseline_left_negative_are_taken_for_0(given):
    with pytest.warns(isopeak.IsopeakWarning, match="Took 2 negative heights for 0"):
        assert given([-3, 100, -25]) == [[100, 101, 102], [0, 100, 0]]


def test_a_height_far_below_0_is_a_fault():
    with pytest.raises(ValueError, match="line 3: '-26' is no intensity"):
        read("100 -3\n101 100\n102 -26\n")
    with pytest.raises(ValueError, match=r"intensity\[2\] is -26"):
        checked_spectrum([100, 101, 102], [-3, 100, -26])
