"""Which elements a search may use, and which counts of them can make a molecule."""

import re

from isopeak.chemistry.isotopes.nuclides import (
    HYDROGENS,
    MOST_ATOMS,
    is_natural,
    nuclide_masses,
    split_name,
)
from isopeak.errors import FormulaError

_VALENCES = {1: "H F Cl Br I Li Na K Rb Cs", 2: "O S Se Te Be Mg Ca Sr Ba Zn", 3: "N P As B Al"}
_VALENCES[4] = "C Si Ge Sn"
_ATOM = r"\[([0-9]+[A-Z][a-z]?)\]|([0-9]*[A-Z][a-z]?)"
_BOUNDED = rf"[ ,]*(?:{_ATOM})(?:([0-9]{{1,9}})(?:[-–]([0-9]{{1,9}}))?)?[ ,]*"


def valence_of(atom: str) -> int | None:
    """The lowest usual one. None for an element that has many."""
    symbol = split_name(atom)[0]
    return next((number for number, own in _VALENCES.items() if symbol in own.split()), None)


def bounds_in(text: str) -> dict[str, tuple[int, int]]:
    """From "C1-60 H N0-6 S1": the least and the most of each. One count is exact."""
    if not isinstance(text, str):
        raise TypeError(f'elements must be text, such as "C H N O Cl0-4", not {text!r}.')
    bounds, at = dict[str, tuple[int, int]](), 0
    while at < len(text) or not bounds:
        if not (found := re.compile(_BOUNDED).match(text, at)):
            raise FormulaError(
                "Expected an element here.", text, at, "Write them as in C1-60 H N0-6."
            )
        atom = HYDROGENS.get(found[2], found[1] or found[2])
        least, most = int(found[3] or 0), int(found[4] or found[3] or MOST_ATOMS)
        if not (is_natural(atom) or atom in nuclide_masses()):
            raise FormulaError(f"There is no natural element or nuclide {atom}.", text, at)
        if atom in bounds or least > most:
            raise FormulaError(f"{atom} needs one range, from its least to its most.", text, at)
        bounds[atom], at = (least, most), found.end()
    return bounds
