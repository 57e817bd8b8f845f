"""Where a command's words go: data to standard output or a file, the rest to standard error."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from isopeak.cli.wording import COMMAND_WORDING
from isopeak.messages import worded
from isopeak.runtime.audience import Audience, BadRow, audience
from isopeak.text import counted, first_few
from isopeak.writers.destinations import Destination, deliver
from isopeak.writers.tables import Chunk, Table, chunk_length

_WIPE_LINE = "\r\x1b[K"
_BAR_STEPS = 1000
_LONGEST_QUOTED = 60
_MOST_LINES_NAMED = 10
_PARTICULARS = r"""'[^']*'|"[^"]*"|\S*[0-9]\S*"""  # Quoted text, numbers and formulas.


class Terminal(Audience):
    """Prints notes and bad rows on standard error, and shows progress if that is a terminal."""

    wording = COMMAND_WORDING
    shows_bad_rows = True

    def __init__(self) -> None:
        self.prints_data = False  # A bar would then be drawn among the rows.
        self._has_bar = False
        self._lines_by_kind: dict[str, list[int]] = {}  # Of bad rows, by their kind of cause.

    def note(self, text: str) -> None:
        if self._has_bar:
            click.echo(_WIPE_LINE, err=True, nl=False)
        click.echo(worded(text, self.wording), err=True)

    def bad_row(self, row: BadRow) -> None:
        """Show a bad row, if it is the first of its kind."""
        kind = re.sub(_PARTICULARS, "", row.cause.partition("\n")[0])
        lines = self._lines_by_kind.setdefault(kind, [])
        lines.append(row.line)
        if len(lines) > 1:
            return
        cells = [repr(text[:_LONGEST_QUOTED]) for text in (row.name, row.text, row.adduct) if text]
        self.note(f"Line {row.line}, {' '.join(cells) or 'empty'}: {row.cause}")

    def count_like_rows(self) -> None:
        """Say how many bad rows were not shown, for each kind."""
        for first, *others in self._lines_by_kind.values():
            if others:
                lines = first_few(others, _MOST_LINES_NAMED)
                self.note(
                    f"Like line {first}: {counted(len(others), 'more row')}, on line {lines}."
                )
        self._lines_by_kind.clear()

    def shows_progress(self) -> bool:
        return sys.stderr.isatty() and not self.prints_data

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[float], None]]:
        self._has_bar = self.shows_progress()
        try:
            with click.progressbar(
                length=_BAR_STEPS, label=label, file=sys.stderr, hidden=not self._has_bar
            ) as bar:
                yield lambda share_done: bar.update(int(_BAR_STEPS * share_done) - bar.pos)
        finally:
            self._has_bar = False


def tell(message: str) -> None:
    audience().note(message)


def destination(output: Path | None) -> Destination:
    """Return where a command's table goes: to its output file, or else to standard output."""
    if output is not None:
        return output
    terminal = audience()
    if isinstance(terminal, Terminal):
        terminal.prints_data = True
    return sys.stdout.buffer


def deliver_table(table: Table, flags: Mapping[str, Any]) -> None:
    """Write or print a command's table, unless its only output is a picture."""
    if not flags["only_draws"]:
        deliver(table, destination(flags["output"]))


def with_adducts(tables: Sequence[tuple[str, Iterable[Chunk]]]) -> Iterator[Chunk]:
    """Yield several ions' tables as one, told apart by a first column. One ion needs none."""
    for adduct, chunks in tables:
        for chunk in chunks:
            yield {"adduct": [adduct] * chunk_length(chunk), **chunk} if len(tables) > 1 else chunk


def finish(written: str, failed: int, bad_rows_file: Path | None) -> None:
    """Say what was written. If any rows failed, say so too, and exit with status 1."""
    if not failed:
        tell(f"Wrote {written}.")
        return
    terminal = audience()
    if isinstance(terminal, Terminal):
        terminal.count_like_rows()
    listing = f", listed in {bad_rows_file}" if bad_rows_file else ""
    tell(f"Wrote {written}. {failed:,} failed{listing}.")
    raise click.exceptions.Exit(1)
