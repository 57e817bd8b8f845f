"""Tables as text: CSV, TSV, and aligned columns for a terminal."""

import math
from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any, BinaryIO

from isopeak.text import one_line
from isopeak.writers.arrow import write_rows
from isopeak.writers.tables import Chunk, Table, chunk_length, in_slices

_ROWS_AT_ONCE = 1 << 16
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TERMINAL_FORMATS = {"mass": ".6f", "mz": ".6f", "measured_mz": ".6f", "relative": ".6f"}
_TERMINAL_FORMATS |= {"score": ".3f", "ppm_error": ".2f", "intensity_ratio": ".3f"}
_TERMINAL_FORMATS |= {"retention_time": ".1f"}


def write_csv(table: Table, file: BinaryIO) -> None:
    _write_delimited(table.chunks, file, ",")


def write_tsv(table: Table, file: BinaryIO) -> None:
    _write_delimited(table.chunks, file, "\t")


def _write_delimited(chunks: Iterable[Chunk], file: BinaryIO, delimiter: str) -> None:
    rows = 0
    for number, chunk in enumerate(in_slices(chunks, _ROWS_AT_ONCE)):
        rows += chunk_length(chunk)
        if number == 0:
            file.write(f"{delimiter.join(chunk)}\n".encode())
        if rows >= _ROWS_AT_ONCE and chunk_length(chunk) and find_spec("pyarrow"):
            write_rows(_with_text_cells(chunk, delimiter), file, delimiter)
            continue
        columns = _with_text_cells(chunk, delimiter).values()
        cells = [column if isinstance(column, list) else _spelled(column) for column in columns]
        file.write("".join(f"{delimiter.join(row)}\n" for row in zip(*cells, strict=True)).encode())


def _with_text_cells(chunk: Chunk, delimiter: str) -> Chunk:
    def cells(column: list[str]) -> list[str]:
        distinct = {text: text_cell(text, delimiter) for text in set(column)}
        return list(map(distinct.__getitem__, column))

    return {name: cells(own) if isinstance(own, list) else own for name, own in chunk.items()}


def _spelled(numbers: Any) -> Iterable[str]:
    return ("" if math.isnan(value) else repr(value) for value in numbers.tolist())


def text_cell(text: str, delimiter: str) -> str:
    """Quoted where needed, and marked as text where a spreadsheet would run it."""
    if text.lstrip(" ").startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def write_aligned(table: Table, file: BinaryIO) -> None:
    """Rounded for reading. Columns widen as needed, and never narrow."""
    widths: list[int] = []
    for number, chunk in enumerate(in_slices(table.chunks, _ROWS_AT_ONCE)):
        columns = [
            [name] * (number == 0) + readable(name, column) for name, column in chunk.items()
        ]
        needed = [max(map(len, column), default=0) for column in columns]
        widths = list(map(max, needed, widths or needed))
        pads = [str.ljust if isinstance(column, list) else str.rjust for column in chunk.values()]
        for row in zip(*columns, strict=True):
            cells = (pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
            file.write(f"{'  '.join(cells).rstrip()}\n".encode())


def readable(name: str, column: Any) -> list[str]:
    if isinstance(column, list):
        return list(map(one_line, column))
    style = "d" if column.dtype.kind == "i" else _TERMINAL_FORMATS.get(name, "#.6g")
    return ["" if math.isnan(value) else format(value, style) for value in column.tolist()]
