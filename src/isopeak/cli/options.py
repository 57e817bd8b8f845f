"""Flags that several commands share, and their conversion to the library's keywords."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.engine.request import METHODS
from isopeak.selection.problem import ORDERS
from isopeak.tabular.numbers import typed_bytes, typed_count, typed_share
from isopeak.version import VERSION
from isopeak.writers.atomic import refuse_overwrite

Command = TypeVar("Command", bound=Callable[..., Any])
Flags = dict[str, Any]

LIMITS = ("k", "coverage", "min_probability", "min_relative")


def choice(names: Iterable[str]) -> "click.Choice[str]":
    return click.Choice(list(names), case_sensitive=False)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


limits = together(
    click.option("-k", "--k", type=typed_count, metavar="N", help="The N most probable peaks."),
    click.option(
        "--coverage",
        type=typed_share,
        metavar="P",
        help="The fewest peaks that sum to P; 1 for all.",
    ),
    click.option(
        "--min-probability",
        type=typed_share,
        metavar="P",
        help="All peaks at least this probable.",
    ),
    click.option(
        "--min-relative", type=typed_share, metavar="R", help="All at least R times the tallest."
    ),
)

max_memory = click.option(
    "--max-memory",
    type=typed_bytes,
    metavar="SIZE",
    help="Such as 4G. Default: most of what is free.",
)

compositions = click.option("--compositions", is_flag=True, help="Add what each peak is made of.")
nominal = click.option("--nominal", is_flag=True, help="Give one peak for each nucleon number.")

selection = together(
    compositions,
    click.option("--order", type=choice(ORDERS), default="probability", show_default=True),
    click.option(
        "--alpha", type=float, default=1.05, show_default=True, help="How fast layers grow."
    ),
    click.option("--method", type=choice(METHODS), default="cuts", show_default=True),
    click.option("--threads", type=int, metavar="N", help="Default: the usable cores."),
    max_memory,
)


def output(extensions: tuple[str, ...]) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", type=Path, metavar="FILE", help=f"Write to {', '.join(extensions)}."
    )


def check_outputs(flags: Flags, *inputs: str, also: Path | None = None) -> None:
    """Before any work: no output may be an input, or read-only."""
    outputs = [path for path in (flags.get("output"), flags.get("plot"), also) if path]
    named = (flags["isotopes"], flags.get("resolution"))
    refuse_overwrite([*inputs, *(own for own in named if isinstance(own, str))], outputs)


def pick(flags: Flags, *names: str) -> Flags:
    return {name: flags[name] for name in names}


def about(settings: Flags) -> Flags:
    """What an output file records of how it was made."""
    recorded = {name: value for name, value in settings.items() if value or type(value) is int}
    return {"isopeak": VERSION} | recorded | {"isotopes": abundances_of(settings["isotopes"]).name}


def limits_or(flags: Flags, default: Flags) -> Flags:
    """The limits that were given, or else the command's own."""
    return {name: flags[name] for name in LIMITS if flags[name] is not None} or default
