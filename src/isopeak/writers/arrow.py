"""Tables written through pyarrow."""

from functools import partial
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from isopeak.runtime.extras import require
from isopeak.writers.tables import Chunk, Repeated, Table


def write_parquet(table: Table, file: BinaryIO) -> None:
    """Write a table, with `about` in the file's metadata as JSON under the key `isopeak`."""
    parquet = require("pyarrow.parquet", "tables", "Parquet")
    chunks = map(as_arrow, table.chunks)
    first = next(chunks)
    schema = first.schema.with_metadata({"isopeak": table.about_as_json()})
    repetitive = [field.name for field in schema if field.type != "double"]
    numeric = [field.name for field in schema if field.type != "string"]
    with parquet.ParquetWriter(
        file, schema, use_dictionary=repetitive, write_statistics=numeric
    ) as writer:
        for chunk in chain([first], chunks):
            writer.write_table(chunk)


def write_rows(chunk: Chunk, file: BinaryIO, delimiter: str) -> None:
    """Write delimited lines, several times faster than Python does. Text is not quoted here."""
    import pyarrow
    from pyarrow import compute

    cells = [compute.cast(column, pyarrow.string()) for column in as_arrow(chunk).columns]
    join = partial(compute.binary_join_element_wise, null_handling="replace")
    rows = join(*cells, delimiter)
    for lines in join(rows, "", "\n").chunks:
        # An array of strings holds them end to end, and its last offset is where they stop.
        _, offsets, text = lines.buffers()
        end = memoryview(offsets).cast("B").cast("i")[len(lines)]
        file.write(text[:end])


def as_arrow(chunk: Chunk) -> Any:
    import pyarrow

    return pyarrow.table({name: _array(column) for name, column in chunk.items()})


def _array(column: Any) -> Any:
    """Build an array from buffers: `pyarrow.array` imports pandas, which is slow to load."""
    from pyarrow import Array, from_numpy_dtype, large_string, py_buffer, string

    if isinstance(column, Repeated):
        return _array(column.texts).take(_array(column.which))
    if isinstance(column, list):
        encoded = list(map(str.encode, column))
        offsets = np.cumsum([0, *map(len, encoded)])
        buffers = [None, py_buffer(offsets), py_buffer(b"".join(encoded))]
        return Array.from_buffers(large_string(), len(column), buffers).cast(string())
    is_not_nan = np.packbits(column == column, bitorder="little")  # NaN becomes null.
    buffers = [py_buffer(is_not_nan), py_buffer(np.ascontiguousarray(column))]
    return Array.from_buffers(from_numpy_dtype(column.dtype), len(column), buffers)
