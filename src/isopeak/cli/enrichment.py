"""`isopeak enrichment`"""

from typing import Any

import click

from isopeak.chemistry.tracers import positions_by_tracer
from isopeak.cli import chemistry, measuring, options, tracers
from isopeak.cli.report import deliver_table
from isopeak.cli.sources import source_named
from isopeak.matching.candidates import Candidate
from isopeak.measured.measurement import checked_measurement
from isopeak.mixtures.enrichment import Labelling, fit_enrichment_in_file
from isopeak.mixtures.enrichment_result import enrichment_table, fit_of
from isopeak.tabular.numbers import typed_count
from isopeak.writers.destinations import TABLE_FORMATS, provenance
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Table


@click.command("enrichment")
@click.argument("spectrum")
@click.argument("molecule")
@click.option("--tracer", required=True, metavar="13C", help="The isotope that was given.")
@tracers.positions
@click.option(
    "--populations",
    type=typed_count,
    default="1",
    show_default=True,
    metavar="N",
    help="How many to fit, each with its own enrichment.",
)
@measuring.flags
@options.sheet
@chemistry.kinds()
@chemistry.flags
@options.output_and_plot(TABLE_FORMATS)
def command(spectrum: str, molecule: str, **flags: Any) -> None:
    """How far a molecule is labelled, from its measured envelope.

    SPECTRUM is as for match, and MOLECULE is unlabelled. In a whole run, the chromatographic peak
    is taken in which its forms are tallest together. An enrichment includes the tracer's natural
    abundance.

    \b
    Examples:
      isopeak enrichment scan.txt --peptide SAMPLEK --adduct M+2H --tracer 15N --populations 2
      isopeak enrichment hdx.txt --peptide YGGFL --adduct M+H --tracer 2H --positions 4
    """
    options.check_outputs(flags, TABLE_FORMATS, [spectrum])
    if len(flags["adduct"]) > 1:
        raise ValueError("An envelope is of one ion. Give one --adduct.")
    adduct = flags["adduct"][0] if flags["adduct"] else None
    candidate = Candidate(chemistry.molecule_in(molecule, flags), flags["charge"], adduct, molecule)
    positions = positions_by_tracer(flags["positions"], [flags["tracer"]])
    settings = measuring.settings_in(flags, [candidate])
    result, instrument = fit_enrichment_in_file(
        source_named(spectrum),
        Labelling(candidate, flags["tracer"], positions, flags["populations"]),
        measuring.scan_choice_in(flags, spectrum),
        checked_measurement(settings),
    )
    if flags["plot"]:
        write_pictures([fit_of(result)], flags["plot"])
    about = provenance({**measuring.as_measured(settings, instrument), "positions": positions})
    deliver_table(Table([enrichment_table(result)], about), flags)
