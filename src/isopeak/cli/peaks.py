"""`isopeak peaks`"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from isopeak.cli import chemistry, instrument, options
from isopeak.cli.report import deliver, progress, tell, with_adducts
from isopeak.errors import TooManyPeaksError
from isopeak.peaks.result import table_chunks
from isopeak.peaks.single import count, pattern
from isopeak.peaks.streaming import stream
from isopeak.runtime.deferred import Deferred
from isopeak.runtime.memory import format_bytes, format_count
from isopeak.writers.formats import checked_extension
from isopeak.writers.tables import Chunk, Table

if TYPE_CHECKING:
    from isopeak.writers import pictures as picture_files
else:
    picture_files = Deferred("isopeak.writers.pictures")

FORMATS = (".csv", ".tsv", ".json", ".npz", ".parquet", ".xlsx")
_STREAMED_FROM = 1 << 16
_MOST_DRAWN = 30_000_000
_LEAST_BYTES_PER_ROW = 16


@click.command("peaks")
@click.argument("molecule")
@options.limits
@chemistry.kinds()
@chemistry.flags
@options.selection
@options.output(FORMATS)
@instrument.plot
@instrument.name
@instrument.flags
@instrument.shape
def command(molecule: str, **flags: Any) -> None:
    """The most abundant isotope peaks of a molecule: with no limit, the top 20.

    With --order layers the peaks are written as they are made, so they may exceed memory.
    --resolution adds a profile to the plot.

    \b
    Examples:
      isopeak peaks C254H377N65O75S6 -k 10 --compositions
      isopeak peaks C6H12O6 --adduct "[M+H]+" --adduct "[M+Na]+"
      isopeak peaks --peptide "PEPM[Oxidation]TIDE" --adduct "[M+2H]2+"
      isopeak peaks C2934H4615N781O897S39 --coverage 0.99 -o albumin.csv
      isopeak peaks C16802H26738N4640O5411S121 -k 1e8 --order layers -o brca2.parquet
    """
    output = flags["output"]
    if output:
        checked_extension(output, FORMATS)
    if flags["plot"]:
        checked_extension(flags["plot"], instrument.PICTURE_FORMATS)
    elif instrument.instrument_of(flags):
        raise ValueError("Here --resolution needs --plot. For a table, use isopeak spectrum.")
    options.check_outputs(flags)
    ions = chemistry.ions_of(molecule, flags)
    request = options.limits_or(flags, {"k": 20}) | chemistry.enrichment_of(flags)
    request |= options.pick(flags, "max_memory")
    tables = [(ion.adduct, _chunks(ion, request, flags)) for ion in ions]
    if flags["plot"]:
        _draw(ions, request, flags)
    about = request | options.pick(flags, "order", "alpha", "method", "adduct")
    about["formula"] = " ".join(str(ion.formula) for ion in ions)
    deliver(Table(with_adducts(tables), options.about(about)), output)


def _chunks(ion: chemistry.Ion, request: options.Flags, flags: options.Flags) -> Iterator[Chunk]:
    settings = request | options.pick(flags, "alpha", "compositions", "method", "threads")
    size = count(ion.formula, **request) if flags["order"] == "layers" else 0
    if size > _STREAMED_FROM:
        _check_disk(size, flags["output"])
        return _streamed(ion, size, settings, bool(flags["output"]))
    peaks = pattern(ion.formula, order=flags["order"], **settings)
    chemistry.summarise_pattern(ion, settings, peaks)
    return table_chunks(peaks)


def _streamed(
    ion: chemistry.Ion, size: int, settings: options.Flags, show_bar: bool
) -> Iterator[Chunk]:
    height, tallest, coverage, written = 0.0, None, 0.0, 0
    with progress(size, "Writing", show_bar) as advance:
        for chunk in stream(ion.formula, **settings):
            if not written:
                height, tallest = float(chunk.probability[0]), float(chunk.mass[0])
            coverage, written = coverage + chunk.coverage, written + len(chunk)
            yield from table_chunks(chunk, height)
            advance(len(chunk))
    chemistry.summarise(ion, settings, written, coverage, tallest)


def _draw(ions: list[chemistry.Ion], request: options.Flags, flags: options.Flags) -> None:
    capped: options.Flags = request | {"k": min(request.get("k", _MOST_DRAWN), _MOST_DRAWN)}
    pictures = [
        instrument.picture(pattern(ion.formula, **capped), ion, request, flags) for ion in ions
    ]
    if any(len(picture.mz) == _MOST_DRAWN for picture in pictures):
        tell(f"The plot shows the tallest {_MOST_DRAWN:,} peaks.")
    picture_files.write_pictures(pictures, flags["plot"])


def _check_disk(size: int, output: Path | None) -> None:
    if output is not None and output.parent.is_dir():
        needed, free = size * _LEAST_BYTES_PER_ROW, shutil.disk_usage(output.parent).free
        if needed > free:
            raise TooManyPeaksError(
                f"Writing {format_count(size)} peaks would take over {format_bytes(needed)}, "
                f"and the disk has {format_bytes(free)} free. "
                "Ask for fewer peaks, or write to another disk."
            )
