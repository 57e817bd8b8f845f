"""Tables written through pyarrow."""

import json
from functools import partial
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from isopeak.runtime.extras import require
from isopeak.writers.tables import Chunk, Repeated, Table


def write_parquet(table: Table, file: BinaryIO) -> None:
    """`about` goes into the file's metadata, as JSON under the key `isopeak`."""
    parquet = require("pyarrow.parquet", "tables", "Parquet")
    chunks = map(as_arrow, table.chunks)
    first = next(chunks)
    schema = first.schema.with_metadata({"isopeak": json.dumps(table.about)})
    options = {
        "use_dictionary": [field.name for field in schema if field.type != "double"],
        "write_statistics": [field.name for field in schema if field.type != "string"],
    }
    with parquet.ParquetWriter(file, schema, **options) as writer:
        for chunk in chain([first], chunks):
            writer.write_table(chunk)


def write_rows(chunk: Chunk, file: BinaryIO, delimiter: str) -> None:
    """Delimited lines, several times faster than Python spells them. Text is written as it is."""
    import pyarrow
    from pyarrow import compute

    cells = [compute.cast(column, pyarrow.string()) for column in as_arrow(chunk).columns]
    join = partial(compute.binary_join_element_wise, null_handling="replace")
    for lines in join(join(*cells, delimiter), "", "\n").chunks:
        _, offsets, text = lines.buffers()
        file.write(text[: memoryview(offsets).cast("B").cast("i")[len(lines)]])


def as_arrow(chunk: Chunk) -> Any:
    import pyarrow

    return pyarrow.table({name: _array(column) for name, column in chunk.items()})


def _array(column: Any) -> Any:
    """From buffers, as `pyarrow.array` imports pandas, which takes longer than most tables."""
    from pyarrow import Array, from_numpy_dtype, large_string, py_buffer, string

    if isinstance(column, Repeated):
        return _array(column.texts).take(_array(column.which))
    if isinstance(column, list):
        encoded = list(map(str.encode, column))
        parts = [None, py_buffer(np.cumsum([0, *map(len, encoded)])), py_buffer(b"".join(encoded))]
        return Array.from_buffers(large_string(), len(column), parts).cast(string())
    parts = [np.packbits(column == column, bitorder="little"), np.ascontiguousarray(column)]
    return Array.from_buffers(from_numpy_dtype(column.dtype), len(column), [*map(py_buffer, parts)])
