"""`isopeak correct`"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import click

from isopeak.chemistry.isotopes.nuclides import nuclide_named
from isopeak.chemistry.isotopes.shares import nuclide_share
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.cli import chemistry, instrument, options
from isopeak.cli.report import deliver, tell
from isopeak.errors import TooManyPeaksError
from isopeak.lists.bad_rows import bad_rows_file, bad_rows_path
from isopeak.lists.job import BadRow
from isopeak.tabular.inputs import open_input
from isopeak.tabular.numbers import typed_share
from isopeak.text import counted
from isopeak.tracing.compounds import Corrected, Design, corrected, stack_of, tidy, tracers_named
from isopeak.tracing.experiment import Experiment, read_experiment
from isopeak.tracing.tracers import tracer_names
from isopeak.writers.formats import checked_extension
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Table

FORMATS = (".csv", ".tsv", ".json", ".parquet", ".xlsx")
_MOST_DRAWN = 60


def _positions(text: str) -> tuple[str, int]:
    name, _, count = text.partition("=")
    if not count.strip().isdecimal():
        raise ValueError(f"{text!r} is not of the form 2H=4.")
    return nuclide_named(name.strip()), int(count)


def _purity(text: str) -> tuple[str, float]:
    """With no nuclide, it is for every tracer."""
    return nuclide_share(text) if "=" in text else ("", typed_share(text))


@click.command("correct")
@click.argument("source", metavar="TABLE")
@click.option(
    "--tracer", multiple=True, metavar="13C", help="Can repeat. Default: as the labels say."
)
@click.option("--purity", type=_purity, multiple=True, metavar="[13C=]P", help="Of the tracers.")
@click.option(
    "--positions", type=_positions, multiple=True, metavar="2H=N", help="The most labelled atoms."
)
@instrument.flags
@chemistry.ion_flags
@chemistry.table_flags
@click.option("--sheet", metavar="NAME", help="Of a workbook with several tables.")
@click.option("--encoding", metavar="NAME", help="Such as cp1250, if it is not found by itself.")
@options.output(FORMATS)
@instrument.plot
def command(source: str, **flags: Any) -> None:
    """Strip natural abundance from the areas of a tracer experiment.

    TABLE is CSV, TSV or xlsx: El-MAVEN's export, AccuCor's simple form, or columns of sample,
    compound, formula, isotopologue and area. The resolution is unit by default; inf resolves all.
    Bad compounds are listed in OUTPUT.errors.csv, and make the exit status 1.

    \b
    Examples:
      isopeak correct maven.csv --purity 99% -o corrected.xlsx --plot fractions.png
      isopeak correct maven.csv --resolution 140k --analyzer orbitrap --reference-mz 200
    """
    output = flags["output"]
    for name, formats in (("output", FORMATS), ("plot", instrument.PICTURE_FORMATS)):
        if flags[name]:
            checked_extension(flags[name], formats)
    options.check_outputs(flags, source, also=output and bad_rows_path(output))
    with open_input(source) as given:
        experiment = read_experiment(given, flags["sheet"], flags["encoding"])
    tell(f"Reading {given.name}: {experiment.description}.")
    design = _design(experiment, flags)
    with bad_rows_file(output) as keep:
        if not (results := list(_each(experiment, design, keep))):
            raise ValueError("No compound could be corrected.")
        if flags["plot"]:
            write_pictures([stack_of(own) for own in results[:_MOST_DRAWN]], flags["plot"])
            if len(results) > _MOST_DRAWN:
                tell(f"The plot shows the first {_MOST_DRAWN} compounds.")
        about = {**design.settings, "tracer": design.tracers, "adduct": design.adduct}
        if flags["resolution"] == math.inf:
            about["resolution"] = "unlimited"  # JSON has no infinity.
        has_derivatives = any(own.derivative for own in experiment.compounds)
        chunks = (tidy(own, design.tracers, has_derivatives) for own in results)
        deliver(Table(chunks, options.about(about)), output)
    failed = len(experiment.compounds) - len(results)
    listing = f", listed in {bad_rows_path(output)}" if output else ""
    ending = f" {failed:,} failed{listing}." if failed else ""
    tell(f"Wrote {counted(len(results), 'compound')}.{ending}")
    if failed:
        raise click.exceptions.Exit(1)


def _design(experiment: Experiment, flags: options.Flags) -> Design:
    given = [name.strip() for text in flags["tracer"] for name in text.split(",")]
    if not (named := given or tracers_named(experiment)):
        raise ValueError("The table's labels name no tracer. Give one, as in --tracer 13C.")
    tracers, positions = tracer_names(named), dict(flags["positions"])
    for name in positions.keys() - tracers:
        raise ValueError(f"--positions names {name}, which is not among the tracers.")
    if len(flags["adduct"]) > 1:
        raise ValueError("Give one --adduct, or a column of them.")
    for adduct in flags["adduct"]:  # A mistake here would fail every compound.
        parse_adduct(adduct)
    flags["purity"] = [(n, p) for name, p in flags["purity"] for n in ([name] if name else tracers)]
    settings = chemistry.enrichment_of(flags) | instrument.settings(flags)
    is_unlimited = flags["resolution"] == math.inf
    used = "unlimited resolution" if is_unlimited else instrument.instrument_of(flags)
    purities = (f"{name} at a purity of {dict(flags['purity']).get(name, 1):g}" for name in tracers)
    tell(f"Correcting for {' and '.join(purities)}, with {used or 'unit resolution'}.")
    tell("An absent row counts as zero, and an empty cell as not measured.")
    if not flags["adduct"] and not any(own.adduct for own in experiment.compounds):
        tell("No adduct is given, so the formulas' own atoms are used.")
    return Design(tracers, positions, next(iter(flags["adduct"]), None), flags["charge"], settings)


def _each(
    experiment: Experiment, design: Design, keep: Callable[[BadRow], None]
) -> Iterator[Corrected]:
    for number, compound in enumerate(experiment.compounds, start=1):
        try:
            yield corrected(compound, experiment, design)
        except (ValueError, TooManyPeaksError) as error:
            line, formula = getattr(error, "line", compound.entries[0].line), compound.formulas
            keep(
                BadRow(number, line, compound.name, " ".join(formula), compound.adduct, str(error))
            )
            tell(f"Line {line}, {compound.name[:60]!r}: {error}")
