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
# C, or a label with primes: C' or C".
_ELEMENT = re.compile(rf"(?P<symbol>{_SYMBOL})(?P<primes>''|['\"])?")
# [13C], (¹³C) or [13C2].
_ENCLOSED = re.compile(
    rf"[\[({{]\^?(?P<number>[0-9]{{1,3}}|[⁰¹²³⁴-⁹]{{1,3}})(?P<symbol>{_SYMBOL})"
    r"(?P<count>-?[0-9]+)?[\])}]"
)
# ^13C, ^{13}C or ¹³C.
_RAISED = re.compile(
    r"(?:\^\{?(?P<number>[0-9]{1,3})\}?|(?P<superscript>[⁰¹²³⁴-⁹]{1,3}))"
    rf"(?P<symbol>{_SYMBOL})"
)
# The [13] of C[13] or of [13]C, and a look at any symbol after it.
_MASS_NUMBER = re.compile(rf"[\[({{](?P<number>[0-9]{{1,3}})[\])}}](?=(?P<symbol>{_SYMBOL})?)")
# After a count and a space, as in O4 13C1. The count or a usual label tells it from a multiplier.
_SPACED = re.compile(
    rf"(?<=[0-9] )(?P<number>[0-9]{{1,3}})(?P<symbol>{_SYMBOL})(?=(?P<count>[0-9]*+)(?: |\Z))"
)
# 13C(2), and a whole formula of such parts.
_UNIMOD_PART = re.compile(
    rf"(?P<number>[0-9]{{0,3}})(?P<symbol>{_SYMBOL})(?:\((?P<count>-?[0-9]++)\))?"
)
_UNIMOD = re.compile(rf" *+(?:(?:(?<![^ )])[0-9]{{1,3}})?{_SYMBOL}(?:\(-?[0-9]++\))? *+)++")

PARTNERS = {"(": ")", "[": "]", "{": "}"}
_PRIMES = {"C'": "13C", "H'": "2H", "N'": "15N", "O'": "18O", "Cl'": "37Cl", "Br'": "81Br"}
_PRIMES |= {"P'": "32P", "S'": "34S", 'C"': "14C", 'H"': "3H", 'O"': "17O", 'S"': "33S"}

# A number before these could be a mass number as well as a multiplier.
USUAL_LABEL = re.compile(r"(?:1[34]C|15N|1[78]O|18F|3[23]P|3[3-6]S|3[57]Cl|(?:79|81)Br)(?![a-z])")


class AtomToken(NamedTuple):
    """One atom in the text, or a group of them that is counted as one."""

    name: str
    end: int
    times: int = 1  # From a count inside the label's brackets.

    def atoms(self) -> Mapping[str, int]:
        return groups().get(self.name) or {self.name: self.times}


def atom_at(text: str, at: int) -> AtomToken | None:
    """Return the element, group or label that starts here, if any.

    A natural element of two letters wins over a group that starts at its second, as in PtBu.
    """
    if group := group_pattern().match(text, at):
        return AtomToken(group[0].replace("-", ""), group.end())
    element = _ELEMENT.match(text, at)
    symbol = element["symbol"] if element else ""
    if len(symbol) == 2 and not is_natural(symbol) and group_pattern().match(text, at + 1):
        return AtomToken(_natural(symbol[0], text, at), at + 1)  # As in OtBu.
    return _element(element) if element else _label_at(text, at)


def _label_at(text: str, at: int) -> AtomToken | None:
    """Read a label whose mass number comes before its symbol."""
    found = _ENCLOSED.match(text, at)
    if found and _pairs_up(found[0]):
        times = number_at(found["count"] or "1", text, at)
        return AtomToken(_nuclide(found["number"], found["symbol"], text, at), found.end(), times)
    found = _RAISED.match(text, at)
    if found:
        number = found["number"] or found["superscript"]
        return AtomToken(_nuclide(number, found["symbol"], text, at), found.end())
    found = _SPACED.match(text, at)
    if found and (found["count"] or USUAL_LABEL.fullmatch(found[0])):
        return AtomToken(_nuclide(found["number"], found["symbol"], text, at), found.end())
    found = _MASS_NUMBER.match(text, at)
    if found and _pairs_up(found[0]) and found["symbol"]:
        return AtomToken(_nuclide(found["number"], found["symbol"], text, at), found.end("symbol"))
    return None


def _pairs_up(bracketed: str) -> bool:
    return PARTNERS[bracketed[0]] == bracketed[-1]


def _element(found: re.Match[str]) -> AtomToken:
    """Read a symbol, which primes or a mass number after it may turn into a label."""
    text, at = found.string, found.start()
    symbol = found["symbol"]
    if found["primes"]:
        primed = found[0].replace("''", '"')
        if primed not in _PRIMES:
            advice = "Give the mass number, as in [13C]."
            raise FormulaError(f"{found[0]} names no isotope.", text, at, advice)
        return AtomToken(_PRIMES[primed], found.end())
    bracketed = _MASS_NUMBER.match(text, found.end())
    if bracketed and _pairs_up(bracketed[0]) and _labels_the_left(symbol, bracketed):
        return AtomToken(_nuclide(bracketed["number"], symbol, text, at), bracketed.end())
    return AtomToken(_natural(symbol, text, at), found.end())


def _labels_the_left(symbol: str, bracketed: re.Match[str]) -> bool:
    """Return whether a mass number in brackets belongs to the symbol before it.

    Between two symbols, it belongs to the one that has such a nuclide.
    """
    number = int(bracketed["number"])
    next_symbol = bracketed["symbol"]
    opening = bracketed[0][0]
    left, right = f"{number}{symbol}", f"{number}{next_symbol}"
    if next_symbol is None or right not in nuclide_masses():
        return True
    if opening == "(" and USUAL_LABEL.fullmatch(left) and not USUAL_LABEL.fullmatch(right):
        return True
    if left in nuclide_masses() and opening != "{":  # Braces always follow their element.
        raise FormulaError(
            f"The label could belong to the {symbol} before it or to the {next_symbol} after it.",
            bracketed.string,
            bracketed.start(),
            f"Write [{left}]{next_symbol} or {symbol}[{right}].",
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
    """Read `H(12) C(4) 13C(2)`, where parentheses hold counts. Return None for another style."""
    if "(" not in text or not _UNIMOD.fullmatch(text):
        return None
    parts = list(_UNIMOD_PART.finditer(text))
    if any(part["symbol"] in groups() and not part["number"] for part in parts):
        return None
    if " " not in text.strip():
        _refuse_if_labels(parts)
    atoms: dict[str, int] = {}
    for part in parts:
        number, symbol, count = part.groups()
        at = part.start()
        name = _nuclide(number, symbol, text, at) if number else _natural(symbol, text, at)
        atoms[name] = atoms.get(name, 0) + number_at(count or "1", text, at)
    return atoms


def _refuse_if_labels(parts: list[re.Match[str]]) -> None:
    """Refuse text such as C(13)H4, in which every number in parentheses could be a label's."""
    labels = []
    for part, following in zip(parts, [*parts[1:], parts[-1]], strict=True):
        number, symbol, count = part.groups()
        if count:
            readings = (count + symbol, count + following["symbol"])
            nuclides = [name for name in readings if name in nuclide_masses()]
            if number or not nuclides:
                return
            labels.append((part, nuclides[0]))
    part, label = labels[0]
    cause = f"({part['count']}) could be a count or a mass number."
    advice = f"Write {part['symbol']}{part['count']} for the count, or [{label}] for the label."
    raise FormulaError(cause, part.string, part.start("count") - 1, advice)
