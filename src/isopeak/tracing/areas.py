"""Peak areas in a table's cells."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import filterfalse

from isopeak.errors import warn
from isopeak.tabular.numbers import MISSING, SPACERS, DecimalMark, decimal_mark_of, number_in
from isopeak.text import brief

_NOT_DETECTED = re.compile(r"(?i)n[./]? ?[df]\.?|not (found|detected)|< ?lo[dq]")
_LOOKS_NUMERIC = re.compile(rf"[-+.,\deE{SPACERS}]+")
_LARGEST_AREA = 1e100  # An id such as 1e234 is no area.
# Most tables have only plain numbers. These tell so at once, from cells joined by line breaks.
_PLAIN_CHARACTERS = re.compile(r"[0-9.eE+\n]*")
_TWO_POINTS = re.compile(r"\.[^.\n]*+\.")
_SURE_DECIMALS = re.compile(r"\.(?![0-9]{3}$)[0-9]", re.MULTILINE)


def mark_of_areas(cells: list[str]) -> DecimalMark:
    """Return what `decimal_mark_of` does, without a look at each cell if all marks are points."""
    text = "\n".join(cells)
    has_only_decimal_points = "," not in text and not _TWO_POINTS.search(text)
    if has_only_decimal_points and ("." not in text or _SURE_DECIMALS.search(text)):
        return "."
    return decimal_mark_of(cells)


def are_areas(cells: list[str]) -> bool:
    """Tell whether a column is mostly numbers, and not all empty."""
    filled = [cell for cell in cells if cell and cell not in MISSING]
    texts = [_NOT_DETECTED.sub("0", cell) for cell in filterfalse(_LOOKS_NUMERIC.fullmatch, filled)]
    numbers = len(filled) - sum(not _LOOKS_NUMERIC.fullmatch(text) for text in texts)
    return any(cells) and 2 * numbers >= len(filled)


def areas_in(cells: Mapping[str, str], mark: DecimalMark) -> list[float]:
    """Return the areas of a row's cells, which are given by sample. NaN is not measured."""
    if mark == "." and _PLAIN_CHARACTERS.fullmatch("\n".join(cells.values())):
        with suppress(ValueError):
            areas = list(map(float, cells.values()))
            if max(areas) < _LARGEST_AREA:
                return areas
    areas = []
    for sample, cell in cells.items():
        areas.append(_area_in(cell, mark))
        if areas[-1] < 0:
            raise ValueError(f"The area {cell} of {brief(sample)!r} is negative.")
    return areas


def _area_in(cell: str, mark: DecimalMark) -> float:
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
