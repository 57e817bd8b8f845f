"""The flags that say what the molecule is, and the ions that they make of it."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from isopeak.chemistry.isotopes.abundances import TABLE_NAMES
from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.shares import (
    EVERY_LABEL,
    each_once,
    enriched,
    for_each_label,
    label_share,
    nuclide_share,
)
from isopeak.chemistry.isotopes.table import IsotopeTable
from isopeak.chemistry.notation.charge_ranges import each_adduct
from isopeak.chemistry.notation.charges import charge_in
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.chemistry.notation.kinds import SEQUENCE_KINDS, molecule_of_kind, note_bare_charge
from isopeak.cli.options import Command, Flags, together
from isopeak.cli.report import tell
from isopeak.peaks.masses import mz_by_name
from isopeak.pictures.lettering import typeset
from isopeak.runtime.deferred import Deferred
from isopeak.settings import IsotopeSettings
from isopeak.tabular.numbers import typed_number
from isopeak.text import counted, one_line

if TYPE_CHECKING:
    from isopeak.chemistry.sequences import fixed
else:
    fixed = Deferred("isopeak.chemistry.sequences.fixed")

_KINDS = {
    "peptide": "The molecule is a peptide's sequence, plain or ProForma.",
    "dna": "The molecule is a DNA strand's sequence.",
    "rna": "The molecule is an RNA strand's sequence.",
    "smiles": "The molecule is a structure in SMILES.",
    "averagine": "The molecule is a typical protein of this average mass.",
}


def kinds(*names: str) -> Callable[[Command], Command]:
    """Return the flags for these kinds of molecule, or for all, with `--fixed` and `--group`."""
    return together(
        *(click.option(f"--{name}", is_flag=True, help=_KINDS[name]) for name in names or _KINDS),
        click.option(
            "--fixed",
            multiple=True,
            metavar="NAME@SITES",
            help="A peptide's fixed modification, such as Carbamidomethyl@C. Can repeat.",
        ),
        click.option(
            "--group",
            multiple=True,
            metavar="L=FORMULA",
            callback=lambda _context, _option, typed: _groups_in(typed),
            help="Your own abbreviation in formulas. Can repeat.",
        ),
    )


def _groups_in(typed: Iterable[str]) -> dict[str, str]:
    groups: dict[str, str] = {}
    for text in typed:
        name, equals, formula = map(str.strip, text.partition("="))
        if not equals or groups.setdefault(name, formula) != formula:
            raise ValueError(f"Give each group once, as in --group L=C10H8N2, not {text!r}.")
    return groups


ion_flags = together(
    click.option(
        "--adduct",
        multiple=True,
        metavar="ION",
        callback=lambda _context, _option, typed: each_adduct(typed),
        help='Such as "[M+H]+", or "[M+9-18H]" for a range. Can repeat.',
    ),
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
    "--purity", type=label_share, multiple=True, metavar="[13C=]P", help="Of the labelled atoms."
)
flags = together(ion_flags, _purity, table_flags)


class TypedIon(NamedTuple):
    formula: Formula
    adduct: str  # As typed, or empty.


name_flag = click.option(
    "--name", default="", metavar="TEXT", help="The molecule's name, for titles."
)


def title_of(ion: TypedIon, name: str, lettering: Callable[[str], str] = typeset) -> str:
    called = one_line(f"{name} {lettering(ion.adduct)}").strip()
    formula = lettering(str(ion.formula))
    return f"{called}: {formula}" if called else formula


def kind_in(flags: Flags) -> Any:
    """Return the kind of molecule that a flag names, or None if none does."""
    given = [kind for kind in _KINDS if flags.get(kind)]
    if len(given) > 1:
        raise ValueError(f"Give only one of --{given[0]} and --{given[1]}.")
    return given[0] if given else None


def molecule_in(text: str, flags: Flags) -> Formula:
    kind = kind_in(flags) or "formula"
    if kind in (*SEQUENCE_KINDS, "averagine"):
        note_bare_charge(flags["charge"], flags["adduct"])
    if flags["fixed"]:
        if kind != "peptide":
            raise ValueError("--fixed is for peptides. Give --peptide.")
        molecule_of_kind(text, kind)  # An error then points into the text as it was typed.
        text = fixed.with_fixed(text, fixed.checked_fixed(flags["fixed"]))
    if flags["group"]:
        if kind != "formula":
            raise ValueError(f"--group is for formulas, and not for --{kind}.")
        return Formula(text, groups=flags["group"])
    if kind != "averagine":
        return molecule_of_kind(text, kind)
    try:
        mass = typed_number(text)
    except ValueError:
        raise ValueError(f"--averagine takes a mass in daltons, not {text!r}.") from None
    return Formula.averagine(mass)


def ions_in(text: str, flags: Flags) -> list[TypedIon]:
    molecule = molecule_in(text, flags)
    return [
        TypedIon(ion_of(molecule, flags["charge"], adduct), adduct or "")
        for adduct in flags["adduct"] or [None]
    ]


def table_in(flags: Flags) -> IsotopeTable:
    name = flags["isotopes"]
    is_file = name not in TABLE_NAMES and Path(name).exists()
    if not is_file and name.lower() not in TABLE_NAMES:
        raise ValueError(f"{name!r} is no file, nor one of the tables {', '.join(TABLE_NAMES)}.")
    table = IsotopeTable.read(name) if is_file else IsotopeTable.named(name.lower())
    return enriched(table, each_once(flags["abundance"], "--abundance"))


def isotopes_in(flags: Flags, ions: Iterable[Formula] = ()) -> IsotopeSettings:
    """Return the table and the purities. A bare purity holds for every label of these ions."""
    purity = each_once(flags["purity"], "--purity")
    if EVERY_LABEL in purity:
        atoms = [atom for ion in ions for atom in ion.atoms]
        if not atoms:
            raise ValueError("For a list or a search, name the label, as in --purity 13C=99%.")
        purity = for_each_label(purity, atoms)
    return IsotopeSettings(isotopes=table_in(flags), purity=checked_purity(purity) or None)


def summarise(ion: TypedIon, isotopes: IsotopeSettings, peaks: int, coverage: float) -> None:
    formula = ion.formula
    name = f"{formula} as {ion.adduct}" if ion.adduct else formula
    tell(f"{name}: {counted(peaks, 'peak')}, coverage {coverage:.9g}")
    figures = (f"{what} {mz:.6f}" for what, mz in mz_by_name(formula, isotopes).items())
    tell(f"{'m/z' if formula.charge else 'mass'}: {', '.join(figures)}")
