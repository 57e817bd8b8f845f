"""`isopeak match`"""

from typing import Any, NamedTuple

import click
import numpy as np

from isopeak.api.matching import Match, match, mirror_of, table_of
from isopeak.cli import chemistry, instrument, options
from isopeak.cli.report import counted, deliver, tell
from isopeak.files.formats import checked_extension
from isopeak.files.inputs import open_input
from isopeak.files.measured import read_measured
from isopeak.files.pictures import write_pictures
from isopeak.files.tables import Chunk, Table, chunk_length
from isopeak.text import one_line

FORMATS = (".csv", ".tsv", ".json", ".parquet", ".xlsx")
_MOST_DRAWN = 4


class _Candidate(NamedTuple):
    formula: str
    adduct: str
    result: Match


@click.command("match")
@click.argument("spectrum")
@click.argument("molecules", metavar="FORMULA...", nargs=-1, required=True)
@instrument.flags(required=True)
@click.option("--ppm", type=float, default=5.0, show_default=True, help="The tolerance in m/z.")
@click.option("--scan", metavar="N", help="The number or title of a scan in mzML or MGF.")
@click.option("--peaks", is_flag=True, help="List each candidate's expected peaks.")
@chemistry.kinds()
@chemistry.flags
@options.output(FORMATS)
@instrument.plot
def command(spectrum: str, molecules: tuple[str, ...], **flags: Any) -> None:
    """Rank candidates by how well they explain measured centroids.

    SPECTRUM is two columns of text, a MassBank record, MGF or mzML; - is standard input.

    \b
    Examples:
      isopeak match cluster.txt C12H5Cl5 C15H7Cl3S --adduct "[M]+" --resolution 60000
      isopeak match run.mzML C5H11NO2S --scan 812 --adduct M+H --resolution 1e5 --plot mirror.png
    """
    for name, formats in (("output", FORMATS), ("plot", instrument.PICTURE_FORMATS)):
        if flags[name]:
            checked_extension(flags[name], formats)
    options.check_outputs(flags, spectrum)
    ions = [(text, ion) for text in molecules for ion in chemistry.ions_of(text, flags)]
    settings = instrument.settings(flags) | options.pick(flags, "ppm")
    settings |= chemistry.enrichment_of(flags)
    with open_input(spectrum) as given:
        mz, intensity, description = read_measured(given, flags["scan"])
    candidates = [
        _Candidate(text, ion.adduct, match(mz, intensity, ion.formula, **settings))
        for text, ion in ions
    ]
    tell(f"{description}: {counted(len(mz), 'peak')}, m/z {min(mz):.4f} to {max(mz):.4f}")
    candidates.sort(key=lambda own: -own.result.score)
    if flags["plot"]:
        best = candidates[:_MOST_DRAWN]
        mirrors = [mirror_of(own.result, one_line(f"{own.formula} {own.adduct}")) for own in best]
        write_pictures(mirrors, flags["plot"])
    chunks = [_rows(rank, own, flags["peaks"]) for rank, own in enumerate(candidates, start=1)]
    deliver(Table([_joined(chunks)], options.about(settings)), flags["output"])


def _rows(rank: int, candidate: _Candidate, each_peak: bool) -> Chunk:
    table = table_of(candidate.result)
    if not each_peak:
        tallest = [table["relative"].argmax()]
        counts = {name: np.array([table["status"].count(name)]) for name in ("found", "missing")}
        table = counts | {name: table[name][tallest] for name in ("mz", "ppm_error")}
    size = chunk_length(table)
    return {
        "rank": np.full(size, rank),
        "formula": [candidate.formula] * size,
        "adduct": [candidate.adduct] * size,
        "score": np.full(size, candidate.result.score),
        **table,
    }


def _joined(chunks: list[Chunk]) -> Chunk:
    """One chunk, so that a terminal's columns line up."""
    return {
        name: [cell for chunk in chunks for cell in chunk[name]]
        if isinstance(first, list)
        else np.concatenate([chunk[name] for chunk in chunks])
        for name, first in chunks[0].items()
    }
