"""From a molecule as the user gives it to the numbers that selection takes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.formula import Formula, FormulaLike
from isopeak.chemistry.nuclides import ELECTRON_MASS, split_name
from isopeak.chemistry.plain import plain_elements
from isopeak.chemistry.table import IsotopeTable, Packed, packed
from isopeak.selection.problem import Molecule


class Identity(NamedTuple):
    """What a pattern is the pattern of."""

    formula: Formula | str  # Plain text stays text until someone asks.
    charge: int = 0
    isotopes: tuple[str, ...] | None = None  # The composition columns, if asked for.


def prepare(
    molecule: FormulaLike,
    isotopes: str | IsotopeTable,
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
) -> tuple[Molecule, Identity]:
    table = packed(isotopes)
    if (
        type(molecule) is str
        and charge is None
        and adduct is None
        and purity is None
        and not compositions
    ):
        elements = plain_elements(molecule, table.places)
        if elements is not None:
            return Molecule(table.rows, np.array(elements, np.int64), 0.0), Identity(molecule)
    return _numbers(Formula(molecule), table, compositions)


def _numbers(ion: Formula, table: Packed, compositions: bool) -> tuple[Molecule, Identity]:
    natural = sorted((table.places[atom], atom) for atom in ion.atoms if atom in table.places)
    elements = [number for place, atom in natural for number in (*place, ion.atoms[atom])]
    molecule = Molecule(table.rows, np.array(elements, np.int64), -ion.charge * ELECTRON_MASS)
    if not compositions:
        return molecule, Identity(ion, ion.charge)
    names = [[f"{isotope.number}{atom}" for isotope in table.of(atom)] for _, atom in natural]
    symbols = [split_name(atom)[0] for atom in ion.atoms]
    header = sorted(
        {name for own in names for name in own},
        key=lambda name: (symbols.index(split_name(name)[0]), split_name(name)[1]),
    )
    columns = [[header.index(name) for name in own] for own in names]
    return molecule._replace(columns=columns), Identity(ion, ion.charge, tuple(header))
