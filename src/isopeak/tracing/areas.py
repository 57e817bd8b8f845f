"""Peak areas in a table's cells."""

import math
import re

from isopeak.errors import warn
from isopeak.tabular.numbers import MISSING, SPACERS, DecimalMark, number_in
from isopeak.text import brief

_NOT_DETECTED = re.compile(r"(?i)n[./]? ?[df]\.?|not (found|detected)|< ?lo[dq]")
_LOOKS_NUMERIC = re.compile(rf"[-+.,\deE{SPACERS}]+")
_LARGEST_AREA = 1e100  # An id such as 1e234 is no area.


def are_areas(cells: list[str]) -> bool:
    """Tell whether a column is mostly numbers, and not all empty."""
    filled = [_NOT_DETECTED.sub("0", cell) for cell in cells if cell and cell not in MISSING]
    numbers = sum(bool(_LOOKS_NUMERIC.fullmatch(cell)) for cell in filled)
    return any(cells) and 2 * numbers >= len(filled)


def area_in(cell: str, mark: DecimalMark) -> float:
    """Return a cell's area, or NaN if it was not measured."""
    area = number_in(cell, mark)
    if area is not None and abs(area) < _LARGEST_AREA:
        return area
    if not cell or cell in MISSING:
        return math.nan
    if not _NOT_DETECTED.fullmatch(cell):
        raise ValueError(f"{brief(cell)!r} is no area.")
    warn(f"{cell!r} was read as an area of zero.")
    return 0.0
