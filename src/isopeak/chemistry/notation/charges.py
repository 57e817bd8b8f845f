"""Reading a charge, and telling its digits from a count's."""

import re
from collections.abc import Mapping
from functools import lru_cache

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.spelling import evened, number_at, on_the_line
from isopeak.errors import FormulaError
from isopeak.text import brief

_SIGNED = r"(?:[0-9]*+[+-]|[+-][0-9]++|\+++|-++)"  # 2+, +2 or ++
_RAISED = r"(?:[⁰¹²³⁴-⁹]*+[⁺⁻]|[⁺⁻][⁰¹²³⁴-⁹]++|⁺++|⁻++)"  # The same in superscripts.
END_OF_PART = r"(?= *+(?:[.·)\]}]|\Z))"
# A charge that ends a part: 2+, ^2+, (2+), [2+], {2+} or ²⁺.
CHARGE_PATTERN = (
    rf"(?:\^?(?:{_SIGNED}|\({_SIGNED}\)|\[{_SIGNED}\]|\{{{_SIGNED}\}})|{_RAISED}){END_OF_PART}"
)
# As in -2 or 2-, or as a spreadsheet writes a number: 2.0 or 2E+00.
_CHARGE_ALONE = r"([+-]?)([0-9]{0,10})(?:[.,]0*)?(?:[Ee]\+?0+)?([+-]?)"

# Generous numbers of such atoms for each other heavy atom of a compound.
_MOST_PER_ATOM = dict.fromkeys(["H", "F", "Cl", "Br", "I", "C"], 4) | {"O": 3}
_SPARE_ATOMS = 2  # At the ends of a chain, as in CnH2n+2.
_SMALLEST_FULLERENE = 36
_LEAST_WRITTEN = 2  # Nobody writes a count or a charge of 1.
_MOST_CLUSTER_CHARGE = 4  # Of an ion of one element.


def charge_value(found: re.Match[str]) -> int:
    """Return the signed charge that a match of `CHARGE_PATTERN` spells."""
    plain = on_the_line(found[0])
    signs = plain.count("+") - plain.count("-")
    digits = plain.strip("^()[]{}+-")
    size = number_at(digits or "1", found.string, found.start())
    if size == 0:
        raise FormulaError("A charge of 0 has no sign.", found.string, found.start())
    return signs * size


@lru_cache(maxsize=256)
def charge_in(cell: str) -> tuple[int, bool]:
    """Return a charge that stands by itself, as in a table's cell, and whether it has a sign."""
    text = on_the_line(evened(cell)).replace(" ", "").removeprefix("'")
    if found := re.fullmatch(_CHARGE_ALONE, text):
        sign_before, digits, sign_after = found.groups()
        sign = sign_before + sign_after
        if len(sign) <= 1 and (sign or digits):
            return int(sign + (digits or "1")), bool(sign)
    raise ValueError(f"{brief(cell)!r} is no charge. Write it as in 0, 1, -2 or 2-.")


def charge_text(charge: int) -> str:
    """Return a charge as it is written after an ion, such as "+" or "2-"."""
    sign = "+" if charge > 0 else "-"
    return f"{abs(charge)}{sign}" if abs(charge) > 1 else sign


def may_end_in_a_charge(count: int, counted: str, others: Mapping[str, int]) -> bool:
    """Return whether a count before a sign is so large that it may end in a flattened charge.

    `counted` is the atom it follows, or "" for a bracket; `others` are the atoms before that.
    """
    shorter_count, charge = divmod(count, 10)
    if shorter_count < _LEAST_WRITTEN or charge < _LEAST_WRITTEN:
        return False
    if not others:
        is_fullerene = counted == "C" and count >= _SMALLEST_FULLERENE
        return shorter_count < 10 and charge <= _MOST_CLUSTER_CHARGE and not is_fullerene
    heavy_atoms = sum(number for atom, number in others.items() if split_name(atom)[0] != "H")
    most_per_atom = _MOST_PER_ATOM.get(counted.lstrip("0123456789"), 1)
    return count > most_per_atom * heavy_atoms + _SPARE_ATOMS


def mz_divisor(charge: int) -> int:
    """Return what a mass is divided by to give its m/z. A neutral molecule's m/z is its mass."""
    return abs(charge) or 1
