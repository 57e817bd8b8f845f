"""Subscripts and superscripts as characters, so that no text in a picture is ever markup."""

import re
import textwrap

from isopeak.text import brief, one_line

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")
_ISOTOPE = re.compile(r"(\d+)([A-Z][a-z]?)(\d+)")  # "13C2"

# These are not compiled here, so that only drawing a picture pays for that.
_FINAL_CHARGE = r"(?<=\])\d*[+-]\Z"  # The "2+" of "[M+2H]2+".
_BRACKETED_NUCLIDE = r"\[(\d+)([A-LN-Z][a-z]?|M[a-z])\]"  # "[13C]", but not the dimer "[2M]".
_COUNT = r"(?<=[A-Za-z)])\d+"  # The "2" of "H2O" or "(OH)2".
_ATOM = r"\[\d+[A-Z][a-z]?\]|[A-Z][a-z]?"  # "[13C]" or "Cl"
_FORMULA_CHARACTERS = r"[A-Z\[][\w\[\]+-]*"

_ROUNDING = 1e-12  # A sum of probabilities this close to 1 is all of them.
_NOTE_WIDTH = 64  # Characters.


def typeset(text: str) -> str:
    """Return a formula or an adduct with its counts lowered, and mass numbers and charge raised."""
    text = re.sub(_FINAL_CHARGE, lambda charge: charge[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(_BRACKETED_NUCLIDE, _typeset_nuclide, text)
    return re.sub(_COUNT, lambda count: count[0].translate(_SUBSCRIPTS), text)


def _typeset_nuclide(found: re.Match[str]) -> str:
    mass_number, symbol = found.groups()
    return mass_number.translate(_SUPERSCRIPTS) + symbol


def typeset_isotopes(composition: str) -> str:
    """Return a composition such as "13C2 34S1" as "¹³C₂ ³⁴S"."""
    return _ISOTOPE.sub(_typeset_isotope, composition)


def _typeset_isotope(found: re.Match[str]) -> str:
    mass_number, symbol, count = found.groups()
    subscript = "" if count == "1" else count.translate(_SUBSCRIPTS)
    return mass_number.translate(_SUPERSCRIPTS) + symbol + subscript


def caption(molecule: str, adduct: str) -> str:
    """Return a title for an ion as it was typed.

    Only a plain formula is typeset, since digits in other notations, such as SMILES, are no counts.
    """
    atoms = re.findall(_ATOM, molecule)
    names_each_atom_once = len(set(atoms)) == len(atoms)  # SMILES and sequences repeat letters.
    is_formula = names_each_atom_once and re.fullmatch(_FORMULA_CHARACTERS, molecule)
    name = typeset(molecule) if is_formula else molecule
    return one_line(f"{brief(name)} {typeset(adduct)}").strip()


def percent(share: float) -> str:
    """Return a share as a percentage that is never rounded up to 100, or as "all"."""
    if share > 1 - _ROUNDING:
        return "all"
    if share > 0.9999:
        return "over 99.99%"
    digits = 4 if share > 0.99 else 3
    return f"{100 * share:.{digits}g}%"


def with_note(title: str, note: str, wide: bool = False) -> str:
    """Return a title with some sentences under it, in lines that fit half a figure, or all."""
    return "\n".join([title, *textwrap.wrap(note, _NOTE_WIDTH * 3 // 2 if wide else _NOTE_WIDTH)])
