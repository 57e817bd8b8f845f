"""The flags for limits, selection and output files, which several commands share."""

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import click

from isopeak.engine.request import METHODS
from isopeak.runtime.extras import folder_of
from isopeak.selection.problem import ORDERS
from isopeak.settings import LimitSettings, SelectionSettings
from isopeak.tabular.numbers import typed_bytes, typed_count, typed_number, typed_range, typed_share
from isopeak.writers.atomic import refuse_overwrite, refuse_unwritable
from isopeak.writers.formats import checked_extension

Command = TypeVar("Command", bound=Callable[..., Any])
Flags = Mapping[str, Any]  # As click gives them. A command turns them into typed settings at once.

PICTURE_FORMATS = (".png", ".svg", ".pdf", ".html")
_PACKAGE_BY_FORMAT = {".xlsx": "xlsxwriter", ".parquet": "pyarrow"}


def choice(names: Iterable[str]) -> "click.Choice[str]":
    return click.Choice(list(names), case_sensitive=False)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Return one decorator that adds all these flags, in this order."""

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
        "--min-probability", type=typed_share, metavar="P", help="All peaks at least this probable."
    ),
    click.option(
        "--min-relative", type=typed_share, metavar="R", help="All at least R times the tallest."
    ),
)
mz_range = click.option(
    "--mz-range",
    type=typed_range,
    metavar="LOW-HIGH",
    help="Only the peaks in this range of m/z. -k and --min-relative count from its tallest.",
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
    click.option("--order", type=choice(ORDERS), help="Default: probability."),
    click.option(
        "--alpha",
        type=typed_number,
        default="1.05",
        show_default=True,
        metavar="A",
        help="How fast layers grow.",
    ),
    click.option("--method", type=choice(METHODS), default="cuts", show_default=True),
    click.option("--threads", type=typed_count, metavar="N", help="Default: the usable cores."),
    max_memory,
)
sheet = click.option("--sheet", metavar="NAME", help="Of a workbook with several tables.")
table_file = together(
    sheet,
    click.option(
        "--encoding", metavar="NAME", help="Such as cp1250, if it is not found by itself."
    ),
)


def plot(extensions: tuple[str, ...]) -> Callable[[Command], Command]:
    return click.option(
        "--plot", type=Path, metavar="FILE", help=f"Draw to {', '.join(extensions)}."
    )


def output(extensions: tuple[str, ...]) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", type=Path, metavar="FILE", help=f"Write to {', '.join(extensions)}."
    )


def output_and_plot(
    table_formats: tuple[str, ...], picture_formats: tuple[str, ...] = PICTURE_FORMATS
) -> Callable[[Command], Command]:
    """Return both flags for a command that draws. With a picture as its output, it only draws."""

    def drawing_to_output(command: Any) -> Any:
        @wraps(command)
        def run(**flags: Any) -> None:
            path = flags["output"]
            extension = path and checked_extension(path, (*table_formats, *picture_formats))
            flags["only_draws"] = extension in picture_formats
            if flags["only_draws"]:
                if flags["plot"]:
                    raise ValueError("Both -o and --plot name a picture. Give one of them.")
                flags |= {"output": None, "plot": path}
            elif flags["plot"]:
                checked_extension(flags["plot"], picture_formats)
            command(**flags)

        return run

    return together(
        output((*table_formats, *picture_formats)), plot(picture_formats), drawing_to_output
    )


def limits_in(flags: Flags, default: LimitSettings) -> LimitSettings:
    """Return the limits that were given, or else the command's own."""
    given: Any = {name: flags[name] for name in LimitSettings.__annotations__}
    return {name: limit for name, limit in given.items() if limit is not None} or default  # type: ignore[return-value]


def selection_in(flags: Flags) -> SelectionSettings:
    return SelectionSettings(
        alpha=flags["alpha"],
        compositions=flags["compositions"],
        method=flags["method"],
        threads=flags["threads"],
        max_memory=flags["max_memory"],
    )


def check_outputs(
    flags: Flags,
    formats: tuple[str, ...],
    inputs: Iterable[str] = (),
    also: Path | None = None,
    more_tables: Iterable[Path | None] = (),
) -> None:
    """Before any work, refuse an output that cannot be written, or is an input."""
    tables = [path for path in (flags["output"], *more_tables) if path]
    for path in tables:
        checked_extension(path, formats)
    if flags.get("plot"):
        checked_extension(flags["plot"], PICTURE_FORMATS)
    outputs = [path for path in (*tables, flags.get("plot"), also) if path]
    places = [path.resolve() for path in outputs]
    for path in outputs:
        if places.count(path.resolve()) > 1:
            raise ValueError(f"Two outputs have the same name, {path}. Give each its own.")
    other_files = [text for text in (flags["isotopes"], flags["resolution"]) if type(text) is str]
    refuse_overwrite([*inputs, *other_files], outputs)
    for path in outputs:
        refuse_unwritable(path, may_be_a_folder=bool(flags.get("scheduler")) and not more_tables)
    if flags.get("plot"):
        package = "plotly" if flags["plot"].suffix.lower() == ".html" else "matplotlib"
        folder_of(package, "plot", "A picture")
    for extension in _PACKAGE_BY_FORMAT.keys() & {path.suffix.lower() for path in tables}:
        folder_of(_PACKAGE_BY_FORMAT[extension], "tables", "This format")
