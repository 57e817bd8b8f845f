"""A measured spectrum as text: two columns, saved or pasted, or a MassBank record's."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from isopeak.errors import warn
from isopeak.tabular.headings import heading_key
from isopeak.tabular.rows import split_cells
from isopeak.text import brief

_Rows = list[tuple[int, list[str]]]  # Each line's number and cells.

_NUMBER = re.compile(r"[+-]?[0-9.,'’ \xa0\u202f]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?%?")
_SPREADSHEET_ERROR = r"#(?:[A-ZÄÖÜ/0]+[!?]|N/A|NV\b|##+(?=[\t;,] *[0-9]))"
_COUNTER = r"no|nr|n|num|number|index|peak|scan|id|rt|time|retentiontime|z|charge"
_PAIRS = re.compile(r"(?:[0-9.]+:[0-9.eE+]+\s*)+")
_HEADINGS = {
    "m/z": re.compile(r"(measured|observed|exp|centroid)?(mz|moverz|mass(tocharge)?|x)"),
    "intensity": re.compile(
        r"(abs|absolute|peak)?(i|int|intens(ity|ities)?|height|abund(ance)?|counts?|area|y)"
    ),
    "resolution": re.compile(r"r|res(olution)?|resolvingpower|y"),
}


class _Wanted(NamedTuple):
    name: str  # Of the file.
    quantity: str  # What goes with each m/z.


def read_peak_list(
    lines: Iterable[str], name: str, quantity: str = "intensity"
) -> tuple[list[float], list[float]]:
    wanted = _Wanted(name, quantity)
    numbered = [(number, line.strip(" \r\n")) for number, line in enumerate(lines, start=1)]
    for number, line in numbered:
        if error := re.match(_SPREADSHEET_ERROR, line):
            warn(f"{name}, line {number}: {error[0]} stands in place of a peak, which is left out.")
    numbered = [(n, line) for n, line in numbered if line.strip(' ,;"\t') and not _is_remark(line)]
    if table := [i for i, (_, line) in enumerate(numbered) if line.startswith("PK$PEAK")]:
        if len(table) > 1:
            raise ValueError(f"{name} holds {len(table)} MassBank records. Give one.")
        numbered = [own for own in numbered[table[0] + 1 :] if own[1].strip() != "//"]
        return _values([(number, line.split()) for number, line in numbered], [0, 1], wanted)
    if len(numbered) == 1 and _PAIRS.fullmatch(numbered[0][1]):
        numbered = [(numbered[0][0], pair.replace(":", " ")) for pair in numbered[0][1].split()]
    delimiter = _delimiter([line for _, line in numbered])
    rows = [(number, _cells(line, delimiter)) for number, line in numbered]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise ValueError(f"{name} has no lines with an m/z and its {quantity}.")
    while first and _is_damaged(rows[first - 1][1], rows[first][1]):
        first -= 1
    header = _header(numbered[first - 1][1], delimiter) if first else []
    return _values(rows[first:], _places(header, rows[first:], wanted), wanted)


def _is_remark(line: str) -> bool:
    return line.startswith("#") and not re.search(r"(?i)\bm/?z\b", line)


def _header(line: str, delimiter: str) -> list[str]:
    """Where wide gaps part the headings, a single space lies within one."""
    if delimiter == " " and "  " in (line := line.lstrip("# ")):
        return re.split(" {2,}", line)
    return _cells(line, delimiter)


def _delimiter(lines: list[str]) -> str:
    """Judged by the lines of numbers. A comma between numbers set apart by spaces is a decimal."""
    sample = [line for line in lines if re.match(r'\s*"?[0-9]', line)][-20:] or lines[-20:]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            return delimiter
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in sample]
    return (
        " "
        if 2 * sum(bool(re.match(r"\S*[^\s,]\s+[^\s,]", x)) for x in unquoted) > len(sample)
        else ","
    )


def _cells(line: str, delimiter: str) -> list[str]:
    text = " ".join(line.split()) if delimiter == " " else line
    return split_cells(text, delimiter) or [line]


def _is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return numbers >= 2 and (bool(_NUMBER.fullmatch(cells[0])) or 2 * numbers > len(cells))


def _is_damaged(cells: list[str], following: list[str]) -> bool:
    """Is this a line of data with a bad cell, rather than a title such as "Scan 5"?"""
    is_label = re.fullmatch(r"(?i)(?!nan?$|inf)[a-z ]+|.*[:=]", cells[0])
    has_number = any(_NUMBER.fullmatch(cell) for cell in cells)
    return len(cells) == len(following) and has_number and not is_label


def _places(header: list[str], rows: _Rows, wanted: _Wanted) -> list[int]:
    """Of more than two columns, only headings can say which are meant."""
    (name, quantity), width = wanted, len(rows[0][1])
    if len(header) == width - 1 and _has_running_number(rows):  # As R and pandas write.
        header = ["", *header]
    for line, cells in rows:
        if any(cells[max(width, len(header)) :]):
            raise ValueError(f"{name}, line {line}: it has more numbers than the lines before it.")
    keys = [heading_key(cell) for cell in header] if len(header) >= width else []
    mz, intensity = (
        [i for i, key in enumerate(keys) if h.fullmatch(key)]
        for h in (_HEADINGS["m/z"], _HEADINGS[quantity])
    )
    mz = [i for i in mz if keys[i] != "mass"] or mz  # Our own tables have both.
    intensity = intensity or [i for i, key in enumerate(keys) if key.startswith("rel")]
    filled = [i for i in range(width) if any(any(cells[i : i + 1]) for _, cells in rows)]
    if len(filled) == 2:
        swapped = filled[1] in mz or filled[0] in intensity
        places = filled[::-1] if swapped else filled
        counts = places[1] == 0 and len(rows) > 1 and _has_running_number(rows)
        if (
            keys
            and places[1] not in intensity
            and (counts or re.fullmatch(_COUNTER, keys[places[1]]))
        ):
            raise ValueError(
                f"{name} has no column of {quantity} among {brief(', '.join(header))!r}."
            )
        return places
    if len(mz) == 1 and intensity and len(header) <= max(width, *(len(own) for _, own in rows)):
        return [mz[0], intensity[0]]
    if not keys and len(filled) == 3 and _is_in_proportion(rows, filled[1:], wanted):
        return filled[:2]
    raise ValueError(
        f"{name} has {len(filled)} numbers on a line, and which are meant is unclear. Give one "
        f'peak on each line, under the headings "mz" and "{quantity}". A running number, decimal '
        "commas or grouped thousands may be the cause."
    )


def _has_running_number(rows: _Rows) -> bool:
    firsts = [cells[0] for _, cells in rows]
    return any(firsts == [str(start + i) for i in range(len(rows))] for start in (0, 1))


def _is_in_proportion(rows: _Rows, places: list[int], wanted: _Wanted) -> bool:
    """Is the second of these columns the first as a relative intensity?"""
    try:
        absolute, relative = _values(rows, places, wanted)
    except ValueError:
        return False
    top, scale = max(relative), max(relative) / (max(absolute) or 1)
    pairs = zip(absolute, relative, strict=True)
    return len(rows) > 1 and top > 0 and all(abs(a * scale - r) <= 0.01 * top for a, r in pairs)


def _values(rows: _Rows, places: list[int], wanted: _Wanted) -> tuple[list[float], list[float]]:
    """The m/z column shows which mark is the decimal one. The other may only group thousands."""
    firsts = [cells[places[0]] for _, cells in rows if len(cells) > places[0]]
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in firsts)
    point, other = ",." if 2 * commas > len(firsts) else ".,"
    grouping = re.compile(rf"(?<=[0-9])[{other}'’ \xa0\u202f](?=[0-9]{{3}}(?![0-9]))")
    columns: tuple[list[float], list[float]] = ([], [])
    for line, cells in rows:
        for what, place, column in zip(("m/z", wanted.quantity), places, columns, strict=True):
            cell = cells[place] if place < len(cells) else ""
            plain = grouping.sub("", cell).removesuffix("%")
            try:
                value = math.nan if other in plain else float(plain.replace(point, "."))
            except ValueError:
                value = math.nan
            if not 0 <= value < math.inf:
                raise ValueError(f"{wanted.name}, line {line}: {cell[:40]!r} is no {what}.")
            column.append(value)
    return columns
