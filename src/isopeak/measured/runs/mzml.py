"""The scans of an mzML file. Terms are known by their accessions in the PSI-MS vocabulary."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import IO
from xml.etree.ElementTree import Element

from isopeak.measured.runs.abridging import LEFT_OUT, LIKE, Abridger, ReadTerms
from isopeak.measured.runs.elements import Layout, records
from isopeak.measured.runs.mzml_arrays import PEAK_ARRAYS, Coding, Terms, peak_arrays
from isopeak.measured.scans import (
    Mobility,
    Scan,
    ScanKind,
    analyzer_in_filter,
    failed_scan,
    number_in_title,
    polarity_in_filter,
    voltage_in_filter,
)
from isopeak.measured.spectrum import WHOLE_RANGE, Window

_LAYOUT = Layout(
    frozenset({"referenceableParamGroup", "spectrum", "chromatogram", "offset", LIKE, LEFT_OUT}),
    array="binary",
    array_opening=b"<binary>",
)
_WATERS_FUNCTION = re.compile(r"(?:merged=\d+ )?function=(\d+)")
_LEVEL, _TITLE, _FILTER, _START_TIME = "MS:1000511", "MS:1000796", "MS:1000512", "MS:1000016"
_CONFIGURATION = "instrumentConfigurationRef"
_POSITIVE, _NEGATIVE = "MS:1000130", "MS:1000129"
_WINDOW_LIMITS = ("MS:1000501", "MS:1000500")
_WAVELENGTH_ARRAY = "MS:1000617"
_OTHER_ARRAY = "MS:1000786"  # Its value names it.
_MOBILITY_OF_A_SCAN = {"MS:1002476", "MS:1002815"}
_MOBILITY_ARRAYS = {
    f"MS:100{number}" for number in (2477, 2816, 2893, 3006, 3007, 3008, 3153, 3154, 3155, 3156)
}
_NAMES_MOBILITY = re.compile(r"(?i)mobility|drift.?time")  # OpenMS writes a non-standard array.
_FAIMS_VOLTAGE, _SELEXION_VOLTAGE = "MS:1001581", "MS:1003371"
# What converters write under a name of their own, with the term that it stands for.
_USER_TERMS = {
    "filter string": _FILTER,
    "FAIMS compensation voltage": _FAIMS_VOLTAGE,
    "drift time": "MS:1002476",
    "scanning quadrupole position lower bound": "MS:1002476",  # SONAR is sliced as mobility is.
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
_READ_TERMS = ReadTerms(
    _START_TIME,
    _TITLE,
    {
        _LEVEL,
        _FILTER,
        "filter string",
        "FAIMS compensation voltage",
        *_WINDOW_LIMITS,
        _FAIMS_VOLTAGE,
        _SELEXION_VOLTAGE,
        _OTHER_ARRAY,
    },
)


def mzml_scans(file: IO[bytes], needs_msn: bool = True) -> Iterator[Scan]:
    """Yield a file's scans. Unless MSn is needed, such a scan may have only its place and kind."""
    groups: dict[str, Terms] = {}
    functions = _WatersFunctions()
    abridger = Abridger(_READ_TERMS, needs_msn)
    model_at = cache(lambda number: _Model(abridger.models[int(number)], groups))
    place = 0
    for element in records(file, _LAYOUT, abridger):
        if element.tag == "referenceableParamGroup":
            groups[element.get("id", "")] = _terms_of(element, groups)
        elif element.tag == LEFT_OUT:
            place += 1
            yield Scan(place, list, level=2, kind="MS2")
        elif element.tag in ("spectrum", LIKE):
            place += 1
            try:
                if element.tag == LIKE:
                    scan = model_at(element.get("model")).scan_of(element, place)
                else:
                    scan = _scan_of(element, place, groups)
            except ValueError as error:
                yield failed_scan(place, number_in_title(element.get("id", "")), error)
            else:
                yield functions.with_its_kind(scan)


class _Model:
    """A spectrum that others are like, but for their ids, times, titles and arrays."""

    def __init__(self, spectrum: Element, groups: Mapping[str, Terms]) -> None:
        self._terms = _terms_of_spectrum(spectrum, groups)
        self._scan = _scan_of(spectrum, 0, groups)
        self._codings = [Coding(_terms_of(one, groups)) for one in spectrum.iter("binaryDataArray")]

    def scan_of(self, like: Element, place: int) -> Scan:
        title, seconds = self._scan.titles[1], self._scan.seconds
        if _TITLE in self._terms:
            title = like.get("title", title)
        if _START_TIME in self._terms and (time := like.get("time")) is not None:
            seconds = _seconds_per_unit(self._terms[_START_TIME]) * float(time)
        name = like.get("id", "")
        return self._scan._replace(
            place=place,
            arrays=partial(peak_arrays, self._codings, [array.text for array in like]),
            number=number_in_title(name),
            titles=(name, title),
            seconds=seconds,
        )


def _terms_of(element: Element, groups: Mapping[str, Terms]) -> Terms:
    terms: Terms = {}
    for child in element:
        if child.tag == "cvParam":
            terms[child.get("accession", "")] = child.attrib
        elif child.tag == "referenceableParamGroupRef":
            terms |= groups.get(child.get("ref", ""), {})
        elif child.tag == "userParam" and child.get("name") in _USER_TERMS:
            terms[_USER_TERMS[child.attrib["name"]]] = child.attrib
    return terms


def _value(terms: Terms, accession: str) -> str:
    return terms[accession].get("value", "") if accession in terms else ""


def _first_scan(spectrum: Element) -> Element:
    return next(spectrum.iter("scan"), spectrum)


def _terms_of_spectrum(spectrum: Element, groups: Mapping[str, Terms]) -> Terms:
    return _terms_of(_first_scan(spectrum), groups) | _terms_of(spectrum, groups)


def _scan_of(spectrum: Element, place: int, groups: Mapping[str, Terms]) -> Scan:
    terms = _terms_of_spectrum(spectrum, groups)
    arrays = list(spectrum.iter("binaryDataArray"))
    codings = [Coding(_terms_of(array, groups)) for array in arrays]
    other_arrays = [
        coding.terms for coding in codings if coding.terms.keys().isdisjoint(PEAK_ARRAYS)
    ]
    level = int(_value(terms, _LEVEL) or 0)
    kind = _kind_of(spectrum, terms, level)
    if any(_WAVELENGTH_ARRAY in one for one in other_arrays):
        kind = "no mass spectrum"
    thermo_filter = _value(terms, _FILTER)
    voltage = _value(terms, _FAIMS_VOLTAGE) or _value(terms, _SELEXION_VOLTAGE)
    title = spectrum.get("id", "")
    return Scan(
        place,
        partial(peak_arrays, codings, [array.findtext("binary") for array in arrays]),
        number=number_in_title(title),
        titles=(title, _value(terms, _TITLE)),
        level=level,
        polarity=(_POSITIVE in terms) - (_NEGATIVE in terms) or polarity_in_filter(thermo_filter),
        seconds=_seconds(terms),
        kind=kind,
        window=_window(spectrum, groups),
        mobility=_mobility_of(terms, other_arrays),
        analyzer=analyzer_in_filter(thermo_filter) or _first_scan(spectrum).get(_CONFIGURATION, ""),
        voltage=float(voltage or voltage_in_filter(thermo_filter) or 0),
    )


def _mobility_of(terms: Terms, arrays: list[Terms]) -> Mobility:
    for array in arrays:
        names = " ".join(f"{term.get('name')} {term.get('value')}" for term in array.values())
        if not _MOBILITY_ARRAYS.isdisjoint(array) or _NAMES_MOBILITY.search(names):
            return "frame"
    return "" if _MOBILITY_OF_A_SCAN.isdisjoint(terms) else "slice"


def _kind_of(spectrum: Element, terms: Terms, level: int) -> ScanKind:
    if level > 1:
        return "MS2"
    for kind, accessions in _KINDS.items():
        if not accessions.isdisjoint(terms):
            return kind
    if " SIM " in _value(terms, _FILTER):
        return "SIM"
    if level:
        return "full"
    has_precursor = any(True for _ in spectrum.iter("precursor"))
    return "MS2" if _MSN_SPECTRUM in terms or has_precursor else "full"


class _WatersFunctions:
    """Tells Waters' full scans from those at high energy or of the lock mass, which also say MS1.

    The full ones are function 1, and after it the first function of the other polarity.
    """

    def __init__(self) -> None:
        self._first: dict[int, tuple[str, Window]] = {}  # The function and its range, by polarity.

    def with_its_kind(self, scan: Scan) -> Scan:
        found = _WATERS_FUNCTION.match(scan.titles[0])
        if found is None or scan.kind != "full":
            return scan
        function = found[1]
        if function == "1" or self._first:
            self._first.setdefault(scan.polarity, (function, scan.window))
        first_function, first_window = self._first.get(scan.polarity, ("1", WHOLE_RANGE))
        if function in ("1", first_function):
            return scan
        is_within = first_window.low <= scan.window.low and scan.window.high <= first_window.high
        return scan._replace(kind="another function" if is_within else "another range")


def _seconds(terms: Terms) -> float:
    if _START_TIME not in terms:
        return math.nan
    return _seconds_per_unit(terms[_START_TIME]) * float(_value(terms, _START_TIME))


def _seconds_per_unit(time: dict[str, str]) -> float:
    name = time.get("unitName", "")
    unit = time.get("unitAccession") or name
    factor = _SECONDS_BY_UNIT.get(unit) or (name and _SECONDS_BY_UNIT.get(name))
    if not factor:
        raise ValueError(f"its time is in {name or unit!r}, which is no known unit")
    return factor


def _window(spectrum: Element, groups: Mapping[str, Terms]) -> Window:
    limits = [
        float(_value(terms, limit) or math.nan)
        for terms in (_terms_of(window, groups) for window in spectrum.iter("scanWindow"))
        for limit in _WINDOW_LIMITS
    ]
    is_stated = limits and not math.isnan(sum(limits)) and min(limits) < max(limits)
    return Window(min(limits), max(limits)) if is_stated else WHOLE_RANGE
