"""The flags for an instrument and for pictures, and the pictures that they ask for."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from isopeak.cli.chemistry import Ion
from isopeak.cli.options import Flags, choice, pick, together
from isopeak.peaks.result import Pattern, labels_of, picture_of
from isopeak.peaks.single import pattern
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Picture
from isopeak.runtime.deferred import Deferred
from isopeak.runtime.kernel import Ints
from isopeak.spectra.instrument import ANALYZERS, SHAPES, Instrument, checked_instrument
from isopeak.tabular.numbers import typed_number
from isopeak.text import one_line

if TYPE_CHECKING:
    from isopeak.measured import curves
else:
    curves = Deferred("isopeak.measured.curves")

PICTURE_FORMATS = (".png", ".svg", ".pdf", ".html")
SETTINGS = ("resolution", "analyzer", "reference_mz", "shape")
_MOST_NAMED = 200_000


def _resolution(text: str) -> float | str:
    try:
        return typed_number(text)
    except ValueError as error:
        if not os.path.exists(text):
            raise ValueError(f"{str(error).rstrip('.')}, nor a file.") from None
    return text


flags = together(
    click.option(
        "--resolution",
        type=_resolution,
        metavar="R",
        help="m/z over FWHM, or a file with two columns: m/z and that.",
    ),
    click.option(
        "--analyzer",
        type=choice(ANALYZERS),
        help="Default: constant, as tof. The others fall with m/z.",
    ),
    click.option("--reference-mz", type=float, metavar="MZ", help="Where the resolution holds."),
)
shape = click.option("--shape", type=choice(SHAPES), default="gaussian", show_default=True)
plot = click.option(
    "--plot", type=Path, metavar="FILE", help=f"Draw to {', '.join(PICTURE_FORMATS)}."
)
name = click.option("--name", default="", metavar="TEXT", help="The molecule's name, for titles.")


def settings(flags: Flags) -> Flags:
    """The library's keywords."""
    given = pick(flags, *(name for name in SETTINGS if name in flags))
    if isinstance(given["resolution"], str):
        flags["curve"] = flags.get("curve") or curves.read_curve(given["resolution"])
        given["resolution"] = flags["curve"]
    return given


def instrument_of(flags: Flags) -> Instrument | None:
    if flags["resolution"] is None:
        if flags["analyzer"] or flags["reference_mz"] is not None:
            raise ValueError("--analyzer and --reference-mz need --resolution.")
        return None
    return checked_instrument(**settings(flags))


def title_of(ion: Ion, flags: Flags, setting: Callable[[str], str] = typeset) -> str:
    called = one_line(f"{flags['name']} {setting(ion.adduct)}").strip()
    return f"{called}: " * bool(called) + setting(str(ion.formula))


def picture(peaks: Pattern, ion: Ion, request: Flags, flags: Flags) -> Picture:
    """Compositions are found for the tallest peaks alone, which spares millions their memory."""
    drawn = picture_of(peaks, instrument_of(flags))._replace(title=title_of(ion, flags))
    if peaks.counts is not None or not len(peaks):
        return drawn
    top: Flags = request | {"k": min(len(peaks), _MOST_NAMED)}
    named = pattern(ion.formula, **top, order="mass", compositions=True)

    def names(which: Ints) -> list[str]:
        mass = peaks.mass[which]
        twins = np.minimum(named.mass.searchsorted(mass * (1 - 2e-15)), len(named) - 1)
        same = np.isclose(named.probability[twins], peaks.probability[which], 1e-9, 0)
        same &= named.mass[twins] <= mass * (1 + 2e-15)
        return [label * bool(ok) for label, ok in zip(labels_of(named, twins), same, strict=True)]

    return drawn._replace(name=names)
