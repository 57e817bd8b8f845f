"""Where a command's words go: data to standard output or a file, the rest to standard error."""

import sys
from pathlib import Path

import click

from isopeak.files.tables import Table, write_table


def tell(message: str) -> None:
    click.echo(message, err=True)


def deliver(table: Table, output: Path | None) -> None:
    if output is not None:
        write_table(table, output)
        return
    from isopeak.files.delimited import write_aligned, write_tsv

    (write_aligned if sys.stdout.isatty() else write_tsv)(table, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
