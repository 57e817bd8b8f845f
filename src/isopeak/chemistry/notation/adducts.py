"""Ion types such as `[2M+Na]+`, in the spellings of many programs."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.nuclides import count_electrons, split_name
from isopeak.chemistry.notation.atoms import PARTNERS, USUAL_LABEL
from isopeak.chemistry.notation.charges import CHARGE, charge_text, charge_value
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.spelling import evened, number_at
from isopeak.errors import FormulaError, holding_warnings, warn
from isopeak.text import brief

_ACIDS = {"fa": "HCOOH", "tfa": "CF3COOH"} | dict.fromkeys(["hac", "hoac", "acoh"], "CH3COOH")
_ABBREVIATIONS = _ACIDS | {"oac": "CH3COO", "aco": "CH3COO", "acn": "CH3CN", "mecn": "CH3CN"}
_ABBREVIATIONS |= {"dmso": "C2H6OS", "isoprop": "C3H8O", "ipa": "C3H8O", "meoh": "CH3OH"}
_ABBREVIATIONS |= {"etoh": "C2H5OH", "dmf": "C3H7NO", "nafa": "HCOONa", "naoac": "CH3COONa"}
_ABBREVIATIONS |= {"hfip": "C3H2F6O", "thf": "C4H8O", "formate": "HCOO", "acetate": "CH3COO"}
_CARRIERS = {
    1: "H D Li Na K Rb Cs Ag NH4 H3O",
    2: "Mg Ca Sr Ba Zn",
    -1: "F Cl Br I OH HCOO CH3COO CF3COO NO3 ClO3 ClO4 HSO4 HCO3",
}
_HEAD = re.compile(r" *+([\[(]?) *+([0-9]*+) *+(M(?![a-z])|(?=[+-] ?[0-9]*+[A-Z])) *+")
_BEFORE_A_TERM = r"(?= *+[+-] *+[0-9]*+[A-Za-z(\[])"
_SKYLINE_LABEL = (
    r"([0-9]{0,9}?)(C1[34]|H[23]|N15|O1[78]|S3[34]|P32|Cl37|Br81|[DT]|(?:[CHNOSP]|Cl|Br)['\"])"
)
_SKYLINE_LABELS = rf"(?!H[23]\])(?:{_SKYLINE_LABEL})++(?:{_BEFORE_A_TERM}|(?=\]))"
_FUSED_CARRIER = r"(H|Li|Na|K|NH4)(?=[\])+]|-[0-9]*+[A-Z])(?![\])]? *+-\Z)"
_LIGHTEST_PLAIN_ISOTOPE = 23  # Nobody adds so many atoms of one element.
_MOST_BARE_CHARGE = 3
_TERM = re.compile(r"([+-]) *+([0-9]*+) *+(?=[A-Za-z(\[{^¹²³])")
_NO_BRACKETS = re.compile(r"[A-Za-z0-9₀-₉'\"]++|[⁰¹²³⁴-⁹]++(?=[A-Z])|\^[0-9]++(?=[A-Z])")


class Adduct(NamedTuple):
    copies: int
    atoms: dict[str, int]  # Gained, or lost if negative.
    written: int | None  # The charge as written.
    carried: int | None  # The charge that the terms bring, if each one's is known.
    doubts: tuple[str, ...] = ()  # Warnings for each use.


@lru_cache(maxsize=1024)
def parse_adduct(typed: str) -> Adduct:
    with holding_warnings() as doubts:
        adduct = _parsed(evened(typed))
    return adduct._replace(doubts=tuple(doubts))


def _parsed(text: str) -> Adduct:
    head = _HEAD.match(text)
    if not head or (head[2] and not head[3]) or not (copies := number_at(head[2] or "1", text, 0)):
        advice = "Write it as in [M+H]+, [2M+Na]+ or M-H."
        raise FormulaError("An adduct starts with M, or a multiple of M.", text, 0, advice)
    atoms: Counter[str] = Counter()
    charges, names, at = list[int | None](), [], head.end()
    if not head[2] and (found := re.compile(f"[1-9][0-9]?{_BEFORE_A_TERM}").match(text, at)):
        copies, at = int(found[0]), found.end()
    elif found := re.compile(_SKYLINE_LABELS).match(text, at):
        atoms.update({atom: copies * change for atom, change in _relabelled(found[0]).items()})
        at = found.end()
    elif found := re.compile(_FUSED_CARRIER).match(text, at):
        atoms, charges, at = Counter(Formula(found[0]).atoms), [1], found.end()
    at = len(text) - len(text[at:].lstrip(" "))
    for times, name, start, end in _terms(text, at):
        at = end
        species, charge = _species(name, text, start)
        atoms.update({atom: times * count for atom, count in species.items()})
        charges.append(None if charge is None else times * charge)
        names.append(name)
    carried = None if None in charges else sum(filter(None, charges))
    _check_bare_number(text, at, carried, bool(head[1]))
    written = _written_charge(text, at, head[1])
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


def _relabelled(text: str) -> Counter[str]:
    """Skyline's 6C132N15 turns six carbons and two nitrogens into their labels."""
    change = Counter[str]()
    for times, label in re.findall(_SKYLINE_LABEL, text):
        (nuclide,) = Formula(re.sub(r"([A-Za-z]+)([0-9]+)", r"[\2\1]", label)).atoms
        change[nuclide] += int(times or 1)
        change[split_name(nuclide)[0]] -= int(times or 1)
    return change


def _check_bare_number(text: str, at: int, carried: int | None, is_enclosed: bool) -> None:
    """As in M-18. It can pass for the charge only at the very end, and if it is a likely one."""
    if not (found := re.compile(r"([+-]) *+([0-9]++)([^ ]?)").match(text, at)):
        return
    number, size = brief(found[1] + found[2]), number_at(found[2], text, at)
    is_last = not is_enclosed and not text[found.end(2) :].strip(" .·")
    if is_last and (int(number) == carried or (carried is None and size <= _MOST_BARE_CHARGE)):
        return
    as_charge = f"[{brief(text[:at].strip('[( '))}]{size}{found[1]}"
    if is_last and not carried and size <= _MOST_BARE_CHARGE:
        warn(f"In {brief(text)}, {number} was read as the charge. Write {as_charge} if it is one.")
        return
    advice = f"Write what is gained or lost in atoms, as in [M+H-H2O]+, or a charge as {as_charge}."
    raise FormulaError(f"{number} looks like a mass, which has no atoms.", text, at, advice)


def _terms(text: str, at: int) -> Iterator[tuple[int, str, int, int]]:
    """Each term's signed multiple, its name, where that starts, and where the term ends."""
    while term := _TERM.match(text, at):
        at = _end_of_name(text, term.end())
        name = text[term.end() : at]
        times, is_isotope = term[2] or "1", _is_natural_isotope(term[2], name)
        if is_isotope and int(times) >= _LIGHTEST_PLAIN_ISOTOPE:
            times, name = "1", f"[{times}{name}]"
        elif is_isotope or USUAL_LABEL.match(text, term.start(2)):
            symbol = re.findall("[A-Z][a-z]?", name)[0]
            cause = f"{term[2]} could be a multiple or a mass number."
            advice = f"Write [{term[2]}{symbol}] for the isotope, or ({brief(name)}){term[2]}."
            raise FormulaError(cause, text, term.start(2), advice)
        if label := re.fullmatch("(Cl|Br|K|Cu|Ag)(3[579]|41|6[35]|79|81|10[79])", name):
            advice = f"Write [{label[2]}{label[1]}] for the isotope."
            raise FormulaError(
                f"{label[2]} could be a count or a mass number.", text, at - 1, advice
            )
        if name == "C1":
            raise FormulaError(
                "The 1 in C1 could be meant as an l.", text, at - 1, "Write Cl or C."
            )
        if re.fullmatch("H[0-9]0", name):
            advice = f"Write {name[:2]}O with the letter, or {name[1:]}H."
            raise FormulaError(f"The zero in {name} could be meant as an O.", text, at - 1, advice)
        while text.startswith(" ", at):
            at += 1
        yield number_at(term[1] + times, text, term.start()), name, term.end(), at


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
    if name.lower() not in _ABBREVIATIONS and re.search("(?<!O)Ac(?!O)", name):
        raise FormulaError("Ac could be acetate or acetyl.", text, at, "Write OAc or CH3CO.")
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
    is_paired = count_electrons(atoms) % 2 == 0
    is_molecule = is_paired and (len(atoms) > 1 or atoms.keys() <= {"H", "N", "O"})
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
    ending = text[at:].lstrip(" .·;")  # A radical's dot may stand on either side of the sign.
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
