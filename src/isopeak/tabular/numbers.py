"""The one reader of numbers as people type them, in a cell, a flag or a field."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Literal

from isopeak.errors import warn
from isopeak.text import brief

DecimalMark = Literal[".", ","]
Units = Mapping[str, str]  # The factor that each suffix stands for.

PERCENT: Units = {"%": "0.01"}
MULTIPLES: Units = {"k": "1e3", "K": "1e3", "M": "1e6"}
_BYTE_UNITS: Units = {unit: str(1024**power) for power, unit in enumerate("kmgt", start=1)}
_LARGEST_COUNT = 1e300

SPACERS = "'’ \xa0\u202f"  # They group thousands, as in 1'000'000.
MISSING = frozenset(["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>"])
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_MAY_BE_GROUPED = r"-?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*"  # As in 1,234 or 1.234.567.
_BETWEEN_ENDS = "(?<![eE])-|[–—:]"
_THOUSANDS_BY_COMMAS = r"[1-9][0-9]{0,2}(,[0-9]{3})+"
_THOUSANDS_OR_DECIMALS = r"[1-9][0-9]{0,2}\.[0-9]{3}"


def plain_number(text: str, mark: DecimalMark) -> str | None:
    """Return the number as Python spells it, or None if the text is no number.

    `mark` sets off the decimals. The other mark, a space or an apostrophe may group thousands.
    """
    if mark == "." and _PLAIN_NUMBER.fullmatch(text):
        return text
    plain = _grouping(mark).sub("", text).replace("−", "-")
    if mark == ",":
        if "." in plain:
            return None
        plain = plain.replace(",", ".")
    return plain if _PLAIN_NUMBER.fullmatch(plain) else None


@cache
def _grouping(mark: DecimalMark) -> re.Pattern[str]:
    other_mark = "," if mark == "." else "."
    return re.compile(rf"(?<=[0-9])(?<!\A0)[{other_mark}{SPACERS}](?=[0-9]{{3}}(?![0-9]))")


def number_in(cell: str, mark: DecimalMark | None = None) -> float | None:
    """Return the number in a cell, or None. With no `mark`, its last point or comma is that."""
    plain = plain_number(cell, mark or last_mark(cell))
    return None if plain is None else float(plain)


def last_mark(cell: str) -> DecimalMark:
    return "," if cell.rfind(",") > cell.rfind(".") else "."


def rounding_of(cell: str) -> float:
    """Return the value of a number's last written place: 0.01 for "3.14"."""
    exponent = Decimal(plain_number(cell, last_mark(cell)) or 0).as_tuple().exponent
    return float(Decimal(10) ** int(exponent))


def decimal_mark_of(cells: Iterable[str]) -> DecimalMark:
    """Return the mark that sets off decimals in a table, or raise an error if nothing shows it.

    A mark is the decimal one in a cell where it cannot group thousands, or the other mark does.
    """
    votes = {".": 0, ",": 0}
    unclear: dict[str, str] = {}  # For each mark, a cell such as 1,234.
    has_whole_numbers = False
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if not marks:
            has_whole_numbers |= cell.isdigit() and bool(cell.strip("0"))
        elif not re.fullmatch(_MAY_BE_GROUPED, cell):
            votes[marks[-1]] += any(map(str.isdigit, cell))
        elif len(marks) > 1:
            votes["," if marks[0] == "." else "."] += 1
        else:
            unclear[marks[0]] = cell
    # Points alone scale every number alike, unless whole numbers stand among them.
    doubt_matters = "," in unclear or has_whole_numbers
    if unclear and doubt_matters and not any(votes.values()):
        raise ValueError(
            f"The mark in {unclear.popitem()[1]} may group thousands or set off decimals. Save the "
            "numbers with no grouping, and with other than three decimals."
        )
    return "," if votes[","] > votes["."] else "."


def typed_share(text: str) -> float:
    """Read a share such as 0.99 or 99%."""
    return float(_typed(text, PERCENT, "a number such as 0.99 or 99%"))


def typed_number(text: str) -> float:
    """Read a number such as 5, 6e4, 60k or inf."""
    return float(_typed(text, MULTIPLES, "a number such as 60000 or 60k"))


def typed_resolution(text: str) -> float:
    """Read a resolving power such as 60000, 60,000 or 60k."""
    resolution = typed_number(_ungrouped(text))
    _warn_if_point_may_group(text, "resolution")
    return resolution


def _ungrouped(text: str) -> str:
    """Drop the commas of 60,000. This is only for quantities that never have three decimals."""
    return text.replace(",", "") if re.fullmatch(_THOUSANDS_BY_COMMAS, text.strip()) else text


def _warn_if_point_may_group(text: str, quantity: str) -> None:
    digits = text.strip()
    if re.fullmatch(_THOUSANDS_OR_DECIMALS, digits):
        warn(
            f"The {quantity} {digits} was read as {float(digits):g}. "
            f"If the point groups thousands, write {digits.replace('.', '')}."
        )


def typed_count(text: str) -> int:
    """Read a whole number such as 20, 1,000, 1e6 or 2k."""
    number = _typed(_ungrouped(text), MULTIPLES, "a whole number")
    if not abs(number) < _LARGEST_COUNT or number != number.to_integral_value():
        raise ValueError(f"{brief(text)!r} is not a whole number.")
    _warn_if_point_may_group(text, "count")
    return int(number)


def typed_range(text: str) -> tuple[float, float]:
    """Read a range such as 1146.9-1147.2. Its ends may also be parted by a colon or a long dash."""
    ends = re.split(_BETWEEN_ENDS, text.strip())
    with suppress(ValueError):
        low, high = (float(_typed(end, {}, "")) for end in ends)
        return low, high
    raise ValueError(f"{brief(text)!r} is not a range such as 1146.9-1147.2.")


def typed_bytes(text: str) -> int:
    """Read a size of memory such as 500M, 4G or 4GiB."""
    bare = text.strip().lower().removesuffix("b").removesuffix("i")
    with suppress(ValueError):
        if abs(size := _typed(bare, _BYTE_UNITS, "a size")) < _LARGEST_COUNT:
            return int(size)
    raise ValueError(f"{text!r} is not a size of memory, such as 500M or 4G.")


def _typed(text: str, units: Units, expected: str) -> Decimal:
    """Read one number by itself, exactly. A comma is refused, as nothing shows what it means."""
    digits = text.strip()
    factor = units.get(digits[-1:])
    if factor:
        digits = digits[:-1].rstrip()
    if digits.lower().lstrip("+") in ("inf", "infinity"):
        return Decimal("inf")
    plain = None if "," in digits else plain_number(digits.replace("_", ""), ".")
    with suppress(ArithmeticError):  # An exponent may be too large.
        if plain is not None:
            return Decimal(plain) * Decimal(factor or 1)
    raise ValueError(f"{brief(text)!r} is not {expected}.")
