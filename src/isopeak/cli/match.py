"""`isopeak match`"""

from decimal import Decimal
from typing import Any, NamedTuple

import click
import numpy as np

from isopeak.analysis.pairing import Spectrum
from isopeak.api.formulas import USUAL_ELEMENTS, formulas
from isopeak.api.match_result import Match, mirror_of, table_of
from isopeak.api.matching import rank
from isopeak.api.single import pattern
from isopeak.api.spectra import nominal
from isopeak.chemistry.formula import Formula
from isopeak.chemistry.ions import ion_charge
from isopeak.cli import chemistry, instrument, options
from isopeak.cli.report import counted, deliver, tell
from isopeak.cli.runs import Found, Target, spectra_for, time_range
from isopeak.files.formats import checked_extension
from isopeak.files.inputs import open_input
from isopeak.files.pictures import write_pictures
from isopeak.files.tables import Chunk, Table, chunk_length
from isopeak.text import one_line

FORMATS = (".csv", ".tsv", ".json", ".parquet", ".xlsx")
_MOST_DRAWN = 4
_NOTHING = Found(Spectrum(np.zeros(1), np.ones(1)), None)


class _Candidate(NamedTuple):
    formula: str
    adduct: str
    result: Match
    found: Found


def _written_number(text: str) -> str:
    if not 0 < options.large_number(text) < np.inf or text[-1:].isalpha():
        raise ValueError(f"{text!r} is no m/z.")
    return text


@click.command("match")
@click.argument("spectrum")
@click.argument("molecules", metavar="[FORMULA]...", nargs=-1)
@instrument.flags
@click.option("--ppm", type=float, default=5.0, show_default=True, help="The tolerance in m/z.")
@click.option("--mz", type=_written_number, metavar="MZ", help="Rank every formula that fits it.")
@click.option(
    "--elements", metavar="TEXT", help=f"For --mz; as in Cl0-4. Default: {USUAL_ELEMENTS}."
)
@click.option("--scan", metavar="N", help='A scan\'s number, its title, or its place as in "#3".')
@click.option("--rt", type=time_range, metavar="A-B", help="Search only these seconds; or 7-8min.")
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
    _check(spectrum, molecules, flags)
    table = chemistry.enrichment_of(flags)
    ions = [(text, ion) for text in molecules for ion in chemistry.ions_of(text, flags)]
    adducts = list(flags["adduct"] or [""]) if flags["mz"] else []
    targets = [_target(ion.formula, table, flags) for _, ion in ions]
    targets += [_sought(adduct, flags) for adduct in adducts]
    with open_input(spectrum) as given:
        places = [own or _NOTHING for own in spectra_for(targets, given, flags)]
    if flags["resolution"] is None:
        raise ValueError("Give --resolution.")
    settings = instrument.settings(flags) | options.pick(flags, "ppm") | table
    candidates = [
        _Candidate(text, ion.adduct, rank(*found.spectrum, [ion.formula], **settings)[0], found)
        for (text, ion), found in zip(ions, places, strict=False)
    ]
    for adduct, target, found in zip(
        adducts, targets[len(ions) :], places[len(ions) :], strict=True
    ):
        candidates += _fitting(adduct, target, found, settings, flags)
    if not candidates:
        raise ValueError("No formula fits. Check --adduct, or widen --elements or --ppm.")
    candidates.sort(key=lambda own: -own.result.score)
    if flags["plot"]:
        best = candidates[:_MOST_DRAWN]
        mirrors = [mirror_of(own.result, one_line(f"{own.formula} {own.adduct}")) for own in best]
        write_pictures(mirrors, flags["plot"])
    is_run = any(own.scan or own is _NOTHING for own in places)
    chunks = [_rows(place, own, flags["peaks"], is_run) for place, own in enumerate(candidates, 1)]
    deliver(Table([_joined(chunks)], options.about(settings)), flags["output"])


def _check(spectrum: str, molecules: tuple[str, ...], flags: options.Flags) -> None:
    for name, formats in (("output", FORMATS), ("plot", instrument.PICTURE_FORMATS)):
        if flags[name]:
            checked_extension(flags[name], formats)
    options.check_outputs(flags, spectrum)
    if not flags["mz"] and (flags["elements"] or not molecules):
        raise ValueError("Give formulas, or --mz for every formula of --elements that fits.")


def _target(ion: Formula, table: options.Flags, flags: options.Flags) -> Target:
    """The tallest isotopologue; or where that is only a small part of its cluster, the cluster."""
    peak, cluster = pattern(ion, k=1, **table), nominal(ion, k=1, **table)
    mz = float((peak if 2 * peak.coverage > cluster.coverage else cluster).mz[0])
    return Target(mz, 1e-6 * flags["ppm"] * mz, ion.charge)


def _sought(adduct: str, flags: options.Flags) -> Target:
    """As typed, an m/z may be rounded or cut short."""
    mz, last_place = float(flags["mz"]), 10.0 ** int(Decimal(flags["mz"]).as_tuple().exponent)
    charge = ion_charge(adduct, 0, flags["charge"]) if adduct else flags["charge"] or 0
    formulas(mz, **_search(adduct, flags))  # One that is too wide must not wait for a whole run.
    return Target(mz, 1e-6 * flags["ppm"] * mz + min(last_place, 0.5), charge)


def _search(adduct: str, flags: options.Flags) -> options.Flags:
    elements = flags["elements"] or USUAL_ELEMENTS
    return {"elements": elements, "adduct": adduct or None, **options.pick(flags, "ppm", "charge")}


def _fitting(
    adduct: str, target: Target, found: Found, settings: options.Flags, flags: options.Flags
) -> list[_Candidate]:
    """Formulas are sought for the measured peak that the m/z means."""
    mz, height = found.spectrum
    if not (near := height * (abs(mz - target.mz) <= target.tolerance)).any():
        raise ValueError(f"There is no peak within {target.tolerance:.2g} of m/z {flags['mz']}.")
    fitting = formulas(peak := float(mz[near.argmax()]), **_search(adduct, flags))
    tell(f"m/z {peak:.5f}{f' as {adduct}' * bool(adduct)}: {counted(len(fitting), 'formula')}")
    ranked = rank(mz, height, fitting, adduct=adduct or None, charge=flags["charge"], **settings)
    return [_Candidate(str(own.formula), adduct, own, found) for own in ranked]


def _rows(place: int, candidate: _Candidate, each_peak: bool, is_run: bool) -> Chunk:
    table, scan = table_of(candidate.result), candidate.found.scan
    if not each_peak:
        tallest = [table["relative"].argmax()]
        counts = {name: np.array([table["status"].count(name)]) for name in ("found", "missing")}
        table = counts | {name: table[name][tallest] for name in ("mz", "ppm_error")}
    size = chunk_length(table)
    where = {
        "scan": [scan.name if scan else ""] * size,
        "retention_time": np.full(size, scan.seconds if scan else np.nan),
    }
    return {
        "rank": np.full(size, place),
        "formula": [candidate.formula] * size,
        "adduct": [candidate.adduct] * size,
        "score": np.full(size, candidate.result.score),
        **table,
        **(where if is_run else {}),
    }


def _joined(chunks: list[Chunk]) -> Chunk:
    """One chunk, so that a terminal's columns line up."""
    return {
        name: [cell for chunk in chunks for cell in chunk[name]]
        if isinstance(first, list)
        else np.concatenate([chunk[name] for chunk in chunks])
        for name, first in chunks[0].items()
    }
