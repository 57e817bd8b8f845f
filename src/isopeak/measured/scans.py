"""One scan of a run, whatever the file's format."""

import math
import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from isopeak.measured.spectrum import WHOLE_RANGE, Window

# What a scan is of. All but the first two are passed over in a search, if the run has full scans.
# "another range" is a later function of Waters that reaches beyond the first one's range of m/z.
ScanKind = Literal[
    "full", "another range", "SIM", "another function", "MS2", "calibration", "no mass spectrum"
]
# A frame has the ions of all mobilities in one scan. Slices have them in many, of one time.
Mobility = Literal["", "frame", "slice"]

# Where a title has its scan's number, the surest first. The last is as in "run.812.812.2".
_NUMBER_IN_A_TITLE = [
    re.compile(r"\bscan=([0-9]+)"),
    re.compile(r"(?i)\b(?:scan(?:id|s| ?number)?|spectrum|index) ?[=:#]? ?([0-9]+)\b"),
    re.compile(r"\.([0-9]+)\.\1\.[0-9]"),
]
_MOST_DIGITS = 18


class Scan(NamedTuple):
    place: int  # In the file, from 1.
    arrays: Callable[[], list[Any]]  # m/z and intensity, which are decoded only when asked for.
    number: str = ""  # The instrument's.
    titles: tuple[str, ...] = ()
    level: int = 0  # 0 if it is not stated.
    polarity: int = 0  # 1 or -1, or 0 if it is not stated.
    seconds: float = math.nan
    kind: ScanKind = "full"
    window: Window = WHOLE_RANGE
    mobility: Mobility = ""
    analyzer: str = ""  # Whatever tells the analyzers of one instrument apart.
    voltage: float = 0.0  # The compensation voltage of FAIMS or SelexION.
    is_damaged: bool = False  # Then nothing is known of it but its place and number.

    @property
    def name(self) -> str:
        return self.number or f"#{self.place}"


def failed_scan(place: int, number: str, error: Exception) -> Scan:
    """Return a scan that raises this error when its peaks are asked for."""

    def fail() -> list[Any]:
        raise error

    return Scan(place, fail, number, is_damaged=True)


def whole_number(text: str) -> str:
    """Return the number without leading zeros, or empty text if it is none."""
    is_number = text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS
    return str(int(text)) if is_number else ""


def number_in_title(title: str) -> str:
    for pattern in _NUMBER_IN_A_TITLE:
        if found := pattern.search(title):
            return whole_number(found[1])
    return ""


def polarity_in_filter(text: str) -> int:
    """Return the polarity in a Thermo filter, such as "FTMS + p ESI Full ms [150-500]"."""
    return (" + " in f" {text}") - (" - " in f" {text}")


def analyzer_in_filter(text: str) -> str:
    first_word = text.partition(" ")[0]
    return first_word if first_word.isalpha() else ""


def voltage_in_filter(text: str) -> str:
    """Return the compensation voltage in a Thermo filter, as in "cv=-45.00", or empty text."""
    return text.partition(" cv=")[2].partition(" ")[0]
