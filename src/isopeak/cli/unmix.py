"""`isopeak unmix`"""

from typing import Any

import click
import numpy as np

from isopeak.cli import chemistry, instrument, match, options
from isopeak.cli.report import deliver, tell
from isopeak.matching.runs import spectra_for, target_of
from isopeak.mixtures.unmixing import fit_of, unmix
from isopeak.pictures.lettering import caption
from isopeak.tabular.inputs import open_input
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Table


@click.command("unmix")
@click.argument("spectrum")
@click.argument("molecules", metavar="FORMULA...", nargs=-1, required=True)
@match.measuring
@chemistry.kinds()
@chemistry.flags
@options.output(match.FORMATS)
@instrument.plot
def command(spectrum: str, molecules: tuple[str, ...], **flags: Any) -> None:
    """The shares of overlapping species in one measured cluster.

    SPECTRUM is as for match. Each formula with each adduct is a species. Of a whole run, the scan
    is taken in which one of them is tallest.

    \b
    Examples:
      isopeak unmix cluster.txt --peptide GNLEK "GN[Deamidated]LEK" --adduct M+H --resolution 30k
      isopeak unmix cluster.txt C10H8 --adduct "[M]+" --adduct M+H --resolution 5k --plot fit.png
    """
    match.check_files(spectrum, flags)
    inquiry = match.inquiry_of(flags)._replace(uses_centroids=False)
    species = [(text, ion) for text in molecules for ion in chemistry.ions_of(text, flags)]
    targets = [target_of(ion.formula, inquiry) for _, ion in species]
    with open_input(spectrum) as given:
        places = [own for own in spectra_for(targets, given, inquiry) if own]
    if not places:
        raise ValueError(f"No scan of {given.name} has any of these ions.")
    found = max(places, key=lambda own: own.height)
    if found.scan:
        tell(f"Taking scan {found.scan.name}.")
    mixture = unmix(*found.raw, [ion.formula for _, ion in species], **inquiry.settings)
    tell(f"{mixture.unexplained:.1%} of the cluster is unexplained.")
    if flags["plot"]:
        names = [caption(text, ion.adduct) for text, ion in species]
        write_pictures([fit_of(mixture, names)], flags["plot"])
    table = {
        "formula": [text for text, _ in species],
        "adduct": [ion.adduct for _, ion in species],
        "fraction": mixture.fractions,
        "unexplained": np.full(len(species), mixture.unexplained),
    }
    deliver(Table([table], options.about(inquiry.settings)), flags["output"])
