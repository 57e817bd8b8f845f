"""From a molecule as the user gives it to the numbers that selection takes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.enrichment import AtomGroup, atom_groups, checked_purity
from isopeak.chemistry.formula import Formula, FormulaLike
from isopeak.chemistry.nuclides import ATOMIC_NUMBERS, ELECTRON_MASS, split_name
from isopeak.chemistry.plain import plain_elements
from isopeak.chemistry.table import IsotopeTable, Packed, packed
from isopeak.engine.arguments import whole_number
from isopeak.errors import warn
from isopeak.selection.problem import ListedElement, Molecule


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
    max_memory: int | None = None,
) -> tuple[Molecule, Identity]:
    table = packed(isotopes)
    if (
        type(molecule) is str
        and charge is None
        and adduct is None
        and purity is None
        and not compositions
    ):
        elements = plain_elements(molecule, table.natural)
        if elements is not None:
            return Molecule(table.rows, np.array(elements, np.int64), 0.0), Identity(molecule)
    ion = ion_of(molecule, charge, adduct)
    return numbers_of(ion, table, purity_for(ion, purity), compositions, max_memory)


def ion_of(molecule: FormulaLike, charge: int | None, adduct: str | None) -> Formula:
    if charge is None and adduct is None:
        return Formula(molecule)
    from isopeak.chemistry.adducts import make_ion

    if not isinstance(adduct, str | None):
        raise TypeError(f'adduct must be text, such as "[M+H]+", not {adduct!r}.')
    whole = None if charge is None else whole_number(charge, "charge", least=None)
    return make_ion(Formula(molecule), adduct, whole)


def purity_for(ion: Formula, purity: Mapping[str, float] | None) -> dict[str, float]:
    checked = checked_purity(purity)
    for label in checked.keys() - ion.atoms.keys():
        warn(f"{ion} has no [{label}], so that purity changes nothing. It is for labels alone.")
    return checked


def numbers_of(
    ion: Formula,
    table: Packed,
    purity: Mapping[str, float],
    compositions: bool = False,
    max_memory: int | None = None,
) -> tuple[Molecule, Identity]:
    """Natural elements come in table order, as on the quick path. Labels add rows to the table."""
    alone, mixed = _by_leaf(atom_groups(ion, table, purity))
    elements: list[int] = []
    added: list[tuple[float, float]] = []
    for symbol, label, atoms, own in alone:
        first = len(table.rows) + len(added) if label else table.places[symbol][0]
        elements += (first, len(own), atoms)
        added += [isotope[1:] for isotope in own if label]
    rows = np.concatenate([table.rows, added]) if added else table.rows
    mixtures = [_mixture(groups, max_memory) for groups in mixed]
    listed = [element for element, _ in mixtures]
    molecule = Molecule(rows, np.array(elements, np.int64), -ion.charge * ELECTRON_MASS, listed)
    if not compositions:
        return molecule, Identity(ion, ion.charge)
    names = [[f"{isotope.number}{own.symbol}" for isotope in own.isotopes] for own in alone]
    names += [own for _, own in mixtures]
    symbols = [split_name(atom)[0] for atom in ion.atoms]
    header = sorted(
        {name for own in names for name in own},
        key=lambda name: (symbols.index(split_name(name)[0]), split_name(name)[1]),
    )
    columns = [[header.index(name) for name in own] for own in names]
    return molecule._replace(columns=columns), Identity(ion, ion.charge, tuple(header))


def _by_leaf(groups: list[AtomGroup]) -> tuple[list[AtomGroup], list[list[AtomGroup]]]:
    """The groups that stand alone, and for each other element those that must be mixed."""
    varying: dict[str, list[AtomGroup]] = {}
    for group in groups:
        if len(group.isotopes) > 1:
            varying.setdefault(group.symbol, []).append(group)
    mixed = [own for own in varying.values() if len(own) > 1]
    alone = [group for group in groups if not any(group in own for own in mixed)]
    alone.sort(key=lambda group: (group.label > 0, ATOMIC_NUMBERS[group.symbol]))
    return alone, mixed


def _mixture(groups: list[AtomGroup], max_memory: int | None) -> tuple[ListedElement, list[str]]:
    """The element, and the names of its isotopes."""
    from isopeak.selection.mixture import Mixture

    labels = [group.label for group in groups if group.label]
    masses = {isotope.number: isotope.mass for group in groups for isotope in group.isotopes}
    numbers = labels + sorted(masses.keys() - labels)
    shares = np.zeros((len(groups), len(numbers)))
    for row, group in zip(shares, groups, strict=True):
        for number, _, abundance in group.isotopes:
            row[numbers.index(number)] = abundance
    atoms = [group.atoms for group in groups]
    element = Mixture(
        np.array([masses[n] for n in numbers]), shares, atoms, len(labels), max_memory
    )
    return element, [f"{number}{groups[0].symbol}" for number in numbers]
