"""`isopeak batch`"""

from typing import Any

import click

from isopeak.cli import chemistry, instrument, options, sources
from isopeak.cli.report import destination, finish
from isopeak.lists.writing import FORMATS, write_patterns
from isopeak.text import counted
from isopeak.writers.bad_rows import bad_rows_path


@click.command("batch")
@click.argument("source", metavar="INPUT")
@options.output(FORMATS)
@options.limits
@sources.list_flags
@chemistry.kinds("peptide", "dna", "rna", "smiles")
@sources.digest_flags
@chemistry.flags
@options.selection
@options.nominal
@instrument.flags
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster; write Parquet.")
def command(source: str, **flags: Any) -> None:
    """The peaks of every molecule in a list: with no limit, the top 20 of each.

    INPUT is CSV, TSV, xlsx, Parquet, mzTab, FASTA, SDF, MSP or one formula on each line; - is
    standard input. Search engines' tables need no flags.
    --nominal and --resolution give merged peaks, in mass order and down to 1e-4 of the tallest.
    Bad rows are listed in OUTPUT.errors.csv, and make the exit status 1.

    \b
    Examples:
      isopeak batch suspects.xlsx --adduct "[M+H]+" --adduct "[M-H]-" -o suspects.msp
      isopeak batch proteins.fasta.gz --digest trypsin --coverage 0.999 -o peptides.parquet
    """
    output = flags["output"]
    bad_rows_file = output and bad_rows_path(output)
    options.check_outputs(flags, FORMATS, [source], also=bad_rows_file)
    instrument_settings = instrument.settings_in(flags)
    isotopes = chemistry.isotopes_in(flags)
    written = write_patterns(
        sources.molecules_in(source, flags),
        destination(output),
        **options.limits_in(flags, default={}),
        **options.selection_in(flags),
        **isotopes,
        **instrument_settings,
        order=flags["order"],
        adduct=flags["adduct"],
        charge=flags["charge"],
        nominal=flags["nominal"],
        scheduler=flags["scheduler"],
    )
    summary = f"{counted(written.patterns, 'pattern')}, {counted(written.peaks, 'peak')}"
    if written.failed and not written.patterns:
        summary = "nothing"
    finish(summary, written.failed, bad_rows_file)
