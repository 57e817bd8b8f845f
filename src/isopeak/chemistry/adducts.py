"""Ion types such as `[2M+Na]+`, and the ion that one makes of a molecule."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from isopeak.checks import whole_number
from isopeak.chemistry.abundances import built_in
from isopeak.chemistry.atoms import PARTNERS, USUAL_LABEL
from isopeak.chemistry.charges import CHARGE, charge_text, charge_value
from isopeak.chemistry.formula import Formula, FormulaLike, assemble
from isopeak.chemistry.nuclides import ATOMIC_NUMBERS, split_name
from isopeak.chemistry.spelling import brief, evened, number_at
from isopeak.errors import FormulaError, warn

_ACIDS = {"fa": "HCOOH", "tfa": "CF3COOH"} | dict.fromkeys(["hac", "hoac", "acoh"], "CH3COOH")
_ABBREVIATIONS = _ACIDS | {"oac": "CH3COO", "aco": "CH3COO", "acn": "CH3CN", "mecn": "CH3CN"}
_ABBREVIATIONS |= {"dmso": "C2H6OS", "isoprop": "C3H8O", "ipa": "C3H8O", "meoh": "CH3OH"}
_ABBREVIATIONS |= {"etoh": "C2H5OH", "dmf": "C3H7NO", "nafa": "HCOONa", "naoac": "CH3COONa"}
_ABBREVIATIONS |= {"hfip": "C3H2F6O", "thf": "C4H8O"}
_CARRIERS = {
    1: "H D Li Na K Rb Cs Ag NH4 H3O",
    2: "Mg Ca Sr Ba Zn",
    -1: "F Cl Br I OH HCOO CH3COO CF3COO NO3 ClO3 ClO4 HSO4 HCO3",
}
_HEAD = re.compile(r" *+([\[(]?) *+([0-9]*+) *+M(?![a-z]) *+")
_TERM = re.compile(r"([+-]) *+([0-9]*+) *+(?=[A-Za-z(\[{^¹²³])")
_NO_BRACKETS = re.compile(r"[A-Za-z0-9₀-₉'\"]++|[⁰¹²³⁴-⁹]++(?=[A-Z])|\^[0-9]++(?=[A-Z])")


class Adduct(NamedTuple):
    copies: int
    atoms: dict[str, int]  # Gained, or lost if negative.
    written: int | None  # The charge as written.
    carried: int | None  # The charge that the terms bring, if each one's is known.


def ion_of(given: FormulaLike, charge: int | None, adduct: str | None) -> Formula:
    """`charge` is the ion's whole charge; by itself it only adds or removes electrons."""
    if adduct is not None and not isinstance(adduct, str):
        raise TypeError(f'adduct must be text, such as "[M+H]+", not {adduct!r}.')
    charge = None if charge is None else whole_number(charge, "charge", least=None)
    molecule = Formula(given)
    if adduct is None:
        if charge is not None and molecule.charge not in (0, charge):
            cause = f"{molecule} has a charge of {molecule.charge}, but {charge} was given."
            raise FormulaError(cause, advice="Give the charge once.")
        return (
            molecule if charge in (None, molecule.charge) else assemble(molecule.atoms, charge or 0)
        )
    parsed = parse_adduct(adduct)
    atoms = {atom: parsed.copies * count for atom, count in molecule.atoms.items()}
    for atom, change in parsed.atoms.items():
        if (held := atoms.get(atom, 0)) + change < 0:
            raise FormulaError(
                f"{brief(adduct)} removes {-change} {atom}, but {molecule} offers {held}."
            )
        atoms[atom] = held + change
    return assemble(atoms, ion_charge(adduct, parsed.copies * molecule.charge, charge))


def ion_charge(text: str, own: int, given: int | None, warn: Callable[[str], None] = warn) -> int:
    """The charge of the ion, where its copies of the molecule bring `own`."""
    _, _, written, carried = parse_adduct(text)
    text, implied = brief(text.strip()), None if carried is None else own + carried
    if given is not None and written not in (None, given):
        raise FormulaError(f"{text} has a charge of {written}, but {given} was given.")
    charge = written if given is None else given
    if charge is None and implied:
        if own and carried:
            warn(f"The molecule is charged already, so {text} gives a charge of {implied}.")
        return implied
    if charge == 0:
        raise FormulaError(f"{text} is an ion, but a charge of 0 was given.")
    if charge is None and own and implied == 0:
        advice = f"For the ion as it is, write [M]{charge_text(own)}."
        raise FormulaError(
            f"The molecule is charged already, and {text} leaves it neutral.", advice=advice
        )
    if charge is None:
        advice = f"Write it, as in [{text.strip('[]')}]+, or give the charge apart."
        raise FormulaError(f"{text} has no charge, given or implied.", advice=advice)
    if own and implied not in (None, charge):
        cause = (
            f"The molecule is charged already, so {text} has a charge of {implied}, not {charge}."
        )
        raise FormulaError(cause, advice=f"For the ion as it is, write [M]{charge_text(own)}.")
    if written is None and implied and implied != charge:
        cause = f"{text} implies a charge of {implied}, but {charge} was given."
        advice = f"If that is meant, write [{text.strip('[]')}]{charge_text(charge)}."
        if implied * charge < 0:
            raise FormulaError(cause, advice=advice)
        warn(f"{cause} Electrons make up the difference. {advice}")
    return charge


@lru_cache(maxsize=1024)
def parse_adduct(typed: str) -> Adduct:
    text = evened(typed)
    head = _HEAD.match(text)
    if not head or not (copies := number_at(head[2] or "1", text, 0)):
        advice = "Write it as in [M+H]+, [2M+Na]+ or M-H."
        raise FormulaError("An adduct starts with M, or a multiple of M.", text, 0, advice)
    atoms: Counter[str] = Counter()
    charges, names, at = [], [], head.end()
    for times, name, start, end in _terms(text, at):
        at = end
        species, charge = _species(name, text, start)
        atoms.update({atom: times * count for atom, count in species.items()})
        charges.append(None if charge is None else times * charge)
        names.append(name)
    written = _written_charge(text, at, head[1])
    carried = None if None in charges else sum(filter(None, charges))
    if written and not head[1] and text[at : at + 1] in ("+", "-") and charges and not charges[-1]:
        _refuse_final_digit(text, at, names[-1])
    if written in (1, -1) and not head[1] and (carried or 0) * written > 1:
        body = brief(text[:at].strip())
        advice = f"Write [{body}]{charge_text(carried or 0)} or [{body}]{charge_text(written)}."
        raise FormulaError("The sign could be each carrier's or the ion's.", text, at, advice)
    acids = [name for name in names if name.lower() in _ACIDS]
    if acids and carried == 0 and (written or -1) < 0:
        advice = f"Its anion is {acids[0]}-H, as in [M+{acids[0]}-H]-. Or spell it out in atoms."
        cause = f"{acids[0]} could be the acid or its anion."
        raise FormulaError(cause, text, text.index(acids[0]), advice)
    return Adduct(copies, dict(atoms), written, carried)


def _terms(text: str, at: int) -> Iterator[tuple[int, str, int, int]]:
    """Each term's signed multiple, its name, where that starts, and where the term ends."""
    while term := _TERM.match(text, at):
        at = _end_of_name(text, term.end())
        name = text[term.end() : at]
        if USUAL_LABEL.match(text, term.start(2)) or _is_natural_isotope(term[2], name):
            symbol = re.findall("[A-Z][a-z]?", name)[0]
            cause = f"{term[2]} could be a multiple or a mass number."
            advice = f"Write [{term[2]}{symbol}] for the isotope, or ({brief(name)}){term[2]}."
            raise FormulaError(cause, text, term.start(2), advice)
        if re.fullmatch("H[0-9]0", name):
            advice = f"Write {name[:2]}O with the letter, or {name[1:]}H."
            raise FormulaError(f"The zero in {name} could be meant as an O.", text, at - 1, advice)
        while text.startswith(" ", at):
            at += 1
        yield number_at(term[1] + (term[2] or "1"), text, term.start()), name, term.end(), at


def _is_natural_isotope(number: str, symbol: str) -> bool:
    known = built_in("nist").elements.get(symbol, {}) if symbol != "H" else {}
    return number in map(str, known)


def _end_of_name(text: str, at: int) -> int:
    depth = 0
    while at < len(text):
        if word := _NO_BRACKETS.match(text, at):
            at = word.end()
        elif text[at] in PARTNERS and not CHARGE.match(text, at):
            depth, at = depth + 1, at + 1
        elif depth:
            depth, at = depth - (text[at] in PARTNERS.values()), at + 1
        else:
            break
    return at


def _species(name: str, text: str, at: int) -> tuple[dict[str, int], int | None]:
    """A term's atoms, and its charge where that is beyond doubt."""
    if name == "e":
        return {}, -1
    try:
        formula = Formula(_ABBREVIATIONS.get(name.lower(), name))
    except FormulaError as error:
        cause = (
            f'"{brief(name)}" is no known abbreviation, nor a formula. {str(error).splitlines()[0]}'
        )
        advice = "Write it in atoms, or use ACN, FA, Hac, OAc, TFA, DMSO, IsoProp or MeOH."
        raise FormulaError(cause, text, at, advice) from None
    atoms = dict(formula.atoms)
    if formula.charge or formula in _carriers():
        return atoms, formula.charge or _carriers()[formula]
    electrons = sum(ATOMIC_NUMBERS[split_name(atom)[0]] * n for atom, n in atoms.items())
    is_molecule = electrons % 2 == 0 and (len(atoms) > 1 or atoms.keys() <= {"H", "N", "O"})
    return atoms, 0 if is_molecule else None


@cache
def _carriers() -> dict[Formula, int]:
    return {Formula(name): z for z, names in _CARRIERS.items() for name in names.split()}


def _written_charge(text: str, at: int, bracket: str) -> int | None:
    if bracket:
        if not text.startswith(PARTNERS[bracket], at):
            cause = f"Expected a term such as +Na here, or the closing {PARTNERS[bracket]}."
            raise FormulaError(cause, text, at)
        at += 1
    ending = text[at:].lstrip(" .·")  # A radical's dot may stand on either side of the sign.
    if not ending:
        return None
    charge = CHARGE.match(text, len(text) - len(ending))
    if not charge or text[charge.end() :].strip(" .·"):
        raise FormulaError("Expected a charge here, such as + or 2-.", text, at)
    return charge_value(charge)


def _refuse_final_digit(text: str, at: int, name: str) -> None:
    if name[-1] in "23456789" and text[at - 1] != " ":
        body, sign = brief(text[: at - 1].strip()), text[at]
        cause = f"{name[-1]} could be a count or the charge."
        advice = f"Write [{body}]{name[-1]}{sign} or [{body}{name[-1]}]{sign}."
        raise FormulaError(cause, text, at - 1, advice)
