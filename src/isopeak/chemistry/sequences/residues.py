"""The residues of peptides."""

import struct
from functools import cache

from isopeak.chemistry.isotopes.nuclides import plain_formula_atoms, text_of
from isopeak.errors import FormulaError

# Each residue less its water. J is leucine or isoleucine, which are isomers.
_AMINO_ACIDS = """
G C2H3NO  A C3H5NO  S C3H5NO2  P C5H7NO  V C5H9NO  T C4H7NO2  C C3H5NOS  L C6H11NO  I C6H11NO
J C6H11NO  N C4H6N2O2  D C4H5NO3  Q C5H8N2O2  K C6H12N2O  E C5H7NO3  M C5H9NOS  H C6H7N3O
F C9H9NO  R C6H12N4O  Y C9H9NO2  W C11H10N2O  U C3H5NOSe  O C12H19N3O2
"""
_UNCERTAIN = {"X": "any residue", "B": "D or N", "Z": "E or Q"}
WATER = {"H": 2, "O": 1}
_PEPTIDE_ELEMENTS = ("C", "H", "N", "O", "S", "Se")  # In Hill order.
_FIELDS = struct.Struct("<6H")
_LONGEST_PACKED = 3000  # Residues. Their hydrogens then fit in a field.


@cache
def residues() -> dict[str, dict[str, int]]:
    """Return each residue's atoms by its letter."""
    words = _AMINO_ACIDS.split()
    letters, formulas = words[::2], words[1::2]
    return dict(zip(letters, map(plain_formula_atoms, formulas), strict=True))


@cache
def _packed_residues() -> dict[str, int]:
    """Return each amino acid's counts as fields of one number, so that a sum adds them all."""
    return {letter: _packed(atoms) for letter, atoms in residues().items()}


def _packed(atoms: dict[str, int]) -> int:
    counts = (atoms.get(symbol, 0) for symbol in _PEPTIDE_ELEMENTS)
    return int.from_bytes(_FIELDS.pack(*counts), "little")


_PACKED_WATER = _packed(WATER)


def plain_peptide_formula(sequence: str) -> str | None:
    """Return the formula of a sequence of capitals, as text, or None for any other sequence."""
    try:
        total = sum(map(_packed_residues().__getitem__, sequence), _PACKED_WATER)
    except KeyError:
        return None
    if not 0 < len(sequence) < _LONGEST_PACKED:
        return None
    return text_of(_PEPTIDE_ELEMENTS, _FIELDS.unpack(total.to_bytes(_FIELDS.size, "little")))


def no_residue(letter: str, sequence: str, at: int) -> FormulaError:
    """Return the error for a letter that stands for no one residue."""
    if letter in _UNCERTAIN:
        cause = f"{letter} stands for {_UNCERTAIN[letter]}, so it has no one formula."
        advice = "Put the residue itself in its place."
    else:
        cause = f"A lone lower-case {letter} may mark a modified residue, or a three-letter code."
        advice = "Use one capital for each residue, and name modifications, as in M[Oxidation]."
    return FormulaError(cause, sequence, at, advice)
