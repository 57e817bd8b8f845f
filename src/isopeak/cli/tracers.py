"""The flags for the tracers of an experiment."""

import click

from isopeak.chemistry.tracers import positions_by_tracer, typed_positions
from isopeak.cli.options import Flags

positions = click.option(
    "--positions",
    type=typed_positions,
    multiple=True,
    metavar="[2H=]N",
    help="The most labelled atoms.",
)


def tracers_in(flags: Flags) -> tuple[list[str], dict[str, int]]:
    """Return the tracers of a flag that can repeat, and their positions."""
    names = [name.strip() for text in flags["tracer"] for name in text.split(",")]
    return names, positions_by_tracer(flags["positions"], names)
