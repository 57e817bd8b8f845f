"""A measured spectrum as text: two columns, saved or pasted, or a MassBank record's."""

import csv
import math
import re
from collections.abc import Iterable

from isopeak.text import heading_key

_NUMBER = re.compile(r"[+-]?[0-9.,'’ \xa0\u202f]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?%?")
_PAIRS = re.compile(r"(?:[0-9.]+:[0-9.eE+]+\s*)+")
_HEADINGS = {
    "m/z": re.compile(r"(measured|observed|exp|centroid)?(mz|moverz|mass(tocharge)?|x)"),
    "intensity": re.compile(
        r"(abs|absolute)?(i|int|intens|intensity|intensities|height|abund|abundance|y)"
    ),
}


def read_peak_list(lines: Iterable[str], name: str) -> tuple[list[float], list[float]]:
    numbered = [(number, line.strip()) for number, line in enumerate(lines, start=1)]
    numbered = [(n, line) for n, line in numbered if line.strip(',;"\t') and line[0] != "#"]
    if table := [i for i, (_, line) in enumerate(numbered) if line.startswith("PK$PEAK")]:
        if len(table) > 1:
            raise ValueError(f"{name} holds {len(table)} MassBank records. Give one.")
        numbered = [own for own in numbered[table[0] + 1 :] if own[1] != "//"]
    elif len(numbered) == 1 and _PAIRS.fullmatch(numbered[0][1]):
        numbered = [(numbered[0][0], pair.replace(":", " ")) for pair in numbered[0][1].split()]
    delimiter = _delimiter([line for _, line in numbered])
    rows = [(number, _cells(line, delimiter)) for number, line in numbered]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise ValueError(f"{name} has no lines with an m/z and an intensity.")
    while first and _is_damaged(rows[first - 1][1], rows[first][1]):
        first -= 1
    header = rows[first - 1][1] if first else []
    places = _places(header, [cells for _, cells in rows[first:]], delimiter, name)
    return _values(rows[first:], places, name)


def _delimiter(lines: list[str]) -> str:
    """Judged by the lines of numbers. A comma between numbers set apart by spaces is a decimal."""
    sample = [line for line in lines if re.match(r'"?[0-9]', line)][-20:] or lines[-20:]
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
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return numbers >= 2 and (bool(_NUMBER.fullmatch(cells[0])) or 2 * numbers > len(cells))


def _is_damaged(cells: list[str], following: list[str]) -> bool:
    """Is this a line of data with a bad cell, rather than a title such as "Scan 5"?"""
    is_label = re.fullmatch(r"(?i)(?!nan?$|inf)[a-z ]+|.*[:=]", cells[0])
    has_number = any(_NUMBER.fullmatch(cell) for cell in cells)
    return len(cells) == len(following) and has_number and not is_label


def _places(header: list[str], rows: list[list[str]], delimiter: str, name: str) -> list[int]:
    keys = [heading_key(cell) for cell in header]
    named = [
        [i for i, key in enumerate(keys) if usual.fullmatch(key)] for usual in _HEADINGS.values()
    ]
    if len(named[0]) > 1:  # As in our own tables, which have both a mass and an m/z.
        named[0] = [i for i in named[0] if keys[i] != "mass"]
    named[1] = named[1] or [i for i, key in enumerate(keys) if key.startswith("rel")]
    if all(len(own) == 1 for own in named) and len(header) <= max(map(len, rows)):
        return [named[0][0], named[1][0]]
    filled = [i for i, cell in enumerate(rows[0]) if cell]
    if len(filled) > 2 and all(own[filled[0]].isdigit() for own in rows if own[filled[0] :]):
        doubt = "decimal commas" if delimiter == "," else "a running number"
        raise ValueError(
            f"{name} has more than two columns, perhaps with {doubt}. "
            'Head the right ones "mz" and "intensity".'
        )
    return filled[:2]


def _values(
    rows: list[tuple[int, list[str]]], places: list[int], name: str
) -> tuple[list[float], list[float]]:
    """The m/z column shows which mark is the decimal one. The other may only group thousands."""
    firsts = [cells[places[0]] for _, cells in rows if len(cells) > places[0]]
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in firsts)
    point, other = ",." if 2 * commas > len(firsts) else ".,"
    grouping = re.compile(rf"(?<=[0-9])[{other}'’ \xa0\u202f](?=[0-9]{{3}}(?![0-9]))")
    columns: tuple[list[float], list[float]] = ([], [])
    for line, cells in rows:
        for what, place, column in zip(_HEADINGS, places, columns, strict=True):
            cell = cells[place] if place < len(cells) else ""
            plain = grouping.sub("", cell).removesuffix("%")
            try:
                value = math.nan if other in plain else float(plain.replace(point, "."))
            except ValueError:
                value = math.nan
            if not 0 <= value < math.inf:
                raise ValueError(f"{name}, line {line}: {cell[:40]!r} is no {what}.")
            column.append(value)
    return columns
