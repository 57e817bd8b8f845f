"""Subscripts and superscripts as characters, so that no text in a picture is ever markup."""

import re

from isopeak.text import brief, one_line

_LOW = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_HIGH = str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")
_ISOTOPE = re.compile(r"(\d+)([A-Z][a-z]?)(\d+)")


def typeset(text: str) -> str:
    """A formula or an adduct."""
    text = re.sub(r"(?<=\])\d*[+-]\Z", lambda charge: charge[0].translate(_HIGH), text)
    text = re.sub(r"\[(\d+)([A-LN-Z][a-z]?|M[a-z])\]", lambda m: m[1].translate(_HIGH) + m[2], text)
    return re.sub(r"(?<=[A-Za-z)])\d+", lambda count: count[0].translate(_LOW), text)


def typeset_isotopes(composition: str) -> str:
    """Such as "13C2 34S1"."""
    return _ISOTOPE.sub(_isotope, composition)


def _isotope(found: re.Match[str]) -> str:
    return found[1].translate(_HIGH) + found[2] + found[3].translate(_LOW) * (found[3] != "1")


def caption(molecule: str, adduct: str) -> str:
    """Of text as it was typed, in which digits may be no counts, as in SMILES."""
    atoms = re.findall(r"\[\d+[A-Z][a-z]?\]|[A-Z][a-z]?", molecule)
    is_formula = len(set(atoms)) == len(atoms) and re.fullmatch(r"[A-Z\[][\w\[\]+-]*", molecule)
    return one_line(
        f"{brief(typeset(molecule) if is_formula else molecule)} {typeset(adduct)}"
    ).strip()


def percent(share: float) -> str:
    """Never rounded up to the whole."""
    if share > 0.9999:
        return "all" if share > 1 - 1e-12 else "over 99.99%"
    return f"{100 * share:.{4 if share > 0.99 else 3}g}%"
