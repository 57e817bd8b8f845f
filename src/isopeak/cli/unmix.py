"""`isopeak unmix`"""

from typing import Any

import click

from isopeak.cli import chemistry, measuring, options, sources
from isopeak.cli.report import deliver_table, tell
from isopeak.cli.sources import source_named
from isopeak.measured.measurement import checked_measurement
from isopeak.mixtures.result import fit_of, mixture_table
from isopeak.mixtures.unmixing import unmix_in_file
from isopeak.writers.destinations import TABLE_FORMATS, provenance
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Table


@click.command("unmix")
@click.argument("spectrum")
@click.argument("molecules", metavar="FORMULA|LIST...", nargs=-1, required=True)
@measuring.flags
@sources.list_flags
@chemistry.kinds()
@chemistry.flags
@options.output_and_plot(TABLE_FORMATS)
def command(spectrum: str, molecules: tuple[str, ...], **flags: Any) -> None:
    """The shares of overlapping species in one measured cluster.

    SPECTRUM is as for match. Each formula with each adduct is a species. In a whole run, the
    chromatographic peak is taken in which they are tallest together.

    \b
    Examples:
      isopeak unmix cluster.txt --peptide GNLEK "GN[Deamidated]LEK" --adduct M+H --resolution 30k
      isopeak unmix cluster.txt C10H8 --adduct "[M]+" --adduct M+H --resolution 5k --plot fit.png
    """
    options.check_outputs(flags, TABLE_FORMATS, [spectrum, *molecules])
    species, bad_rows = measuring.candidates_in(molecules, flags)
    settings = measuring.settings_in(flags, species)
    if bad_rows:
        raise ValueError("Every species is needed for the fit. Mend the list.")
    choice = measuring.scan_choice_in(flags, spectrum, molecules)
    mixture, instrument = unmix_in_file(
        source_named(spectrum), species, choice, checked_measurement(settings)
    )
    tell(f"{mixture.unexplained:.1%} of the cluster is unexplained.")
    if flags["plot"]:
        write_pictures([fit_of(mixture, as_written=True)], flags["plot"])
    about = provenance(measuring.as_measured(settings, instrument))
    deliver_table(Table([mixture_table(mixture)], about), flags)
