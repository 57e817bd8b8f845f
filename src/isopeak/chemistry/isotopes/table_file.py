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
from isopeak.tabular.headings import places_of
from isopeak.tabular.numbers import number_in
from isopeak.tabular.rows import Row, delimited_rows
from isopeak.text import brief

Elements = dict[str, dict[int, Isotope]]  # By symbol, then by mass number.

_ROLES = ("element", "isotope", "isotope mass", "abundance")
# Such as 13, 13C, [13]C or C-13.
_ISOTOPE = re.compile(
    r"\[?(?P<before>[0-9]{0,3})(?:\.0)?\]? ?(?P<symbol>[A-Za-z]{0,2})-?(?P<after>[0-9]{0,3})"
)
_LABEL_AS_ELEMENT = re.compile(r"D|\[[0-9]+\][A-Z][a-z]?")  # enviPat lists these; we need none.
_UNCERTAINTY_OR_PERCENT = r"\([0-9#]+\)| ?%$"
_MOST_MASS_DEFECT = 0.5
_PERCENT_ABOVE = 10  # An element's abundances that sum to more are in percent.


def read_elements(path: str) -> Elements:
    """Return the elements that the file lists, with abundances as fractions."""
    elements: Elements = {}
    with open(path, "rb") as file:
        rows = delimited_rows(text_lines(file, path), _is_header, delimiters="\t,;| ")
        if rows is None:
            raise ValueError(f"{path} needs a header with element, isotope, mass and abundance.")
        header = next(rows).cells
        columns = _columns(header)
        for role, places in columns.items():
            if len(places) > 1:
                raise ValueError(f"{path} has several columns for the {role}. Keep one.")
        for row in rows:
            if row.cells[0].startswith("#"):
                continue
            try:
                _add_isotope(_cells_by_role(row, columns, len(header)), elements)
            except ValueError as error:
                raise ValueError(f"{path}, line {row.line}: {error}") from None
    if not elements:
        raise ValueError(f"{path} lists no isotopes.")
    return _as_fractions(elements, path)


def _columns(header: list[str]) -> dict[str, list[int]]:
    return {role: places_of(role, header, numbered=False) for role in _ROLES}


def _is_header(cells: list[str]) -> bool:
    columns = _columns(cells)
    return bool(columns["abundance"] and (columns["element"] or columns["isotope"]))


def _cells_by_role(row: Row, columns: Mapping[str, list[int]], width: int) -> dict[str, str]:
    if row.fault or any(row.cells[width:]):
        raise ValueError(row.fault or "It has more cells than the header.")
    return {role: row.cell(places[0]) if places else "" for role, places in columns.items()}


def _add_isotope(cells: Mapping[str, str], elements: Elements) -> None:
    element = cells["element"]
    if _LABEL_AS_ELEMENT.fullmatch(element):
        if element != "D" or _number(cells["abundance"], "abundance") in (1, 100):
            return
        element = "H"  # This row is hydrogen's own deuterium.
    symbol, number = _nuclide_named(element, cells["isotope"])
    if cells["isotope mass"]:
        mass = _number(cells["isotope mass"], "mass")
        number = number or round(mass)
    elif f"{number}{symbol}" in nuclide_masses():
        mass = built_in("nist").nuclide_mass(f"{number}{symbol}")
    else:
        raise ValueError(f"No mass is given or known for {number}{symbol}.")
    if number < 1 or abs(mass - number) > _MOST_MASS_DEFECT:
        raise ValueError(f"{mass} cannot be the mass of {number}{symbol}.")
    isotopes = elements.setdefault(symbol, {})
    if number in isotopes:
        raise ValueError(f"{number}{symbol} is listed twice.")
    if len(isotopes) == MOST_ISOTOPES:
        raise ValueError(f"An element has at most {MOST_ISOTOPES} isotopes.")
    isotopes[number] = Isotope(number, mass, _number(cells["abundance"], "abundance"))


def _nuclide_named(element: str, isotope: str) -> tuple[str, int]:
    """Return the symbol and the mass number that two cells give, or 0 for no number."""
    named = _ISOTOPE.fullmatch(isotope)
    if not named or (element and named["symbol"].lower() not in ("", element.lower())):
        raise ValueError(f"{brief(isotope)!r} is no isotope of {brief(element) or 'an element'}.")
    symbol = (element or named["symbol"]).capitalize()
    if symbol not in ATOMIC_NUMBERS:
        raise ValueError(f"There is no element {brief(symbol)!r}.")
    return symbol, int(named["before"] or named["after"] or 0)


def _number(cell: str, what: str) -> float:
    value = number_in(re.sub(_UNCERTAINTY_OR_PERCENT, "", cell))
    if value is None or not 0 <= value < math.inf:
        raise ValueError(f"The {what} must be a number, 0 or more, not {brief(cell)!r}.")
    return value


def _as_fractions(elements: Elements, path: str) -> Elements:
    totals = {
        symbol: math.fsum(isotope.abundance for isotope in isotopes.values())
        for symbol, isotopes in elements.items()
    }
    median_total = sorted(totals.values())[len(totals) // 2]
    whole = 100 if median_total > _PERCENT_ABOVE else 1
    for symbol, isotopes in elements.items():
        if abs(totals[symbol] / whole - 1) > SUM_TOLERANCE:
            raise ValueError(
                f"{path}: the abundances of {symbol} sum to {totals[symbol]:.6g}, not {whole}."
            )
        for number, isotope in isotopes.items():
            share = checked_share(isotope.abundance / whole, f"The abundance of {number}{symbol}")
            isotopes[number] = isotope._replace(abundance=share)
    return elements
