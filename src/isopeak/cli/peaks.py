"""`isopeak peaks`"""

from typing import Any

import click

from isopeak.api.result import peak_columns
from isopeak.api.single import pattern
from isopeak.cli import options
from isopeak.cli.report import counted, deliver, tell
from isopeak.files.tables import Table, checked_extension
from isopeak.version import VERSION

FORMATS = (".csv", ".tsv", ".json", ".npz")


@click.command("peaks")
@click.argument("formula")
@options.limits
@options.chemistry
@options.selection
@options.output(FORMATS)
def command(formula: str, **flags: Any) -> None:
    """The most abundant isotope peaks of a molecule: with no limit, the top 20.

    \b
    Examples:
      isopeak peaks C254H377N65O75S6 -k 10
      isopeak peaks C2934H4615N781O897S39 --coverage 0.99 -o albumin.csv
    """
    if flags["output"]:
        checked_extension(flags["output"], FORMATS)
    settings = options.limits_or(flags, {"k": 20})
    settings |= options.pick(flags, "isotopes", "order", "alpha", "method")
    peaks = pattern(formula, **settings, **options.pick(flags, "threads", "max_memory"))
    tell(f"{peaks.formula}: {counted(len(peaks), 'peak')}, coverage {peaks.coverage:.9g}")
    about = {"isopeak": VERSION, "formula": str(peaks.formula)}
    deliver(Table([peak_columns(peaks)], about), flags["output"])
