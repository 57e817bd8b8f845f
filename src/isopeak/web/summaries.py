"""What the page says of a molecule, under its picture."""

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.chemistry.notation.formula import Formula
from isopeak.matching.valences import unsaturation_of
from isopeak.peaks.masses import mz_by_name
from isopeak.pictures.lettering import typeset
from isopeak.settings import IsotopeSettings


def masses_in_words(title: str, ion: Formula, isotopes: IsotopeSettings) -> str:
    figures = ", ".join(f"{name} {mz:.5f}" for name, mz in mz_by_name(ion, isotopes).items())
    return f"{title}, {'m/z' if ion.charge else 'mass'}: {figures}"


def analysis_in_words(molecule: Formula, isotopes: IsotopeSettings) -> str:
    """Return the molecule's elemental composition by mass, and its degree of unsaturation."""
    table = abundances_of(isotopes["isotopes"])
    masses = {
        atom: named_masses(Formula({atom: count}), table, isotopes["purity"] or {}).average
        for atom, count in molecule.atoms.items()
    }
    total = sum(masses.values())
    shares = ", ".join(
        f"{typeset(_spelt(atom))} {mass / total:.2%}" for atom, mass in masses.items()
    )
    text = f"{typeset(str(molecule))} by mass: {shares}"
    unsaturation = unsaturation_of(molecule.atoms)
    return text if unsaturation is None else f"{text}; unsaturation (RDBE) {unsaturation:g}"


def _spelt(atom: str) -> str:
    return f"[{atom}]" if atom[0].isdigit() else atom
