"""The retention times of a list, and their unit."""

import math
import re
from typing import Literal, NamedTuple

from isopeak.tabular.numbers import last_mark, number_in
from isopeak.text import brief

TimeUnit = Literal["s", "min"]
SECONDS_PER_UNIT = {"s": 1.0, "min": 60.0}

_UNIT_AT_THE_END = re.compile(
    r"(?i)(?:(?P<min>min(?:ute)?s?)|(?<![a-z])s|(?<!m)(?<!milli)sec(?:ond)?s?)[.)\] ]*\Z"
)


class ListedTime(NamedTuple):
    value: float
    unit: TimeUnit | None  # None if nothing says.


def unit_named_by(text: str) -> TimeUnit | None:
    """Return the unit that ends a heading or a cell, as in "RT [min]" or "95 s"."""
    found = _UNIT_AT_THE_END.search(text)
    if not found:
        return None
    return "min" if found["min"] else "s"


def listed_time(cell: str, usual_unit: TimeUnit | None) -> ListedTime | None:
    """Return a cell's time, or None if it has none. Lists mark that by 0 or -1 too."""
    if not any(map(str.isdigit, cell)):  # Such as "NA" or "n.d.".
        return None
    digits = _UNIT_AT_THE_END.sub("", cell).strip()
    value = number_in(digits, last_mark(digits))
    if value is None or not math.isfinite(value):
        raise ValueError(f"The retention time {brief(cell)!r} is no number.")
    return ListedTime(value, unit_named_by(cell) or usual_unit) if value > 0 else None
