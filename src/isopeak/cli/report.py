"""Where a command's words go: data to standard output or a file, the rest to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from isopeak.writers.delimited import write_aligned, write_tsv
from isopeak.writers.formats import write_table
from isopeak.writers.tables import Chunk, Table, chunk_length

_WIPE_LINE = "\r\x1b[K"
_bars: list[object] = []  # Those now on the terminal.


def tell(message: str) -> None:
    if _bars:
        click.echo(_WIPE_LINE, err=True, nl=False)
    click.echo(message, err=True)


def deliver(table: Table, output: Path | None) -> None:
    if output is not None:
        write_table(table, output)
        return
    (write_aligned if sys.stdout.isatty() else write_tsv)(table, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def with_adducts(tables: Sequence[tuple[str, Iterable[Chunk]]]) -> Iterator[Chunk]:
    """Several ions' tables as one, told apart by a first column. One ion needs none."""
    for adduct, chunks in tables:
        for chunk in chunks:
            yield {"adduct": [adduct] * chunk_length(chunk), **chunk} if len(tables) > 1 else chunk


@contextmanager
def progress(total: int, label: str, wanted: bool = True) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances a bar, which shows only on a terminal."""
    hidden = not (wanted and sys.stderr.isatty())
    with click.progressbar(length=total, label=label, file=sys.stderr, hidden=hidden) as bar:
        _bars.extend([bar] * (not hidden))
        try:
            yield bar.update
        finally:
            _bars.clear()
