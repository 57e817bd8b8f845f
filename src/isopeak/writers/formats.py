"""Writing a table in the format that a file's extension names."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from isopeak.writers.atomic import whole_file
from isopeak.writers.tables import Table

# Only the writer in use is imported, as each brings libraries of its own.
_WRITERS = {
    ".csv": "writers.delimited.write_csv",
    ".tsv": "writers.delimited.write_tsv",
    ".json": "writers.json_file.write_json",
    ".npz": "writers.npz.write_npz",
    ".xlsx": "writers.xlsx.write_xlsx",
    ".parquet": "writers.arrow.write_parquet",
}


def checked_extension(path: Path, allowed: Iterable[str]) -> str:
    extension = path.suffix.lower()
    if extension not in map(str.lower, allowed):
        cause = f"Cannot tell a format from {path.name!r}."
        raise ValueError(f"{cause} End it in {', '.join(allowed)}.")
    return extension


def write_table(table: Table, path: Path) -> None:
    module, name = _WRITERS[path.suffix.lower()].rsplit(".", 1)
    write = getattr(import_module(f"isopeak.{module}"), name)
    with whole_file(path) as file:
        write(table._replace(scratch_folder=path.parent), file)
