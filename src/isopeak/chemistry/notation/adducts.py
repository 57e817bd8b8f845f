"""Ion types such as `[2M+Na]+`, in the spellings of many programs."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.nuclides import count_electrons, split_name
from isopeak.chemistry.notation.atoms import PARTNERS, USUAL_LABEL
from isopeak.chemistry.notation.charges import CHARGE_PATTERN, charge_text, charge_value
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.spelling import evened, number_at
from isopeak.errors import FormulaError, holding_warnings, warn
from isopeak.text import brief

_CHARGE = re.compile(CHARGE_PATTERN)
_ACIDS = {"fa": "HCOOH", "tfa": "CF3COOH"} | dict.fromkeys(["hac", "hoac", "acoh"], "CH3COOH")
_ABBREVIATIONS = _ACIDS | {"oac": "CH3COO", "aco": "CH3COO", "acn": "CH3CN", "mecn": "CH3CN"}
_ABBREVIATIONS |= {"dmso": "C2H6OS", "isoprop": "C3H8O", "ipa": "C3H8O", "meoh": "CH3OH"}
_ABBREVIATIONS |= {"etoh": "C2H5OH", "dmf": "C3H7NO", "nafa": "HCOONa", "naoac": "CH3COONa"}
_ABBREVIATIONS |= {"hfip": "C3H2F6O", "thf": "C4H8O", "formate": "HCOO", "acetate": "CH3COO"}
_CARRIERS = {  # By their charge.
    1: "H D Li Na K Rb Cs Ag NH4 H3O",
    2: "Mg Ca Sr Ba Zn",
    -1: "F Cl Br I OH HCOO CH3COO CF3COO NO3 ClO3 ClO4 HSO4 HCO3",
}
# The "[2M" of [2M+H]+. The M may be left out before a term, as in +Na.
_HEAD = re.compile(
    r" *+(?P<bracket>[\[(]?) *+(?P<copies>[0-9]*+) *+"
    r"(?P<molecule>M(?![a-z])|(?=[+-] ?[0-9]*+[A-Z])) *+"
)
_BEFORE_A_TERM = r"(?= *+[+-] *+[0-9]*+[A-Za-z(\[])"
_COPIES_AFTER_M = f"[1-9][0-9]?{_BEFORE_A_TERM}"  # As in M2+H.
# A count and a label, such as the 6C13 and the 2N15 of [M6C132N15+H].
_SKYLINE_LABEL = (
    r"([0-9]{0,9}?)(C1[34]|H[23]|N15|O1[78]|S3[34]|P32|Cl37|Br81|[DT]|(?:[CHNOSP]|Cl|Br)['\"])"
)
_SKYLINE_LABELS = rf"(?!H[23]\])(?:{_SKYLINE_LABEL})++(?:{_BEFORE_A_TERM}|(?=\]))"
# A cation with no sign before it, as in MH+.
_FUSED_CARRIER = r"(H|Li|Na|K|NH4)(?=[\])+]|-[0-9]*+[A-Z])(?![\])]? *+-\Z)"
_LIGHTEST_PLAIN_ISOTOPE = 23  # Nobody adds so many atoms of one element.
_MOST_BARE_CHARGE = 3  # A larger number, as in M-18, is more likely a mass.
_BARE_NUMBER = r"(?P<sign>[+-]) *+(?P<digits>[0-9]++)"
_MASS_NUMBER_AFTER_SYMBOL = "(Cl|Br|K|Cu|Ag)(3[579]|41|6[35]|79|81|10[79])"
_TERM = re.compile(r"(?P<sign>[+-]) *+(?P<times>[0-9]*+) *+(?=[A-Za-z(\[{^¹²³])")
# A stretch of a term's name: letters and counts, or a raised mass number.
_NO_BRACKETS = re.compile(r"[A-Za-z0-9₀-₉'\"]++|[⁰¹²³⁴-⁹]++(?=[A-Z])|\^[0-9]++(?=[A-Z])")


class Adduct(NamedTuple):
    copies: int
    atoms: dict[str, int]  # Gained, or lost if negative.
    written: int | None  # The charge as written.
    carried: int | None  # The charge that the terms bring, if each one's is known.
    doubts: tuple[str, ...] = ()  # Warnings for each use.


class _Term(NamedTuple):
    """One gain or loss, such as the -2H2O of [M+H-2H2O]+."""

    times: int  # Negative for a loss.
    name: str
    name_start: int
    end: int


@dataclass
class _Body:
    """What has been read of an adduct, up to its closing bracket or its charge."""

    copies: int
    end: int
    atoms: Counter[str] = field(default_factory=Counter)
    charges: list[int | None] = field(default_factory=list)  # Each carrier's or term's, if known.
    names: list[str] = field(default_factory=list)  # Of the terms.


@lru_cache(maxsize=1024)
def parse_adduct(typed: str) -> Adduct:
    """Return the adduct that the text spells. As it is cached, it holds its warnings for later."""
    with holding_warnings() as doubts:
        adduct = _parsed(evened(typed))
    return adduct._replace(doubts=tuple(doubts))


def _parsed(text: str) -> Adduct:
    head = _HEAD.match(text)
    if not head or not _starts_well(head):
        advice = "Write it as in [M+H]+, [2M+Na]+ or M-H."
        raise FormulaError("An adduct starts with M, or a multiple of M.", text, 0, advice)
    bracket = head["bracket"]
    body = _molecule(head)
    _add_terms(body, text)
    carried = None if None in body.charges else sum(filter(None, body.charges))
    _check_bare_number(text, body.end, carried, is_enclosed=bool(bracket))
    written = _written_charge(text, body.end, bracket)
    if written and not bracket:
        _refuse_final_digit(text, body)
        _refuse_lone_sign(text, body.end, written, carried or 0)
    may_be_anion = written is None or written < 0
    if carried == 0 and may_be_anion:
        _refuse_acids(text, body.names)
    return Adduct(body.copies, dict(body.atoms), written, carried)


def _starts_well(head: re.Match[str]) -> bool:
    """Return whether a leading count, if there is one, is positive and has a molecule after it."""
    if not head["copies"]:
        return True
    return bool(head["molecule"]) and number_at(head["copies"], head.string, 0) > 0


def _molecule(head: re.Match[str]) -> _Body:
    """Read the M, and whatever is joined to it with no sign."""
    text, at = head.string, head.end()
    copies = int(head["copies"] or 1)
    found = re.compile(_COPIES_AFTER_M).match(text, at)
    if found and not head["copies"]:
        return _Body(int(found[0]), found.end())
    if found := re.compile(_SKYLINE_LABELS).match(text, at):
        changes = {atom: copies * change for atom, change in _relabelled(found[0]).items()}
        return _Body(copies, found.end(), Counter(changes))
    if found := re.compile(_FUSED_CARRIER).match(text, at):
        return _Body(copies, found.end(), Counter(Formula(found[0]).atoms), charges=[1])
    return _Body(copies, at)


def _add_terms(body: _Body, text: str) -> None:
    body.end = _after_spaces(text, body.end)
    for term in _terms(text, body.end):
        atoms, charge = _species(term.name, text, term.name_start)
        body.atoms.update({atom: term.times * count for atom, count in atoms.items()})
        body.charges.append(None if charge is None else term.times * charge)
        body.names.append(term.name)
        body.end = term.end


def _after_spaces(text: str, at: int) -> int:
    while text.startswith(" ", at):
        at += 1
    return at


def _relabelled(text: str) -> Counter[str]:
    """Return the change in atoms: Skyline's 6C132N15 labels six carbons and two nitrogens."""
    change = Counter[str]()
    for times, label in re.findall(_SKYLINE_LABEL, text):
        (nuclide,) = Formula(re.sub(r"([A-Za-z]+)([0-9]+)", r"[\2\1]", label)).atoms
        change[nuclide] += int(times or 1)
        change[split_name(nuclide)[0]] -= int(times or 1)
    return change


def _check_bare_number(text: str, at: int, carried: int | None, is_enclosed: bool) -> None:
    """Refuse a number with no atoms, as in M-18, unless it is last and a likely charge."""
    found = re.compile(_BARE_NUMBER).match(text, at)
    if not found:
        return
    number = brief(found["sign"] + found["digits"])
    size = number_at(found["digits"], text, at)
    is_last = not is_enclosed and not text[found.end() :].strip(" .·")
    is_small = size <= _MOST_BARE_CHARGE
    if is_last and (int(number) == carried or (carried is None and is_small)):
        return
    as_charge = f"[{brief(text[:at].strip('[( '))}]{size}{found['sign']}"
    if is_last and not carried and is_small:
        warn(f"In {brief(text)}, {number} was read as the charge. Write {as_charge} if it is one.")
        return
    advice = f"Write what is gained or lost in atoms, as in [M+H-H2O]+, or a charge as {as_charge}."
    raise FormulaError(f"{number} looks like a mass, which has no atoms.", text, at, advice)


def _terms(text: str, at: int) -> Iterator[_Term]:
    while found := _TERM.match(text, at):
        name_end = _end_of_name(text, found.end())
        times, name = _multiple_and_name(found, text[found.end() : name_end])
        _refuse_doubtful_name(name, text, name_end - 1)
        at = _after_spaces(text, name_end)
        yield _Term(number_at(found["sign"] + times, text, found.start()), name, found.end(), at)


def _multiple_and_name(term: re.Match[str], name: str) -> tuple[str, str]:
    """Return a term's multiple and name, where a number such as that of +37Cl joins the name."""
    text = term.string
    number = term["times"]
    is_isotope = _is_natural_isotope(number, name)
    if is_isotope and int(number) >= _LIGHTEST_PLAIN_ISOTOPE:
        return "1", f"[{number}{name}]"
    if is_isotope or USUAL_LABEL.match(text, term.start("times")):
        symbol = re.findall("[A-Z][a-z]?", name)[0]
        cause = f"{number} could be a multiple or a mass number."
        advice = f"Write [{number}{symbol}] for the isotope, or ({brief(name)}){number}."
        raise FormulaError(cause, text, term.start("times"), advice)
    return number or "1", name


def _refuse_doubtful_name(name: str, text: str, at: int) -> None:
    if label := re.fullmatch(_MASS_NUMBER_AFTER_SYMBOL, name):
        symbol, number = label.groups()
        advice = f"Write [{number}{symbol}] for the isotope."
        raise FormulaError(f"{number} could be a count or a mass number.", text, at, advice)
    if name == "C1":
        raise FormulaError("The 1 in C1 could be meant as an l.", text, at, "Write Cl or C.")
    if re.fullmatch("H[0-9]0", name):
        advice = f"Write {name[:2]}O with the letter, or {name[1:]}H."
        raise FormulaError(f"The zero in {name} could be meant as an O.", text, at, advice)


def _is_natural_isotope(number: str, symbol: str) -> bool:
    known = built_in("nist").elements.get(symbol, {}) if symbol != "H" else {}
    return number in map(str, known)


def _end_of_name(text: str, at: int) -> int:
    depth = 0
    while at < len(text):
        if word := _NO_BRACKETS.match(text, at):
            at = word.end()
        elif text[at] in PARTNERS and not _CHARGE.match(text, at):
            depth += 1
            at += 1
        elif depth:
            if text[at] in PARTNERS.values():
                depth -= 1
            at += 1
        else:
            break
    return at


def _species(name: str, text: str, at: int) -> tuple[dict[str, int], int | None]:
    """Return a term's atoms, and its charge where that is beyond doubt."""
    if name == "e":
        return {}, -1
    if name.lower() not in _ABBREVIATIONS and re.search("(?<!O)Ac(?!O)", name):
        raise FormulaError("Ac could be acetate or acetyl.", text, at, "Write OAc or CH3CO.")
    try:
        formula = Formula(_ABBREVIATIONS.get(name.lower(), name))
    except FormulaError as error:
        reason = str(error).splitlines()[0]  # Its caret and its advice would not suit an adduct.
        cause = f'"{brief(name)}" is no known abbreviation, nor a formula. {reason}'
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
    return {Formula(name): charge for charge, names in _CARRIERS.items() for name in names.split()}


def _written_charge(text: str, at: int, bracket: str) -> int | None:
    """Read the rest of the text: the partner of any opening bracket, and any charge."""
    if bracket:
        if not text.startswith(PARTNERS[bracket], at):
            cause = f"Expected a term such as +Na here, or the closing {PARTNERS[bracket]}."
            raise FormulaError(cause, text, at)
        at += 1
    ending = text[at:].lstrip(" .·;")  # A radical's dot may stand on either side of the sign.
    if not ending:
        return None
    charge = _CHARGE.match(text, len(text) - len(ending))
    if not charge or text[charge.end() :].strip(" .·"):
        raise FormulaError("Expected a charge here, such as + or 2-.", text, at)
    return charge_value(charge)


def _refuse_final_digit(text: str, body: _Body) -> None:
    """Refuse text such as M+Fe2+, whose last term brings no known charge and ends in a digit."""
    at = body.end
    sign = text[at : at + 1]
    if sign not in ("+", "-") or not body.charges or body.charges[-1]:
        return
    digit = body.names[-1][-1]
    if digit in "23456789" and text[at - 1] != " ":
        before = brief(text[: at - 1].strip())
        advice = f"Write [{before}]{digit}{sign} or [{before}{digit}]{sign}."
        raise FormulaError(f"{digit} could be a count or the charge.", text, at - 1, advice)


def _refuse_lone_sign(text: str, at: int, written: int, carried: int) -> None:
    """Refuse text such as M+2H+, whose carriers bring more than the one charge that is written."""
    if abs(written) == 1 and carried * written > 1:
        before = brief(text[:at].strip())
        advice = f"Write [{before}]{charge_text(carried)} or [{before}]{charge_text(written)}."
        raise FormulaError("The sign could be each carrier's or the ion's.", text, at, advice)


def _refuse_acids(text: str, names: list[str]) -> None:
    """Refuse text such as [M+FA]-, where programs differ on whether the acid keeps its proton."""
    for name in names:
        if name.lower() in _ACIDS:
            cause = f"{name} could be the acid or its anion."
            advice = f"Its anion is {name}-H, as in [M+{name}-H]-. Or spell it out in atoms."
            raise FormulaError(cause, text, text.index(name), advice)
