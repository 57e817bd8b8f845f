"""A table on its way to a file, chunk by chunk."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Ints

# Columns of equal length: NumPy arrays of numbers, lists of text or, after the first, `Repeated`.
Chunk = Mapping[str, Any]


class Repeated(NamedTuple):
    """Text that many rows share: row i has `texts[which[i]]`."""

    texts: list[str]
    which: Ints


class Table(NamedTuple):
    chunks: Iterable[Chunk]  # One at least, so that an empty table has its headings.
    about: Mapping[str, Any]  # Recorded by the formats that have a place for it.
    scratch_folder: Path | None = None  # Beside the output, as the system's may be in memory.

    def about_as_json(self) -> str:
        """Return `about` as JSON, which has `null` in place of an infinity."""
        return json.dumps(json.loads(json.dumps(self.about), parse_constant=lambda _: None))


def chunk_length(chunk: Chunk) -> int:
    return len(next(iter(chunk.values())))


def joined(chunks: list[Chunk]) -> Chunk:
    """Return chunks as one, so that a terminal's columns line up. None may have `Repeated` text."""
    return {name: _end_to_end([chunk[name] for chunk in chunks]) for name in chunks[0]}


def _end_to_end(parts: list[Any]) -> Any:
    if isinstance(parts[0], list):
        return [cell for part in parts for cell in part]
    return np.concatenate(parts)


def in_slices(chunks: Iterable[Chunk], rows: int) -> Iterable[Chunk]:
    """Yield the same table in chunks of at most `rows` rows, with all text as lists."""
    for chunk in chunks:
        length = max(1, chunk_length(chunk))  # An empty chunk is kept, for its headings.
        for start in range(0, length, rows):
            part = slice(start, start + rows)
            yield {name: _cells(column, part) for name, column in chunk.items()}


def _cells(column: Any, rows: slice) -> Any:
    if isinstance(column, Repeated):
        return list(map(column.texts.__getitem__, column.which[rows].tolist()))
    return column[rows]
