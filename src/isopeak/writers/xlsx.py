"""Writing a table as an Excel workbook."""

import io
import math
import tempfile
import traceback
from contextlib import suppress
from typing import Any, BinaryIO

from isopeak.runtime.extras import require
from isopeak.writers.tables import Chunk, Table, chunk_length, in_slices

MOST_ROWS = 1_048_576
MOST_CHARACTERS = 32_767
_ROWS_AT_ONCE = 1 << 14
_COLUMN_WIDTH = 16


def write_xlsx(table: Table, file: BinaryIO) -> None:
    """Write a workbook with one sheet. Text is written as text, so no name is run as a formula."""
    xlsxwriter = require("xlsxwriter", "tables", "Writing a workbook")
    chunks = _within_limit(table)
    packed = io.BytesIO()  # The row limit bounds it.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": folder})
        sheet = book.add_worksheet("peaks")
        try:
            _fill(sheet, chunks)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            cause = error.args[0]
            # The library's frames hold an open archive, which must be closed before `packed` is.
            traceback.clear_frames(cause.__traceback__)
            raise cause from None
        finally:
            with suppress(OSError):
                sheet.fh.close()
    file.write(packed.getbuffer())


def _within_limit(table: Table) -> list[Chunk]:
    """Return all the chunks. Making them is quick, so too many are refused before the slow part."""
    chunks = []
    rows = 1  # The header.
    for chunk in table.chunks:
        rows += chunk_length(chunk)
        if rows > MOST_ROWS:
            raise ValueError(
                f"An .xlsx sheet holds at most {MOST_ROWS:,} rows, and this table has more. "
                "Write .csv or .parquet, or ask for fewer peaks."
            )
        chunks.append(chunk)
    return chunks


def _fill(sheet: Any, chunks: list[Chunk]) -> None:
    row = 0
    for chunk in in_slices(chunks, _ROWS_AT_ONCE):
        if row == 0:
            sheet.set_column(0, len(chunk) - 1, _COLUMN_WIDTH)
            sheet.freeze_panes(1, 0)
            for place, heading in enumerate(chunk):
                _write_cell(sheet, 0, place, heading)
            row = 1
        columns = [cells if isinstance(cells, list) else cells.tolist() for cells in chunk.values()]
        for cells in zip(*columns, strict=True):
            for place, cell in enumerate(cells):
                _write_cell(sheet, row, place, cell)
            row += 1


def _write_cell(sheet: Any, row: int, place: int, cell: str | float) -> None:
    if not isinstance(cell, str):
        if math.isfinite(cell):  # A sheet has neither NaN nor infinity.
            sheet.write_number(row, place, cell)
    elif len(cell) > MOST_CHARACTERS:
        raise ValueError(
            f"An .xlsx cell holds at most {MOST_CHARACTERS:,} characters, and "
            f"{cell[:20]!r}... has more. Write .csv or .parquet."
        )
    elif cell.startswith("<r>"):  # The library would pass this through as its own markup.
        sheet.write_rich_string(row, place, cell[0], cell[1], cell[2:])
    elif cell:
        sheet.write_string(row, place, cell)
