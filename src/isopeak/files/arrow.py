"""Tables written through pyarrow."""

import json
from itertools import chain
from typing import Any, BinaryIO

from isopeak.extras import require
from isopeak.files.tables import Chunk, Table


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


def as_arrow(chunk: Chunk) -> Any:
    import pyarrow

    return pyarrow.table(
        {
            name: pyarrow.array(column, pyarrow.string())
            if isinstance(column, list)
            else pyarrow.array(column, from_pandas=True)
            for name, column in chunk.items()
        }
    )
