"""`isopeak match`"""

from typing import Any

import click

from isopeak.cli import chemistry, measuring, options, sources
from isopeak.cli.report import deliver_table, tell
from isopeak.cli.sources import source_named
from isopeak.matching.by_mz import FormulaSearch, typed_mz
from isopeak.matching.files import rank_in_file
from isopeak.matching.formulas import USUAL_ELEMENTS
from isopeak.matching.ranking import ranking_table
from isopeak.matching.result import EXPLANATIONS, mirror_of
from isopeak.measured.measurement import checked_measurement
from isopeak.writers.destinations import TABLE_FORMATS, provenance
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Table

_MOST_DRAWN = 4


@click.command("match")
@click.argument("spectrum")
@click.argument("molecules", metavar="[FORMULA|LIST]...", nargs=-1)
@measuring.flags
@click.option("--mz", type=typed_mz, metavar="MZ", help="Rank every formula that fits it.")
@click.option(
    "--elements", metavar="TEXT", help=f"For --mz; as in Cl0-4. Default: {USUAL_ELEMENTS}."
)
@click.option("--peaks", is_flag=True, help="List each candidate's theoretical peaks.")
@sources.list_flags
@chemistry.kinds()
@chemistry.flags
@options.output_and_plot(TABLE_FORMATS)
def command(spectrum: str, molecules: tuple[str, ...], **flags: Any) -> None:
    """Rank candidates by how well they explain a measured spectrum.

    SPECTRUM is two columns of text, a MassBank record, MGF, mzML or mzXML; - is standard input.
    In a whole run, each ion is judged over its tallest chromatographic peak, or the one at its
    listed time. Profile data is centroided, and needs no --resolution. A LIST is a file of
    candidates, as for batch.

    \b
    Examples:
      isopeak match cluster.txt C12H5Cl5 C15H7Cl3S --adduct "[M]+" --resolution 60000
      isopeak match run.mzML C5H11NO2S --adduct M+H --resolution 1e5 --plot mirror.png
      isopeak match protein.txt candidates.csv --adduct "[M+9-18H]" --resolution 60k
      isopeak match profile.txt --mz 296.0237 --elements "C H N O S Cl0-4" --adduct M+H
    """
    options.check_outputs(flags, TABLE_FORMATS, [spectrum, *molecules])
    if not flags["mz"] and (flags["elements"] or not molecules):
        raise ValueError("Give formulas, or --mz for every formula of --elements that fits.")
    candidates, bad_rows = measuring.candidates_in(molecules, flags)
    settings = measuring.settings_in(flags, candidates)
    searches = [
        FormulaSearch(flags["mz"], flags["elements"], adduct, flags["charge"])
        for adduct in flags["adduct"] or [None]
        if flags["mz"]
    ]
    choice = measuring.scan_choice_in(flags, spectrum, molecules)
    ranking, instrument = rank_in_file(
        source_named(spectrum), candidates, searches, choice, checked_measurement(settings)
    )
    if flags["plot"]:
        mirrors = [mirror_of(match, as_written=True) for match in ranking[:_MOST_DRAWN]]
        write_pictures(mirrors, flags["plot"])
    table = ranking_table(ranking, each_peak=flags["peaks"])
    deliver_table(Table([table], provenance(measuring.as_measured(settings, instrument))), flags)
    tell("\n".join(EXPLANATIONS))
    if bad_rows:
        raise click.exceptions.Exit(1)
