"""`isopeak peaks`"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from isopeak.cli import chemistry, instrument, options
from isopeak.cli.chemistry import TypedIon
from isopeak.cli.report import deliver_table, tell, with_adducts
from isopeak.errors import TooManyPeaksError
from isopeak.peaks.pictures import named_picture
from isopeak.peaks.result import table_chunks
from isopeak.peaks.single import count, pattern
from isopeak.peaks.streaming import stream
from isopeak.runtime.audience import audience
from isopeak.runtime.deferred import Deferred
from isopeak.runtime.memory import format_bytes, format_count
from isopeak.settings import IsotopeSettings, Order, RangeSettings, SelectionSettings
from isopeak.spectra.instrument import checked_instrument
from isopeak.writers.destinations import PEAK_FORMATS, provenance
from isopeak.writers.tables import Chunk, Table

if TYPE_CHECKING:
    from isopeak.writers import pictures as picture_files
else:
    picture_files = Deferred("isopeak.writers.pictures")

_STREAMED_FROM = 1 << 16
_MOST_DRAWN = 30_000_000
_LEAST_BYTES_PER_ROW = 16


class _PeaksAsked(NamedTuple):
    limits: RangeSettings
    isotopes: IsotopeSettings
    selection: SelectionSettings
    order: Order


@click.command("peaks")
@click.argument("molecule")
@options.limits
@options.mz_range
@chemistry.kinds()
@chemistry.flags
@options.selection
@options.output_and_plot(PEAK_FORMATS)
@chemistry.name_flag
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
      isopeak peaks C254H377N65O75S6 --adduct M+5H --mz-range 1147.4-1147.6 --compositions
      isopeak peaks C2934H4615N781O897S39 --coverage 0.99 -o albumin.csv
      isopeak peaks C16802H26738N4640O5411S121 -k 1e8 --order layers -o brca2.parquet
    """
    options.check_outputs(flags, PEAK_FORMATS)
    if instrument.settings_in(flags)["resolution"] is not None and not flags["plot"]:
        raise ValueError("Here --resolution needs --plot. For centroids, use isopeak spectrum.")
    ions = chemistry.ions_in(molecule, flags)
    asked = _PeaksAsked(
        {**options.limits_in(flags, default={"k": 20}), "mz_range": flags["mz_range"]},
        chemistry.isotopes_in(flags, [ion.formula for ion in ions]),
        options.selection_in(flags),
        flags["order"] or "probability",
    )
    tables = [(ion.adduct, _chunks(ion, asked, flags["output"])) for ion in ions]
    if flags["plot"]:
        _draw(ions, asked, flags)
    settings = {
        **asked.limits,
        **asked.isotopes,
        "order": asked.order,
        **{name: flags[name] for name in ("max_memory", "alpha", "method", "adduct")},
        "formula": " ".join(str(ion.formula) for ion in ions),
    }
    deliver_table(Table(with_adducts(tables), provenance(settings)), flags)


def _chunks(ion: TypedIon, asked: _PeaksAsked, output: Path | None) -> Iterator[Chunk]:
    limits, isotopes, selection, order = asked
    if order == "layers":
        size = count(ion.formula, **limits, **isotopes, max_memory=selection["max_memory"])
        if size > _STREAMED_FROM:
            _check_disk(size, output)
            return _streamed(ion, asked, size)
    peaks = pattern(ion.formula, order=order, **limits, **isotopes, **selection)
    chemistry.summarise(ion, isotopes, len(peaks), peaks.coverage)
    return table_chunks(peaks)


def _streamed(ion: TypedIon, asked: _PeaksAsked, size: int) -> Iterator[Chunk]:
    tallest = None
    coverage = 0.0
    written = 0
    with audience().progress("Writing") as show_progress:
        for chunk in stream(ion.formula, **asked.limits, **asked.isotopes, **asked.selection):
            if tallest is None:
                tallest = chunk[[0]]
            coverage += chunk.coverage
            written += len(chunk)
            yield from table_chunks(chunk, tallest.probability.item())
            show_progress(written / size)
    chemistry.summarise(ion, asked.isotopes, written, coverage)


def _draw(ions: list[TypedIon], asked: _PeaksAsked, flags: options.Flags) -> None:
    limits = asked.limits.copy()
    limits["k"] = min(limits.get("k") or _MOST_DRAWN, _MOST_DRAWN)
    settings = instrument.settings_in(flags)
    drawn_with = None
    if settings["resolution"] is not None:
        drawn_with = checked_instrument(**settings, shape=flags["shape"])
    pictures = []
    for ion in ions:
        peaks = pattern(ion.formula, **limits, **asked.isotopes, max_memory=flags["max_memory"])
        picture = named_picture(peaks, ion.formula, asked.isotopes, drawn_with)
        pictures.append(picture._replace(title=chemistry.title_of(ion, flags["name"])))
    if any(len(picture.mz) == _MOST_DRAWN for picture in pictures):
        tell(f"The plot shows the tallest {_MOST_DRAWN:,} peaks.")
    picture_files.write_pictures(pictures, flags["plot"])


def _check_disk(peaks: int, output: Path | None) -> None:
    if output is None or not output.parent.is_dir():
        return
    needed = peaks * _LEAST_BYTES_PER_ROW
    free = shutil.disk_usage(output.parent).free
    if needed > free:
        raise TooManyPeaksError(
            f"Writing {format_count(peaks)} peaks would take over {format_bytes(needed)}, "
            f"and the disk has {format_bytes(free)} free. "
            "Ask for fewer peaks, or write to another disk."
        )
