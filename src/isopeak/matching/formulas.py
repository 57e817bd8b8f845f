"""The formulas that fit a measured m/z."""

from typing import Any

from isopeak.checks import positive_number, whole_number
from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS
from isopeak.chemistry.notation.adducts import parse_adduct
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
    """The neutral formulas whose monoisotopic ion is within `ppm` of `mz`, nearest first.

    Each has a whole number of rings and double bonds, 0 or more, at the lowest usual valences.

    Args:
        elements: Each with its range if it has one, as in "C1-60 H N0-6 O Cl0-8".
        adduct, charge: As in `pattern`. With neither, `mz` is the neutral mass.
    """
    mz, ppm, bounds = positive_number(mz, "mz"), positive_number(ppm, "ppm"), bounds_in(elements)
    whole = None if charge is None else whole_number(charge, "charge", least=None)
    copies, changes = (1, {}) if adduct is None else parse_adduct(adduct)[:2]
    whole = (whole or 0) if adduct is None else ion_charge(adduct, 0, whole)
    gain = sum(n * _mass(atom) for atom, n in changes.items()) - whole * ELECTRON_MASS
    mass, tolerance = (own * (abs(whole) or 1) / copies for own in (mz, 1e-6 * ppm * mz))
    mass -= gain / copies
    needed = {atom: -(change // copies) for atom, change in changes.items() if change < 0}
    kinds = [
        Bounds(_mass(atom), max(least, needed.pop(atom, 0)), most)
        for atom, (least, most) in bounds.items()
    ]
    if needed or any(own.least > own.most for own in kinds):
        return []
    try:
        counts = counts_between(mass - tolerance, mass + tolerance, kinds)
    except TooWideError:
        raise ValueError(_TOO_WIDE) from None
    counts = counts[_are_molecules(counts, list(bounds))]
    if len(counts) > _MOST_FORMULAS:
        raise ValueError(f"{len(counts):,} formulas fit. {_TOO_WIDE}")
    nearest = abs(counts @ [own.mass for own in kinds] - mass).argsort(kind="stable")
    return [assemble(dict(zip(bounds, row, strict=True)), 0) for row in counts[nearest].tolist()]


def _mass(atom: str) -> float:
    return Formula({atom: 1}).monoisotopic_mass


def _are_molecules(counts: IntRows, atoms: list[str]) -> Any:
    valences = list(map(valence_of, atoms))
    twice_the_rings = 2 + counts @ [(valence or 2) - 2 for valence in valences]
    is_exempt = counts[:, [valence is None for valence in valences]].any(axis=1)
    is_whole = (twice_the_rings >= 0) & (twice_the_rings % 2 == 0)
    return counts.any(axis=1) & (is_exempt | is_whole)
