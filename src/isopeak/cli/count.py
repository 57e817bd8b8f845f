"""`isopeak count`"""

from typing import Any

import click

from isopeak.api.single import count
from isopeak.chemistry.formula import Formula
from isopeak.cli import options
from isopeak.cli.report import tell


@click.command("count")
@click.argument("formula")
@options.limits
@options.chemistry
@options.max_memory
def command(formula: str, **flags: Any) -> None:
    """How many peaks a limit means, without making them: with no limit, all isotopologues.

    \b
    Examples:
      isopeak count C16802H26738N4640O5411S121 --coverage 0.999
      isopeak count C254H377N65O75S6
    """
    settings = options.limits_or(flags, {"coverage": 1.0}) | options.chemistry_of(flags)
    peaks = count(formula, **settings, max_memory=flags["max_memory"])
    tell(str(Formula(formula)))
    click.echo(peaks)
