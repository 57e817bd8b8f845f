"""The mass or m/z that a row gives for its own molecule."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.lists.records import MassColumn
from isopeak.tabular.numbers import number_in, rounding_of

PROTON_MASS = 1.00782503223 - ELECTRON_MASS
_HEAVIEST = 1e9
_UNSTATED_CHARGES = (1, 2, 3, 4, 5, 6, -1, -2, -3, -4)
# How far a sequence may be from its listed mass, in daltons and past the written precision.
_CALCULATED_WITHIN = 0.02  # Programs round their modifications. Q and K differ by 0.036.
_OTHER_WITHIN_PPM = 30.0  # More is allowed for a value that may be measured.
_AVERAGE_WITHIN_PPM = 50.0  # Atomic weights differ between programs.
_MEASURED_WITHIN = 3.5  # For an ion trap's precursor.
_ISOTOPE_STEP = 1.00335
_ISOTOPE_ERRORS = (-1, 1, 2, 3)  # An instrument may pick another peak than the monoisotopic one.
_ISOTOPE_ERROR_WITHIN = 0.008  # A deamidation is 0.019 from one.


class ImpliedMass(NamedTuple):
    """The mass of the molecule, under one reading of the row's number."""

    mass: float
    rounding: float


def listed_mass(cell: str) -> float | None:
    """Return the mass or m/z in a cell. Lists write 0 or -1 where they have none."""
    mass = number_in(cell)
    return mass if mass is not None and 0 < mass < _HEAVIEST else None


def implied_masses(
    cell: str, column: MassColumn, molecule: Formula, ions: Sequence[Formula]
) -> list[ImpliedMass]:
    """Return what the molecule may weigh by this cell, the likeliest first.

    `ions` are those that the row's m/z may be of. With none, it may be of any usual charge.
    """
    listed = listed_mass(cell) or 0.0
    rounding = min(rounding_of(cell), 1.0)
    implied = []
    if column.quantity == "mass":
        implied.append(ImpliedMass(listed, rounding))
    if column.quantity == "mh" or (column.quantity == "mass" and not molecule.charge):
        implied.append(ImpliedMass(listed - PROTON_MASS, rounding))  # Some call MH+ the mass.
    if column.quantity == "mz" or (column.quantity == "mass" and ions):
        for divisor, gain in _ion_types(molecule, ions):
            implied.append(ImpliedMass(listed * divisor - gain, rounding * divisor))
    if molecule.charge and column.quantity != "mz":  # A ProForma string has brought its protons.
        protons = molecule.charge * PROTON_MASS
        implied += [ImpliedMass(mass + protons, rounding) for mass, rounding in implied]
    return implied


def agrees(molecule: Formula, implied: Sequence[ImpliedMass], column: MassColumn) -> bool:
    """Tell whether a molecule has one of these masses, as its monoisotopic or its average one."""
    monoisotopic = molecule.monoisotopic_mass
    within = _CALCULATED_WITHIN
    if column.source != "calculated":
        within = max(within, 1e-6 * _OTHER_WITHIN_PPM * monoisotopic)
    if any(abs(mass - monoisotopic) <= within + rounding for mass, rounding in implied):
        return True
    average = molecule.average_mass
    within = max(_CALCULATED_WITHIN, 1e-6 * _AVERAGE_WITHIN_PPM * average)
    return abs(implied[0].mass - average) <= within + implied[0].rounding


def is_a_measuring_error(gap: float, column: MassColumn) -> bool:
    """Tell whether an instrument, and not the reading of the row, may have caused this gap."""
    if column.source == "measured":
        return abs(gap) <= _MEASURED_WITHIN
    errors = (abs(gap - peaks * _ISOTOPE_STEP) for peaks in _ISOTOPE_ERRORS)
    return column.source == "unknown" and min(errors) <= _ISOTOPE_ERROR_WITHIN


def _ion_types(molecule: Formula, ions: Sequence[Formula]) -> Iterator[tuple[int, float]]:
    """Yield the divisor of each ion's m/z, and what the ion weighs more than the molecule."""
    for ion in ions:
        yield mz_divisor(ion.charge), ion.monoisotopic_mass - molecule.monoisotopic_mass
    if not ions:
        for charge in _UNSTATED_CHARGES:
            yield abs(charge), charge * PROTON_MASS
