"""Results as small tables in a notebook."""

from collections.abc import Mapping
from typing import Any

ROWS_SHOWN = 12
_STYLES = {"mass": ".6f", "mz": ".6f", "measured_mz": ".6f", "ppm_error": ".2f"}
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def html_table(result: object, columns: Mapping[str, Any], rows: int) -> str:
    """The result's `repr` over the first of its rows. `columns` need hold only those."""
    cells = [[_cell(name, value) for value in own[:ROWS_SHOWN]] for name, own in columns.items()]
    lines = [_row("th", list(columns)), *(_row("td", own) for own in zip(*cells, strict=True))]
    more = f"<p>and {rows - ROWS_SHOWN:,} more rows</p>" * (rows > ROWS_SHOWN)
    table = f"<table>{''.join(lines)}</table>" * bool(rows)
    return f"<div><p><b>{repr(result)[1:-1].translate(_ESCAPES)}</b></p>{table}{more}</div>"


def _row(tag: str, cells: Any) -> str:
    return f"<tr>{''.join(f'<{tag}>{cell.translate(_ESCAPES)}</{tag}>' for cell in cells)}</tr>"


def _cell(name: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if value != value else format(value, _STYLES.get(name, ".6g"))
