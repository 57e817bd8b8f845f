import io
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from isopeak.tabular import tables
from isopeak.tabular.inputs import Source
from isopeak.tabular.tables import find_table, frame_table, is_binary_table, is_data_frame

TESTS = [lambda cells: "id" in cells, lambda cells: "key" in cells]


@pytest.fixture
def table_in():
    readings = []

    def find(content, sheet=None, encoding=None):
        readings.append(Source(io.BytesIO(content), "book").open())
        return find_table(readings[-1].__enter__(), TESTS, sheet, encoding)

    yield find
    for reading in readings:
        reading.__exit__(None, None, None)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def plain(rows):
    return [(row.line, *row.cells) for row in rows]


def test_the_first_test_that_any_line_passes_gives_the_header(table_in):
    table = table_in("key;ł\nid,x\n1,ź\n".encode("cp1250"), encoding="cp1250")
    assert plain(table.above) == [(1, "key", "ł")]
    assert plain([table.header, *table.all_rows()]) == [(2, "id", "x"), (3, "1", "ź")]


def test_a_failed_test_loses_no_row_and_two_hundred_are_sampled(table_in):
    table = table_in(b"key\n" + b"".join(b"%d\n" % line for line in range(2, 300)))
    rows = [(line, str(line)) for line in range(2, 300)]
    assert (plain(table.sample), plain(table.all_rows()), table.sheet) == (rows[:200], rows, "")


def test_lines_with_no_header_are_split_at_any_delimiter_outside_brackets(table_in):
    lines = ['a;" b "|c', "PEP[+1|x]K,<[a]@C,M>K", "InChI=1S/C2H6/c1-2/h1,2H3\tname", '"d\te"']
    table = table_in("\n".join(lines + ["f"] * 46 + ["g,h"]).encode())
    assert plain(table.top[:4]) == [
        (1, "a", "b", "c"),
        (2, "PEP[+1|x]K", "<[a]@C,M>K"),
        (3, "InChI=1S/C2H6/c1-2/h1,2H3", "name"),
        (4, '"d', 'e"'),
    ]
    assert plain(table.rest) == [(51, "g", "h")]


def test_the_likeliest_delimiter_splits_the_most_lines(table_in):
    assert table_in(b"a;b\n1,2,3,4;5\n").top_as_table == [["a", "b"], ["1,2,3,4", "5"]]


def test_a_sheets_rows_are_fitted_to_its_header(table_in):
    rows = [["title"], [], ["id", "x"], [1], [2, "b", "a note"]]
    table = table_in(workbook(notes=[["key"], [9]], data=rows))
    assert (table.sheet, plain(table.above)) == ("data", [(1, "title")])
    assert (table.header.line, table.header.cells[:2]) == (3, ["id", "x"])
    assert plain(table.all_rows()) == [(4, "1", ""), (5, "2", "b")]


def test_a_named_sheet_is_taken_even_with_no_header(table_in):
    table = table_in(workbook(a=[["id"]], b=[[line] for line in range(1, 81)]), sheet="b")
    assert (table.sheet, table.top_as_table) == ("b", [[str(line)] for line in range(1, 51)])
    assert plain([next(table.rest)]) == [(51, "51")]
    assert table.share_read() == 51 / 80


@pytest.mark.parametrize(
    ("sheets", "wanted", "listing"),
    [
        ({"a": [["id"]], "b": [["x"]], "c": [["id"]]}, None, "'a', 'c'"),
        ({"a": [["x"]], "b": [["y"]]}, None, "'a', 'b'"),
        ({"a": [["id"]], "b": [["x"]]}, "z", "'a', 'b'"),
        ({}, None, "none with any cells"),
    ],
)
def test_an_unclear_sheet_is_refused_with_the_candidates(table_in, sheets, wanted, listing):
    with pytest.raises(ValueError, match=rf"sheet of book is meant\. It has {listing}\. .*sheet="):
        table_in(workbook(**sheets), sheet=wanted)


def test_an_old_workbook_is_refused(table_in):
    with pytest.raises(ValueError, match="book is an old or encrypted workbook"):
        table_in(bytes.fromhex("d0cf11e0a1b11ae1"))


def test_binary_tables_and_frames_are_told_from_the_rest():
    starts = [b"PK\x03\x04.", b"PAR1.", b"\xd0\xcf\x11\xe0.", b"PK,PAR1"]
    assert [is_binary_table(SimpleNamespace(start=one)) for one in starts] == [1, 1, 1, 0]
    sources = [pd.DataFrame(), pd.Series(), pa.table({}), []]
    assert list(map(is_data_frame, sources)) == [True, False, False, False]


def test_parquet_values_become_text_in_the_columns_asked_for(table_in, monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 2)
    columns = {"a": [b" x", b"\xff", None], "b": [1.5, float("nan"), 0.0], "c": [" y ", None, "z"]}
    pq.write_table(pa.table(columns), file := io.BytesIO())
    table = table_in(file.getvalue())
    assert plain([table.header]) == [(0, "a", "b", "c")]
    assert plain(table.sample) == [(1, "x", "1.5", "y"), (2, "\\xff", "", ""), (3, "", "0.0", "z")]
    assert table.share_read() == 0
    seen = [(row.cells, table.share_read()) for row in table.rows([2, 2])]
    assert seen == [(["", "", "y"], 1 / 3), (["", "", ""], 2 / 3), (["", "", "z"], 1)]


def test_a_frames_blank_rows_are_left_out_but_counted(monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 2)
    counts = pd.array([4, None, None, 7, 8], "Int64")
    table = frame_table(pd.DataFrame({" a ": ["p", None, "q", None, "r"], 5: counts}))
    assert table.header.cells == ["a", "5"]
    assert plain(table.all_rows()) == [(1, "p", "4"), (3, "q", ""), (4, "", "7"), (5, "r", "8")]
    assert frame_table(pd.DataFrame({"a": []})).share_read() == 0
