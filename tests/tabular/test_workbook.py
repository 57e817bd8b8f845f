import io
import zipfile

import openpyxl
import pytest

from isopeak.tabular.workbook import read_sheets

SHEET = "xl/worksheets/sheet1.xml"


def sheets_of(rows, *edits):
    """Read a workbook whose XML has been edited, as other programs would have written it."""
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.create_sheet("empty")
    for row in rows:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w") as new:
        parts = {name: old.read(name) for name in old.namelist()}
        for name, before, after in edits:
            assert before in parts[name]
            parts[name] = parts[name].replace(before, after)
        for name, content in parts.items():
            new.writestr(name, content)
    return read_sheets(edited, "book.xlsx")


def test_values_become_text_and_blank_rows_and_sheets_are_left_out():
    (sheet,) = sheets_of([[" a ", None, 0], [" "], [], [-1.5]])
    assert (sheet.name, sheet.length, list(sheet.rest)) == ("Sheet", 4, [])
    assert sheet.top == [(1, ["a", "", "0"], ""), (4, ["-1.5"], "")]


@pytest.mark.parametrize(("recorded", "length"), [(b'<dimension ref="A1"', 1), (b"<other", 0)])
def test_cells_outside_the_recorded_range_are_read(recorded, length):
    (sheet,) = sheets_of([[1, 2], [3, 4]], (SHEET, b'<dimension ref="A1:B2"', recorded))
    assert ([row.cells for row in sheet.top], sheet.length) == ([["1", "2"], ["3", "4"]], length)


@pytest.mark.parametrize(
    ("flag", "cell"), [(b"0", "0"), (b"1", "=1-1 (no value was saved for it)")]
)
def test_a_formulas_zero_is_a_value_only_in_a_calculated_workbook(flag, cell):
    (sheet,) = sheets_of(
        [[12345]],
        (SHEET, b"<v>12345</v>", b"<f>1-1</f><v>0</v>"),
        ("xl/workbook.xml", b'fullCalcOnLoad="1"', b'fullCalcOnLoad="%s"' % flag),
    )
    assert sheet.top[0].cells == [cell]


@pytest.mark.filterwarnings("error")
def test_parts_that_hold_no_cells_draw_no_warning():
    (sheet,) = sheets_of(
        [["a"]],
        ("xl/styles.xml", b"cellStyles", b"tableStyles"),
        ("xl/styles.xml", b"<cellStyle ", b"<tableStyle "),
        ("xl/styles.xml", b' xfId="0" builtinId="0" hidden="0"', b""),
    )
    assert sheet.top[0].cells == ["a"]


@pytest.mark.parametrize(
    "edit", [(SHEET, b"</sheetData>", b"</other>"), ("xl/workbook.xml", b"<sheets>", b"<")]
)
def test_damage_anywhere_is_bad_input(edit):
    with pytest.raises(ValueError, match=r"book\.xlsx cannot be read as an \.xlsx workbook"):
        sheets_of([["a"]], edit)
