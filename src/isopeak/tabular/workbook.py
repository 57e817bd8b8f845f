"""The sheets of an Excel workbook, as rows of text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any, NamedTuple

from isopeak.runtime.extras import require
from isopeak.tabular.false_blanks import FalseBlanks, find_false_blanks
from isopeak.tabular.rows import LINES_ABOVE_A_HEADER, Row


class Sheet(NamedTuple):
    """A sheet's rows that are not blank."""

    name: str
    top: list[Row]  # The first rows, among which any header is.
    rest: Iterator[Row]
    length: int  # In lines, or 0 if the file does not say.


def read_sheets(file: IO[bytes], file_name: str) -> list[Sheet]:
    """Return the sheets that have any cells."""
    openpyxl = require("openpyxl", "tables", "Reading a workbook")
    with _as_bad_input(file_name), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of styles and other parts that hold no cells.
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    sheets = []
    for worksheet in book.worksheets:
        length = worksheet.max_row or 0
        with _as_bad_input(file_name):
            blanks = find_false_blanks(
                worksheet,
                is_uncalculated=bool(book.calculation and book.calculation.fullCalcOnLoad),
            )
        rows = _rows(worksheet, blanks, file_name)
        if top := list(islice(rows, LINES_ABOVE_A_HEADER)):
            sheets.append(Sheet(worksheet.title, top, rows, length))
    return sheets


def _rows(worksheet: Any, blanks: FalseBlanks, file_name: str) -> Iterator[Row]:
    worksheet.reset_dimensions()  # Some programs record too small a range.
    with _as_bad_input(file_name):
        for line, values in enumerate(worksheet.iter_rows(values_only=True), start=1):
            cells = ["" if value is None else str(value).strip() for value in values]
            blanks.fill(line, cells)
            if any(cells):
                yield Row(line, cells)


@contextmanager
def _as_bad_input(file_name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Damage surfaces as errors of zip, XML and lookups alike.
        raise ValueError(f"{file_name} cannot be read as an .xlsx workbook: {error}") from None
