"""One awkward table in each format, read back by a peer or compared with text worked by hand."""

import io
import json
import math

import numpy as np
import openpyxl
import pyarrow.parquet
import pytest

import isopeak
from isopeak.writers import delimited, xlsx
from isopeak.writers.destinations import deliver, provenance
from isopeak.writers.frames import data_frame
from isopeak.writers.tables import Repeated, Table, in_slices

ABOUT = {"k": 3, "adduct": ["M+H"]}
COLUMNS = {
    "row": [7, -2, 30, 4],
    "name": ["é", "", "a, long\tone", "é"],
    "mz": [0.1 + 0.2, None, -2.5, 1e-30],
}


def chunk(rows, names, mz):
    return {"row": np.array(rows, np.int64), "name": names, "mz": np.array(mz, float)}


@pytest.fixture(params=["whole", "in parts"])
def table(request):
    if request.param == "whole":
        return Table([chunk(*COLUMNS.values())], ABOUT)
    parts = [
        chunk([], [], []),
        chunk([7], ["é"], [0.1 + 0.2]),
        chunk([-2, 30], Repeated(["a, long\tone", ""], np.array([1, 0])), [None, -2.5]),
        chunk([], [], []),
        chunk([4], ["é"], [1e-30]),
    ]
    return Table(iter(parts), ABOUT)


def written(table, path):
    deliver(table, path)
    return path


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("by_arrow", [False, True])
@pytest.mark.parametrize(("name", "delimiter"), [("a.CSV", ","), ("a.tsv", "\t")])
def test_delimited_text_keeps_every_digit(table, tmp_path, monkeypatch, by_arrow, name, delimiter):
    if by_arrow:
        monkeypatch.setattr(delimited, "_WORTH_IMPORTING_ARROW", 0)
    text = 'row|name|mz\n7|é|0.30000000000000004\n-2||\n30|"a, long\tone"|-2.5\n4|é|1e-30\n'
    assert written(table, tmp_path / name).read_bytes() == text.replace("|", delimiter).encode()


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        *((f"{start}1", f"'{start}1") for start in ("=", "+", "-", "@", "\t", "  =")),
        ("\r1", '"\'\r1"'),
        ("a=b\tc", "a=b\tc"),
        ("a,b", '"a,b"'),
        ('a"b', '"a""b"'),
        ("a\nb", '"a\nb"'),
    ],
)
def test_a_cell_is_quoted_or_marked_as_text_only_where_needed(tmp_path, text, cell):
    path = written(Table([{"name": [text]}], {}), tmp_path / "a.csv")
    assert path.read_bytes().decode() == f"name\n{cell}\n"


def test_json_has_an_array_for_each_column(table, tmp_path):
    assert strict_json(written(table, tmp_path / "a.json")) == {"about": ABOUT, **COLUMNS}


def test_npz_has_an_array_for_each_column_as_wide_as_its_longest_text(table, tmp_path):
    with np.load(written(table, tmp_path / "a.npz")) as arrays:
        np.testing.assert_equal(dict(arrays), chunk(*COLUMNS.values()))
        assert [arrays[name].dtype.kind for name in COLUMNS] == ["i", "U", "f"]


def test_parquet_has_nulls_and_its_provenance(table, tmp_path):
    read = pyarrow.parquet.read_table(written(table, tmp_path / "a.parquet"))
    assert read.to_pydict() == COLUMNS
    assert list(map(str, read.schema.types)) == ["int64", "string", "double"]
    assert json.loads(read.schema.metadata[b"isopeak"]) == ABOUT


def test_a_workbook_has_blank_cells_and_frozen_headings(table, tmp_path):
    sheet = openpyxl.load_workbook(written(table, tmp_path / "a.xlsx"))["peaks"]
    assert list(sheet.values) == [
        ("row", "name", "mz"),
        (7, "é", pytest.approx(0.3)),
        (-2, None, None),
        (30, "a, long\tone", -2.5),
        (4, "é", 1e-30),
    ]
    assert sheet.freeze_panes == "A2"
    widths = sheet.column_dimensions["A"]
    assert (widths.min, widths.max) == (1, 3) and widths.width > len("0.123456789012")


def test_a_sheet_may_be_full_but_not_overfull(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 3)
    path = written(Table([{"name": ["x" * 32_767]}, {"name": ["y"]}], {}), tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="at most 3 rows"):
        deliver(Table([{"name": ["x"]}] * 3, {}), path)
    with pytest.raises(ValueError, match=r"at most 32,767 characters, and 'x{20}'\.\.\. has more"):
        deliver(Table([{"name": ["x" * 32_768]}], {}), path)
    assert list(openpyxl.load_workbook(path).active.values) == [("name",), ("x" * 32_767,), ("y",)]


def test_formats_with_no_infinity_leave_it_blank(tmp_path):
    # Screening gives an evidence of minus infinity to each ion that it does not find.
    table = Table([{"evidence": np.array([-math.inf, math.inf, -1.5])}], {})
    assert strict_json(written(table, tmp_path / "a.json"))["evidence"] == [None, None, -1.5]
    sheet = openpyxl.load_workbook(written(table, tmp_path / "a.xlsx")).active
    assert list(sheet.values) == [("evidence",), (None,), (None,), (-1.5,)]


def test_a_data_frame_joins_the_chunks(table):
    frame = data_frame(table.chunks)
    np.testing.assert_equal(
        {name: frame[name].to_numpy() for name in frame}, chunk(*COLUMNS.values())
    )


def test_slices_hold_each_row_once():
    names = Repeated(["a", "b"], np.array([1, 0, 0, 1, 1]))
    slices = in_slices([{"row": np.arange(5), "name": names}], 2)
    assert [(part["row"].tolist(), part["name"]) for part in slices] == [
        ([0, 1], ["b", "a"]),
        ([2, 3], ["a", "b"]),
        ([4], ["b"]),
    ]


class Terminal(io.BytesIO):
    def isatty(self):
        return True


def test_a_terminal_gets_rounded_columns_that_widen_and_never_narrow():
    def part(name, mz, row, other):
        return {
            "name": [name],
            "mz": np.array([mz]),
            "row": np.array([row]),
            "p": np.array([other]),
        }

    parts = [
        part("a\nb", 1 / 3, 5, 0.5),
        part("longer", 12.5, -1234, math.nan),
        part("c", 2.0, 1, 25.0),
    ]
    deliver(Table(parts, {}), terminal := Terminal())
    assert terminal.getvalue().decode().splitlines() == [
        "name        mz  row         p",
        "a b   0.333333    5  0.500000",
        "longer  12.500000  -1234",
        "c        2.000000      1   25.0000",
    ]


def test_an_open_file_gets_tsv_at_once_and_a_function_gets_the_table(tmp_path):
    table = Table([{"name": ["a,b"], "mz": np.array([1.5])}], {})
    with (tmp_path / "out").open("wb") as file:
        deliver(table, file)
        assert (tmp_path / "out").read_bytes() == b"name\tmz\na,b\t1.5\n"
    received = []
    deliver(table, received.append)
    assert received == [table]
    for destination in (io.StringIO(), 5):
        with pytest.raises(TypeError, match='open in "wb" mode'):
            deliver(table, destination)


def test_provenance_has_the_settings_that_were_set_as_plain_values():
    unset = {"k": None, "nominal": False, "adduct": (), "order": ""}
    given = {
        "charge": np.int64(0),
        "purity": {"13C": np.float32(0.5)},
        "curve": (np.arange(2), [3]),
    }
    assert json.loads(json.dumps(provenance(unset | given | {"isotopes": "isospec"}))) == {
        "isopeak": isopeak.__version__,
        "charge": 0,
        "purity": {"13C": 0.5},
        "curve": [[0, 1], [3]],
        "isotopes": "isospec",
    }
