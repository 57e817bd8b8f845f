"""The spectra of a file in Mascot's generic format."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from isopeak.measured.scans import Scan, number_in_title, whole_number
from isopeak.tabular.bounds import SPECTRUM_LIMIT, BoundedLines
from isopeak.tabular.numbers import number_in
from isopeak.text import brief

_COMMENT_MARKS = ("#", ";", "!", "/")
_FIRST_NUMBER = re.compile(r"[0-9]*[.,]?[0-9]+\.?(?:[eE][-+]?[0-9]+)?")  # Of a range or a list.
_SECONDS_BY_PARAMETER = {"RTINSECONDS": 1, "RTINMINUTES": 60}

Parameters = dict[str, str]


def mgf_scans(lines: Iterable[str]) -> Iterator[Scan]:
    for place, (parameters, peak_lines) in enumerate(_parts(lines), start=1):
        title = parameters.get("TITLE", "")
        level = int(whole_number(parameters.get("MSLEVEL", "")) or 0)
        # Theoretical patterns, as isopeak writes them, have a precursor too.
        has_precursor = "PEPMASS" in parameters and not parameters.keys() >= {"FORMULA", "ROW"}
        yield Scan(
            place,
            partial(_arrays, peak_lines),
            number=whole_number(parameters.get("SCANS", "")) or number_in_title(title),
            titles=(title,),
            level=level,
            polarity=_polarity(parameters),
            seconds=_seconds(parameters),
            kind="MS2" if level > 1 or (not level and has_precursor) else "full",
        )


def _parts(lines: Iterable[str]) -> Iterator[tuple[Parameters, list[str]]]:
    """Yield each spectrum's parameters, with those of the whole file, and its other lines."""
    bounded = BoundedLines(lines, SPECTRUM_LIMIT)
    parameters = shared = Parameters()
    peak_lines: list[str] = []
    for line in map(str.strip, bounded):
        if line == "BEGIN IONS":
            if parameters is not shared:
                break
            parameters = shared.copy()
            peak_lines = []
        elif line == "END IONS" and parameters is not shared:
            yield parameters, peak_lines
            parameters = shared
            bounded.start_next_part()
        elif not line or line.startswith(_COMMENT_MARKS):
            continue
        elif "=" in line:
            name, _, value = line.partition("=")
            parameters[name.strip().upper()] = value.strip()
        elif parameters is not shared:
            peak_lines.append(line)
    if parameters is not shared:
        raise ValueError("a spectrum has no END IONS")


def _polarity(parameters: Parameters) -> int:
    for name in ("IONMODE", "ION_MODE", "POLARITY"):
        if polarity := {"p": 1, "+": 1, "n": -1, "-": -1}.get(parameters.get(name, "")[:1].lower()):
            return polarity if parameters[name].lower() not in ("n/a", "na", "none") else 0
    return -1 if "-" in parameters.get("CHARGE", "") else 0  # A plus is often just a default.


def _seconds(parameters: Parameters) -> float:
    for name, factor in _SECONDS_BY_PARAMETER.items():
        if found := _FIRST_NUMBER.match(parameters.get(name, "")):
            return factor * float(found[0].replace(",", "."))
    return math.nan


def _arrays(lines: list[str]) -> list[Any]:
    mz, intensity = [], []
    for line in lines:
        numbers = [number_in(cell) for cell in line.split()[:2]]
        if len(numbers) < 2:
            raise ValueError(f"the peak {brief(line)!r} has no intensity")
        mz.append(math.nan if numbers[0] is None else numbers[0])
        intensity.append(math.nan if numbers[1] is None else numbers[1])
    return [mz, intensity]
