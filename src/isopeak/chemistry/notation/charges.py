"""Reading a charge, and telling its digits from a count's."""

import re
from collections.abc import Mapping
from functools import lru_cache

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.spelling import evened, number_at, on_the_line
from isopeak.errors import FormulaError
from isopeak.text import brief

_SIGNED = r"(?:[0-9]*+[+-]|[+-][0-9]++|\+++|-++)"
_RAISED = r"(?:[⁰¹²³⁴-⁹]*+[⁺⁻]|[⁺⁻][⁰¹²³⁴-⁹]++|⁺++|⁻++)"
END_OF_PART = r"(?= *+(?:[.·)\]}]|\Z))"
CHARGE = re.compile(
    rf"(?:\^?(?:{_SIGNED}|\({_SIGNED}\)|\[{_SIGNED}\]|\{{{_SIGNED}\}})|{_RAISED}){END_OF_PART}"
)

# Generous numbers of such atoms for each other heavy atom of a compound.
_MOST_PER_ATOM = dict.fromkeys(["H", "F", "Cl", "Br", "I", "C"], 4) | {"O": 3}
_SMALLEST_FULLERENE = 36


def charge_value(found: re.Match[str]) -> int:
    plain = on_the_line(found[0])
    signs, digits = plain.count("+") - plain.count("-"), plain.strip("^()[]{}+-")
    size = number_at(digits or "1", found.string, found.start())
    if size == 0:
        raise FormulaError("A charge of 0 has no sign.", found.string, found.start())
    return signs * size


@lru_cache(maxsize=256)
def charge_in(cell: str) -> tuple[int, bool]:
    """A charge by itself, as in a table's cell or a flag, and whether it has a sign."""
    text = on_the_line(evened(cell)).replace(" ", "").removeprefix("'")
    found = re.fullmatch(r"([+-]?)([0-9]{0,10})(?:[.,]0*)?(?:[Ee]\+?0+)?([+-]?)", text)
    if not found or (found[1] and found[3]) or not any(found.groups()):
        raise ValueError(f"{brief(cell)!r} is no charge. Write it as in 0, 1, -2 or 2-.")
    return int(found[1] + found[3] + (found[2] or "1")), bool(found[1] or found[3])


def charge_text(charge: int) -> str:
    return (str(abs(charge)) if abs(charge) > 1 else "") + ("+" if charge > 0 else "-")


def may_end_in_a_charge(count: int, counted: str, others: Mapping[str, int]) -> bool:
    """Is a count before a sign so large that its last digit may be a flattened superscript?

    `counted` is the atom it follows, or "" for a bracket; `others` are the atoms before that.
    """
    if count < 22 or count % 10 < 2:
        return False
    if not others:
        return (
            count < 100
            and count % 10 <= 4
            and not (counted == "C" and count >= _SMALLEST_FULLERENE)
        )
    heavy = sum(n for atom, n in others.items() if split_name(atom)[0] != "H")
    return count > _MOST_PER_ATOM.get(counted.lstrip("0123456789"), 1) * heavy + 2


def mz_divisor(charge: int) -> int:
    """Return what a mass is divided by to give its m/z. A neutral molecule's m/z is its mass."""
    return abs(charge) or 1
