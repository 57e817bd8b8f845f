"""The file of bad rows that lies beside an output."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from isopeak.messages import worded
from isopeak.runtime.audience import BadRow, audience
from isopeak.writers.atomic import whole_file
from isopeak.writers.delimited import text_cell


def bad_rows_path(output: Path) -> Path:
    return output.with_name(f"{output.name}.errors.csv")


class BadRowLog:
    """Counts bad rows, tells the audience of each, and writes them to a file if there is one."""

    def __init__(self, path: Path | None, stack: ExitStack) -> None:
        self.count = 0
        self._path = path
        self._stack = stack
        self._file: BinaryIO | None = None

    def add(self, row: BadRow) -> None:
        self.count += 1
        row = row._replace(cause=worded(row.cause, audience().wording))
        audience().bad_row(row)
        if self._path is None:
            return
        if self._file is None:
            self._file = self._stack.enter_context(whole_file(self._path))
            self._file.write(f"{','.join(BadRow._fields)}\n".encode())
        cells = (text_cell(str(cell), ",") for cell in row._replace(cause=on_one_line(row.cause)))
        self._file.write(f"{','.join(cells)}\n".encode())
        self._file.flush()  # A full disk must show before the output takes its place.


@contextmanager
def bad_row_log(output: Path | None) -> Iterator[BadRowLog]:
    """Open a log whose file appears when the block ends. With no bad row, an earlier file goes."""
    path = None if output is None else bad_rows_path(output)
    with ExitStack() as stack:
        log = BadRowLog(path, stack)
        yield log
    if path is not None and not log.count:
        path.unlink(missing_ok=True)


def on_one_line(cause: str) -> str:
    """Return a cause without the indented lines that point at a character."""
    return " ".join(line for line in cause.splitlines() if not line.startswith("  "))
