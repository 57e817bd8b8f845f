"""Formula text to atoms and a charge, in one pass.

Text with one reading is accepted. Text with two gets an error that shows how to write each.
"""

import re
from dataclasses import dataclass, field

from isopeak.chemistry.isotopes.nuclides import is_natural, nuclide_masses
from isopeak.chemistry.notation.atoms import PARTNERS, USUAL_LABEL, atom_at, unimod_atoms
from isopeak.chemistry.notation.charges import (
    CHARGE,
    END_OF_PART,
    charge_value,
    may_end_in_a_charge,
)
from isopeak.chemistry.notation.doubts import advice_on_refused, doubt_of, is_aromatic_smiles
from isopeak.chemistry.notation.groups import ACETATE_OR_ACETYL
from isopeak.chemistry.notation.spelling import (
    evened,
    number_at,
    warn_of_repair,
    with_case_repaired,
)
from isopeak.errors import FormulaError, warn
from isopeak.text import brief

DEEPEST_BRACKETS = 100

_SPACES = re.compile(" *")
_PLAIN = re.compile(r"([A-Z][a-z]?)([0-9]{1,9})(?=[A-Z]|\Z)")  # Nothing after it can alter it.
_COUNT = re.compile(r"( *+)([0-9]++)|_?([₀-₉]++)|_\{?([0-9]++)\}?")
_NEGATIVE_COUNT = re.compile(r"-[0-9]++(?= *+[A-Z(\[{])(?! *H2O *\Z)")
_LONE_SIGN = re.compile(rf"[+-]{END_OF_PART}")
_MULTIPLIER = re.compile(r"([0-9]++) *+(?=[A-Z(\[{^⁰¹²³⁴-⁹])")
_FRACTION = re.compile(r"[0-9]*+[.,/][0-9]|[½⅓⅔¼¾]")
_DECIMALS = re.compile(r"\.[0-9]++(?:([ONSP](?![a-zH])|(?:Cl|Br|F)(?=[0-9])))?")
_OXIDATION_STATE = re.compile(r"(?<=[A-Za-z]) ?\((?:I{1,3}|IV|VI{0,3})\)(?![0-9₀-₉])")
_UP_TO_A_BRACKET = re.compile(r"\A[A-Za-z0-9]*")
_DOT_BETWEEN_PARTS = re.compile(r"[^ .·] *+[.·] *+[0-9]*+ *+[A-Z(\[{]")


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
    """The atoms and the charge."""
    typed = evened(text)
    try:
        return _read(typed, text)
    except FormulaError as error:
        raise error.with_advice(advice_on_refused(typed)) from None


def _read(typed: str, text: str) -> tuple[dict[str, int], int]:
    if (atoms := unimod_atoms(typed)) is not None:
        return atoms, 0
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
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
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
        if self.text.startswith(" ", self.at) and (spaces := _SPACES.match(self.text, self.at)):
            self.at = spaces.end()
        return self.text[self.at : self.at + 1]

    def _parts(self, depth: int) -> _Sum:
        """Parts joined by dots, up to a closing bracket. A dot at either end marks a radical."""
        total = _Sum()
        while True:
            part = self._part(depth)
            total.add(part, part.multiplier)
            if self._next() not in (".", "·"):
                return total
            self.at += 1
            if self._next() in (".", "·") or (not total.atoms and self._next().isdigit()):
                raise self._error("A dot must stand between two parts.", at=self.at - 1)

    def _part(self, depth: int) -> _Part:
        multiplier = self._multiplier()
        part = _Part(start=self.at, multiplier=multiplier)
        while self._next() not in ("", ".", "·", ")", "]", "}"):
            if (plain := _PLAIN.match(self.text, self.at)) and is_natural(plain[1]):
                part.atoms[plain[1]] = part.atoms.get(plain[1], 0) + int(plain[2])
                self.at = plain.end()
            elif atom := atom_at(self.text, self.at):
                self.at = atom.end
                part.add(_Sum(dict(atom.atoms())), self._atom_count(atom.name, part))
            elif charge := CHARGE.match(self.text, self.at):
                part.charge += charge_value(charge)
                self.at = charge.end()
            elif self.text[self.at] in PARTNERS:
                self._bracket(part, depth + 1)
            else:
                raise self._misplaced()
        return part

    def _multiplier(self) -> int:
        self._next()
        found = _MULTIPLIER.match(self.text, self.at)
        if not found:
            return 1
        if not self.has_dots or USUAL_LABEL.match(self.text, self.at):
            number, rest = brief(found[1]), _UP_TO_A_BRACKET.findall(self.text[found.end() :])[0]
            label = number + re.findall("[A-Z][a-z]?|", rest)[0]
            advice = f"Write ({brief(rest) or '...'}){number} for a multiple"
            advice += f", or [{label}] for the label." if label in nuclide_masses() else "."
            raise self._error(f"{number} could be a multiplier or a mass number.", advice)
        self.at = found.end()
        return number_at(found[1], self.text, found.start())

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
        if around_everything and CHARGE.match(self.text, self.at):
            if inner.charge:
                raise self._error("There is a charge inside these brackets too.", "Give it once.")
            part.add(inner, 1)
        else:
            part.add(inner, self._count("", part))

    def _atom_count(self, atom: str, part: _Part) -> int:
        if found := _NEGATIVE_COUNT.match(self.text, self.at):
            self.at = found.end()
            return number_at(found[0], self.text, found.start())
        charge = CHARGE.match(self.text, self.at) if atom in part.atoms else None
        if charge and (negative := re.fullmatch(r"\(?-([0-9]+)\)?", charge[0])):
            before, size = brief(self.text[part.start : self.at]), brief(negative[1])
            raise self._error(
                f"{atom} came earlier, so -{size} could be its count or the charge.",
                f"Write [{before}]{size}- for the charge, or sum the counts of {atom}.",
            )
        return self._count(atom, part)

    def _count(self, atom: str, part: _Part) -> int:
        """The count after an atom, or after a bracket if `atom` is empty."""
        found = _COUNT.match(self.text, self.at)
        if not found:
            return 1
        count = number_at(found[2] or found[3] or found[4], self.text, self.at)
        if found[2] and (sign := _LONE_SIGN.match(self.text, found.end())):
            if found[1] and not (atom and part.atoms):
                return 1  # Set off by a space, the digits are the charge.
            self._refuse_if_a_charge(found, sign[0], atom, part)
        elif found[1] and USUAL_LABEL.match(self.text, found.start(2)):
            advice = "Close up the count, or write the label as in [13C]."
            raise self._error(f"{count} could be a count or a mass number.", advice, found.start(2))
        self.at = found.end()
        if found[2] and (decimals := _DECIMALS.match(self.text, self.at)):
            continues = decimals[1] and decimals[1] not in {*part.atoms, atom}
            if count < 2 or continues or (atom and not part.atoms):
                raise self._fraction()
        return count

    def _refuse_if_a_charge(self, found: re.Match[str], sign: str, atom: str, part: _Part) -> None:
        """The digits found stand just before a final sign."""
        digits, count = found[2], int(found[2])
        if found[1] or (not part.atoms and 2 <= count <= 9):
            kept, charge = "", digits
        elif may_end_in_a_charge(count, atom, part.atoms):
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
        if character in "nmx" and self.text[self.at - 1 : self.at] in (")", "]", "}", ".", "·"):
            return self._error(f"{character} is no number.", "Give the number of repeats.")
        advice = ""
        if character.islower():
            advice = "Symbols start with a capital. Names of compounds are not looked up."
        elif character in "+-":
            advice = "A charge goes at the end, parts are joined by dots, and adducts go apart."
        return self._error(f"{character!r} cannot stand here.", advice)
