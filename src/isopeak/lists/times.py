"""The retention times of a list, and their unit."""

import math
import re
from typing import Literal, NamedTuple

import numpy as np

from isopeak.errors import warn
from isopeak.messages import Message, Remedy
from isopeak.tabular.numbers import last_mark, number_in
from isopeak.text import brief

TimeUnit = Literal["s", "min"]
SECONDS_PER_UNIT = {"s": 1.0, "min": 60.0}

_UNIT_AT_THE_END = re.compile(
    r"(?i)(?:(?P<min>min(?:ute)?s?)|(?<![a-z])s|(?<!m)(?<!milli)sec(?:ond)?s?)[.)\] ]*\Z"
)
_WINDOW = re.compile(
    r"(?P<start>[0-9][0-9.,]*+ ?[a-df-z]{0,7}?) ?(?:-|–|to) ?(?P<end>[0-9][0-9.,]*+ ?[a-z]*)"
)


class ListedTime(NamedTuple):
    value: float
    unit: TimeUnit | None  # None if nothing says.
    reach: float | None = None  # Of a window round that time, to either side.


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
    if window := _WINDOW.fullmatch(cell):
        return _middle_of(window["start"], window["end"], unit_named_by(cell) or usual_unit)
    digits = _UNIT_AT_THE_END.sub("", cell).strip()
    value = number_in(digits, last_mark(digits))
    if value is None or not math.isfinite(value):
        raise ValueError(f"The retention time {brief(cell)!r} is no number.")
    return ListedTime(value, unit_named_by(cell) or usual_unit) if value > 0 else None


def window_of(start: str, end: str) -> str:
    """Return two cells as one, which `listed_time` reads. With one end alone there is no time."""
    return f"{start} to {end}" if all(any(map(str.isdigit, one)) for one in (start, end)) else ""


def _middle_of(start_cell: str, end_cell: str, unit: TimeUnit | None) -> ListedTime | None:
    start, end = (
        time.value if (time := listed_time(cell, unit)) else 0.0 for cell in (start_cell, end_cell)
    )
    if end < start:
        raise ValueError(f"The window of time ends at {end:g}, before it starts at {start:g}.")
    return ListedTime((start + end) / 2, unit, (end - start) / 2 or None) if end else None


def tolerance_of(time: ListedTime | None, seconds: float, usual: float) -> float:
    """Return how far from its `seconds` a peak may lie: within its window, or else as usual."""
    return seconds * time.reach / time.value if time and time.reach else usual


def expected_seconds(times: list[ListedTime | None], run_end: float) -> list[float]:
    """Return each time in seconds, or NaN. Bare ones are minutes, if the run is so long."""
    bare = [time.value for time in times if time is not None and time.unit is None]
    fit_as_minutes = not bare or SECONDS_PER_UNIT["min"] * np.median(bare) <= run_end
    unit = "min" if fit_as_minutes else "s"
    if bare:
        taken = "minutes" if fit_as_minutes else "seconds, as the run is too short for minutes"
        cause = f"The list does not give the unit of its times. They were taken for {taken}."
        warn(Message(cause, Remedy.GIVE_RT_UNIT))
    return [
        math.nan if time is None else time.value * SECONDS_PER_UNIT[time.unit or unit]
        for time in times
    ]
