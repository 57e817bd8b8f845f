"""Which elements a search may use, and which counts of them can make a molecule."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from isopeak.chemistry.isotopes.nuclides import (
    HYDROGENS,
    MOST_ATOMS,
    is_natural,
    nuclide_masses,
    split_name,
)
from isopeak.errors import FormulaError

_SYMBOLS_BY_VALENCE = {
    1: "H F Cl Br I Li Na K Rb Cs",
    2: "O S Se Te Be Mg Ca Sr Ba Zn",
    3: "N P As B Al",
    4: "C Si Ge Sn",
}
_ATOM = r"\[(?P<bracketed>[0-9]+[A-Z][a-z]?)\]|(?P<bare>[0-9]*[A-Z][a-z]?)"  # "[13C]", "13C", "C"
_RANGE = r"(?P<least>[0-9]{1,9})(?:[-–](?P<most>[0-9]{1,9}))?"  # "1-60" or "1"
_BOUNDED_ATOM = rf"[ ,]*(?:{_ATOM})(?:{_RANGE})?[ ,]*"


@cache
def valence_of(atom: str) -> int | None:
    """Return an atom's lowest usual valence, or None for an element that has many."""
    symbol, _ = split_name(atom)
    for valence, symbols in _SYMBOLS_BY_VALENCE.items():
        if symbol in symbols.split():
            return valence
    return None


def unsaturation_of(atoms: Mapping[str, int]) -> float | None:
    """Return the rings and double bonds, or None if an element has no one usual valence."""
    free_bonds = 2
    for atom, count in atoms.items():
        valence = valence_of(atom)
        if valence is None:
            return None
        free_bonds += count * (valence - 2)
    return free_bonds / 2


def bounds_in(text: str) -> dict[str, tuple[int, int]]:
    """Return the least and most of each atom in text such as "C1-60 H N0-6 S1".

    A single count is exact, and an atom without one is unbounded.
    """
    if not isinstance(text, str):
        raise TypeError(f'elements must be text, such as "C H N O Cl0-4", not {text!r}.')
    return dict(_bounds_in(text))


@lru_cache(maxsize=16)
def _bounds_in(text: str) -> dict[str, tuple[int, int]]:
    bounds: dict[str, tuple[int, int]] = {}
    at = 0
    while at < len(text) or not bounds:
        found = re.compile(_BOUNDED_ATOM).match(text, at)
        if not found:
            raise FormulaError(
                "Expected an element here.", text, at, "Write them as in C1-60 H N0-6."
            )
        atom = HYDROGENS.get(found["bare"], found["bracketed"] or found["bare"])
        least = int(found["least"] or 0)
        most = int(found["most"] or found["least"] or MOST_ATOMS)
        if not (is_natural(atom) or atom in nuclide_masses()):
            raise FormulaError(f"There is no natural element or nuclide {atom}.", text, at)
        if atom in bounds or least > most:
            raise FormulaError(f"{atom} needs one range, from its least to its most.", text, at)
        bounds[atom] = (least, most)
        at = found.end()
    return bounds
