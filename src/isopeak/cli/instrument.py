"""The flags for an instrument."""

import os
from typing import TYPE_CHECKING

import click

from isopeak.cli.options import Flags, choice, together
from isopeak.runtime.deferred import Deferred
from isopeak.settings import InstrumentSettings
from isopeak.spectra.instrument import ANALYZERS, SHAPES, optional_instrument
from isopeak.tabular.numbers import typed_number, typed_resolution

if TYPE_CHECKING:
    from isopeak.measured import curves
else:
    curves = Deferred("isopeak.measured.curves")


def _number_or_path(text: str) -> float | str:
    try:
        return typed_resolution(text)
    except ValueError as error:
        if not os.path.exists(text):
            raise ValueError(f"{str(error).rstrip('.')}, nor a file.") from None
    return text


flags = together(
    click.option(
        "--resolution",
        type=_number_or_path,
        metavar="R",
        help="m/z over FWHM, or a file with two columns: m/z and that.",
    ),
    click.option(
        "--analyzer",
        type=choice(ANALYZERS),
        help="Default: constant, as tof. The others fall with m/z.",
    ),
    click.option(
        "--reference-mz", type=typed_number, metavar="MZ", help="Where the resolution holds."
    ),
)
shape = click.option("--shape", type=choice(SHAPES), default="gaussian", show_default=True)


def settings_in(flags: Flags) -> InstrumentSettings:
    resolution = flags["resolution"]
    if resolution is None:
        optional_instrument(None, flags["analyzer"], flags["reference_mz"])  # It refuses either.
    return InstrumentSettings(
        resolution=curves.read_curve(resolution) if isinstance(resolution, str) else resolution,
        analyzer=flags["analyzer"],
        reference_mz=flags["reference_mz"],
    )
