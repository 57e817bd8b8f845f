"""The scans of an mzML, mzXML or MGF file, one at a time."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from isopeak.measured.mzml import decoded, read_mzml, read_mzxml
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import SPECTRUM_LIMIT, BoundedLines
from isopeak.tabular.inputs import Input

# As vendors' ids have it, or titles such as "run.812.812.2".
_NUMBER = (
    r"(?i)\b(?:scan(?:id|s| ?number)?|spectrum|index) ?[=:#]? ?([0-9]+)\b|\.([0-9]+)\.\2\.[0-9]"
)


class Scan(NamedTuple):
    place: int  # In the file, from 1.
    number: str  # The instrument's, or empty.
    titles: tuple[str, ...]
    level: int  # 0 if it is not stated; likewise the polarity.
    polarity: int
    seconds: float  # NaN if it is not stated.
    arrays: Callable[[], list[Any]]  # m/z and intensity, which are decoded only when asked for.

    @property
    def name(self) -> str:
        return self.number or f"#{self.place}"


def mzml_scans(given: Input) -> Iterator[Scan]:
    for place, spectrum in enumerate(read_mzml(given.file), start=1):
        titles = (spectrum["id"], str(spectrum.get("spectrum title", "")))
        time = (spectrum.get("scanList", {}).get("scan") or [{}])[0].get("scan start time", np.nan)
        unit = 60 if getattr(time, "unit_info", None) == "minute" else 1
        polarity = ("positive scan" in spectrum) - ("negative scan" in spectrum)
        level, arrays = int(spectrum.get("ms level", 0)), partial(_arrays, spectrum)
        yield Scan(
            place, _number_in(titles[0]), titles, level, polarity, unit * float(time), arrays
        )


def mzxml_scans(given: Input) -> Iterator[Scan]:
    for place, scan in enumerate(read_mzxml(given.file), start=1):
        polarity = {"+": 1, "-": -1}.get(scan.get("polarity", ""), 0)
        seconds = round(60 * float(scan.get("retentionTime", np.nan)), 9)
        level, arrays = int(scan.get("msLevel", 0)), partial(_arrays, scan)
        yield Scan(place, _plain(scan["num"]), (), level, polarity, seconds, arrays)


def mgf_scans(lines: Iterable[str]) -> Iterator[Scan]:
    for place, (about, text) in enumerate(_mgf_parts(lines), start=1):
        title, level = about.get("TITLE", ""), _plain(about.get("MSLEVEL", ""))
        number = _plain(about.get("SCANS", "")) or _number_in(title)
        polarity = {"pos": 1, "neg": -1}.get(about.get("IONMODE", "").lower()[:3], 0)
        polarity = polarity or -("-" in about.get("CHARGE", ""))  # A plus is often just a default.
        time = re.match(r"[0-9]+\.?[0-9]*", about.get("RTINSECONDS", ""))
        seconds, arrays = float(time[0]) if time else np.nan, partial(_mgf_arrays, text, place)
        yield Scan(place, number, (title,), int(level or 0), polarity, seconds, arrays)


def _plain(number: str) -> str:
    return str(int(number)) if re.fullmatch("[0-9]{1,18}", number) else ""


def _number_in(title: str) -> str:
    found = sorted(re.findall(_NUMBER, title), key=lambda own: not own[0])
    named = re.search(r"\bscan=([0-9]+)", title)
    return _plain(named[1] if named else "".join(found[0]) if found else "")


def _arrays(scan: dict[str, Any]) -> list[Any]:
    return [decoded(scan.get(f"{name} array", [])) for name in ("m/z", "intensity")]


def _mgf_parts(lines: Iterable[str]) -> Iterator[tuple[dict[str, str], list[str]]]:
    """Each spectrum's parameters, and its other lines."""
    about, bounded = dict[str, str](), BoundedLines(lines, SPECTRUM_LIMIT)
    held: list[str] | None = None
    for line in map(str.strip, bounded):
        if line == "BEGIN IONS":
            if held is not None:
                break
            about, held = {}, []
        elif held is not None and line == "END IONS":
            yield about, held
            held = None
            bounded.start_next_part()
        elif held is not None and "=" in line:
            key, _, value = line.partition("=")
            about[key.strip().upper()] = value.strip()
        elif held is not None:
            held.append(line)
    if held is not None:
        raise ValueError("a spectrum has no END IONS")


def _mgf_arrays(lines: list[str], place: int) -> list[Any]:
    text = io.StringIO("\n".join(["BEGIN IONS", *lines, "END IONS"]))
    spectrum = next(iter(require("pyteomics.mgf", "tables", "MGF").MGF(text, read_charges=False)))
    mz, intensity = spectrum["m/z array"], spectrum["intensity array"]
    if len(intensity) != len(mz) or np.isnan(intensity).any():
        raise ValueError(f"in spectrum {place}, a peak has no intensity")
    return [mz, intensity]
