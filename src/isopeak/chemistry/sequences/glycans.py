"""Glycan compositions, such as HexNAc2Hex5 or HexNAc(2)Hex(5)."""

import re
from collections import Counter
from functools import cache

from isopeak.chemistry.isotopes.nuclides import plain_formula_atoms
from isopeak.chemistry.sequences.residues import WATER

# Each sugar less its water, under every name that ProForma and Unimod have for it.
_RESIDUES = """
C2H2O Sug; C3H4O2 Tri; C4H6O3 Tet; C5H8O4 Pen Pent Xyl; C6H10O5 Hex; C7H12O6 Hep; C8H14O7 Oct;
C9H16O8 Non; C10H18O9 Dec; C6H10O4 dHex d-Hex HexD Fuc Fucose; C6H8O6 HexA aHex a-Hex;
C6H6O5 enHexA enaHex ena-Hex en,HexA en,aHex en,a-Hex; C6H11NO4 HexN; C8H13NO5 HexNAc;
C6H11NO7S HexNS; C6H10O8S HexS; C6H11O8P HexP; C8H13NO8S HexNAcS HexNAc(S); C9H15NO7 Neu;
C11H17NO8 NeuAc Neu5Ac; C11H17NO9 NeuGc Neu5Gc; C9H14O8 Kdn; C8H12O7 Kdo; CH2 Me; C2H2O Ac Acetyl;
O3S S Sulf Sulfo Sulpho sulfate Sulfate; HO3P P Phos Phospho phosphate Phosphate
"""
_ENDS_A_NAME = r"(?=[^a-z]|\Z|[ad]-?Hex|sulfate|phosphate)"  # HexPen is no HexP.
_SURELY_SUGARS = r"HexNAc|HexA|dHex|Fuc|Neu|\AHex[0-9()]+\Z"  # Hex3P may be a phosphine.
_COUNT = r"(?P<bare>[0-9]{1,6})(?:\.0)?|\((?P<enclosed>[0-9]{1,6})\)"  # 2, 2.0 or (2)


@cache
def sugars() -> dict[str, dict[str, int]]:
    """Return each sugar residue's atoms by its name."""
    return {
        name: plain_formula_atoms(formula)
        for formula, *names in map(str.split, _RESIDUES.split(";"))
        for name in names
    }


def glycan_atoms(text: str) -> Counter[str] | None:
    """Return the sum of the residues, with no water, or None if the text is no composition."""
    names = "|".join(map(re.escape, sorted(sugars(), key=len, reverse=True)))
    part = re.compile(rf" *(?P<name>{names}){_ENDS_A_NAME} *(?:{_COUNT})? *")
    atoms = Counter[str]()
    at = 0
    while found := part.match(text, at):
        times = int(found["bare"] or found["enclosed"] or 1)
        atoms.update({symbol: times * count for symbol, count in sugars()[found["name"]].items()})
        at = found.end()
    return atoms if at == len(text) else None


def free_glycan_atoms(text: str) -> dict[str, int] | None:
    """Return a composition's residues with one water, or None if it may be something else."""
    if not re.search(_SURELY_SUGARS, text) or (atoms := glycan_atoms(text)) is None:
        return None
    atoms.update(WATER)
    return dict(atoms)
