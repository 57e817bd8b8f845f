"""The flags of the commands that compare molecules with a measured spectrum."""

from collections.abc import Iterable

import click

from isopeak.cli import chemistry, instrument, options
from isopeak.cli.options import Flags
from isopeak.matching.candidates import Candidate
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


def settings_in(flags: Flags) -> MatchSettings:
    return {**instrument.settings_in(flags), "ppm": flags["ppm"], **chemistry.isotopes_in(flags)}


def scan_choice_in(flags: Flags) -> ScanChoice:
    if flags["scan"] is not None and flags["rt"]:
        raise ValueError("Give only one of --scan and --rt.")
    return ScanChoice(flags["scan"], flags["rt"])


def candidates_in(texts: Iterable[str], flags: Flags) -> list[Candidate]:
    """Return a candidate for each typed molecule with each adduct."""
    candidates = []
    for text in texts:
        molecule = chemistry.molecule_in(text, flags)
        for adduct in flags["adduct"] or [None]:
            candidates.append(Candidate(molecule, flags["charge"], adduct, text))
    return candidates
