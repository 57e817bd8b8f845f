"""Tables and bad rows, in the forms that the page shows and downloads."""

import io
from collections.abc import Iterable
from typing import Any

import numpy as np

from isopeak.messages import worded
from isopeak.runtime.audience import Audience, BadRow, audience
from isopeak.text import brief
from isopeak.web.wording import PAGE_WORDING
from isopeak.writers.delimited import readable, write_csv
from isopeak.writers.tables import Chunk, Repeated, Table, chunk_length, in_slices

ROWS_SHOWN = 200
MOST_ROWS = 500_000  # Of a download.

Answer = dict[str, Any]  # It is sent as JSON.


class Listener(Audience):
    """Keeps what the library says, for the notes under the answer."""

    wording = PAGE_WORDING
    shows_bad_rows = True

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.bad_rows: list[BadRow] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def bad_row(self, row: BadRow) -> None:
        self.bad_rows.append(row)


def in_words(row: BadRow) -> str:
    return f"Line {row.line}, {brief(row.name or row.text)!r}: {worded(row.cause, PAGE_WORDING)}"


def shown(chunk: Chunk, rows: int = ROWS_SHOWN) -> Answer:
    """Return a table's first rows as text, in the form that the page draws."""
    first = next(iter(in_slices([chunk], rows)))
    return {
        "headings": list(first),
        "numeric": [not isinstance(column, list) for column in first.values()],
        "columns": [readable(name, column) for name, column in first.items()],
        "size": chunk_length(chunk),
    }


def gathered(chunks: Iterable[Chunk]) -> list[Chunk]:
    """Return a table's chunks, or refuse one that is too long for the page."""
    kept = []
    rows = 0
    for chunk in chunks:
        kept.append(chunk)
        rows += chunk_length(chunk)
        if rows > MOST_ROWS:
            raise ValueError(f"The page makes at most {MOST_ROWS:,} rows. Use the isopeak command.")
    return kept


def csv_of(chunks: list[Chunk]) -> str:
    text = io.BytesIO()
    write_csv(Table(chunks, {}), text)
    return text.getvalue().decode()


def with_bad_rows(chunks: list[Chunk]) -> list[Chunk]:
    """Return a table that ends with the request's bad rows, and their causes under `error`."""
    listener = audience()
    bad_rows = listener.bad_rows if isinstance(listener, Listener) else []
    if not bad_rows:
        return chunks
    known = {
        "row": np.array([bad.row for bad in bad_rows]),
        "name": [bad.name for bad in bad_rows],
        "compound": [bad.name for bad in bad_rows],
        "formula": [bad.text for bad in bad_rows],
        "adduct": [bad.adduct for bad in bad_rows],
    }
    last = {
        heading: known.get(heading, _blanks_like(column, len(bad_rows)))
        for heading, column in chunks[0].items()
    }
    last["error"] = [f"Line {bad.line}: {worded(bad.cause, PAGE_WORDING)}" for bad in bad_rows]
    return [*({**chunk, "error": [""] * chunk_length(chunk)} for chunk in chunks), last]


def _blanks_like(column: Any, rows: int) -> Any:
    return [""] * rows if isinstance(column, list | Repeated) else np.full(rows, np.nan)
