"""Peak areas in a table's cells, however numbers are written there."""

import math
import re
from collections.abc import Callable

from isopeak.errors import warn
from isopeak.lists.cells import MISSING
from isopeak.text import brief

_NOT_DETECTED = re.compile(r"(?i)n[./]? ?[df]\.?|not (found|detected)|< ?lo[dq]")
_GROUPING = "'’ \xa0\u202f"


def are_areas(cells: list[str]) -> bool:
    """Mostly, and not all empty."""
    filled = [_NOT_DETECTED.sub("0", cell) for cell in cells if cell and cell not in MISSING]
    numbers = sum(bool(re.fullmatch(rf"[-+.,\deE{_GROUPING}]+", cell)) for cell in filled)
    return any(cells) and 2 * numbers >= len(filled)


def _has_decimal_commas(cells: list[str]) -> bool:
    """A mark is the decimal one where it cannot group thousands, or the other mark does."""
    votes, unclear = {".": 0, ",": 0}, {}
    for cell in cells:
        if marks := re.findall("[.,]", cell):
            if not re.fullmatch(r"-?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell):
                votes[marks[-1]] += any(map(str.isdigit, cell))
            elif len(marks) > 1:
                votes[".,"[marks[0] == "."]] += 1
            else:
                unclear[marks[0]] = cell
    # Points alone scale every area alike, unless whole numbers stand among them.
    matters = "," in unclear or any(cell.isdigit() and cell.strip("0") for cell in cells)
    if unclear and matters and not any(votes.values()):
        raise ValueError(
            f"The mark in {unclear.popitem()[1]} may group thousands or set off decimals. Save the "
            "numbers with no grouping, and with other than three decimals."
        )
    return votes[","] > votes["."]


def area_reader(cells: list[str]) -> Callable[[str], float]:
    """The table as a whole shows which mark is the decimal one. The other may group thousands."""
    point, other = ",." if _has_decimal_commas(cells) else ".,"
    grouping = re.compile(rf"(?<=\d)[{other}{_GROUPING}](?=\d{{3}}(?!\d))")

    def area_of(cell: str) -> float:
        if not cell or cell in MISSING:
            return math.nan
        if _NOT_DETECTED.fullmatch(cell):
            warn(f"{cell!r} was read as an area of zero.")
            return 0.0
        plain = grouping.sub("", cell).replace("−", "-")
        if not re.fullmatch(rf"[-+]?(\d+[{point}]?\d*|[{point}]\d+)([eE][-+]?0*\d\d?)?", plain):
            raise ValueError(f"{brief(cell)!r} is no area.")
        return float(plain.replace(point, "."))

    return area_of
