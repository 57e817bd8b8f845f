import io
from types import SimpleNamespace

import pytest

from isopeak.tabular import false_blanks
from isopeak.tabular.false_blanks import find_false_blanks

UNSAVED = "={} (no value was saved for it)"


def filled(xml, rows, is_uncalculated=False):
    sheet = SimpleNamespace(_get_source=lambda: io.BytesIO(xml.encode()))
    blanks = find_false_blanks(sheet, is_uncalculated)
    for line, cells in enumerate(rows, start=1):
        blanks.fill(line, cells)
    return rows


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_a_merged_cell_is_carried_down_to_its_last_line_only(prefix):
    ranges = ["B2:C4", "A1:A2", "C5:C6", "D5:D6"]
    xml = "".join(f'<{prefix}mergeCell ref="{cells}"/>' for cells in ranges)
    rows = [["a", "b"], ["", "m"], ["c", "", "d"], [], ["e", "", ""], ["f"]]
    assert filled(xml, rows) == [
        ["a", "b"], ["a", "m"], ["c", "m", "d"], ["", "m"], ["e", "", ""], ["f"],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("cell", "is_uncalculated", "formula"),
    [
        ('<c r="B1"><f>A1&amp;"O"</f><v></v></c>', False, 'A1&"O"'),
        ('<x:c r="B1"><x:f>A1</x:f></x:c>', False, "A1"),
        ('<c r="B1"><f t="shared" si="0"/></c>', False, ""),
        ('<c r="B1" t="str"><f>A1</f></c>', False, "A1"),
        ('<c r="B1" t="str"><f>A1</f><v></v></c>', False, None),  # Its value is empty text.
        ('<c r="B1"><f>A1</f><v>0</v></c>', False, None),
        ('<c r="B1"><f>A1</f><v>0</v></c>', True, "A1"),
        ('<c r="B1"><f>A1</f><v>7</v></c>', True, None),
        ('<c r="B1"><v>0</v></c>', True, None),
    ],
)
def test_only_a_formula_with_no_saved_value_is_marked(cell, is_uncalculated, formula):
    meant = "kept" if formula is None else UNSAVED.format(formula)
    rows = filled(f"<row>{cell}</row>", [["a", "kept", "c"], ["d"]], is_uncalculated)
    assert rows == [["a", meant, "c"], ["d"]]


@pytest.mark.parametrize(("letters", "place"), [("A", 0), ("Z", 25), ("AA", 26), ("BC", 54)])
def test_a_columns_letters_give_its_place(letters, place):
    rows = filled(f'<c r="{letters}1"><f>X</f></c>', [[]])
    assert rows == [[""] * place + [UNSAVED.format("X")]]


def test_a_cell_that_straddles_two_reads_is_judged_whole(monkeypatch):
    monkeypatch.setattr(false_blanks, "_BYTES_AT_ONCE", 7)
    xml = '<row><c r="A1"><f>X</f><v>5</v></c></row><row><c r="B2"><f>Y</f></c></row>'
    rows = filled(xml + '<mergeCell ref="A1:A2"/>', [["5"], []])
    assert rows == [["5"], ["5", UNSAVED.format("Y")]]
