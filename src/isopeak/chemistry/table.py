"""Tables of isotope masses and abundances."""

import math
import os
from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from isopeak.chemistry.nuclides import (
    ATOMIC_NUMBERS,
    data_rows,
    is_natural,
    nuclide_masses,
    split_name,
)
from isopeak.runtime.kernel import FloatRows

TABLE_NAMES = ("nist", "ciaaw2021", "isospec")
SUM_TOLERANCE = 1e-3  # Published abundances are rounded, and miss 1 by up to about 2e-4.
MOST_ISOTOPES = 64
_LEAST_ABUNDANCE = 1e-200


class Isotope(NamedTuple):
    number: int
    mass: float
    abundance: float


def rarest_first(isotopes: Iterable[Isotope]) -> list[Isotope]:
    return sorted(isotopes, key=lambda isotope: (isotope.abundance, -isotope.number))


class Packed:
    """A table as the selection code takes it: all isotopes in one array."""

    def __init__(self, name: str, elements: Mapping[str, Mapping[int, Isotope]]) -> None:
        self.name = name
        self.elements = elements
        self.isotopes: list[Isotope] = []  # Those that occur, each element's rarest first.
        self.places: dict[str, tuple[int, int]] = {}  # An element's first row and row count.
        for symbol in sorted(elements, key=ATOMIC_NUMBERS.__getitem__):
            present = [isotope for isotope in elements[symbol].values() if isotope.abundance > 0]
            self.places[symbol] = (len(self.isotopes), len(present))
            self.isotopes += rarest_first(present)
        self.natural = {symbol: own for symbol, own in self.places.items() if is_natural(symbol)}
        self.rows: FloatRows = np.array([isotope[1:] for isotope in self.isotopes])

    def of(self, symbol: str) -> list[Isotope]:
        first, size = self.places[symbol]
        return self.isotopes[first : first + size]

    def nuclide_mass(self, nuclide: str) -> float:
        """The table's own mass where it has one, so that a label equals its natural twin."""
        symbol, number = split_name(nuclide)
        isotope = self.elements.get(symbol, {}).get(number)
        return nuclide_masses()[nuclide] if isotope is None else isotope.mass


class IsotopeTable:
    """Masses and abundances of isotopes. Immutable; get one from `named` or `read`."""

    __module__ = "isopeak"
    __slots__ = ("_packed",)
    _packed: Packed

    def __init__(self) -> None:
        raise TypeError("Get a table from IsotopeTable.named or IsotopeTable.read.")

    @classmethod
    def named(cls, name: str) -> "IsotopeTable":
        """A built-in table: "nist", "ciaaw2021" or "isospec"."""
        return _wrap(_built_in(name))

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "IsotopeTable":
        """A table from a text file with the columns element, isotope, mass and abundance.

        Abundances are fractions or percent. Elements that it does not list are as in "nist".
        """
        from pathlib import Path

        from isopeak.chemistry.table_file import read_elements

        elements = {**_built_in("nist").elements, **read_elements(Path(path))}
        return _wrap(Packed(f"{Path(path).name} over nist", elements))

    def replace(self, abundances: Mapping[str, Mapping[int, float]]) -> "IsotopeTable":
        """A copy with new abundances, such as `{"C": {12: 0.01, 13: 0.99}}`.

        Given one isotope of an element, the others are scaled to fit. Given several, they must
        sum to one, and the rest are zero.
        """
        if not isinstance(abundances, Mapping):
            raise TypeError('abundances must be a mapping, such as {"C": {13: 0.99}}.')
        elements, changes = dict(self._packed.elements), []
        for symbol, given in abundances.items():
            elements[symbol] = _replaced(symbol, elements.get(symbol, {}), given)
            changes += [f"{number}{symbol}={float(share)!r}" for number, share in given.items()]
        return _wrap(Packed(", ".join([self._packed.name, *changes]), elements))

    def __repr__(self) -> str:
        return f"<IsotopeTable {self._packed.name}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IsotopeTable):
            return NotImplemented
        mine, theirs = self._packed, other._packed
        return (mine.places, mine.isotopes) == (theirs.places, theirs.isotopes)

    def __hash__(self) -> int:
        return hash(tuple(self._packed.isotopes))

    def __getstate__(self) -> dict[str, Any]:
        elements = self._packed.elements.items()
        rows = {symbol: [tuple(isotope) for isotope in own.values()] for symbol, own in elements}
        return {"name": self._packed.name, "elements": rows}

    def __setstate__(self, state: dict[str, Any]) -> None:
        rows = state["elements"].items()
        elements = {symbol: {row[0]: Isotope(*row) for row in own} for symbol, own in rows}
        self._packed = Packed(state["name"], elements)


def packed(isotopes: str | IsotopeTable) -> Packed:
    """The table that an `isotopes=` argument means."""
    if isinstance(isotopes, str):
        return _built_in(isotopes)
    if isinstance(isotopes, IsotopeTable):
        return isotopes._packed
    raise TypeError(f"isotopes must be a table's name or an IsotopeTable, not {isotopes!r}.")


def checked_share(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{what} must be a number, not {value!r}.")
    share = float(value)
    if not 0 <= share <= 1:
        raise ValueError(f"{what} must be a fraction from 0 to 1, not {value}.")
    if 0 < share < _LEAST_ABUNDANCE:
        raise ValueError(f"{what} must be 0 or at least {_LEAST_ABUNDANCE}, not {value}.")
    return share


def _wrap(contents: Packed) -> IsotopeTable:
    table = IsotopeTable.__new__(IsotopeTable)
    table._packed = contents
    return table


@cache
def _built_in(name: str) -> Packed:
    if name not in TABLE_NAMES:
        raise ValueError(
            f"There is no isotope table {name!r}. Choose from {', '.join(TABLE_NAMES)}, "
            "or load your own with IsotopeTable.read."
        )
    elements: dict[str, dict[int, Isotope]] = {}
    for symbol, number, mass, abundance in data_rows(name):
        elements.setdefault(symbol, {})[int(number)] = Isotope(
            int(number), float(mass), float(abundance)
        )
    return Packed(name, elements)


def _replaced(
    symbol: str, old: Mapping[int, Isotope], given: Mapping[int, float]
) -> dict[int, Isotope]:
    if symbol not in ATOMIC_NUMBERS:
        raise ValueError(f"There is no element {symbol!r}.")
    if not isinstance(given, Mapping) or not all(isinstance(number, Integral) for number in given):
        raise TypeError(f"The abundances of {symbol} must map mass numbers to fractions.")
    masses = {number: isotope.mass for number, isotope in old.items()}
    shares = {}
    for number, share in given.items():
        if number not in masses:
            if f"{number}{symbol}" not in nuclide_masses():
                raise ValueError(f"There is no nuclide {number}{symbol}.")
            masses[int(number)] = nuclide_masses()[f"{number}{symbol}"]
        shares[int(number)] = checked_share(share, f"The abundance of {number}{symbol}")
    others = {number: isotope.abundance for number, isotope in old.items() if number not in shares}
    if len(shares) == 1 and any(others.values()):
        scale = (1 - sum(shares.values())) / math.fsum(others.values())
        shares |= {number: scale * share for number, share in others.items()}
    total = math.fsum(shares.values())
    if abs(total - 1) > SUM_TOLERANCE:
        raise ValueError(f"The abundances of {symbol} sum to {total:.6g}, not 1.")
    return {
        number: Isotope(number, mass, shares.get(number, 0.0)) for number, mass in masses.items()
    }
