"""Reading a user's table of isotopes."""

import math
import re
from collections.abc import Mapping

from isopeak.chemistry.isotopes.abundances import (
    MOST_ISOTOPES,
    SUM_TOLERANCE,
    Isotope,
    built_in,
    checked_share,
)
from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS, nuclide_masses
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.headings import heading_key
from isopeak.tabular.rows import delimited_rows
from isopeak.text import brief

_HEADINGS = {
    "element": {"element", "symbol", "atomicsymbol", "elementsymbol"},
    "isotope": {"isotope", "nuclide", "massnumber", "number", "a", "nucleons"},
    "mass": {"mass", "exactmass", "atomicmass", "relativeatomicmass", "isotopemass"},
    "abundance": {
        "abundance", "naturalabundance", "isotopiccomposition", "composition", "fraction",
        "percent", "probability", "abundancepercent",
    },
}  # fmt: skip
_ISOTOPE = re.compile(r"\[?([0-9]{0,3})(?:\.0)?\]? ?([A-Za-z]{0,2})-?([0-9]{0,3})")
_LABEL_AS_ELEMENT = re.compile(r"D|\[[0-9]+\][A-Z][a-z]?")  # enviPat lists these; we need none.


def read_elements(path: str) -> dict[str, dict[int, Isotope]]:
    """The elements that the file lists, with abundances as fractions."""
    elements: dict[str, dict[int, Isotope]] = {}
    with open(path, "rb") as file:
        rows = delimited_rows(text_lines(file, path), _is_header, "\t,;| ")
        if rows is None:
            raise ValueError(f"{path} needs a header with element, isotope, mass and abundance.")
        header = next(rows).cells
        columns = _columns(header)
        if repeated := [role for role, own in columns.items() if len(own) > 1]:
            raise ValueError(f"{path} has several columns for the {repeated[0]}. Keep one.")
        for line, cells, fault in rows:
            if cells[0].startswith("#"):
                continue
            try:
                if fault or any(cells[len(header) :]):
                    raise ValueError(fault or "It has more cells than the header.")
                cells += [""] * len(header)
                _add({role: cells[own[0]] for role, own in columns.items() if own}, elements)
            except ValueError as error:
                raise ValueError(f"{path}, line {line}: {error}") from None
    if not elements:
        raise ValueError(f"{path} lists no isotopes.")
    return _as_fractions(elements, path)


def _columns(header: list[str]) -> dict[str, list[int]]:
    keys = [heading_key(cell) for cell in header]
    return {
        role: [i for i, key in enumerate(keys) if key in names] for role, names in _HEADINGS.items()
    }


def _is_header(cells: list[str]) -> bool:
    columns = _columns(cells)
    return bool(columns["abundance"] and (columns["element"] or columns["isotope"]))


def _add(cells: Mapping[str, str], elements: dict[str, dict[int, Isotope]]) -> None:
    element = cells.get("element", "")
    if _LABEL_AS_ELEMENT.fullmatch(element):
        if element != "D" or _number(cells["abundance"], "abundance") in (1, 100):
            return
        element = "H"
    named = _ISOTOPE.fullmatch(cells.get("isotope", ""))
    if not named or (element and named[2] and element.lower() != named[2].lower()):
        raise ValueError(
            f"{brief(cells['isotope'])!r} is no isotope of {brief(element) or 'an element'}."
        )
    symbol = (element or named[2]).capitalize()
    if symbol not in ATOMIC_NUMBERS:
        raise ValueError(f"There is no element {brief(symbol)!r}.")
    mass = _number(cells["mass"], "mass") if cells.get("mass") else None
    number = int(named[1] or named[3] or round(mass or 0))
    if mass is None:
        if f"{number}{symbol}" not in nuclide_masses():
            raise ValueError(f"No mass is given or known for {number}{symbol}.")
        mass = built_in("nist").nuclide_mass(f"{number}{symbol}")
    if number < 1 or abs(mass - number) > 0.5:
        raise ValueError(f"{mass} cannot be the mass of {number}{symbol}.")
    own = elements.setdefault(symbol, {})
    if number in own:
        raise ValueError(f"{number}{symbol} is listed twice.")
    if len(own) == MOST_ISOTOPES:
        raise ValueError(f"An element has at most {MOST_ISOTOPES} isotopes.")
    own[number] = Isotope(number, mass, _number(cells["abundance"], "abundance"))


def _number(cell: str, what: str) -> float:
    """With a decimal point or comma, and perhaps an uncertainty in brackets or a percent sign."""
    try:
        value = float(re.sub(r"\([0-9#]+\)| ?%$", "", cell).replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ValueError(f"The {what} must be a number, 0 or more, not {brief(cell)!r}.")
    return value


def _as_fractions(
    elements: dict[str, dict[int, Isotope]], path: str
) -> dict[str, dict[int, Isotope]]:
    totals = {s: math.fsum(i.abundance for i in own.values()) for s, own in elements.items()}
    whole = 100 if sorted(totals.values())[len(totals) // 2] > 10 else 1
    for symbol, own in elements.items():
        if abs(totals[symbol] / whole - 1) > SUM_TOLERANCE:
            raise ValueError(
                f"{path}: the abundances of {symbol} sum to {totals[symbol]:.6g}, not {whole}."
            )
        for number, isotope in own.items():
            share = checked_share(isotope.abundance / whole, f"The abundance of {number}{symbol}")
            own[number] = isotope._replace(abundance=share)
    return elements
