"""Delimited text as rows of cells, whatever its delimiter and whatever stands above its header."""

import csv
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from isopeak.tabular.bounds import MOST_COLUMNS, RECORD_LIMIT

LINES_ABOVE_A_HEADER = 50
DELIMITERS = "\t,;|"
_SHOWN_OF_A_LONG_LINE = 200

HeaderTest = Callable[[list[str]], bool]  # Whether a row's cells are the header that is sought.


class Row(NamedTuple):
    line: int  # Where it starts, from 1.
    cells: list[str]
    fault: str = ""  # Why its cells cannot be trusted.

    def cell(self, place: int) -> str:
        """Return a cell, or empty text if the row ends before it."""
        return self.cells[place] if place < len(self.cells) else ""


def delimited_rows(
    lines: Iterable[str], is_header: HeaderTest, delimiters: str = DELIMITERS
) -> Iterator[Row] | None:
    """Return the header and the rows under it that are not blank, or None if there is no header.

    The delimiter is the one that splits the header into the most cells. A space comes last, since
    it also stands within headings.
    """
    lines = iter(lines)
    top = list(islice(lines, LINES_ABOVE_A_HEADER))
    for skipped, line in enumerate(top):
        widths = {}
        for delimiter in delimiters:
            cells = split_cells(line, delimiter)
            if is_header(cells):
                widths[delimiter] = len(cells)
        if widths:
            best = max(widths, key=lambda delimiter: (delimiter != " ", widths[delimiter]))
            return _rows(chain(top[skipped:], lines), best, first_line=skipped + 1)
    return None


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, or none if it has too many or they are too long."""
    if line.count(delimiter) > MOST_COLUMNS:
        return []
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _rows(lines: Iterator[str], delimiter: str, first_line: int) -> Iterator[Row]:
    """Yield the rows. A quote that is never closed costs its own line, and swallows no others."""
    number = first_line
    lines_of_row: list[str] = []  # A quoted cell may hold line breaks.
    to_read_again: list[str] = []  # Last first.

    def feed() -> Iterator[str]:
        characters = 0
        while (line := to_read_again.pop() if to_read_again else next(lines, None)) is not None:
            if lines_of_row:
                characters += len(line)
                if characters > RECORD_LIMIT.characters or len(lines_of_row) > RECORD_LIMIT.lines:
                    raise RECORD_LIMIT.refusal(number)
            else:
                characters = 0
            lines_of_row.append(line)
            yield line

    while True:
        reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for padded in reader:
                cells = [*map(str.strip, padded)]
                if any(cells):
                    yield tuple.__new__(Row, (number, cells, ""))  # Half the cost of Row().
                number += len(lines_of_row)
                lines_of_row.clear()
            return
        except csv.Error:
            yield _damaged_row(number, lines_of_row, delimiter)
            to_read_again += reversed(lines_of_row[1:])
            number += 1
            lines_of_row.clear()


def _damaged_row(number: int, lines: list[str], delimiter: str) -> Row:
    """Return the first of the lines that the strict reader refused. A stray quote is no fault."""
    cells = split_cells(lines[0], delimiter)
    fault = ""
    if len(lines) > 1 or lines[0].count('"') % 2:
        fault = "A quote is never closed."
    elif not cells:
        fault = "It is too long."
    return Row(number, cells or [lines[0][:_SHOWN_OF_A_LONG_LINE]], fault)
