"""Reading one atom from a formula's text: an element, or a label in any of its spellings."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import (
    ATOMIC_NUMBERS,
    HYDROGENS,
    is_natural,
    name_a_nuclide,
    nuclide_masses,
)
from isopeak.chemistry.notation.groups import group_pattern, groups
from isopeak.chemistry.notation.spelling import number_at, on_the_line
from isopeak.errors import FormulaError

_SYMBOL = "[A-Z][a-z]?"
_ELEMENT = re.compile(rf"({_SYMBOL})(''|['\"])?")
_ENCLOSED = re.compile(rf"[\[({{]\^?([0-9]{{1,3}}|[⁰¹²³⁴-⁹]{{1,3}})({_SYMBOL})(-?[0-9]+)?[\])}}]")
_RAISED = re.compile(rf"(?:\^\{{?([0-9]{{1,3}})\}}?|([⁰¹²³⁴-⁹]{{1,3}}))({_SYMBOL})")
_MASS_NUMBER = re.compile(rf"[\[({{]([0-9]{{1,3}})[\])}}](?=({_SYMBOL})?)")
_UNIMOD_PART = re.compile(rf"([0-9]{{0,3}})({_SYMBOL})(?:\((-?[0-9]++)\))?")
_UNIMOD = re.compile(rf" *+(?:(?:(?<![^ )])[0-9]{{1,3}})?{_SYMBOL}(?:\(-?[0-9]++\))? *+)++")

PARTNERS = {"(": ")", "[": "]", "{": "}"}
_PRIMES = {"C'": "13C", "H'": "2H", "N'": "15N", "O'": "18O", "Cl'": "37Cl", "Br'": "81Br"}
_PRIMES |= {"P'": "32P", "S'": "34S", 'C"': "14C", 'H"': "3H", 'O"': "17O", 'S"': "33S"}

# A number before these could be a mass number as well as a multiplier.
USUAL_LABEL = re.compile(r"(?:1[34]C|15N|1[78]O|18F|3[23]P|3[3-6]S|3[57]Cl|(?:79|81)Br)(?![a-z])")


class Atom(NamedTuple):
    """One atom, or a group of them that is counted as one."""

    name: str
    end: int
    times: int = 1  # From a count inside the label's brackets.

    def atoms(self) -> Mapping[str, int]:
        return groups().get(self.name) or {self.name: self.times}


def atom_at(text: str, at: int) -> Atom | None:
    """A natural element of two letters always wins over a group."""
    found = _ELEMENT.match(text, at)
    if not (found and found[1][1:] and is_natural(found[1])):
        if group := group_pattern().match(text, at):
            return Atom(group[0].replace("-", ""), group.end())
        if found and found[1][1:] and group_pattern().match(text, at + 1):  # As in OtBu.
            return Atom(_natural(found[1][0], text, at), at + 1)
    if found:
        return _element(found)
    if (found := _ENCLOSED.match(text, at)) and _pairs_up(found[0]):
        times = number_at(found[3] or "1", text, at)
        return Atom(_nuclide(found[1], found[2], text, at), found.end(), times)
    if found := _RAISED.match(text, at):
        return Atom(_nuclide(found[1] or found[2], found[3], text, at), found.end())
    if (found := _MASS_NUMBER.match(text, at)) and _pairs_up(found[0]) and found[2]:
        return Atom(_nuclide(found[1], found[2], text, at), found.end(2))
    return None


def _pairs_up(bracketed: str) -> bool:
    return PARTNERS[bracketed[0]] == bracketed[-1]


def _element(found: re.Match[str]) -> Atom:
    text, at, symbol = found.string, found.start(), found[1]
    if found[2]:
        if (primed := found[0].replace("''", '"')) not in _PRIMES:
            advice = "Give the mass number, as in [13C]."
            raise FormulaError(f"{found[0]} names no isotope.", text, at, advice)
        return Atom(_PRIMES[primed], found.end())
    number = _MASS_NUMBER.match(text, found.end())
    if number and _pairs_up(number[0]) and _labels_the_left(symbol, number):
        return Atom(_nuclide(number[1], symbol, text, at), number.end())
    return Atom(_natural(symbol, text, at), found.end())


def _labels_the_left(symbol: str, number: re.Match[str]) -> bool:
    """Between two symbols, a mass number belongs to the one that has such a nuclide."""
    left, right = (f"{int(number[1])}{own}" for own in (symbol, number[2]))
    if right not in nuclide_masses():
        return True
    if number[0][0] == "(" and USUAL_LABEL.fullmatch(left) and not USUAL_LABEL.fullmatch(right):
        return True
    if left in nuclide_masses() and number[0][0] != "{":  # Braces always follow their element.
        raise FormulaError(
            f"The label could belong to the {symbol} before it or to the {number[2]} after it.",
            number.string,
            number.start(),
            f"Write [{left}]{number[2]} or {symbol}[{right}].",
        )
    return left in nuclide_masses()


def _natural(symbol: str, text: str, at: int) -> str:
    if symbol in HYDROGENS:
        return HYDROGENS[symbol]
    if symbol not in ATOMIC_NUMBERS:
        advice = "Check its case, or write the group out in atoms."
        raise FormulaError(f"There is no element {symbol}.", text, at, advice)
    if not is_natural(symbol):
        raise FormulaError(f"{symbol} has no natural isotopes.", text, at, name_a_nuclide(symbol))
    return symbol


def _nuclide(number: str, symbol: str, text: str, at: int) -> str:
    name = f"{int(on_the_line(number))}{symbol}"
    if name not in nuclide_masses():
        advice = "A label is a mass number, as in [13C]; a count needs no brackets."
        raise FormulaError(f"There is no nuclide {name}.", text, at, advice)
    return name


def unimod_atoms(text: str) -> dict[str, int] | None:
    """Read `H(12) C(4) 13C(2)`, where parentheses hold counts. None for any other style."""
    if "(" not in text or not _UNIMOD.fullmatch(text):
        return None
    parts = list(_UNIMOD_PART.finditer(text))
    if any(part[2] in groups() and not part[1] for part in parts):
        return None
    if " " not in text.strip():
        _refuse_if_labels(parts)
    atoms: dict[str, int] = {}
    for part in parts:
        number, symbol, at = part[1], part[2], part.start()
        name = _nuclide(number, symbol, text, at) if number else _natural(symbol, text, at)
        atoms[name] = atoms.get(name, 0) + number_at(part[3] or "1", text, at)
    return atoms


def _refuse_if_labels(parts: list[re.Match[str]]) -> None:
    labels = []
    for part, following in zip(parts, [*parts[1:], parts[-1]], strict=True):
        if part[3]:
            known = [
                n for n in (part[3] + part[2], part[3] + following[2]) if n in nuclide_masses()
            ]
            if part[1] or not known:
                return
            labels.append((part, known[0]))
    part, label = labels[0]
    cause = f"({part[3]}) could be a count or a mass number."
    advice = f"Write {part[2]}{part[3]} for the count, or [{label}] for the label."
    raise FormulaError(cause, part.string, part.start(3) - 1, advice)
