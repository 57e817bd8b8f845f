"""The flags that say what the molecule is, and the ions that they make of it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import click

from isopeak.chemistry.isotopes.abundances import TABLE_NAMES
from isopeak.chemistry.isotopes.enrichment import checked_purity, named_masses, purity_for
from isopeak.chemistry.isotopes.shares import each_once, enriched, nuclide_share
from isopeak.chemistry.isotopes.table import IsotopeTable, abundances_of
from isopeak.chemistry.notation.charges import charge_in
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of, protonation
from isopeak.cli.options import Command, Flags, together
from isopeak.cli.report import tell
from isopeak.peaks.result import Pattern
from isopeak.text import counted

_KINDS = {
    "peptide": "The molecule is a peptide's sequence, plain or ProForma.",
    "dna": "The molecule is a DNA strand's sequence.",
    "rna": "The molecule is an RNA strand's sequence.",
    "smiles": "The molecule is a structure in SMILES.",
    "averagine": "The molecule is a typical protein of this average mass.",
}


def kinds(*names: str) -> Callable[[Command], Command]:
    """The flags for these kinds of molecule, or for all."""
    return together(
        *(click.option(f"--{n}", is_flag=True, help=_KINDS[n]) for n in names or _KINDS)
    )


ion_flags = together(
    click.option("--adduct", multiple=True, metavar="ION", help='Such as "[M+H]+". Can repeat.'),
    click.option(
        "-z",
        "--charge",
        type=lambda text: charge_in(text)[0],
        metavar="Z",
        help="Adds or removes electrons, no protons.",
    ),
)
table_flags = together(
    click.option(
        "--abundance",
        type=nuclide_share,
        multiple=True,
        metavar="15N=P",
        help="In the whole element.",
    ),
    click.option(
        "--isotopes",
        default="nist",
        metavar="TABLE",
        help="nist (default), ciaaw2021, isospec or a file.",
    ),
)
_purity = click.option(
    "--purity", type=nuclide_share, multiple=True, metavar="13C=P", help="Of the labelled atoms."
)
flags = together(ion_flags, _purity, table_flags)


class Ion(NamedTuple):
    formula: Formula
    adduct: str  # As typed, or empty.


def ions_of(text: str, flags: Flags) -> list[Ion]:
    molecule = _molecule(text, flags)
    return [
        Ion(ion_of(molecule, flags["charge"], adduct), adduct or "")
        for adduct in flags["adduct"] or [None]
    ]


def kind_of(flags: Flags) -> str:
    given = [kind for kind in _KINDS if flags.get(kind)]
    if len(given) > 1:
        raise ValueError(f"Give only one of --{given[0]} and --{given[1]}.")
    return given[0] if given else "formula"


def _molecule(text: str, flags: Flags) -> Formula:
    if (kind := kind_of(flags)) == "formula":
        return Formula(text)
    if kind != "smiles":
        note_bare_charge(flags)
    if flags["averagine"]:
        try:
            mass = float(text)
        except ValueError:
            raise ValueError(f"--averagine takes a mass in daltons, not {text!r}.") from None
        return Formula.averagine(mass)
    molecule: Formula = getattr(Formula, f"from_{kind}")(text)
    return molecule


def note_bare_charge(flags: Flags) -> None:
    """For sequences, whose ions nearly always differ by protons."""
    if (charge := flags["charge"]) and not flags["adduct"]:
        tell(f'Note: --charge adds no protons. For those, use --adduct "{protonation(charge)}".')


def enrichment_of(flags: Flags) -> Flags:
    """The keywords `isotopes` and `purity`."""
    name = flags["isotopes"]
    name = name.lower() if name.lower() in TABLE_NAMES and not Path(name).exists() else name
    if name not in TABLE_NAMES and not Path(name).exists():
        raise ValueError(f"{name!r} is no file, nor one of the tables {', '.join(TABLE_NAMES)}.")
    table = IsotopeTable.named(name) if name in TABLE_NAMES else IsotopeTable.read(name)
    table = enriched(table, each_once(flags["abundance"], "--abundance"))
    return {
        "isotopes": table,
        "purity": checked_purity(each_once(flags["purity"], "--purity")) or None,
    }


def summarise_pattern(ion: Ion, settings: Flags, peaks: Pattern) -> None:
    tallest = peaks.mass[peaks.probability.argmax()] if len(peaks) else None
    summarise(ion, settings, len(peaks), peaks.coverage, tallest)


def summarise(ion: Ion, settings: Flags, size: int, coverage: float, tallest: float | None) -> None:
    """`tallest` is a mass."""
    formula = ion.formula
    name = f"{formula} as {ion.adduct}" if ion.adduct else formula
    tell(f"{name}: {counted(size, 'peak')}, coverage {coverage:.9g}")
    table, purity = abundances_of(settings["isotopes"]), purity_for(formula, settings["purity"])
    masses = (*named_masses(formula, table, purity), tallest)
    named = zip(("monoisotopic", "average", "tallest peak"), masses, strict=True)
    figures = (f"{name} {mass / (abs(formula.charge) or 1):.6f}" for name, mass in named if mass)
    tell(f"{'m/z' if formula.charge else 'mass'}: {', '.join(figures)}")
