"""`isopeak count`"""

from typing import Any

import click

from isopeak.cli import chemistry, options
from isopeak.cli.report import tell
from isopeak.peaks.single import count
from isopeak.selection.problem import NO_COUNT_LIMIT
from isopeak.settings import LimitSettings, RangeSettings


@click.command("count")
@click.argument("molecule")
@options.limits
@options.mz_range
@chemistry.kinds()
@chemistry.flags
@options.max_memory
def command(molecule: str, **flags: Any) -> None:
    """How many peaks a limit means, without making them: with no limit, all isotopologues.

    \b
    Examples:
      isopeak count C16802H26738N4640O5411S121 --coverage 0.999
      isopeak count C254H377N65O75S6
      isopeak count C254H377N65O75S6 --mz-range 5734-5735
    """
    every_peak: LimitSettings = {"k": NO_COUNT_LIMIT} if flags["mz_range"] else {"coverage": 1.0}
    limits: RangeSettings = {**options.limits_in(flags, every_peak), "mz_range": flags["mz_range"]}
    ions = chemistry.ions_in(molecule, flags)
    isotopes = chemistry.isotopes_in(flags, [ion.formula for ion in ions])
    for formula, adduct in ions:
        peaks = count(formula, **limits, **isotopes, max_memory=flags["max_memory"])
        tell(str(formula))
        click.echo(f"{adduct}\t{peaks}" if len(ions) > 1 else peaks)
