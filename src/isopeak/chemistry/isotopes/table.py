"""The `IsotopeTable` type."""

import math
import os
from collections.abc import Mapping
from functools import lru_cache
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

from isopeak.chemistry.isotopes.abundances import (
    SUM_TOLERANCE,
    TABLE_NAMES,
    Abundances,
    Isotope,
    built_in,
    checked_share,
)
from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS, nuclide_masses
from isopeak.runtime.deferred import Deferred

if TYPE_CHECKING:
    from isopeak.chemistry.isotopes import table_file
else:
    table_file = Deferred("isopeak.chemistry.isotopes.table_file")

TableLike: TypeAlias = "str | os.PathLike[str] | IsotopeTable"


class IsotopeTable:
    """The masses and abundances of isotopes, for any `isotopes=` argument.

    A table is immutable. Get one from `named` or `read`, and vary it with `replace`. Two tables
    are equal if their isotopes are, whatever their names.

    Raises:
        TypeError: The class was called directly.

    Example:
        >>> table = isopeak.IsotopeTable.named("nist").replace({"C": {13: 0.99}})
        >>> table
        <IsotopeTable nist, 13C=0.99>
        >>> table == isopeak.IsotopeTable.named("nist")
        False
    """

    __module__ = "isopeak"
    __slots__ = ("_contents",)
    _contents: Abundances

    def __init__(self) -> None:
        raise TypeError("Get a table from IsotopeTable.named or IsotopeTable.read.")

    @classmethod
    def named(cls, name: str) -> "IsotopeTable":
        """Return a built-in table.

        Args:
            name: One of "nist", "ciaaw2021" and "isospec".

        Returns:
            The table of that name.

        Raises:
            ValueError: No table has that name.

        Example:
            >>> isopeak.IsotopeTable.named("ciaaw2021")
            <IsotopeTable ciaaw2021>
        """
        return _wrap(built_in(name))

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "IsotopeTable":
        """Read a table from a text file.

        Args:
            path: A delimited file with the columns element, isotope, mass and abundance.
                Abundances are fractions or percent.

        Returns:
            The table. Elements that the file does not list are as in "nist".

        Raises:
            OSError: The file cannot be opened.
            ValueError: A column is missing, a row is wrong, or abundances do not add up.

        Example:
            >>> import pathlib, tempfile
            >>> rows = ["element,isotope,mass,abundance", "C,12,12.0,0.9", "C,13,13.003355,0.1"]
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "carbon.csv")
            ...     _ = path.write_text("\\n".join(rows))
            ...     isopeak.IsotopeTable.read(path)
            <IsotopeTable carbon.csv over nist>
        """
        elements = {**built_in("nist").elements, **table_file.read_elements(os.fspath(path))}
        return _wrap(Abundances(f"{os.path.basename(path)} over nist", elements))

    def replace(self, abundances: Mapping[str, Mapping[int, float]]) -> "IsotopeTable":
        """Return a copy of the table with new abundances for some elements.

        Args:
            abundances: Fractions by element and mass number. Given one isotope of an element,
                the others are scaled to fit. Given several, they must sum to one, and the rest
                are zero.

        Returns:
            A new table, whose name lists the changes.

        Raises:
            TypeError: `abundances` does not map symbols to mappings of mass numbers to numbers.
            ValueError: An element or a nuclide does not exist, an abundance is not from 0 to 1,
                or an element's abundances do not sum to one.

        Example:
            >>> isopeak.IsotopeTable.named("nist").replace({"C": {12: 0.01, 13: 0.99}})
            <IsotopeTable nist, 12C=0.01, 13C=0.99>
        """
        if not isinstance(abundances, Mapping):
            raise TypeError('abundances must be a mapping, such as {"C": {13: 0.99}}.')
        elements = dict(self._contents.elements)
        changes = []
        for symbol, given in abundances.items():
            elements[symbol] = _replaced(symbol, elements.get(symbol, {}), given)
            changes += [f"{number}{symbol}={float(share)!r}" for number, share in given.items()]
        return _wrap(Abundances(", ".join([self._contents.name, *changes]), elements))

    def __repr__(self) -> str:
        return f"<IsotopeTable {self._contents.name}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IsotopeTable):
            return NotImplemented
        mine, theirs = self._contents, other._contents
        return (mine.places, mine.isotopes) == (theirs.places, theirs.isotopes)

    def __hash__(self) -> int:
        return hash(tuple(self._contents.isotopes))

    def __getstate__(self) -> dict[str, Any]:
        rows = {
            symbol: [tuple(isotope) for isotope in isotopes.values()]
            for symbol, isotopes in self._contents.elements.items()
        }
        return {"name": self._contents.name, "elements": rows}

    def __setstate__(self, state: dict[str, Any]) -> None:
        elements = {
            symbol: {isotope.number: isotope for isotope in map(Isotope._make, rows)}
            for symbol, rows in state["elements"].items()
        }
        self._contents = Abundances(state["name"], elements)


def abundances_of(isotopes: TableLike) -> Abundances:
    """Return the table that an `isotopes=` argument means. A built-in name wins over a file's."""
    if isinstance(isotopes, IsotopeTable):
        return isotopes._contents
    if not isinstance(isotopes, str | os.PathLike):
        raise TypeError(
            f"isotopes must be a table's name, a path or an IsotopeTable, not {isotopes!r}."
        )
    if isinstance(isotopes, str) and (isotopes in TABLE_NAMES or not os.path.exists(isotopes)):
        return built_in(isotopes)
    file = os.stat(isotopes)
    return _read(os.path.abspath(isotopes), file.st_mtime_ns, file.st_size)


def table_of(isotopes: TableLike) -> IsotopeTable:
    return _wrap(abundances_of(isotopes))


@lru_cache(maxsize=8)  # A loop may name its file in every call.
def _read(path: str, changed: int, size: int) -> Abundances:
    """Read a table. The time and the size are there to make the cache notice an edited file."""
    return IsotopeTable.read(path)._contents


def _wrap(contents: Abundances) -> IsotopeTable:
    table = IsotopeTable.__new__(IsotopeTable)
    table._contents = contents
    return table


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
        nuclide = f"{number}{symbol}"
        if number not in masses:
            if nuclide not in nuclide_masses():
                raise ValueError(f"There is no nuclide {nuclide}.")
            masses[int(number)] = nuclide_masses()[nuclide]
        shares[int(number)] = checked_share(share, f"The abundance of {nuclide}")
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
