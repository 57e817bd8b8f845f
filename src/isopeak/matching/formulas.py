"""The formulas that fit a measured m/z."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from isopeak.checks import positive_number, whole_number
from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS, MOST_ATOMS
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula, assemble
from isopeak.chemistry.notation.ions import ion_charge
from isopeak.matching.search import Bounds, TooWideError, counts_between
from isopeak.matching.valences import bounds_in, valence_of
from isopeak.runtime.kernel import IntRows

USUAL_ELEMENTS = "C H N O P S"
_MOST_FORMULAS = 100_000
_TOO_WIDE = (
    "This search is too wide. Name fewer elements, bound their counts as in "
    '"C1-60 H N0-6 O0-20 Cl0-4", or lower ppm.'
)


def formulas(
    mz: float,
    *,
    elements: str = USUAL_ELEMENTS,
    ppm: float = 5.0,
    adduct: str | None = None,
    charge: int | None = None,
) -> list[Formula]:
    """Return the neutral formulas whose monoisotopic ion is within a tolerance of an m/z.

    Each has a whole number of rings and double bonds, 0 or more, at the lowest usual valences. With
    a charge and no adduct, the formulas of even-electron ions such as C3H5O+ are given too.

    Args:
        mz: The measured m/z. With no adduct or charge, it is the neutral mass.
        elements: Each with its range if it has one, as in "C1-60 H N0-6 O Cl0-8".
        ppm: The tolerance.
        adduct: As in `pattern`.
        charge: As in `pattern`.

    Returns:
        The formulas, nearest first.

    Raises:
        FormulaError: The elements or the adduct cannot be read.
        ValueError: The search is too wide.

    Example:
        >>> isopeak.formulas(195.0877, adduct="M+H", elements="C H N O", ppm=1)
        [Formula('C8H10N4O2')]
    """
    mz = positive_number(mz, "mz")
    tolerance = 1e-6 * positive_number(ppm, "ppm") * mz
    bounds = bounds_in(elements)
    ion_type = _ion_type(adduct, charge)
    gain = sum(count * _mass(atom) for atom, count in ion_type.changes.items())
    gain -= ion_type.charge * ELECTRON_MASS
    divisor = mz_divisor(ion_type.charge)
    mass = mz * divisor / ion_type.copies - gain / ion_type.copies
    mass_tolerance = tolerance * divisor / ion_type.copies
    # The molecule must have the atoms that the adduct removes.
    needed = {
        atom: -(change // ion_type.copies)
        for atom, change in ion_type.changes.items()
        if change < 0
    }
    bare_charge = ion_type.charge if adduct is None else 0
    most_ends = _most_ends(mass + mass_tolerance, list(bounds), bare_charge)
    ranges = [
        Bounds(
            _mass(atom),
            max(least, needed.get(atom, 0)),
            min(most, most_ends) if valence_of(atom) == 1 else most,
        )
        for atom, (least, most) in bounds.items()
    ]
    if needed.keys() - bounds.keys() or any(allowed.least > allowed.most for allowed in ranges):
        return []
    try:
        counts = counts_between(mass - mass_tolerance, mass + mass_tolerance, ranges)
    except TooWideError:
        raise ValueError(_TOO_WIDE) from None
    counts = counts[_are_plausible(counts, list(bounds), bare_charge)]
    if len(counts) > _MOST_FORMULAS:
        raise ValueError(f"{len(counts):,} formulas fit. {_TOO_WIDE}")
    errors = abs(counts @ [allowed.mass for allowed in ranges] - mass)
    nearest_first = counts[errors.argsort(kind="stable")].tolist()
    return [assemble(dict(zip(bounds, row, strict=True)), 0) for row in nearest_first]


class _IonType(NamedTuple):
    copies: int  # Of the molecule.
    changes: Mapping[str, int]  # The atoms gained, or lost if negative.
    charge: int


def _ion_type(adduct: str | None, charge: int | None) -> _IonType:
    if charge is not None:
        charge = whole_number(charge, "charge", least=None)
    if adduct is None:
        return _IonType(1, {}, charge or 0)
    parsed = parse_adduct(adduct)
    return _IonType(parsed.copies, parsed.atoms, ion_charge(adduct, 0, charge))


@cache
def _mass(atom: str) -> float:
    return Formula({atom: 1}).monoisotopic_mass


def _most_ends(mass: float, atoms: list[str], bare_charge: int) -> int:
    """Return the most atoms of one bond, such as hydrogens, that a plausible formula can have."""
    per_dalton = 0.0
    for atom in atoms:
        valence = valence_of(atom)
        if valence is None:
            return MOST_ATOMS
        room = max(0, valence - 2)  # For so many of them, which weigh at least a dalton each.
        per_dalton = max(per_dalton, room / (_mass(atom) + room))
    return int(min(per_dalton * max(0.0, mass), MOST_ATOMS)) + 3 + abs(bare_charge)


def _are_plausible(counts: IntRows, atoms: list[str], bare_charge: int) -> Any:
    """Tell which rows can be molecules, or even-electron ions of this charge, by their valences."""
    valences = list(map(valence_of, atoms))
    twice_the_rings = 2 + counts @ np.array([(valence or 2) - 2 for valence in valences])
    is_plausible = (twice_the_rings >= 0) & (twice_the_rings % 2 == 0)
    if bare_charge:
        # Each unit adds a bond to an even-electron ion, as in NH4+, or takes one, as in CH3+.
        with_charge = twice_the_rings + abs(bare_charge)
        is_plausible |= (with_charge >= 0) & (with_charge % 2 == 0)
    if None in valences:
        is_plausible |= counts[:, [valence is None for valence in valences]].any(axis=1)
    return is_plausible & counts.any(axis=1)
