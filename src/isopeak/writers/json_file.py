"""Tables as JSON."""

import json
import math
from typing import BinaryIO

from isopeak.writers.spool import SpooledColumn, whole_columns
from isopeak.writers.tables import Table


def write_json(table: Table, file: BinaryIO) -> None:
    """Write one object: `about`, then an array for each column."""
    file.write(b'{\n"about": ' + table.about_as_json().encode())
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
        values = part.tolist()
        if part.dtype.kind == "f":  # JSON has neither NaN nor infinity.
            values = [value if math.isfinite(value) else None for value in values]
        without_brackets = json.dumps(values)[1:-1]
        file.write(separator + without_brackets.encode())
        separator = b", "
    file.write(b"]")
