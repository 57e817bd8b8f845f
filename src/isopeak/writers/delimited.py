"""Tables as text: CSV, TSV, and aligned columns for a terminal."""

import math
from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any, BinaryIO

from isopeak.text import one_line
from isopeak.writers.arrow import write_rows
from isopeak.writers.tables import Chunk, Table, chunk_length, in_slices

_ROWS_AT_ONCE = 1 << 16
_WORTH_IMPORTING_ARROW = _ROWS_AT_ONCE  # Rows. Python spells fewer before pyarrow has loaded.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")  # A spreadsheet runs a cell that starts so.
_TERMINAL_FORMATS = {
    "mass": ".6f",
    "mz": ".6f",
    "measured_mz": ".6f",
    "relative": ".6f",
    "relative_percent": ".4g",
    "abundance_percent": ".4g",
    "unsaturation": "g",
    **dict.fromkeys(["start", "end", "rt_error"], ".1f"),
    **dict.fromkeys(["height", "area"], ".6g"),
    "score": ".3f",
    "evidence": ".1f",
    "ppm_error": ".2f",
    "intensity_ratio": ".3f",
    "retention_time": ".1f",
}


def write_csv(table: Table, file: BinaryIO) -> None:
    _write_delimited(table.chunks, file, ",")


def write_tsv(table: Table, file: BinaryIO) -> None:
    _write_delimited(table.chunks, file, "\t")


def _write_delimited(chunks: Iterable[Chunk], file: BinaryIO, delimiter: str) -> None:
    rows = 0
    for number, chunk in enumerate(in_slices(chunks, _ROWS_AT_ONCE)):
        rows += chunk_length(chunk)
        if number == 0:
            headings = (text_cell(heading, delimiter) for heading in chunk)
            file.write(f"{delimiter.join(headings)}\n".encode())
        quoted = _with_text_cells(chunk, delimiter)
        if rows >= _WORTH_IMPORTING_ARROW and chunk_length(chunk) and find_spec("pyarrow"):
            write_rows(quoted, file, delimiter)
        else:
            _write_rows_in_python(quoted, file, delimiter)


def _write_rows_in_python(chunk: Chunk, file: BinaryIO, delimiter: str) -> None:
    cells = [column if isinstance(column, list) else _spelled(column) for column in chunk.values()]
    file.write("".join(f"{delimiter.join(row)}\n" for row in zip(*cells, strict=True)).encode())


def _with_text_cells(chunk: Chunk, delimiter: str) -> Chunk:
    def cells(column: list[str]) -> list[str]:
        cell_of = {text: text_cell(text, delimiter) for text in set(column)}
        return list(map(cell_of.__getitem__, column))

    return {
        name: cells(column) if isinstance(column, list) else column
        for name, column in chunk.items()
    }


def _spelled(numbers: Any) -> Iterable[str]:
    return ("" if math.isnan(value) else repr(value) for value in numbers.tolist())


def text_cell(text: str, delimiter: str) -> str:
    """Return text as a cell: quoted where needed, and marked where a spreadsheet would run it."""
    if text.lstrip(" ").startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def write_aligned(table: Table, file: BinaryIO) -> None:
    """Write a table for a terminal, rounded. Columns widen as needed, and never narrow."""
    widths: list[int] = []
    for number, chunk in enumerate(in_slices(table.chunks, _ROWS_AT_ONCE)):
        columns = [readable(name, column) for name, column in chunk.items()]
        if number == 0:
            columns = [[name, *column] for name, column in zip(chunk, columns, strict=True)]
        needed = [max(map(len, column), default=0) for column in columns]
        widths = list(map(max, needed, widths or needed))
        pads = [str.ljust if isinstance(column, list) else str.rjust for column in chunk.values()]
        for row in zip(*columns, strict=True):
            cells = (pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
            file.write(f"{'  '.join(cells).rstrip()}\n".encode())


def readable(name: str, column: Any) -> list[str]:
    """Return a column's cells as people read them. Its name decides how numbers are rounded."""
    if isinstance(column, list):
        return list(map(one_line, column))
    style = "d" if column.dtype.kind == "i" else _TERMINAL_FORMATS.get(name, "#.6g")
    return ["" if math.isnan(value) else format(value, style) for value in column.tolist()]
