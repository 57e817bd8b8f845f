"""The flags of the commands that compare molecules with a measured spectrum."""

import os
import re
from collections.abc import Iterable

import click

from isopeak.cli import chemistry, instrument, options, sources
from isopeak.cli.options import Flags
from isopeak.cli.report import tell
from isopeak.matching.candidates import Candidate, usable_candidates
from isopeak.matching.runs import ScanChoice, typed_time_range
from isopeak.settings import MatchSettings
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
        "--rt", type=typed_time_range, metavar="A-B", help="Search only these seconds; or 7-8min."
    ),
)


def settings_in(flags: Flags, candidates: list[Candidate]) -> MatchSettings:
    isotopes = chemistry.isotopes_in(flags, (candidate.ion() for candidate in candidates))
    return {**instrument.settings_in(flags), "ppm": flags["ppm"], **isotopes}


def scan_choice_in(flags: Flags) -> ScanChoice:
    if flags["scan"] is not None and flags["rt"]:
        raise ValueError("Give only one of --scan and --rt.")
    return ScanChoice(flags["scan"], flags["rt"])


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
    is_named_as_a_list = re.search(r"(?i)\.(csv|tsv|txt|xlsx|parquet|sdf|msp|fasta|gz)\Z", argument)
    return bool(is_named_as_a_list) or ("." in argument and os.path.isfile(argument))
