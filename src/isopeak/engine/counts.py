"""Molecules given as columns of counts, one column for each kind of atom."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from isopeak.chemistry.isotopes.nuclides import HYDROGENS, MOST_ATOMS, is_natural, nuclide_masses
from isopeak.errors import FormulaError
from isopeak.runtime.kernel import Ints


class CountColumns(NamedTuple):
    counts: dict[str, Ints]  # By atom.
    size: int  # The number of molecules.

    def rows(self) -> list[dict[str, int]]:
        """Return each molecule's counts, by atom."""
        rows = zip(*(column.tolist() for column in self.counts.values()), strict=True)
        return [dict(zip(self.counts, row, strict=True)) for row in rows]


def are_columns(molecules: object) -> bool:
    return isinstance(molecules, Mapping) or hasattr(molecules, "columns")


def checked_columns(given: Any) -> CountColumns:
    """Return the counts in a mapping of arrays or a data frame, or raise what is wrong."""
    names = list(getattr(given, "column_names", None) or getattr(given, "columns", given))
    counts: dict[str, Ints] = {}
    for name in names:
        atom = HYDROGENS.get(name, name)
        if not (is_natural(atom) or atom in nuclide_masses()):
            raise FormulaError(
                f"The column {name!r} is no natural element, nor a nuclide such as 13C."
            )
        if atom in counts or names.count(name) > 1:
            raise ValueError(f"There are two columns for {atom}.")
        counts[atom] = _whole_numbers(np.asarray(given[name]), name)
        first_column = next(iter(counts.values()))
        size = len(first_column)
        if len(counts[atom]) != size:
            raise ValueError(
                f"The column {name!r} has {len(counts[atom])} rows, and {names[0]!r} {size}."
            )
    if not counts:
        raise ValueError("There are no columns of counts.")
    return CountColumns(counts, size)


def _whole_numbers(column: Any, name: str) -> Ints:
    if column.ndim != 1:
        raise TypeError(
            f"The column {name!r} must have a count for each molecule. For one, use pattern."
        )
    if column.dtype.kind not in "iuf":
        is_number = [
            isinstance(cell, int | float) and not isinstance(cell, bool) for cell in column.tolist()
        ]
        if not all(is_number):
            row = is_number.index(False)
            raise TypeError(f"Row {row} of the column {name!r} has {column[row]!r}, and no count.")
        column = column.astype(float)
    is_count = (column >= 0) & (column <= MOST_ATOMS)
    if column.dtype.kind == "f":
        is_count &= column == np.floor(column)
    if not is_count.all():
        row = int(is_count.argmin())
        cause = f"Row {row} of the column {name!r} has {column[row]}"
        raise FormulaError(f"{cause}. A count is a whole number from 0 to {MOST_ATOMS:,}.")
    whole: Ints = column.astype(np.int64, copy=False)
    return whole
