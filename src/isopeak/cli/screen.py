"""`isopeak screen`"""

from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import Any

import click

from isopeak.cli import chemistry, instrument, measuring, options, sources, tracers
from isopeak.cli.report import deliver_table, finish, tell
from isopeak.matching.result import EXPLANATIONS
from isopeak.runtime.executors import cluster_at
from isopeak.screening.hits import BAD_ROW, BAD_RUN
from isopeak.screening.result import (
    Screening,
    areas_of,
    filled_cells_of,
    isotopologues_of,
    report_of,
    table_of,
    tally_of,
)
from isopeak.screening.screen import screen
from isopeak.settings import MatchSettings
from isopeak.tabular.numbers import typed_number
from isopeak.text import counted
from isopeak.writers.destinations import TABLE_FORMATS, deliver, provenance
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
@click.option(
    "--tracer", multiple=True, metavar="13C", help="Seek its labelled species. Can repeat."
)
@tracers.positions
@sources.list_flags
@chemistry.kinds()
@chemistry.flags
@options.output_and_plot(TABLE_FORMATS, REPORT_FORMATS)
@click.option("--areas", type=Path, metavar="FILE", help="Write the features' areas, by run.")
@click.option(
    "--isotopologues", type=Path, metavar="FILE", help="Write the species' areas, for correct."
)
@click.option("--scheduler", metavar="ADDRESS", help="Screen the runs on this Dask cluster.")
def command(suspects: str, runs: tuple[str, ...], **flags: Any) -> None:
    """Seek every compound of a list in whole runs.

    LIST is read as for batch, and may give retention times. A RUN is mzML, mzXML or MGF. Each
    chromatographic peak gets a row, and so does each ion that has none. A charge beside a formula
    counts protons. With no adduct, a neutral molecule is sought as [M+H]+ or [M-H]-.

    \b
    Examples:
      isopeak screen suspects.csv run.mzML --resolution 60k -o hits.csv --plot hits.html
      isopeak screen suspects.xlsx *.mzML --adduct M+H --adduct M+Na --rt-unit min
      isopeak screen compounds.csv *.mzML -o hits.csv --areas areas.xlsx --plot features.pdf
      isopeak screen compounds.csv *.mzML --tracer 13C -o hits.csv --isotopologues species.csv
    """
    more_tables = [flags["areas"], flags["isotopologues"]]
    options.check_outputs(flags, TABLE_FORMATS, [suspects, *runs], more_tables=more_tables)
    if not flags["tracer"] and (flags["isotopologues"] or flags["positions"]):
        raise ValueError("--isotopologues and --positions need --tracer.")
    names, positions = tracers.tracers_in(flags)
    settings: MatchSettings = {
        **instrument.settings_in(flags),
        "ppm": flags["ppm"],
        **chemistry.isotopes_in(flags),
    }
    files = [sources.source_named(run) for run in runs]
    molecules = sources.molecules_in(suspects, flags)
    with cluster_at(flags["scheduler"]) if flags["scheduler"] else nullcontext() as executor:
        found = screen(
            files,
            molecules,
            **settings,
            rt_tolerance=flags["rt_tolerance"],
            charge=flags["charge"],
            adduct=flags["adduct"],
            tracer=names or None,
            positions=positions,
            executor=executor,
        )
    table = table_of(found)
    if set(table["verdict"]) == {BAD_ROW} and (
        flags["output"] or flags["plot"] or any(more_tables)
    ):
        finish("nothing", len(found), None)  # So that no earlier output is replaced.
    about = provenance(
        {**settings, "rt_tolerance": flags["rt_tolerance"], "tracer": names, "positions": positions}
    )
    deliver_table(Table([table], about), flags)
    if flags["areas"]:
        deliver(Table([areas_of(found)], about), flags["areas"])
    if flags["isotopologues"]:
        deliver(Table([isotopologues_of(found)], about), flags["isotopologues"])
    if any(more_tables) and (filled := filled_cells_of(found)):
        tell(f"Note: {counted(filled, 'area')} had no peak, and took the signal at that time.")
        if flags["isotopologues"]:
            tell("Fractions from such an area may be those of noise.")
    if flags["plot"]:
        _draw(found, flags["plot"])
    tell("\n".join([*EXPLANATIONS, f"Rows: {tally_of(found)}."]))
    if {BAD_ROW, BAD_RUN} & set(table["verdict"]):
        raise click.exceptions.Exit(1)


def _draw(found: Screening, path: Path) -> None:
    count, pictures = report_of(found)
    write_report(list(islice(pictures, _MOST_DRAWN)), path)
    if count > _MOST_DRAWN:
        tell(f"Note: the first {_MOST_DRAWN} of {count:,} peaks are drawn.")
