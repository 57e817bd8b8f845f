"""The file of bad rows that lies beside an output."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from isopeak.lists.job import BadRow
from isopeak.writers.atomic import whole_file
from isopeak.writers.delimited import text_cell


def bad_rows_path(output: Path) -> Path:
    return output.with_name(f"{output.name}.errors.csv")


@contextmanager
def bad_rows_file(output: Path | None) -> Iterator[Callable[[BadRow], None]]:
    """The file appears when the block ends. With no bad row, that of an earlier run goes."""
    file: BinaryIO | None = None

    def write(row: BadRow) -> None:
        nonlocal file
        if output is None:
            return
        if file is None:
            file = stack.enter_context(whole_file(bad_rows_path(output)))
            file.write(f"{','.join(BadRow._fields)}\n".encode())
        cause = " ".join(line for line in row.cause.splitlines() if not line.startswith("  "))
        cells = (text_cell(str(cell), ",") for cell in row._replace(cause=cause))
        file.write(f"{','.join(cells)}\n".encode())
        file.flush()  # A full disk must show before the output takes its place.

    with ExitStack() as stack:
        yield write
    if file is None and output is not None:
        bad_rows_path(output).unlink(missing_ok=True)
