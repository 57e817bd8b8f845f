"""Glycan compositions, such as HexNAc2Hex5 or HexNAc(2)Hex(5)."""

import re
from collections import Counter
from functools import cache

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


@cache
def sugars() -> dict[str, dict[str, int]]:
    return {
        name: {symbol: int(count or 1) for symbol, count in re.findall(r"([A-Z])(\d*)", formula)}
        for formula, *names in map(str.split, _RESIDUES.split(";"))
        for name in names
    }


def glycan_atoms(text: str) -> Counter[str] | None:
    """The sum of the residues, with no water. None if this is no composition."""
    names = "|".join(map(re.escape, sorted(sugars(), key=len, reverse=True)))
    part = re.compile(
        rf" *({names}){_ENDS_A_NAME} *(?:([0-9]{{1,6}})(?:\.0)?|\(([0-9]{{1,6}})\))? *"
    )
    atoms, at = Counter[str](), 0
    while found := part.match(text, at):
        times, at = int(found[2] or found[3] or 1), found.end()
        atoms.update({symbol: times * count for symbol, count in sugars()[found[1]].items()})
    return atoms if at == len(text) else None
