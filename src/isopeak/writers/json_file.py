"""Tables as JSON."""

import json
from typing import BinaryIO

from isopeak.writers.spool import SpooledColumn, whole_columns
from isopeak.writers.tables import Table


def write_json(table: Table, file: BinaryIO) -> None:
    """Write one object: `about`, then an array for each column."""
    file.write(b'{\n"about": ' + json.dumps(table.about).encode())
    for name, column in whole_columns(table):
        file.write(f",\n{json.dumps(name)}: ".encode())
        _write_array(column, file)
    file.write(b"\n}\n")


def _write_array(column: SpooledColumn, file: BinaryIO) -> None:
    file.write(b"[")
    separator = b""
    for part in column.parts():
        if not len(part):
            continue
        # JSON has no NaN, which is the one value that differs from itself.
        values = [None if value != value else value for value in part.tolist()]
        without_brackets = json.dumps(values)[1:-1]
        file.write(separator + without_brackets.encode())
        separator = b", "
    file.write(b"]")
