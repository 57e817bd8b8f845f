"""`isopeak screen`"""

from pathlib import Path
from typing import Any

import click

from isopeak.cli import chemistry, instrument, measuring, options, sources
from isopeak.cli.report import deliver_table, finish, tell
from isopeak.matching.result import EXPLANATIONS
from isopeak.screening.result import BAD_ROW, BAD_RUN, Screening, picture_of, table_of, tally_of
from isopeak.screening.screen import screen
from isopeak.settings import MatchSettings
from isopeak.tabular.numbers import typed_number
from isopeak.writers.destinations import TABLE_FORMATS, provenance
from isopeak.writers.reports import REPORT_FORMATS, write_report
from isopeak.writers.tables import Table

_MOST_DRAWN = 200


@click.command("screen")
@click.argument("suspects", metavar="LIST")
@click.argument("runs", metavar="RUN...", nargs=-1, required=True)
@instrument.flags
@measuring.ppm
@click.option(
    "--rt-tolerance",
    type=typed_number,
    default="15",
    show_default=True,
    metavar="SECONDS",
    help="How far a peak may lie from its listed time.",
)
@sources.list_flags
@chemistry.kinds()
@chemistry.flags
@options.output_and_plot(TABLE_FORMATS, REPORT_FORMATS)
def command(suspects: str, runs: tuple[str, ...], **flags: Any) -> None:
    """Seek every compound of a list in whole runs.

    LIST is read as for batch, and may give retention times. A RUN is mzML, mzXML or MGF. Each
    chromatographic peak gets a row, and so does each ion that has none. A charge beside a formula
    counts protons. With no adduct, a neutral molecule is sought as [M+H]+ or [M-H]-.

    \b
    Examples:
      isopeak screen suspects.csv run.mzML --resolution 60k -o hits.csv --plot hits.html
      isopeak screen suspects.xlsx *.mzML --adduct M+H --adduct M+Na --rt-unit min
    """
    options.check_outputs(flags, TABLE_FORMATS, [suspects, *runs])
    settings: MatchSettings = {
        **instrument.settings_in(flags),
        "ppm": flags["ppm"],
        **chemistry.isotopes_in(flags),
    }
    found = screen(
        [sources.source_named(run) for run in runs],
        sources.molecules_in(suspects, flags),
        **settings,
        rt_tolerance=flags["rt_tolerance"],
        charge=flags["charge"],
        adduct=flags["adduct"],
    )
    table = table_of(found)
    if set(table["verdict"]) == {BAD_ROW} and (flags["output"] or flags["plot"]):
        finish("nothing", len(found), None)  # So that no earlier output is replaced.
    about = provenance({**settings, "rt_tolerance": flags["rt_tolerance"]})
    deliver_table(Table([table], about), flags)
    if flags["plot"]:
        _draw(found, flags["plot"])
    tell("\n".join([*EXPLANATIONS, f"Rows: {tally_of(found)}."]))
    if {BAD_ROW, BAD_RUN} & set(table["verdict"]):
        raise click.exceptions.Exit(1)


def _draw(found: Screening, path: Path) -> None:
    with_peaks = int((table_of(found)["scans"] > 0).sum())  # They come first.
    pictures = (picture_of(found, row) for row in range(min(with_peaks, _MOST_DRAWN)))
    write_report(list(filter(None, pictures)), path)
    if with_peaks > _MOST_DRAWN:
        tell(f"Note: the first {_MOST_DRAWN} of {with_peaks:,} peaks are drawn.")
