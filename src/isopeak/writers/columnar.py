"""Formats that hold one whole column after another: JSON and NumPy's npz.

Chunks wait in temporary files until their column's turn, so a table may exceed memory.
"""

import json
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain, islice
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from isopeak.writers.tables import Chunk, Table, in_slices

_ROWS_AT_ONCE = 1 << 18


class _Column:
    def __init__(self, spool: IO[bytes] | None) -> None:
        self._spool = spool
        self._held: list[NDArray[Any]] = []
        self._spooled = 0
        self.length = 0
        self.dtype: np.dtype[Any] = np.dtype(bool)

    def add(self, values: Any) -> None:
        array = np.array(values, str) if isinstance(values, list) else values
        self.dtype = np.promote_types(self.dtype, array.dtype) if self.length else array.dtype
        self.length += len(array)
        if self._spool is None:
            self._held.append(array)
        else:
            np.save(self._spool, array)
            self._spooled += 1

    def parts(self) -> Iterator[NDArray[Any]]:
        yield from self._held
        if self._spool is not None:
            self._spool.seek(0)
            for _ in range(self._spooled):
                yield np.load(self._spool)


def _by_column(table: Table) -> Iterator[tuple[str, _Column]]:
    source = iter(table.chunks)
    first = list(islice(source, 2))
    with ExitStack() as stack:

        def spool() -> IO[bytes] | None:
            if len(first) == 1:
                return None
            return stack.enter_context(tempfile.TemporaryFile(dir=table.scratch_folder))

        columns = {name: _Column(spool()) for name in first[0]}
        chunks: Iterable[Chunk] = chain(first, source)
        for chunk in in_slices(chunks, _ROWS_AT_ONCE):
            for name, values in chunk.items():
                columns[name].add(values)
        yield from columns.items()


def write_npz(table: Table, file: BinaryIO) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, column in _by_column(table):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {
                    "descr": column.dtype.str,
                    "fortran_order": False,
                    "shape": (column.length,),
                }
                np.lib.format.write_array_header_1_0(member, header)
                for part in column.parts():
                    member.write(part.astype(column.dtype, copy=False).tobytes())


def write_json(table: Table, file: BinaryIO) -> None:
    """One object: `about`, then an array for each column."""
    file.write(b'{\n"about": ' + json.dumps(table.about).encode())
    for name, column in _by_column(table):
        file.write(f",\n{json.dumps(name)}: [".encode())
        for number, part in enumerate(part for part in column.parts() if len(part)):
            values = [None if value != value else value for value in part.tolist()]
            file.write(b", " * (number > 0) + json.dumps(values)[1:-1].encode())
        file.write(b"]")
    file.write(b"\n}\n")
