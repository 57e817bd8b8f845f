"""The formula of a typical peptide: Senko, Beu and McLafferty's mean residue, scaled."""

from functools import cache

from isopeak.chemistry.isotopes.abundances import built_in

_RESIDUE_MASS = 111.1254
_HEAVY_ATOMS = {"C": 4.9384, "N": 1.3577, "O": 1.4773, "S": 0.0417}


def averagine_atoms(mass: float) -> dict[str, int]:
    """Return atoms with this average mass. Hydrogens make up what the others leave of it."""
    weights = _atomic_weights()
    residues = mass / _RESIDUE_MASS
    atoms = {}
    missing = mass
    for symbol, count in _HEAVY_ATOMS.items():
        atoms[symbol] = round(residues * count)
        missing -= atoms[symbol] * weights[symbol]
    while missing < 0:
        atoms["C"] -= 1
        missing += weights["C"]
    atoms["H"] = round(missing / weights["H"])
    return atoms


@cache
def _atomic_weights() -> dict[str, float]:
    weights = {}
    for symbol in ("H", *_HEAVY_ATOMS):
        isotopes = built_in("nist").of(symbol)
        total = sum(isotope.abundance for isotope in isotopes)
        weights[symbol] = sum(isotope.mass * isotope.abundance for isotope in isotopes) / total
    return weights
