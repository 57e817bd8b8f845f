"""Isotopes' masses and abundances, and the built-in tables of them."""

from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Real
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import (
    ATOMIC_NUMBERS,
    data_rows,
    nuclide_masses,
    split_name,
)

TABLE_NAMES = ("nist", "ciaaw2021", "isospec")
SUM_TOLERANCE = 1e-3  # Published abundances are rounded, and miss 1 by up to about 2e-4.
MOST_ISOTOPES = 64
_LEAST_ABUNDANCE = 1e-200  # Keeps ratios of abundances well within the range of a float.


class Isotope(NamedTuple):
    number: int  # The mass number.
    mass: float
    abundance: float


def rarest_first(isotopes: Iterable[Isotope]) -> list[Isotope]:
    return sorted(isotopes, key=lambda isotope: (isotope.abundance, -isotope.number))


class Abundances:
    """The contents of an `IsotopeTable`: each element's isotopes, by mass number."""

    def __init__(self, name: str, elements: Mapping[str, Mapping[int, Isotope]]) -> None:
        self.name = name
        self.elements = elements
        self.isotopes: list[Isotope] = []  # Those that occur, each element's rarest first.
        self.places: dict[str, tuple[int, int]] = {}  # An element's first row and row count.
        for symbol in sorted(elements, key=ATOMIC_NUMBERS.__getitem__):
            present = [isotope for isotope in elements[symbol].values() if isotope.abundance > 0]
            self.places[symbol] = (len(self.isotopes), len(present))
            self.isotopes += rarest_first(present)

    def of(self, symbol: str) -> list[Isotope]:
        """Return the isotopes of an element that occur, rarest first."""
        first, size = self.places.get(symbol, (0, 0))
        return self.isotopes[first : first + size]

    def nuclide_mass(self, nuclide: str) -> float:
        """Return a nuclide's mass. The table's wins, so that a label equals its natural twin."""
        symbol, number = split_name(nuclide)
        isotope = self.elements.get(symbol, {}).get(number)
        return nuclide_masses()[nuclide] if isotope is None else isotope.mass


def checked_share(value: object, what: str) -> float:
    """Return the value as a fraction from 0 to 1. Errors call it `what`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{what} must be a number, not {value!r}.")
    share = float(value)
    if not 0 <= share <= 1:
        raise ValueError(f"{what} must be a fraction from 0 to 1, not {value}.")
    if 0 < share < _LEAST_ABUNDANCE:
        raise ValueError(f"{what} must be 0 or at least {_LEAST_ABUNDANCE}, not {value}.")
    return share


@cache
def built_in(name: str) -> Abundances:
    if name not in TABLE_NAMES:
        raise ValueError(
            f"There is no isotope table {name!r}. Choose from {', '.join(TABLE_NAMES)}, "
            "or give the path of your own."
        )
    elements: dict[str, dict[int, Isotope]] = {}
    for symbol, number, mass, abundance in data_rows(name):
        isotope = Isotope(int(number), float(mass), float(abundance))
        elements.setdefault(symbol, {})[isotope.number] = isotope
    return Abundances(name, elements)


def commonest_number(symbol: str) -> int:
    """Return the mass number that is monoisotopic, whatever table is in use."""
    return built_in("nist").of(symbol)[-1].number
