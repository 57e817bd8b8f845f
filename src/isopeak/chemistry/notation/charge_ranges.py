"""Adducts that stand for a range of charges, such as [M+9-18H]."""

import re
from collections.abc import Iterable

from isopeak.chemistry.notation.charges import charge_text
from isopeak.errors import FormulaError

_RANGE = re.compile(
    r"\s*\[?M ?(?P<sign>[+-]) ?(?P<least>[0-9]{1,4})[-–](?P<most>[0-9]{1,4}) ?"
    r"(?P<carrier>H|D|Li|Na|K|NH4)\]?(?:[nz]?(?P=sign))?\s*"
)
_MOST_CHARGES = 1000


def each_adduct(adducts: str | Iterable[str] | None) -> tuple[str, ...]:
    """Return the adducts, with every range of charges spelled out."""
    if adducts is None:
        return ()
    listed = [adducts] if isinstance(adducts, str) else adducts
    return tuple(single for adduct in listed for single in _spelled_out(adduct))


def is_range(adduct: object) -> bool:
    return isinstance(adduct, str) and bool(_RANGE.fullmatch(adduct))


def _spelled_out(adduct: str) -> list[str]:
    if not isinstance(adduct, str):
        raise TypeError(f'adduct must be text, such as "[M+H]+", not {adduct!r}.')
    found = _RANGE.fullmatch(adduct)
    if not found:
        return [adduct]
    counts = range(int(found["least"]), int(found["most"]) + 1)
    if not 0 < len(counts) <= _MOST_CHARGES or counts[0] == 0:
        cause = f"A range of charges rises from 1 or more, by at most {_MOST_CHARGES:,}."
        raise FormulaError(cause, adduct, found.start("least"), "Write it as in [M+9-18H].")
    sign = 1 if found["sign"] == "+" else -1
    carriers = [f"{count if count > 1 else ''}{found['carrier']}" for count in counts]
    charges = [charge_text(sign * count) for count in counts]
    return [
        f"[M{found['sign']}{term}]{charge}" for term, charge in zip(carriers, charges, strict=True)
    ]
