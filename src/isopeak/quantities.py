"""Numbers as people type them: 99%, 60k."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal

from isopeak.text import brief

_MULTIPLES = {"k": "1e3", "K": "1e3", "M": "1e6"}


def _decimal(text: str, units: Mapping[str, str], example: str) -> Decimal:
    bare = text.strip()
    unit = units.get(bare[-1:], "")
    with suppress(ArithmeticError):
        return Decimal(bare[:-1]) * Decimal(unit) if unit else Decimal(bare)
    raise ValueError(f"{brief(text)!r} is not a number such as {example}.")


def share(text: str) -> float:
    return float(_decimal(text, {"%": "0.01"}, "0.99 or 99%"))


def large_number(text: str) -> float:
    return float(_decimal(text, _MULTIPLES, "60000 or 60k"))


def count(text: str) -> int:
    with suppress(ValueError, ArithmeticError):
        number = _decimal(text, _MULTIPLES, "")
        if number == number.to_integral_value() and abs(number) < 1e300:
            return int(number)
    raise ValueError(f"{brief(text)!r} is not a whole number.")
