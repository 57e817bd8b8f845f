"""Opening a list of molecules, whose kind is told from its content."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice, starmap
from typing import IO

from isopeak.lists.columns import Layout
from isopeak.lists.fasta import fasta_source
from isopeak.lists.msp import is_msp, msp_source
from isopeak.lists.records import (
    SAMPLED_ROWS,
    Source,
    described,
    list_source,
    table_records,
    table_source,
)
from isopeak.lists.sdf import is_sdf, sdf_source
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import MOST_COLUMNS
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.inputs import Input
from isopeak.tabular.rows import DELIMITERS, LINES_ABOVE_A_HEADER, Row, delimited_rows, split_cells
from isopeak.tabular.workbook import sheet_rows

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
    if is_sdf(top):
        return sdf_source(chain(top, lines), layout, given.share_read)
    if is_msp(top):
        return msp_source(chain(top, lines), layout, given.share_read)
    split = (Row(n, _loose_cells(line)) for n, line in enumerate(chain(top, lines), start=1))
    above = list(islice(split, len(top)))
    for reading in layout.readings():
        if rows := delimited_rows(chain(top, lines), reading.is_header):  # Only `top` is read yet.
            return table_source(above, rows, layout, reading.kind, given.share_read)
    tables = ([split_cells(line, delimiter) for line in top] for delimiter in DELIMITERS)
    table = max(tables, key=lambda rows: sum(len(cells) > 1 for cells in rows))
    return list_source(above, split, layout, given.share_read, table)


def _loose_cells(line: str) -> list[str]:
    """An InChI has commas and semicolons of its own, and so has what ProForma encloses."""
    delimiters = r"\t" if "InChI=" in line else r"[\t,;|](?![^\[\]<>\t]{0,99}+[\]>])"
    cells = (cell.strip() for cell in re.split(delimiters, line, maxsplit=MOST_COLUMNS))
    return [cell[1:-1].strip() if cell[:1] == cell[-1:] == '"' else cell for cell in cells]


def _workbook(given: Input, layout: Layout) -> Source:
    sheets = {}
    for name, (rows, length) in sheet_rows(given.file, given.name).items():
        if top := list(islice(rows, LINES_ABOVE_A_HEADER)):
            sheets[name] = (top, rows, length)
    wanted = [name for name in sheets if layout.sheet in (None, "", name)]
    for reading in layout.readings():
        headers = {
            name: place
            for name in wanted
            for place, row in reversed(list(enumerate(sheets[name][0])))
            if reading.is_header(row.cells)
        }
        if headers:
            break
    if len(chosen := list(headers) or wanted) != 1:
        names = ", ".join(map(repr, chosen or sheets)) or "none with any cells"
        raise ValueError(f"Choose a sheet of {given.name} with --sheet. It has {names}.")
    (top, rows, length), header = sheets[chosen[0]], headers.get(chosen[0])
    rows, share_read = _counted(rows, length)
    if header is None:
        source = list_source(top, rows, layout, share_read, [row.cells for row in top])
    else:  # Cells beside the table cannot have slipped, as they can in text.
        width = len(top[header].cells)
        table = (row._replace(cells=row.cells[:width]) for row in chain(top[header:], rows))
        source = table_source(top, table, layout, reading.kind, share_read)
    return source._replace(description=f"sheet {chosen[0]!r}, {source.description}")


def _parquet(file: IO[bytes], layout: Layout) -> Source:
    table = require("pyarrow.parquet", "tables", "Parquet").ParquetFile(file)
    names = table.schema_arrow.names

    def values(columns: list[str], size: int) -> Iterator[list[str]]:
        for batch in table.iter_batches(size, columns=list(dict.fromkeys(columns))):
            for row in zip(*(batch.column(name).to_pylist() for name in columns), strict=True):
                yield list(map(_parquet_cell, row))

    kind = next((own.kind for own in layout.readings() if own.is_header(names)), "formula")
    plan = layout.plan(names, list(islice(values(names, SAMPLED_ROWS), SAMPLED_ROWS)), kind)
    used = values([names[place] for place in plan.places.values()], _ROWS_AT_ONCE)
    rows, share_read = _counted(starmap(Row, enumerate(used, start=1)), table.metadata.num_rows)
    packed = plan._replace(places={role: place for place, role in enumerate(plan.places)})
    records = table_records(rows, packed, len(plan.places))
    return Source(records, described(plan, names), share_read, plan)


def _parquet_cell(cell: object) -> str:
    if isinstance(cell, bytes):  # Some programs store text without marking it so.
        return cell.decode(errors="backslashreplace").strip()
    return "" if cell is None or cell != cell else str(cell).strip()


def _counted(rows: Iterator[Row], length: int) -> tuple[Iterator[Row], Callable[[], float]]:
    line = 0

    def passing() -> Iterator[Row]:
        nonlocal line
        for row in rows:
            line = row.line
            yield row

    return passing(), lambda: line / max(length, line, 1)
