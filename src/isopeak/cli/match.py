"""`isopeak match`"""

from typing import Any

import click

from isopeak.cli import chemistry, instrument, options
from isopeak.cli.report import deliver, tell
from isopeak.matching.candidates import Named, Sought, ranked, ranking, written_mz
from isopeak.matching.formulas import USUAL_ELEMENTS
from isopeak.matching.runs import Inquiry, time_range
from isopeak.tabular.inputs import open_input
from isopeak.writers.formats import checked_extension
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Table

FORMATS = (".csv", ".tsv", ".json", ".parquet", ".xlsx")
_MOST_DRAWN = 4

measuring = options.together(
    instrument.flags,
    click.option("--ppm", type=float, default=5.0, show_default=True, help="The tolerance in m/z."),
    click.option(
        "--scan", metavar="N", help='A scan\'s number, its title, or its place as in "#3".'
    ),
    click.option(
        "--rt", type=time_range, metavar="A-B", help="Search only these seconds; or 7-8min."
    ),
)


@click.command("match")
@click.argument("spectrum")
@click.argument("molecules", metavar="[FORMULA]...", nargs=-1)
@measuring
@click.option("--mz", type=written_mz, metavar="MZ", help="Rank every formula that fits it.")
@click.option(
    "--elements", metavar="TEXT", help=f"For --mz; as in Cl0-4. Default: {USUAL_ELEMENTS}."
)
@click.option("--peaks", is_flag=True, help="List each candidate's expected peaks.")
@chemistry.kinds()
@chemistry.flags
@options.output(FORMATS)
@instrument.plot
def command(spectrum: str, molecules: tuple[str, ...], **flags: Any) -> None:
    """Rank candidates by how well they explain a measured spectrum.

    SPECTRUM is two columns of text, a MassBank record, MGF, mzML or mzXML; - is standard input.
    Of a whole run, each ion is matched in the scan where it is tallest. Profile data is centroided,
    and needs no --resolution.

    \b
    Examples:
      isopeak match cluster.txt C12H5Cl5 C15H7Cl3S --adduct "[M]+" --resolution 60000
      isopeak match run.mzML C5H11NO2S --adduct M+H --resolution 1e5 --plot mirror.png
      isopeak match profile.txt --mz 296.0237 --elements "C H N O S Cl0-4" --adduct M+H
    """
    check_files(spectrum, flags)
    if not flags["mz"] and (flags["elements"] or not molecules):
        raise ValueError("Give formulas, or --mz for every formula of --elements that fits.")
    inquiry = inquiry_of(flags)
    named = [
        Named(text, ion.adduct, ion.formula)
        for text in molecules
        for ion in chemistry.ions_of(text, flags)
    ]
    adducts = list(flags["adduct"] or [""]) if flags["mz"] else []
    sought = [Sought(flags["mz"], flags["elements"], own, flags["charge"]) for own in adducts]
    with open_input(spectrum) as given:
        candidates = ranked(given, named, sought, inquiry)
    if flags["plot"]:
        write_pictures([own.mirror() for own in candidates[:_MOST_DRAWN]], flags["plot"])
    table = ranking(candidates, flags["peaks"])
    deliver(Table([table], options.about(inquiry.settings)), flags["output"])


def check_files(spectrum: str, flags: options.Flags) -> None:
    for name, formats in (("output", FORMATS), ("plot", instrument.PICTURE_FORMATS)):
        if flags[name]:
            checked_extension(flags[name], formats)
    options.check_outputs(flags, spectrum)


def inquiry_of(flags: options.Flags) -> Inquiry:
    settings = instrument.settings(flags) | options.pick(flags, "ppm")
    return Inquiry(settings | chemistry.enrichment_of(flags), tell, flags["scan"], flags["rt"])
