"""The flags of the commands that compare molecules with a measured spectrum."""

import os
import re
import zipfile
from collections.abc import Iterable
from typing import cast

import click

from isopeak.cli import chemistry, instrument, options, sources
from isopeak.cli.options import Flags
from isopeak.cli.report import tell
from isopeak.matching.candidates import Candidate, usable_candidates
from isopeak.measured.scan_choice import ScanChoice, typed_time_range
from isopeak.settings import Analyzer, MatchSettings
from isopeak.spectra.instrument import ANALYZERS, Instrument
from isopeak.tabular.numbers import typed_number

ppm = click.option(
    "--ppm",
    type=typed_number,
    default="5",
    show_default=True,
    metavar="PPM",
    help="The tolerance in m/z.",
)
flags = options.together(
    instrument.flags,
    ppm,
    click.option(
        "--scan", metavar="N", help='A scan\'s number, its title, or its place as in "#3".'
    ),
    click.option(
        "--rt",
        type=typed_time_range,
        metavar="A-B",
        help="These seconds, or 7-8min; or the peak nearest to one time.",
    ),
)


def settings_in(flags: Flags, candidates: list[Candidate]) -> MatchSettings:
    isotopes = chemistry.isotopes_in(flags, (candidate.ion() for candidate in candidates))
    return {**instrument.settings_in(flags), "ppm": flags["ppm"], **isotopes}


def as_measured(settings: MatchSettings, instrument: Instrument | None) -> MatchSettings:
    """Return the settings that an output records, with the resolution if it was estimated."""
    if settings["resolution"] is not None or instrument is None:
        return settings
    estimated = settings.copy()
    estimated["resolution"] = instrument.resolution
    if instrument.falloff:
        analyzers = {falloff: name for name, falloff in ANALYZERS.items()}
        estimated["analyzer"] = cast(Analyzer, analyzers[instrument.falloff])
        estimated["reference_mz"] = instrument.reference_mz
    return estimated


def scan_choice_in(flags: Flags, spectrum: str, molecules: Iterable[str] = ()) -> ScanChoice:
    """Return which part of the spectrum's file is meant. A list has first claim to --sheet."""
    if flags["scan"] is not None and flags["rt"]:
        raise ValueError("Give only one of --scan and --rt.")
    lists = list(filter(_is_a_list, molecules))
    takes_sheet = _is_a_workbook(spectrum) or (spectrum == "-" and not lists)
    has_sheet = takes_sheet and not any(map(_is_a_workbook, lists))
    return ScanChoice(flags["scan"], flags["rt"], flags["sheet"] if has_sheet else None)


def _is_a_workbook(path: str) -> bool:
    return os.path.isfile(path) and zipfile.is_zipfile(path)


def candidates_in(arguments: Iterable[str], flags: Flags) -> tuple[list[Candidate], int]:
    """Return the candidates that are typed or listed in files, and how many rows were bad."""
    candidates = []
    bad_rows = 0
    for text in arguments:
        if _is_a_list(text):
            molecules = sources.molecules_in(text, flags)
            usable, faults = usable_candidates(molecules, flags["charge"], flags["adduct"])
            candidates += usable
            bad_rows += len(faults)
            for fault in faults:
                tell(fault)
        else:
            molecule = chemistry.molecule_in(text, flags)
            for adduct in flags["adduct"] or [None]:
                candidates.append(Candidate(molecule, flags["charge"], adduct, text))
    return candidates, bad_rows


def _is_a_list(argument: str) -> bool:
    """Tell a file from a molecule. A file must have an extension, as one could be called CH4."""
    is_named_as_a_list = re.search(
        r"(?i)\.(csv|tsv|txt|xlsx|parquet|sdf|msp|mgf|fasta|gz)\Z", argument
    )
    return bool(is_named_as_a_list) or ("." in argument and os.path.isfile(argument))
