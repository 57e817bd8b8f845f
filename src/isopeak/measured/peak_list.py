"""A measured spectrum as text: two columns, saved or pasted, or a MassBank record's."""

import math
import re
from collections.abc import Iterable
from itertools import dropwhile
from typing import NamedTuple

from isopeak.errors import warn
from isopeak.measured.spectrum import least_height
from isopeak.tabular.headings import places_of
from isopeak.tabular.numbers import MULTIPLES, SPACERS, DecimalMark, last_mark, number_in
from isopeak.tabular.rows import Row, split_cells
from isopeak.text import brief

_LOOKS_NUMERIC = re.compile(rf"[+-]?[0-9.,{SPACERS}]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?[%kKM]?")
_SPREADSHEET_ERROR = r"#(?:[A-ZÄÖÜ/0]+[!?]|N/A|NV\b|##+(?=[\t;,] *[0-9]))"  # Such as #DIV/0!.
_MZ_COLON_INTENSITY = re.compile(r"(?:[0-9.]++:[0-9.eE+]++\s*+)++")  # As MoNA copies a spectrum.
_LINES_TO_TELL_BY = 20
_PROPORTIONAL_WITHIN = 0.01  # Of the tallest, as relative intensities are rounded.


class _Line(NamedTuple):
    number: int
    text: str


class _Wanted(NamedTuple):
    file_name: str
    quantity: str  # What goes with each m/z: "intensity" or "resolution".


def read_peak_list(
    lines: Iterable[str], file_name: str, quantity: str = "intensity"
) -> tuple[list[float], list[float]]:
    """Return the m/z values, and the quantity that goes with each."""
    wanted = _Wanted(file_name, quantity)
    content = _content_lines(lines, file_name)
    if (peak_rows := _massbank_rows(content, file_name)) is not None:
        return _values(peak_rows, [0, 1], wanted)
    if len(content) == 1 and _MZ_COLON_INTENSITY.fullmatch(content[0].text):
        number, text = content[0]
        content = [_Line(number, pair.replace(":", " ")) for pair in text.split()]
    delimiter = _delimiter([line.text for line in content])
    rows = [Row(line.number, _cells(line.text, delimiter)) for line in content]
    first = next((place for place, row in enumerate(rows) if _is_data(row.cells)), None)
    if first is None:
        raise ValueError(f"{file_name} has no lines with an m/z and its {quantity}.")
    while first and _is_damaged(rows[first - 1].cells, rows[first].cells):
        first -= 1
    header = _header(content[first - 1].text, delimiter) if first else []
    return _values(rows[first:], _places(header, rows[first:], wanted), wanted)


def _content_lines(lines: Iterable[str], file_name: str) -> list[_Line]:
    content = []
    for number, line in enumerate(lines, start=1):
        text = line.strip(" \r\n")
        if error := re.match(_SPREADSHEET_ERROR, text):
            place = f"{file_name}, line {number}"
            warn(f"{place}: {error[0]} stands in place of a peak, which is left out.")
        is_remark = text.startswith("#") and not re.search(r"(?i)\bm/?z\b", text)
        if text.strip(' ,;"\t') and not is_remark:
            content.append(_Line(number, text))
    return content


def _massbank_rows(lines: list[_Line], file_name: str) -> list[Row] | None:
    starts = [place for place, line in enumerate(lines) if line.text.startswith("PK$PEAK")]
    if not starts:
        return None
    if len(starts) > 1:
        raise ValueError(f"{file_name} holds {len(starts)} MassBank records. Give one.")
    peak_lines = lines[starts[0] + 1 :]
    return [Row(number, text.split()) for number, text in peak_lines if text.strip() != "//"]


def _header(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        return _cells(line, delimiter)
    line = line.lstrip("# ")
    # Where wide gaps part the headings, a single space lies within one.
    return re.split(" {2,}", line) if "  " in line else _cells(line, delimiter)


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter of the lines of numbers. Commas count last, as they may be decimal."""
    numeric = [line for line in lines if re.match(r'\s*"?[0-9]', line)]
    sample = (numeric or lines)[-_LINES_TO_TELL_BY:]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            return delimiter
    unquoted = (re.sub(r'"[^"]*"', "0", line) for line in sample)
    parted_by_spaces = sum(bool(re.match(r"\S*[^\s,]\s+[^\s,]", line)) for line in unquoted)
    return " " if 2 * parted_by_spaces > len(sample) else ","


def _cells(line: str, delimiter: str) -> list[str]:
    text = " ".join(line.split()) if delimiter == " " else line
    return split_cells(text, delimiter) or [line]


def _is_data(cells: list[str]) -> bool:
    from_first_filled = dropwhile(lambda cell: not cell, cells)  # A sheet may start in any column.
    is_numeric = [bool(_LOOKS_NUMERIC.fullmatch(cell)) for cell in from_first_filled]
    return sum(is_numeric) >= 2 and (is_numeric[0] or 2 * sum(is_numeric) > len(is_numeric))


def _is_damaged(cells: list[str], following: list[str]) -> bool:
    """Tell a line of data with a bad cell from a title such as "Scan 5"."""
    is_label = re.fullmatch(r"(?i)(?!nan?$|inf)[a-z ]+|.*[:=]", cells[0])
    has_number = any(_LOOKS_NUMERIC.fullmatch(cell) for cell in cells)
    return len(cells) == len(following) and has_number and not is_label


def _places(header: list[str], rows: list[Row], wanted: _Wanted) -> list[int]:
    """Return the columns of m/z and of the quantity. Of more than two, headings must say which."""
    width = len(rows[0].cells)
    if len(header) == width - 1 and _has_running_number(rows):  # As R and pandas write.
        header = ["", *header]
    for row in rows:
        if any(row.cells[max(width, len(header)) :]):
            place = f"{wanted.file_name}, line {row.line}"
            raise ValueError(f"{place}: it has more numbers than the lines before it.")
    if len(header) < width:  # Then it is a title.
        header = []
    filled = [place for place in range(width) if any(row.cell(place) for row in rows)]
    if len(filled) == 2:
        return _two_places(filled, header, rows, wanted)
    mz = places_of("peak mz", header, numbered=False)
    quantity = places_of(wanted.quantity, header, numbered=False)
    if len(mz) == 1 and quantity and len(header) <= max(len(row.cells) for row in rows):
        return [mz[0], quantity[0]]
    if not header and len(filled) == 3 and _are_proportional(rows, filled[1:], wanted):
        return filled[:2]
    raise ValueError(
        f"{wanted.file_name} has {len(filled)} numbers on a line, and which are meant is unclear. "
        f'Give one peak on each line, under the headings "mz" and "{wanted.quantity}". A running '
        "number, decimal commas or grouped thousands may be the cause."
    )


def _two_places(
    filled: list[int], header: list[str], rows: list[Row], wanted: _Wanted
) -> list[int]:
    """Return the only two columns in the right order, unless one of them just counts."""
    mz_place, other_place = filled
    quantity = places_of(wanted.quantity, header, numbered=False)
    if other_place in places_of("peak mz", header, numbered=False) or mz_place in quantity:
        mz_place, other_place = other_place, mz_place
    is_counter = other_place in places_of("counter", header, numbered=False) or (
        other_place == 0 and len(rows) > 1 and _has_running_number(rows)
    )
    if header and is_counter and other_place not in quantity:
        headings = brief(", ".join(header))
        raise ValueError(
            f"{wanted.file_name} has no column of {wanted.quantity} among {headings!r}."
        )
    return [mz_place, other_place]


def _has_running_number(rows: list[Row]) -> bool:
    firsts = [row.cells[0] for row in rows]
    return any(firsts == [str(start + i) for i in range(len(rows))] for start in (0, 1))


def _are_proportional(rows: list[Row], places: list[int], wanted: _Wanted) -> bool:
    """Tell whether the second of two columns is the first as a relative intensity."""
    try:
        absolutes, relatives = _values(rows, places, wanted)
    except ValueError:
        return False
    tallest = max(relatives)
    scale = tallest / (max(absolutes) or 1)
    pairs = zip(absolutes, relatives, strict=True)
    worst = max(abs(absolute * scale - relative) for absolute, relative in pairs)
    return len(rows) > 1 and tallest > 0 and worst <= _PROPORTIONAL_WITHIN * tallest


def _values(rows: list[Row], places: list[int], wanted: _Wanted) -> tuple[list[float], list[float]]:
    """Return two columns' numbers. The first column shows which mark is the decimal one."""
    mz_place, other_place = places
    commas = sum(last_mark(row.cell(mz_place)) == "," for row in rows)
    mark: DecimalMark = "," if 2 * commas > len(rows) else "."

    def refusal(row: Row, place: int, quantity: str) -> ValueError:
        cell = row.cell(place)[:40]
        return ValueError(f"{wanted.file_name}, line {row.line}: {cell!r} is no {quantity}.")

    def value(row: Row, place: int, quantity: str) -> float:
        cell = row.cell(place)
        factor = MULTIPLES.get(cell[-1:]) if quantity == "resolution" else None
        number = number_in(cell[:-1] if factor else cell.removesuffix("%"), mark)
        may_be_negative = quantity == "intensity"
        if number is None or not math.isfinite(number) or (number < 0 and not may_be_negative):
            raise refusal(row, place, quantity)
        return number * float(factor or 1)

    mz, others = [], []
    for row in rows:
        mz.append(value(row, mz_place, "m/z"))
        others.append(value(row, other_place, wanted.quantity))
    least = least_height(max(others, default=0.0))
    for row, other in zip(rows, others, strict=True):
        if other < least:
            raise refusal(row, other_place, wanted.quantity)
    return mz, others
