"""The cells of a sheet that only seem empty: merged ones, and formulas with no saved value.

openpyxl shows neither when it streams a sheet, so they are found in the sheet's XML beforehand.
"""

import re
from collections.abc import Iterator
from html import unescape
from typing import IO, Any

_BYTES_AT_ONCE = 1 << 20
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)([0-9]+):[A-Z]+([0-9]+)"')
_FORMULA_CELL = re.compile(
    rb'<(?:\w+:)?c r="(?P<column>[A-Z]+)(?P<line>[0-9]+)"(?P<attributes>[^>/]*)>\s*'
    rb"<(?:\w+:)?f\b[^>]*?(?:/>|>(?P<formula>[^<]*)</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)


class FalseBlanks:
    def __init__(self) -> None:
        self.unsaved: dict[int, dict[int, str]] = {}  # Formulas, by line and then by column.
        self.merged: dict[int, dict[int, int]] = {}  # Last lines, by first line and then by column.
        self._carried: dict[int, tuple[int, str]] = {}  # By column: the last line and the text.

    def fill(self, line: int, cells: list[str]) -> None:
        """Mend a row's cells. Rows must come in order."""
        mended = {column: text for column, (last, text) in self._carried.items() if line <= last}
        for column, formula in self.unsaved.get(line, {}).items():
            mended[column] = f"={formula} (no value was saved for it)"
        for column, text in mended.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        for column, last_line in self.merged.get(line, {}).items():
            if column < len(cells) and cells[column]:
                self._carried[column] = (last_line, cells[column])


def find_false_blanks(worksheet: Any, is_uncalculated: bool) -> FalseBlanks:
    """Search a sheet. In an uncalculated workbook, a formula's 0 only stands in for its value."""
    blanks = FalseBlanks()
    with worksheet._get_source() as xml:
        for block in _whole_rows(xml):
            for column, first, last in _MERGED.findall(block) if b"mergeCell" in block else []:
                blanks.merged.setdefault(int(first), {})[_column_index(column)] = int(last)
            for cell in _FORMULA_CELL.finditer(block) if b"<f" in block or b":f" in block else []:
                is_saved_text = b't="str"' in cell["attributes"] and cell["value"] is not None
                is_stand_in = is_uncalculated and cell["value"] == b"0"
                if is_stand_in or not (cell["value"] or is_saved_text):
                    formulas = blanks.unsaved.setdefault(int(cell["line"]), {})
                    formula = unescape((cell["formula"] or b"").decode(errors="replace"))
                    formulas[_column_index(cell["column"])] = formula
    return blanks


def _whole_rows(xml: IO[bytes]) -> Iterator[bytes]:
    """Yield the XML in blocks that each end where a row does."""
    rest = b""
    while block := xml.read(_BYTES_AT_ONCE):
        rows, end, rest = (rest + block).rpartition(b"row>")
        yield rows + end
    yield rest


def _column_index(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
