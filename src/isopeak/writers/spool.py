"""Turning chunks of rows into whole columns, for the formats that hold one after another.

Chunks wait in temporary files until their column's turn, so a table may exceed memory.
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from isopeak.writers.tables import Table, in_slices

_ROWS_AT_ONCE = 1 << 18


class SpooledColumn:
    """One column's parts, kept in the file `spool`, or in memory if that is None."""

    def __init__(self, spool: IO[bytes] | None) -> None:
        self._spool = spool
        self._held: list[NDArray[Any]] = []
        self._parts_spooled = 0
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
            self._parts_spooled += 1

    def parts(self) -> Iterator[NDArray[Any]]:
        yield from self._held
        if self._spool is not None:
            self._spool.seek(0)
            for _ in range(self._parts_spooled):
                yield np.load(self._spool)


def whole_columns(table: Table) -> Iterator[tuple[str, SpooledColumn]]:
    """Yield each column with its name. The temporary files close when the iteration ends."""
    chunks = iter(table.chunks)
    first_two = list(islice(chunks, 2))
    is_in_memory = len(first_two) == 1  # A single chunk is there already.
    with ExitStack() as stack:

        def new_spool() -> IO[bytes] | None:
            if is_in_memory:
                return None
            return stack.enter_context(tempfile.TemporaryFile(dir=table.scratch_folder))

        columns = {name: SpooledColumn(new_spool()) for name in first_two[0]}
        for chunk in in_slices(chain(first_two, chunks), _ROWS_AT_ONCE):
            for name, values in chunk.items():
                columns[name].add(values)
        yield from columns.items()
