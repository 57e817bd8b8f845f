"""`isopeak correct`"""

import math
from typing import Any

import click

from isopeak.chemistry.isotopes.shares import each_once, label_share
from isopeak.cli import chemistry, instrument, options, tracers
from isopeak.cli.report import deliver_table, finish, tell
from isopeak.cli.sources import source_named
from isopeak.settings import InstrumentSettings
from isopeak.text import counted
from isopeak.tracing.compounds import Design
from isopeak.tracing.table import correct_experiment
from isopeak.writers.bad_rows import bad_row_log, bad_rows_path
from isopeak.writers.destinations import TABLE_FORMATS, provenance
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Table

_MOST_DRAWN = 60


@click.command("correct")
@click.argument("source", metavar="TABLE")
@click.option(
    "--tracer", multiple=True, metavar="13C", help="Can repeat. Default: as the labels say."
)
@click.option(
    "--formulas",
    multiple=True,
    metavar="FILE",
    help="Of the compounds and derivatives that TABLE only names. Can repeat.",
)
@click.option(
    "--purity", type=label_share, multiple=True, metavar="[13C=]P", help="Of the tracers."
)
@tracers.positions
@instrument.flags
@chemistry.ion_flags
@chemistry.table_flags
@options.table_file
@options.output_and_plot(TABLE_FORMATS)
def command(source: str, **flags: Any) -> None:
    """Strip natural abundance from the areas of a tracer experiment.

    TABLE is CSV, TSV or xlsx: El-MAVEN's export, the input of AccuCor, AccuCor2, IsoCor or
    IsoCorrectoR, or columns of sample, compound, formula, isotopologue and area. The resolution is
    by default the table's own, or else unit; inf resolves all.
    Bad compounds are listed in OUTPUT.errors.csv, and make the exit status 1.

    \b
    Examples:
      isopeak correct maven.csv --purity 99% -o corrected.xlsx --plot fractions.png
      isopeak correct maven.csv --resolution 140k --analyzer orbitrap --reference-mz 200
      isopeak correct areas.tsv --tracer 13C --formulas Metabolites.dat --formulas Derivatives.dat
    """
    output = flags["output"]
    bad_rows_file = output and bad_rows_path(output)
    options.check_outputs(flags, TABLE_FORMATS, [source, *flags["formulas"]], also=bad_rows_file)
    if len(flags["adduct"]) > 1:
        raise ValueError("Give one --adduct, or a column of them.")
    names, positions = tracers.tracers_in(flags)
    with bad_row_log(output) as log:
        corrected = correct_experiment(
            source_named(source),
            log.add,
            tracer=names,
            formulas=[source_named(path) for path in flags["formulas"]],
            sheet=flags["sheet"],
            encoding=flags["encoding"],
            positions=positions,
            isotopes=chemistry.table_in(flags),
            purity=each_once(flags["purity"], "--purity"),
            charge=flags["charge"],
            adduct=flags["adduct"][0] if flags["adduct"] else None,
            **_instrument_in(flags),
        )
        if flags["plot"]:
            write_pictures(corrected.pictures(_MOST_DRAWN), flags["plot"])
            if len(corrected.compounds) > _MOST_DRAWN:
                tell(f"The plot shows the first {_MOST_DRAWN} compounds.")
        deliver_table(Table(corrected.chunks(), _about(corrected.design)), flags)
    finish(counted(len(corrected.compounds), "compound"), log.count, bad_rows_file)


def _instrument_in(flags: options.Flags) -> InstrumentSettings:
    if flags["resolution"] is not None:
        return instrument.settings_in(flags)
    # An analyzer needs no --resolution here, as the table may have a column of them.
    return InstrumentSettings(
        resolution=None, analyzer=flags["analyzer"], reference_mz=flags["reference_mz"]
    )


def _about(design: Design) -> dict[str, Any]:
    settings = {"isotopes": design.isotopes, "purity": design.purity, **design.instrument}
    if settings["resolution"] == math.inf:
        settings["resolution"] = "unlimited"  # JSON has no infinity.
    if design.reads_resolutions:
        settings["resolution"] = "the table's"
    return provenance({**settings, "tracer": design.tracers, "adduct": design.ion["adduct"]})
