"""Tables written through pyarrow."""

import json
from functools import partial
from itertools import chain
from typing import Any, BinaryIO

from isopeak.files.tables import Chunk, Repeated, Table
from isopeak.runtime.extras import require


def write_parquet(table: Table, file: BinaryIO) -> None:
    """`about` goes into the file's metadata, as JSON under the key `isopeak`."""
    parquet = require("pyarrow.parquet", "tables", "Parquet")
    chunks = map(as_arrow, table.chunks)
    first = next(chunks)
    schema = first.schema.with_metadata({"isopeak": json.dumps(table.about)})
    repetitive = [field.name for field in schema if field.type != "double"]
    with parquet.ParquetWriter(file, schema, use_dictionary=repetitive) as writer:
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

    def array(column: Any) -> Any:
        if isinstance(column, Repeated):
            return array(column.texts).take(column.which)
        kind = pyarrow.string() if isinstance(column, list) else None
        return pyarrow.array(column, kind, from_pandas=True)

    return pyarrow.table({name: array(column) for name, column in chunk.items()})
