"""The scans of an mzML file. Terms are known by their accessions in the PSI-MS vocabulary."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from typing import IO, Any
from xml.etree.ElementTree import Element

from isopeak.measured.runs.arrays import COMPRESSIONS, Encoding, decoded
from isopeak.measured.runs.elements import events
from isopeak.measured.scans import (
    Scan,
    ScanKind,
    failed_scan,
    number_in_title,
    polarity_in_filter,
)
from isopeak.measured.spectrum import WHOLE_RANGE, Window

_LEVEL, _TITLE, _FILTER, _START_TIME = "MS:1000511", "MS:1000796", "MS:1000512", "MS:1000016"
_POSITIVE, _NEGATIVE = "MS:1000130", "MS:1000129"
_WINDOW_LIMITS = ("MS:1000501", "MS:1000500")
_MZ_ARRAY, _INTENSITY_ARRAY, _WAVELENGTH_ARRAY = "MS:1000514", "MS:1000515", "MS:1000617"
_MOBILITY_OF_A_SCAN = {"MS:1002476", "MS:1002815"}
_NUMBER_TYPES = {
    "MS:1000519": "<i4",
    "MS:1000520": "<f2",
    "MS:1000521": "<f4",
    "MS:1000522": "<i8",
    "MS:1000523": "<f8",
}
_KINDS: dict[ScanKind, set[str]] = {
    "no mass spectrum": {"MS:1000620", "MS:1000804", "MS:1000805", "MS:1000806"},
    "calibration": {"MS:1000928"},
    "SIM": {"MS:1000582"},
    # Neutral gain and loss, precursor and product ions, CRM, SRM and delayed fragmentation.
    "MS2": {f"MS:1000{number}" for number in (325, 326, 341, 343, 581, 583, 790)},
}
_MSN_SPECTRUM = "MS:1000580"
_SECONDS_BY_UNIT = {
    **dict.fromkeys(["", "UO:0000010", "MS:1000039", "second"], 1.0),
    **dict.fromkeys(["UO:0000031", "MS:1000038", "minute"], 60.0),
    **dict.fromkeys(["UO:0000032", "hour"], 3600.0),
    **dict.fromkeys(["UO:0000028", "millisecond"], 1e-3),
    **dict.fromkeys(["UO:0000029", "microsecond"], 1e-6),
    **dict.fromkeys(["UO:0000150", "nanosecond"], 1e-9),
}

Terms = dict[str, dict[str, str]]  # The attributes of each term, by its accession.


def mzml_scans(file: IO[bytes]) -> Iterator[Scan]:
    groups: dict[str, Terms] = {}
    first_functions: dict[int, str] = {}
    place = 0
    for is_start, element in events(file, ("spectrum", "chromatogram", "offset")):
        if is_start:
            continue
        if element.tag == "referenceableParamGroup":
            groups[element.get("id", "")] = _terms_of(element, groups)
        elif element.tag == "spectrum":
            place += 1
            try:
                scan = _scan_of(element, place, groups)
            except ValueError as error:
                yield failed_scan(place, number_in_title(element.get("id", "")), error)
            else:
                yield _by_function(scan, first_functions)


def _terms_of(element: Element, groups: Mapping[str, Terms]) -> Terms:
    terms: Terms = {}
    for child in element:
        if child.tag == "cvParam":
            terms[child.get("accession", "")] = child.attrib
        elif child.tag == "referenceableParamGroupRef":
            terms |= groups.get(child.get("ref", ""), {})
        elif child.tag == "userParam" and child.get("name") == "filter string":
            terms[_FILTER] = child.attrib
    return terms


def _value(terms: Terms, accession: str) -> str:
    return terms[accession].get("value", "") if accession in terms else ""


def _scan_of(spectrum: Element, place: int, groups: Mapping[str, Terms]) -> Scan:
    first_scan = next(spectrum.iter("scan"), spectrum)
    terms = _terms_of(first_scan, groups) | _terms_of(spectrum, groups)
    arrays = [(_terms_of(array, groups), array) for array in spectrum.iter("binaryDataArray")]
    names = " ".join(term.get("name", "") for of_array, _ in arrays for term in of_array.values())
    level = int(_value(terms, _LEVEL) or 0)
    kind = _kind_of(terms, level, has_precursor=any(True for _ in spectrum.iter("precursor")))
    if any(_WAVELENGTH_ARRAY in of_array for of_array, _ in arrays):
        kind = "no mass spectrum"
    polarity = (_POSITIVE in terms) - (_NEGATIVE in terms)
    scan = Scan(
        place,
        partial(_arrays, arrays),
        number=number_in_title(spectrum.get("id", "")),
        titles=(spectrum.get("id", ""), _value(terms, _TITLE)),
        level=level,
        polarity=polarity or polarity_in_filter(_value(terms, _FILTER)),
        seconds=_seconds(terms),
        kind=kind,
        window=_window(spectrum, groups),
    )
    if "mobility" in names:
        return scan._replace(mobility="frame")
    return scan._replace(mobility="slice") if terms.keys() & _MOBILITY_OF_A_SCAN else scan


def _kind_of(terms: Terms, level: int, has_precursor: bool) -> ScanKind:
    if level > 1:
        return "MS2"
    for kind, accessions in _KINDS.items():
        if not accessions.isdisjoint(terms):
            return kind
    if " SIM " in _value(terms, _FILTER):
        return "SIM"
    return "MS2" if not level and (_MSN_SPECTRUM in terms or has_precursor) else "full"


def _by_function(scan: Scan, first_functions: dict[int, str]) -> Scan:
    """Tell Waters' full scans from those at high energy or of the lock mass, which also say MS1.

    The full ones are function 1, and after it the first function of the other polarity.
    """
    function = re.match(r"(?:merged=\d+ )?function=(\d+)", scan.titles[0])
    if function is None or scan.kind != "full":
        return scan
    if function[1] == "1" or first_functions:
        first_functions.setdefault(scan.polarity, function[1])
    is_full = function[1] in ("1", first_functions.get(scan.polarity))
    return scan if is_full else scan._replace(kind="another function")


def _seconds(terms: Terms) -> float:
    if _START_TIME not in terms:
        return math.nan
    time = terms[_START_TIME]
    name = time.get("unitName", "")
    unit = time.get("unitAccession") or name
    factor = _SECONDS_BY_UNIT.get(unit) or (name and _SECONDS_BY_UNIT.get(name))
    if not factor:
        raise ValueError(f"its time is in {name or unit!r}, which is no known unit")
    return factor * float(time.get("value", ""))


def _window(spectrum: Element, groups: Mapping[str, Terms]) -> Window:
    limits = [
        float(_value(terms, limit) or math.nan)
        for terms in (_terms_of(window, groups) for window in spectrum.iter("scanWindow"))
        for limit in _WINDOW_LIMITS
    ]
    is_stated = limits and not math.isnan(sum(limits)) and min(limits) < max(limits)
    return Window(min(limits), max(limits)) if is_stated else WHOLE_RANGE


def _arrays(arrays: list[tuple[Terms, Element]]) -> list[Any]:
    found = []
    for wanted in (_MZ_ARRAY, _INTENSITY_ARRAY):
        for terms, array in arrays:
            if wanted in terms:
                found.append(_numbers(terms, array.findtext("binary")))
                break
    if len(found) < 2 and any(array.findtext("binary") for _, array in arrays):
        raise ValueError("it lacks an array of m/z or of intensity")
    return found if len(found) == 2 else [[], []]


def _numbers(terms: Terms, text: str | None) -> Any:
    names = tuple((accession, term.get("name") or accession) for accession, term in terms.items())
    return decoded(text, *_type_and_encoding(names))


@lru_cache(maxsize=64)
def _type_and_encoding(terms: tuple[tuple[str, str], ...]) -> tuple[str, Encoding]:
    """Read an array's accessions and names. Old converters name MS-Numpress and zlib apart."""
    accessions = [accession for accession, _ in terms]
    encodings = [COMPRESSIONS[one] for one in accessions if one in COMPRESSIONS]
    for accession, name in terms:
        is_known = accession in (*COMPRESSIONS, *_NUMBER_TYPES, _MZ_ARRAY, _INTENSITY_ARRAY)
        if not is_known and (not encodings or re.search("compress|encod", name)):
            raise ValueError(f"an array has {name!r}, which is no known compression")
    unpackers = {encoding.unpack for encoding in encodings if encoding.unpack}
    decoders = {encoding.numbers for encoding in encodings if encoding.numbers}
    types = [_NUMBER_TYPES[one] for one in accessions if one in _NUMBER_TYPES]
    if len(unpackers) > 1 or len(decoders) > 1 or (not types and not decoders):
        raise ValueError("an array does not name one type of number and one compression")
    encoding = Encoding(next(iter(unpackers), None), next(iter(decoders), None))
    return types[0] if types else "<f8", encoding
