"""The scans of an mzXML file."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import IO, Any
from xml.etree.ElementTree import Element

from isopeak.measured.runs.arrays import Encoding, decoded, unpack_zlib
from isopeak.measured.runs.elements import Layout, records
from isopeak.measured.scans import (
    Scan,
    ScanKind,
    analyzer_in_filter,
    failed_scan,
    polarity_in_filter,
    voltage_in_filter,
    whole_number,
)
from isopeak.measured.spectrum import WHOLE_RANGE, Window

_LAYOUT = Layout(frozenset({"scan", "offset"}), "peaks", b"<peaks")
_NUMBER = r"[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?"
# XML's durations, as in PT1M30.5S.
_DURATION = re.compile(
    rf"P(?:0+Y)?(?:0+M)?(?:({_NUMBER})D)?T?(?:({_NUMBER})H)?(?:({_NUMBER})M)?(?:({_NUMBER})\.?S)?"
)
_SECONDS_BY_PART = (86400, 3600, 60, 1)
_KINDS: dict[str, ScanKind] = {"sim": "SIM", "srm": "MS2", "mrm": "MS2", "crm": "MS2"}
_COMPRESSIONS = {"none": Encoding(), "zlib": Encoding(unpack_zlib)}
_NUMBER_TYPES = {"32": ">f4", "64": ">f8"}


def mzxml_scans(file: IO[bytes]) -> Iterator[Scan]:
    """Yield the scans in the order in which they start. One may hold others, after its peaks."""
    scans = (record for record in records(file, _LAYOUT) if record.tag == "scan")
    for place, scan in enumerate(scans, start=1):
        try:
            yield _scan_of(scan, place)
        except ValueError as error:
            yield failed_scan(place, whole_number(scan.get("num", "")), error)


def _scan_of(scan: Element, place: int) -> Scan:
    level = int(scan.get("msLevel") or 0)
    thermo_filter = scan.get("filterLine", "")
    kind = _KINDS.get(
        scan.get("scanType", "").lower(), "SIM" if " SIM " in thermo_filter else "full"
    )
    if level > 1 or (not level and scan.find("precursorMz") is not None):
        kind = "MS2"
    polarity = {"+": 1, "-": -1}.get(scan.get("polarity", ""))
    window = Window(float(scan.get("startMz") or 0), float(scan.get("endMz") or 0))
    return Scan(
        place,
        partial(_arrays, scan.findall("peaks")),
        number=whole_number(scan.get("num", "")),
        level=level,
        polarity=polarity or polarity_in_filter(thermo_filter),
        seconds=_seconds(scan.get("retentionTime", "").strip()),
        kind=kind,
        window=window if window.low < window.high else WHOLE_RANGE,
        analyzer=analyzer_in_filter(thermo_filter) or scan.get("msInstrumentID", ""),
        voltage=float(scan.get("compensationVoltage") or voltage_in_filter(thermo_filter) or 0),
    )


def _seconds(duration: str) -> float:
    if not duration:
        return math.nan
    found = _DURATION.fullmatch(duration.removeprefix("-"))
    if found is None:
        return float(duration)
    parts = zip(found.groups(default="0"), _SECONDS_BY_PART, strict=True)
    seconds = sum(float(part) * factor for part, factor in parts)
    return -seconds if duration.startswith("-") else seconds


def _arrays(elements: list[Element]) -> list[Any]:
    by_content = {peaks.get("contentType", "m/z-int"): peaks for peaks in elements}
    if not any(peaks.text for peaks in elements):
        return [[], []]
    if "m/z-int" in by_content:
        pairs = _numbers(by_content["m/z-int"], per_point=2)
        return [pairs[::2], pairs[1::2]]
    if by_content.keys() >= {"m/z", "intensity"}:
        return [_numbers(by_content[content], per_point=1) for content in ("m/z", "intensity")]
    raise ValueError(f"its peaks are {' and '.join(by_content)}, and not m/z and intensity")


def _numbers(peaks: Element, per_point: int) -> Any:
    compression, precision = peaks.get("compressionType", "none"), peaks.get("precision", "32")
    if compression not in _COMPRESSIONS:
        raise ValueError(f"an array has {compression!r}, which is no known compression")
    if precision not in _NUMBER_TYPES:
        raise ValueError(f"an array has a precision of {precision!r}")
    return decoded(peaks.text, _NUMBER_TYPES[precision], _COMPRESSIONS[compression], per_point)
