"""Finding a table's header and rows, in text, a workbook, Parquet or a data frame."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from isopeak.messages import Message, Remedy
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import MOST_COLUMNS
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.headings import places_of
from isopeak.tabular.inputs import OpenInput
from isopeak.tabular.rows import (
    DELIMITERS,
    LINES_ABOVE_A_HEADER,
    HeaderTest,
    Row,
    delimited_rows,
    split_cells,
)
from isopeak.tabular.workbook import Sheet, read_sheets

SAMPLED_ROWS = 200  # By which a column's cells are judged.
_ROWS_AT_ONCE = 1 << 14
_WORKBOOK, _PARQUET, _OLD_WORKBOOK = b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"  # First bytes.
_USUAL_ROLES = ("formula", "sequence", "smiles", "name", "id", "adduct", "charge", "rt", "mz")
# A delimiter within brackets belongs to a ProForma string.
_LOOSE_DELIMITER = r"[\t,;|](?![^\[\]<>\t]{0,99}+[\]>])"


class HeadedTable(NamedTuple):
    """A table whose header was found."""

    header: Row
    sample: list[Row]  # The first rows under it.
    # Yields every row under it. Cells outside the columns that it is given may be left empty.
    rows: Callable[[Collection[int]], Iterator[Row]]
    share_read: Callable[[], float]
    above: Sequence[Row] = ()  # The rows above the header.
    sheet: str = ""

    def all_rows(self) -> list[Row]:
        return list(self.rows(range(len(self.header.cells))))


class BareRows(NamedTuple):
    """Rows among which no header was found."""

    top: list[Row]
    rest: Iterator[Row]
    share_read: Callable[[], float]
    top_as_table: list[list[str]]  # The top rows, split at the likeliest delimiter.
    sheet: str = ""


def is_data_frame(source: object) -> bool:
    return hasattr(source, "columns") and hasattr(source, "iloc")


def is_binary_table(given: OpenInput) -> bool:
    return given.start.startswith((_WORKBOOK, _PARQUET, _OLD_WORKBOOK))


def find_table(
    given: OpenInput, tests: Sequence[HeaderTest], sheet: str | None, encoding: str | None
) -> HeadedTable | BareRows:
    """Return the table under the first row that passes a test. The tests are tried in order."""
    if given.start.startswith(_WORKBOOK):
        return _workbook_table(given, tests, sheet)
    if given.start.startswith(_PARQUET):
        return _parquet_table(given)
    if given.start.startswith(_OLD_WORKBOOK):
        raise ValueError(f"{given.name} is an old or encrypted workbook. Save it as .xlsx or .csv.")
    return text_table(text_lines(given.file, given.name, encoding), tests, given.share_read)


def text_table(
    lines: Iterator[str], tests: Sequence[HeaderTest], share_read: Callable[[], float]
) -> HeadedTable | BareRows:
    top_lines = list(islice(lines, LINES_ABOVE_A_HEADER))
    top = list(_loose_rows(top_lines, first_line=1))
    delimiters = " " if _is_split_by_spaces(top_lines) else DELIMITERS
    for is_header in tests:
        # Only the top lines are read to find a header, so a failed test loses none.
        if rows := delimited_rows(chain(top_lines, lines), is_header, delimiters):
            table = _under_header(next(rows), rows, top, share_read)
            return _with_row_names(table, top_lines[table.header.line - 1])
    splits = ([split_cells(line, delimiter) for line in top_lines] for delimiter in DELIMITERS)
    likeliest = max(splits, key=lambda table: sum(len(cells) > 1 for cells in table))
    return BareRows(top, _loose_rows(lines, len(top) + 1), share_read, likeliest)


def _is_split_by_spaces(lines: list[str]) -> bool:
    """Tell columns from a heading of several words, by how many of those are headings too."""
    if len(lines) < 2 or any(delimiter in lines[0] for delimiter in DELIMITERS):
        return False
    header, *rows = (split_cells(line.strip(), " ") for line in lines if line.strip())
    known = [role for role in _USUAL_ROLES if places_of(role, header)]
    widths = set(map(len, rows))
    return len(known) > 1 and widths in ({len(header)}, {len(header) + ('"' in lines[0])})


def _with_row_names(table: HeadedTable, header_line: str) -> HeadedTable:
    """Give R's row names a heading. R writes none, and either quotes the others or uses tabs."""
    header, sample = table.header, table.sample
    is_longer = {len(row.cells) for row in sample} == {len(header.cells) + 1}
    if not (is_longer and (header_line.startswith('"') or "\t" in header_line)):
        return table
    are_names = len({row.cells[0] for row in sample}) == len(sample)
    are_numbers = all(row.cells[0].isdecimal() for row in sample)
    has_last_cells = any(row.cells[-1] for row in sample)
    if has_last_cells and are_names and (are_numbers or header_line.startswith('"')):
        return table._replace(header=header._replace(cells=["", *header.cells]))
    return table


def frame_table(frame: Any) -> HeadedTable:
    """Return a pandas data frame as a table. Its rows count from line 1."""

    def columns_of(places: Collection[int]) -> Iterator[dict[int, list[Any]]]:
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            block = frame.iloc[start : start + _ROWS_AT_ONCE]
            yield {place: _frame_values(block.iloc[:, place]) for place in places}

    names = [str(name).strip() for name in frame.columns]
    (blank_places,) = frame.isna().all(axis=1).to_numpy().nonzero()
    return _columnar_table(names, len(frame), columns_of, set((blank_places + 1).tolist()))


def _frame_values(column: Any) -> list[Any]:
    return list(column.astype(object).where(column.notna(), None))


def _loose_rows(lines: Iterable[str], first_line: int) -> Iterator[Row]:
    """Split lines at any delimiter, as no header has shown which one they use."""
    for number, line in enumerate(lines, start=first_line):
        delimiter = r"\t" if "InChI=" in line else _LOOSE_DELIMITER  # An InChI has commas.
        cells = re.split(delimiter, line, maxsplit=MOST_COLUMNS)
        yield Row(number, [_unquoted(cell.strip()) for cell in cells])


def _unquoted(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] == cell[-1:] == '"' else cell


def _under_header(
    header: Row, rows: Iterator[Row], top: list[Row], share_read: Callable[[], float]
) -> HeadedTable:
    sample = list(islice(rows, SAMPLED_ROWS))
    above = [row for row in top if row.line < header.line]
    return HeadedTable(header, sample, lambda _: chain(sample, rows), share_read, above)


def _workbook_table(
    given: OpenInput, tests: Sequence[HeaderTest], sheet_name: str | None
) -> HeadedTable | BareRows:
    sheets = read_sheets(given.file, given.name)
    wanted = [sheet for sheet in sheets if not sheet_name or sheet.name == sheet_name]
    headers = _first_headers(wanted, tests)
    chosen = [sheet for sheet in wanted if sheet.name in headers] or wanted
    if len(chosen) != 1:
        names = [sheet.name for sheet in chosen or sheets]
        listing = ", ".join(map(repr, names)) or "none with any cells"
        cause = f"It is unclear which sheet of {given.name} is meant. It has {listing}."
        raise ValueError(Message(cause, Remedy.CHOOSE_SHEET, sheets=names))
    (sheet,) = chosen
    progress = _LineCounter(sheet.length)
    rest = progress.passing(sheet.rest)
    if sheet.name not in headers:
        top_as_table = [row.cells for row in sheet.top]
        return BareRows(sheet.top, rest, progress.share_read, top_as_table, sheet.name)
    header = headers[sheet.name]
    below = chain((row for row in sheet.top if row.line > header.line), rest)
    # Cells beside the table cannot have slipped there, as they can in text.
    width = len(header.cells)
    fitted = (row._replace(cells=(row.cells + [""] * width)[:width]) for row in below)
    return _under_header(header, fitted, sheet.top, progress.share_read)._replace(sheet=sheet.name)


def _first_headers(sheets: list[Sheet], tests: Sequence[HeaderTest]) -> dict[str, Row]:
    """Return the header of each sheet that has one, by the first test that any sheet passes."""
    headers: dict[str, Row] = {}
    for is_header in tests:
        for sheet in sheets:
            if header := next((row for row in sheet.top if is_header(row.cells)), None):
                headers[sheet.name] = header
        if headers:
            break
    return headers


def _parquet_table(given: OpenInput) -> HeadedTable:
    file = require("pyarrow.parquet", "tables", "Parquet").ParquetFile(given.file)
    names = file.schema_arrow.names

    def columns_of(places: Collection[int]) -> Iterator[dict[int, list[Any]]]:
        wanted = list(dict.fromkeys(names[place] for place in places))
        for block in file.iter_batches(_ROWS_AT_ONCE, columns=wanted):
            yield {place: block.column(names[place]).to_pylist() for place in places}

    return _columnar_table(names, file.metadata.num_rows, columns_of)


def _columnar_table(
    names: list[str],
    length: int,
    columns_of: Callable[[Collection[int]], Iterator[dict[int, list[Any]]]],
    blank_lines: Collection[int] = (),
) -> HeadedTable:
    """Return a table whose `columns_of` yields the values of some columns, a block at a time."""
    everything = range(len(names))

    def cells_of(places: Collection[int]) -> Iterator[list[str]]:
        for block in columns_of(places):
            columns = [map(_text_of, block[i]) if i in block else repeat("") for i in everything]
            yield from map(list, zip(*columns, strict=False))

    def rows(places: Collection[int]) -> Iterator[Row]:
        numbered = enumerate(cells_of(places), start=1)
        return (Row(line, cells) for line, cells in numbered if line not in blank_lines)

    progress = _LineCounter(length)
    sample = list(islice(rows(everything), SAMPLED_ROWS))
    return HeadedTable(
        Row(0, names), sample, lambda places: progress.passing(rows(places)), progress.share_read
    )


def _text_of(value: object) -> str:
    if isinstance(value, bytes):  # Some programs store text without marking it so.
        return value.decode(errors="backslashreplace").strip()
    is_missing = value is None or (isinstance(value, float) and value != value)
    return "" if is_missing else str(value).strip()


class _LineCounter:
    """Tells how far a table has been read by the lines of its rows."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._line = 0

    def passing(self, rows: Iterator[Row]) -> Iterator[Row]:
        for row in rows:
            self._line = row.line
            yield row

    def share_read(self) -> float:
        return self._line / max(self._length, self._line, 1)
