"""Opening a list of molecules, whose kind is told from its content."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import IO

from isopeak.files.fasta import fasta_source
from isopeak.files.inputs import Input
from isopeak.files.records import Layout, Source, list_source, table_source
from isopeak.files.workbook import sheet_rows
from isopeak.runtime.extras import require
from isopeak.text import LINES_ABOVE_A_HEADER, Row, delimited_rows, text_lines

_ROWS_AT_ONCE = 1 << 14


def read_source(given: Input, layout: Layout) -> Source:
    if given.start.startswith(b"PK\x03\x04"):
        return _workbook(given, layout)
    if given.start.startswith(b"PAR1"):
        return _parquet(given.file, layout)
    if given.start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{given.name} is an old or encrypted workbook. Save it as .xlsx or .csv.")
    lines = text_lines(given.file, given.name, layout.encoding)
    top = list(islice(lines, LINES_ABOVE_A_HEADER))
    if next((line for line in map(str.strip, top) if line[:1] not in ";#"), "").startswith(">"):
        return fasta_source(chain(top, lines), given.share_read)
    split = (Row(n, _loose_cells(line)) for n, line in enumerate(chain(top, lines), start=1))
    above = list(islice(split, len(top)))
    if rows := delimited_rows(chain(top, lines), layout.is_header):  # Only `top` is read yet.
        return table_source(above, rows, layout, given.share_read)
    return list_source(above, split, layout, given.share_read)


def _loose_cells(line: str) -> list[str]:
    cells = (cell.strip() for cell in re.split(r"[\t,;|]", line))
    return [cell[1:-1].strip() if cell[:1] == cell[-1:] == '"' else cell for cell in cells]


def _workbook(given: Input, layout: Layout) -> Source:
    sheets = {}
    for name, (rows, length) in sheet_rows(given.file, given.name).items():
        if top := list(islice(rows, LINES_ABOVE_A_HEADER)):
            header = next((i for i, row in enumerate(top) if layout.is_header(row.cells)), None)
            sheets[name] = (top, rows, length, header)
    likely = [name for name, sheet in sheets.items() if sheet[3] is not None] or list(sheets)
    chosen = [name for name in sheets if name == layout.sheet] if layout.sheet else likely
    if len(chosen) != 1:
        names = ", ".join(map(repr, likely if chosen else sheets)) or "none with any cells"
        raise ValueError(f"Choose a sheet of {given.name} with --sheet. It has {names}.")
    top, rows, length, header = sheets[chosen[0]]
    rows, share_read = _counted(rows, length)
    if header is None:
        source = list_source(top, rows, layout, share_read)
    else:  # Cells beside the table cannot have slipped, as they can in text.
        width = len(top[header].cells)
        table = (row._replace(cells=row.cells[:width]) for row in chain(top[header:], rows))
        source = table_source(top, table, layout, share_read)
    return source._replace(description=f"sheet {chosen[0]!r}, {source.description}")


def _parquet(file: IO[bytes], layout: Layout) -> Source:
    table = require("pyarrow.parquet", "tables", "Parquet").ParquetFile(file)
    names = table.schema_arrow.names
    used = list(dict.fromkeys(names[place] for place in layout.places(names).values()))

    def values() -> Iterator[list[str]]:
        yield used
        for batch in table.iter_batches(_ROWS_AT_ONCE, columns=used):
            for row in zip(*(batch.column(name).to_pylist() for name in used), strict=True):
                yield ["" if cell is None or cell != cell else str(cell).strip() for cell in row]

    rows = (Row(number, cells) for number, cells in enumerate(values()))
    counted, share_read = _counted(rows, table.metadata.num_rows)
    return table_source([], counted, layout, share_read)


def _counted(rows: Iterator[Row], length: int) -> tuple[Iterator[Row], Callable[[], float]]:
    line = 0

    def passing() -> Iterator[Row]:
        nonlocal line
        for row in rows:
            line = row.line
            yield row

    return passing(), lambda: line / max(length, line, 1)
