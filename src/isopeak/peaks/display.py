"""Results as small tables in a notebook."""

from collections.abc import Iterable, Mapping
from typing import Any

ROWS_SHOWN = 12
_NUMBER_FORMATS = {"mass": ".6f", "mz": ".6f", "measured_mz": ".6f", "ppm_error": ".2f"}
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def html_table(title: str, columns: Mapping[str, Any], rows: int) -> str:
    """Return a title over the first rows of a table. `columns` need hold only those rows."""
    parts = [f"<p><b>{title.strip('<>').translate(_ESCAPES)}</b></p>"]
    if rows:
        cells = [
            [_cell(name, value) for value in values[:ROWS_SHOWN]]
            for name, values in columns.items()
        ]
        body = "".join(_row("td", row) for row in zip(*cells, strict=True))
        parts.append(f"<table>{_row('th', columns)}{body}</table>")
    if rows > ROWS_SHOWN:
        parts.append(f"<p>and {rows - ROWS_SHOWN:,} more rows</p>")
    return f"<div>{''.join(parts)}</div>"


def _row(tag: str, cells: Iterable[str]) -> str:
    tagged = (f"<{tag}>{cell.translate(_ESCAPES)}</{tag}>" for cell in cells)
    return f"<tr>{''.join(tagged)}</tr>"


def _cell(column: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    is_nan = value != value
    return "" if is_nan else format(value, _NUMBER_FORMATS.get(column, ".6g"))
