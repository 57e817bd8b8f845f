"""Writing a table in the format that a file's extension names."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from isopeak.files.atomic import whole_file
from isopeak.files.tables import Table

# Only the writer in use is imported, as each brings libraries of its own.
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
        cause = f"Cannot tell a format from {path.name!r}."
        raise ValueError(f"{cause} End it in {', '.join(allowed)}.")
    return extension


def write_table(table: Table, path: Path) -> None:
    module, name = _WRITERS[path.suffix.lower()].split(".")
    write = getattr(import_module(f"isopeak.files.{module}"), name)
    with whole_file(path) as file:
        write(table._replace(scratch_folder=path.parent), file)
