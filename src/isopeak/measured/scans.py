"""The scans of an mzML, mzXML or MGF file, one at a time."""

import io
import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from isopeak.measured.mzml import decoded, read_mzml, read_mzxml
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import SPECTRUM_LIMIT, BoundedLines
from isopeak.tabular.inputs import OpenInput

# Where a title has its scan's number, the surest first. The last is as in "run.812.812.2".
_NUMBER_IN_A_TITLE = [
    r"\bscan=([0-9]+)",
    r"(?i)\b(?:scan(?:id|s| ?number)?|spectrum|index) ?[=:#]? ?([0-9]+)\b",
    r"\.([0-9]+)\.\1\.[0-9]",
]


class Scan(NamedTuple):
    place: int  # In the file, from 1.
    number: str  # The instrument's, or empty.
    titles: tuple[str, ...]
    level: int  # 0 if it is not stated.
    polarity: int  # 1 or -1, or 0 if it is not stated.
    seconds: float  # NaN if it is not stated.
    arrays: Callable[[], list[Any]]  # m/z and intensity, which are decoded only when asked for.

    @property
    def name(self) -> str:
        return self.number or f"#{self.place}"


def mzml_scans(given: OpenInput) -> Iterator[Scan]:
    for place, spectrum in enumerate(read_mzml(given.file), start=1):
        first_scan = (spectrum.get("scanList", {}).get("scan") or [{}])[0]
        time = first_scan.get("scan start time", math.nan)
        seconds_per_unit = 60 if getattr(time, "unit_info", None) == "minute" else 1
        yield Scan(
            place,
            number=_number_in(spectrum["id"]),
            titles=(spectrum["id"], str(spectrum.get("spectrum title", ""))),
            level=int(spectrum.get("ms level", 0)),
            polarity=("positive scan" in spectrum) - ("negative scan" in spectrum),
            seconds=seconds_per_unit * float(time),
            arrays=partial(_arrays, spectrum),
        )


def mzxml_scans(given: OpenInput) -> Iterator[Scan]:
    for place, scan in enumerate(read_mzxml(given.file), start=1):
        minutes = float(scan.get("retentionTime", math.nan))  # As pyteomics gives it.
        yield Scan(
            place,
            number=_whole_number(scan["num"]),
            titles=(),
            level=int(scan.get("msLevel", 0)),
            polarity={"+": 1, "-": -1}.get(scan.get("polarity", ""), 0),
            seconds=round(60 * minutes, 9),
            arrays=partial(_arrays, scan),
        )


def mgf_scans(lines: Iterable[str]) -> Iterator[Scan]:
    for place, (parameters, peak_lines) in enumerate(_mgf_parts(lines), start=1):
        title = parameters.get("TITLE", "")
        polarity = {"pos": 1, "neg": -1}.get(parameters.get("IONMODE", "").lower()[:3], 0)
        if not polarity and "-" in parameters.get("CHARGE", ""):  # A plus is often just a default.
            polarity = -1
        time = re.match(r"[0-9]+\.?[0-9]*", parameters.get("RTINSECONDS", ""))
        yield Scan(
            place,
            number=_whole_number(parameters.get("SCANS", "")) or _number_in(title),
            titles=(title,),
            level=int(_whole_number(parameters.get("MSLEVEL", "")) or 0),
            polarity=polarity,
            seconds=float(time[0]) if time else math.nan,
            arrays=partial(_mgf_arrays, peak_lines, place),
        )


def _whole_number(text: str) -> str:
    """Return the number without leading zeros, or empty text if it is none."""
    return str(int(text)) if re.fullmatch("[0-9]{1,18}", text) else ""


def _number_in(title: str) -> str:
    for pattern in _NUMBER_IN_A_TITLE:
        if found := re.search(pattern, title):
            return _whole_number(found[1])
    return ""


def _arrays(scan: dict[str, Any]) -> list[Any]:
    return [decoded(scan.get(f"{name} array", [])) for name in ("m/z", "intensity")]


def _mgf_parts(lines: Iterable[str]) -> Iterator[tuple[dict[str, str], list[str]]]:
    """Yield each spectrum's parameters, and its other lines."""
    bounded = BoundedLines(lines, SPECTRUM_LIMIT)
    parameters: dict[str, str] = {}
    peak_lines: list[str] = []
    is_within = False
    for line in map(str.strip, bounded):
        if line == "BEGIN IONS":
            if is_within:
                break
            is_within = True
            parameters = {}
            peak_lines = []
        elif not is_within:
            continue
        elif line == "END IONS":
            yield parameters, peak_lines
            is_within = False
            bounded.start_next_part()
        elif "=" in line:
            name, _, value = line.partition("=")
            parameters[name.strip().upper()] = value.strip()
        else:
            peak_lines.append(line)
    if is_within:
        raise ValueError("a spectrum has no END IONS")


def _mgf_arrays(lines: list[str], place: int) -> list[Any]:
    text = io.StringIO("\n".join(["BEGIN IONS", *lines, "END IONS"]))
    reader = require("pyteomics.mgf", "tables", "MGF").MGF(text, read_charges=False)
    spectrum = next(iter(reader))
    mz = spectrum["m/z array"]
    intensity = spectrum["intensity array"]
    if len(intensity) != len(mz) or np.isnan(intensity).any():
        raise ValueError(f"in spectrum {place}, a peak has no intensity")
    return [mz, intensity]
