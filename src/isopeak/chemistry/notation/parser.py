"""Formula text to atoms and a charge, in one pass.

Text with one reading is accepted. Text with two gets an error that shows how to write each.
"""

import re
from dataclasses import dataclass, field

from isopeak.chemistry.isotopes.nuclides import is_natural, nuclide_masses
from isopeak.chemistry.notation.atoms import PARTNERS, USUAL_LABEL, atom_at, unimod_atoms
from isopeak.chemistry.notation.charges import (
    CHARGE_PATTERN,
    END_OF_PART,
    charge_value,
    may_end_in_a_charge,
)
from isopeak.chemistry.notation.doubts import advice_on_refused, doubt_of, is_aromatic_smiles
from isopeak.chemistry.notation.groups import ACETATE_OR_ACETYL
from isopeak.chemistry.notation.ligands import BINDING, is_atoms_here, ligand_pattern, ligands
from isopeak.chemistry.notation.spelling import (
    evened,
    number_at,
    warn_of_repair,
    with_case_repaired,
)
from isopeak.chemistry.sequences.glycans import free_glycan_atoms
from isopeak.errors import FormulaError, warn
from isopeak.text import brief

_CHARGE = re.compile(CHARGE_PATTERN)
DEEPEST_BRACKETS = 100

_DOTS = (".", "·")
_CLOSING = (")", "]", "}")
_ENDS_A_PART = ("", *_DOTS, *_CLOSING)

_PLAIN = re.compile(r"([A-Z][a-z]?)([0-9]{1,9})(?=[A-Z]|\Z)")  # Nothing after it can alter it.
# 2, ₂, _2 or _{2}.
_COUNT = re.compile(
    r"(?P<spaces> *+)(?P<digits>[0-9]++)|_?(?P<subscript>[₀-₉]++)|_\{?(?P<latex>[0-9]++)\}?"
)
# The -2 of H-2O, but not of a hydrate such as CaSO4-2H2O.
_NEGATIVE_COUNT = re.compile(r"-[0-9]++(?= *+[A-Z(\[{])(?! *H2O *\Z)")
_LONE_SIGN = re.compile(rf"[+-]{END_OF_PART}")
_MULTIPLIER = re.compile(r"([0-9]++) *+(?=[A-Z(\[{^⁰¹²³⁴-⁹]|[a-z]{2})")
_FRACTION = re.compile(r"[0-9]*+[.,/][0-9]|[½⅓⅔¼¾]")
# The .5 of C6H7.5N, with the next element if it is one that seldom starts a part.
_DECIMALS = re.compile(r"\.[0-9]++(?:(?P<element>[ONSP](?![a-zH])|(?:Cl|Br|F)(?=[0-9])))?")
_OXIDATION_STATE = re.compile(r"(?<=[A-Za-z]) ?\((?:I{1,3}|IV|VI{0,3})\)(?![0-9₀-₉])")  # Fe(III)
_UP_TO_A_BRACKET = re.compile(r"\A[A-Za-z0-9]*")
_DOT_BETWEEN_PARTS = re.compile(r"[^ .·] *+[.·] *+[0-9]*+ *+(?:[A-Z(\[{]|[a-z]{2})")


@dataclass
class _Sum:
    atoms: dict[str, int] = field(default_factory=dict)
    charge: int = 0

    def add(self, other: "_Sum", times: int) -> None:
        for atom, count in other.atoms.items():
            self.atoms[atom] = self.atoms.get(atom, 0) + times * count
        self.charge += times * other.charge


@dataclass
class _Part(_Sum):
    """What stands between two dots."""

    start: int = 0
    multiplier: int = 1


def parse_formula(text: str) -> tuple[dict[str, int], int]:
    """Return the atoms and the charge that a formula's text spells."""
    typed = evened(text)
    try:
        return _read(typed, text)
    except FormulaError as error:
        raise error.with_advice(advice_on_refused(typed)) from None


def _read(typed: str, text: str) -> tuple[dict[str, int], int]:
    """Return the atoms and the charge, and warn of a repair or a likely typing error."""
    atoms = unimod_atoms(typed)
    if atoms is not None:
        return atoms, 0
    if glycan := free_glycan_atoms(typed.strip()):
        return glycan, 0
    if typed.islower() and is_aromatic_smiles(typed):
        raise FormulaError("Symbols start with a capital.", typed)
    repaired = with_case_repaired(typed)
    whole = _Parser(repaired).whole()
    if repaired != typed:
        warn_of_repair(text, repaired)
    if doubt := doubt_of(repaired, whole.atoms):
        warn(doubt)
    return whole.atoms, whole.charge


class _Parser:
    """A recursive descent through the text, in which `at` is the next character to read."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.has_dots = bool(_DOT_BETWEEN_PARTS.search(text))

    def whole(self) -> _Sum:
        if state := _OXIDATION_STATE.search(self.text):
            cause = f"{state[0].strip()} could be an oxidation state or atoms."
            raise self._error(cause, "Leave it out, or drop its brackets.", state.start())
        if "Ac" in self.text and (acetyl := re.search(ACETATE_OR_ACETYL, self.text)):
            cause = "Here Ac could be acetate or acetyl."
            raise self._error(cause, "Write OAc or CH3CO.", acetyl.start(1))
        total = self._parts(0)
        if self.at < len(self.text):
            raise self._error("This bracket closes nothing.")
        return total

    def _error(self, cause: str, advice: str = "", at: int | None = None) -> FormulaError:
        return FormulaError(cause, self.text, self.at if at is None else at, advice)

    def _next(self) -> str:
        """Skip spaces and look at the next character, which is "" at the end."""
        while self.text.startswith(" ", self.at):
            self.at += 1
        return self.text[self.at : self.at + 1]

    def _parts(self, depth: int) -> _Sum:
        """Read parts joined by dots, up to a closing bracket. An outer dot marks a radical."""
        total = _Sum()
        while True:
            part = self._part(depth)
            total.add(part, part.multiplier)
            if self._next() not in _DOTS:
                return total
            self.at += 1
            if self._next() in _DOTS or (not total.atoms and self._next().isdigit()):
                raise self._error("A dot must stand between two parts.", at=self.at - 1)

    def _part(self, depth: int) -> _Part:
        multiplier = self._multiplier()
        part = _Part(start=self.at, multiplier=multiplier)
        if depth or self.has_dots:
            self._ligand(part)
        while self._next() not in _ENDS_A_PART:
            plain = _PLAIN.match(self.text, self.at)
            if plain and is_natural(plain[1]):
                symbol, count = plain.groups()
                part.atoms[symbol] = part.atoms.get(symbol, 0) + int(count)
                self.at = plain.end()
            elif atom := atom_at(self.text, self.at):
                self.at = atom.end
                part.add(_Sum(dict(atom.atoms())), self._atom_count(atom.name, part))
            elif charge := _CHARGE.match(self.text, self.at):
                part.charge += charge_value(charge)
                self.at = charge.end()
            elif self.text[self.at] in PARTNERS:
                self._bracket(part, depth + 1)
            else:
                raise self._misplaced()
        return part

    def _ligand(self, part: _Part) -> None:
        """Read a part that is only a ligand's name, such as the THF of [Fe(THF)6]2+."""
        if binding := BINDING.match(self.text, self.at):
            self.at = binding.end()
        found = ligand_pattern().match(self.text, self.at)
        if found and not is_atoms_here(found[0], self.text):
            part.add(_Sum(ligands()[found[0]]), 1)
            self.at = found.end()

    def _multiplier(self) -> int:
        """Read the number before a part, such as the 5 of CuSO4·5H2O."""
        self._next()
        found = _MULTIPLIER.match(self.text, self.at)
        if not found:
            return 1
        if not self.has_dots or USUAL_LABEL.match(self.text, self.at):
            raise self._multiplier_or_label(found)
        self.at = found.end()
        return number_at(found[1], self.text, found.start())

    def _multiplier_or_label(self, found: re.Match[str]) -> FormulaError:
        number = brief(found[1])
        rest = _UP_TO_A_BRACKET.findall(self.text[found.end() :])[0]
        symbol = re.search("^[A-Z][a-z]?", rest)
        label = number + (symbol[0] if symbol else "")
        advice = f"Write ({brief(rest) or '...'}){number} for a multiple"
        advice += f", or [{label}] for the label." if label in nuclide_masses() else "."
        return self._error(f"{number} could be a multiplier or a mass number.", advice)

    def _bracket(self, part: _Part, depth: int) -> None:
        opened = self.at
        if depth > DEEPEST_BRACKETS:
            cause = f"Brackets nest more than {DEEPEST_BRACKETS} deep."
            raise self._error(cause, "Multiply them out.")
        self.at += 1
        inner = self._parts(depth)
        if self.at == len(self.text):
            raise self._error("This bracket is never closed.", at=opened)
        if self.text[self.at] != PARTNERS[self.text[opened]]:
            raise self._error("This bracket closes nothing.")
        if not inner.atoms:
            raise self._error("These brackets hold no atoms.", at=opened)
        self.at += 1
        around_everything = opened == part.start and self.text[opened] == "["
        if around_everything and _CHARGE.match(self.text, self.at):
            if inner.charge:
                raise self._error("There is a charge inside these brackets too.", "Give it once.")
            part.add(inner, 1)
        else:
            part.add(inner, self._count("", part))

    def _atom_count(self, atom: str, part: _Part) -> int:
        if found := _NEGATIVE_COUNT.match(self.text, self.at):
            self.at = found.end()
            return number_at(found[0], self.text, found.start())
        charge = _CHARGE.match(self.text, self.at) if atom in part.atoms else None
        if charge and (negative := re.fullmatch(r"\(?-([0-9]+)\)?", charge[0])):
            before = brief(self.text[part.start : self.at])
            size = brief(negative[1])
            raise self._error(
                f"{atom} came earlier, so -{size} could be its count or the charge.",
                f"Write [{before}]{size}- for the charge, or sum the counts of {atom}.",
            )
        return self._count(atom, part)

    def _count(self, atom: str, part: _Part) -> int:
        """Read the count after an atom, or after a bracket if `atom` is empty."""
        found = _COUNT.match(self.text, self.at)
        if not found:
            return 1
        digits = found["digits"]
        count = number_at(digits or found["subscript"] or found["latex"], self.text, self.at)
        if not digits:  # A subscript can only be a count.
            self.at = found.end()
            return count
        if sign := _LONE_SIGN.match(self.text, found.end()):
            if found["spaces"] and not (atom and part.atoms):
                return 1  # Set off by a space, the digits are the charge.
            self._refuse_if_a_charge(found, sign[0], atom, part)
        elif found["spaces"] and USUAL_LABEL.match(self.text, found.start("digits")):
            cause = f"{count} could be a count or a mass number."
            advice = "Close up the count, or write the label as in [13C]."
            raise self._error(cause, advice, found.start("digits"))
        self.at = found.end()
        self._refuse_if_a_fraction(count, atom, part)
        return count

    def _refuse_if_a_fraction(self, count: int, atom: str, part: _Part) -> None:
        """Refuse a full stop after a count, if it is more like a decimal point than a dot."""
        decimals = _DECIMALS.match(self.text, self.at)
        if not decimals:
            return
        element = decimals["element"]
        formula_goes_on = element and element not in {*part.atoms, atom}
        is_first_atom = atom and not part.atoms
        if count <= 1 or formula_goes_on or is_first_atom:
            raise self._fraction()

    def _refuse_if_a_charge(self, found: re.Match[str], sign: str, atom: str, part: _Part) -> None:
        """Refuse digits just before a final sign, if they or the last one could be the charge."""
        digits = found["digits"]
        count = int(digits)
        if found["spaces"] or (not part.atoms and 2 <= count <= 9):  # As in Fe3+.
            kept, charge = "", digits
        elif may_end_in_a_charge(count, atom, part.atoms):  # As in SO42-.
            kept, charge = digits[:-1], digits[-1]
        else:
            return
        before = brief(self.text[part.start : found.start()])
        raise self._error(
            f'In "{before}{found[0]}{sign}", {charge} could belong to the count or to the charge.',
            f"Write [{before}{kept}]{charge}{sign} or [{before}{digits}]{sign}.",
            found.end() - len(charge),
        )

    def _fraction(self) -> FormulaError:
        return self._error(
            "This looks like a fraction, and atoms come in whole numbers.",
            "Multiply the formula up, as in (CaSO4)2·H2O. If the dot joins parts, write it as *.",
        )

    def _misplaced(self) -> FormulaError:
        character = self.text[self.at]
        if _FRACTION.match(self.text, self.at):
            return self._fraction()
        previous = self.text[self.at - 1 : self.at]
        if character in "nmx" and previous in _CLOSING + _DOTS:
            return self._error(f"{character} is no number.", "Give the number of repeats.")
        advice = ""
        if character.islower():
            advice = "Symbols start with a capital. Names of compounds are not looked up."
        elif character in "+-":
            advice = "A charge goes at the end, parts are joined by dots, and adducts go apart."
        return self._error(f"{character!r} cannot stand here.", advice)
