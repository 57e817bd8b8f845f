"""Writing a table, chunk by chunk, in the format that a file's extension names."""

from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from isopeak.files.atomic import whole_file

# Columns of equal length: NumPy arrays of numbers, or lists of text.
Chunk = Mapping[str, Any]


class Table(NamedTuple):
    chunks: Iterable[Chunk]  # One at least, so that an empty table has its headings.
    about: Mapping[str, Any]  # Recorded by the formats that have a place for it.
    scratch_folder: Path | None = None  # Beside the output, as the system's may be in memory.


Writer = Callable[[Table, BinaryIO], None]

_WRITERS = {
    ".csv": "delimited.write_csv",
    ".tsv": "delimited.write_tsv",
    ".json": "columnar.write_json",
    ".npz": "columnar.write_npz",
    ".xlsx": "workbook.write_xlsx",
    ".parquet": "arrow.write_parquet",
}


def checked_extension(path: Path, allowed: Iterable[str]) -> str:
    extension = path.suffix.lower()
    if extension not in map(str.lower, allowed):
        raise ValueError(
            f"Cannot tell a format from {path.name!r}. End it in {', '.join(allowed)}."
        )
    return extension


def write_table(table: Table, path: Path) -> None:
    module, name = _WRITERS[path.suffix.lower()].split(".")
    write: Writer = getattr(import_module(f"isopeak.files.{module}"), name)
    with whole_file(path) as file:
        write(table._replace(scratch_folder=path.parent), file)


def chunk_length(chunk: Chunk) -> int:
    return len(next(iter(chunk.values())))


def in_slices(chunks: Iterable[Chunk], rows: int) -> Iterable[Chunk]:
    """The same table in chunks of at most `rows` rows."""
    for chunk in chunks:
        for start in range(0, max(1, chunk_length(chunk)), rows):
            yield {name: column[start : start + rows] for name, column in chunk.items()}
