"""`isopeak peaks`"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from isopeak.api.result import table_chunks
from isopeak.api.single import count, pattern
from isopeak.api.streaming import stream
from isopeak.chemistry.formula import Formula
from isopeak.cli import options
from isopeak.cli.report import counted, deliver, progress, tell
from isopeak.errors import TooManyPeaksError
from isopeak.files.tables import Chunk, Table, checked_extension
from isopeak.memory import format_bytes, format_count
from isopeak.version import VERSION

FORMATS = (".csv", ".tsv", ".json", ".npz", ".parquet")
_STREAMED_FROM = 1 << 16
_LEAST_BYTES_PER_ROW = 16


@click.command("peaks")
@click.argument("formula")
@options.limits
@options.chemistry
@options.selection
@options.output(FORMATS)
def command(formula: str, **flags: Any) -> None:
    """The most abundant isotope peaks of a molecule: with no limit, the top 20.

    With --order layers the peaks are written as they are made, so they may exceed memory.

    \b
    Examples:
      isopeak peaks C254H377N65O75S6 -k 10 --compositions
      isopeak peaks C2934H4615N781O897S39 --coverage 0.99 -o albumin.csv
      isopeak peaks C16802H26738N4640O5411S121 -k 1e8 --order layers -o brca2.parquet
    """
    output = flags["output"]
    if output:
        checked_extension(output, FORMATS)
    molecule = Formula(formula)
    request = options.limits_or(flags, {"k": 20}) | options.chemistry_of(flags)
    request |= options.pick(flags, "max_memory")
    style = options.pick(flags, "alpha", "compositions", "method", "threads")
    about = {"isopeak": VERSION, "formula": str(molecule)}
    size = count(molecule, **request) if flags["order"] == "layers" else 0
    if size > _STREAMED_FROM:
        _check_disk(size, output)
        deliver(Table(_streamed(molecule, size, request | style, bool(output)), about), output)
    else:
        peaks = pattern(molecule, order=flags["order"], **request, **style)
        _summarise(peaks.formula, len(peaks), peaks.coverage)
        deliver(Table(table_chunks(peaks), about), output)


def _streamed(
    molecule: Formula, size: int, settings: options.Flags, show_bar: bool
) -> Iterator[Chunk]:
    tallest, coverage, written = 0.0, 0.0, 0
    with progress(size, "Writing", show_bar) as advance:
        for chunk in stream(molecule, **settings):
            tallest = tallest or float(chunk.probability[0])
            coverage, written = coverage + chunk.coverage, written + len(chunk)
            yield from table_chunks(chunk, tallest)
            advance(len(chunk))
    _summarise(molecule, written, coverage)


def _summarise(formula: Formula, size: int, coverage: float) -> None:
    tell(f"{formula}: {counted(size, 'peak')}, coverage {coverage:.9g}")


def _check_disk(size: int, output: Path | None) -> None:
    if output is not None and output.parent.is_dir():
        needed, free = size * _LEAST_BYTES_PER_ROW, shutil.disk_usage(output.parent).free
        if needed > free:
            raise TooManyPeaksError(
                f"Writing {format_count(size)} peaks would take over {format_bytes(needed)}, "
                f"and the disk has {format_bytes(free)} free. "
                "Ask for fewer peaks, or write to another disk."
            )
