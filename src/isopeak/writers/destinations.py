"""Where a table goes: to a path, to an open file, or to a front end that shows it itself."""

import io
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.version import VERSION
from isopeak.writers.atomic import refuse_overwrite
from isopeak.writers.delimited import write_aligned, write_tsv
from isopeak.writers.formats import checked_extension, write_table
from isopeak.writers.tables import Chunk, Table

Destination: TypeAlias = "str | os.PathLike[str] | BinaryIO | Callable[[Table], None]"

TABLE_FORMATS = (".csv", ".tsv", ".json", ".parquet", ".xlsx")
PEAK_FORMATS = (".csv", ".tsv", ".json", ".npz", ".parquet", ".xlsx")


def path_of(destination: Destination) -> Path | None:
    return Path(destination) if isinstance(destination, str | os.PathLike) else None


def deliver(table: Table, destination: Destination) -> None:
    """Write a table. An open file gets TSV, or aligned columns if it is a terminal."""
    if isinstance(destination, str | os.PathLike):
        write_table(table, Path(destination))
    elif callable(destination):
        destination(table)
    elif not hasattr(destination, "write") or isinstance(destination, io.TextIOBase):
        raise TypeError('The output must be a path, or a file that is open in "wb" mode.')
    else:
        write = write_aligned if destination.isatty() else write_tsv
        write(table, destination)
        destination.flush()


def write_peak_table(
    chunks: Iterable[Chunk], about: Mapping[str, str], path: str | os.PathLike[str]
) -> None:
    checked_extension(Path(path), PEAK_FORMATS)
    refuse_overwrite([], [Path(path)])
    write_table(Table(chunks, {"isopeak": VERSION, **about}), Path(path))


def provenance(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return what an output file records of how it was made: the settings that were set."""
    recorded: dict[str, Any] = {"isopeak": VERSION}
    for name, value in settings.items():
        if name == "isotopes":
            recorded[name] = abundances_of(value).name
        elif (plain := _plain(value)) or type(plain) is int:
            recorded[name] = plain
    return recorded


def _plain(value: Any) -> Any:
    """Return a setting without NumPy's types, which JSON cannot hold."""
    if isinstance(value, tuple | list):
        return type(value)(map(_plain, value))
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return value.tolist() if hasattr(value, "tolist") else value
