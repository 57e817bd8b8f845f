"""Finding a tracer experiment's table in a file or a data frame."""

from collections.abc import Sequence
from typing import Any

from isopeak.tabular.inputs import Source, as_source
from isopeak.tabular.rows import HeaderTest, Row
from isopeak.tabular.tables import HeadedTable, find_table, is_data_frame
from isopeak.tracing.columns import at_width, has_formulas, has_labels, indexed_frame_table
from isopeak.tracing.dialects import TracerTable, header_of_blocks, is_dialect_header, recast
from isopeak.tracing.formula_files import FormulaFiles

_HEADER_TESTS = (has_formulas, is_dialect_header, has_labels)  # The surest first.


def read_table(
    source: Any,
    sheet: str | None,
    encoding: str | None,
    formulas: FormulaFiles,
    tracers: Sequence[str],
) -> tuple[str, TracerTable]:
    """Return the table's name, and the table with a column of labels and rows of one width."""
    if is_data_frame(source):
        name = "the data frame"
        frame = indexed_frame_table(source)
        header, rows = frame.header.cells, frame.all_rows()
    else:
        file = as_source(source)
        name = file.name
        header, rows = _header_and_rows(file, _HEADER_TESTS, sheet, encoding)
    is_in_blocks = header_of_blocks([header, *(row.cells for row in rows)]) is not None
    if has_formulas(header) or (has_labels(header) and not is_dialect_header(header)):
        table = TracerTable(header, [at_width(row, header) for row in rows if row.cells != header])
    elif is_dialect_header(header) or is_in_blocks:
        table = recast(header, rows, formulas, tracers)
    else:
        needed = "compound" if formulas.names else "formula"
        raise ValueError(
            f"{name} needs columns headed {needed} and isotopologue (or isotopeLabel), and areas."
        )
    if not table.rows:
        raise ValueError(f"{name} has no rows under its headings.")
    return name, table


def _header_and_rows(
    source: Source, tests: Sequence[HeaderTest], sheet: str | None, encoding: str | None
) -> tuple[list[str], list[Row]]:
    """Return the header and the rows under it. Both are empty if there is no header."""
    with source.open() as given:
        table = find_table(given, tests, sheet, encoding)
        if isinstance(table, HeadedTable):
            return table.header.cells, table.all_rows()
    # No heading marks the header of blocks, so it is known only by the rows under it.
    header = header_of_blocks(table.top_as_table)
    if header is None or tests is not _HEADER_TESTS:
        return [], []
    return _header_and_rows(source, [lambda cells: cells == header], sheet, encoding)
