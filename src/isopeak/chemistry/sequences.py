"""Atoms of peptides, oligonucleotides and the average protein."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache

from isopeak.chemistry.parser import parse_formula
from isopeak.chemistry.proforma import read_proforma
from isopeak.errors import FormulaError

# Each residue less its water. J is leucine or isoleucine, which are isomers.
_AMINO_ACIDS = """
G C2H3NO  A C3H5NO  S C3H5NO2  P C5H7NO  V C5H9NO  T C4H7NO2  C C3H5NOS  L C6H11NO  I C6H11NO
J C6H11NO  N C4H6N2O2  D C4H5NO3  Q C5H8N2O2  K C6H12N2O  E C5H7NO3  M C5H9NOS  H C6H7N3O
F C9H9NO  R C6H12N4O  Y C9H9NO2  W C11H10N2O  U C3H5NOSe  O C12H19N3O2
"""
_RESIDUES = {
    "peptide": _AMINO_ACIDS,
    "DNA": "A C10H12N5O5P  C C9H12N3O6P  G C10H12N5O6P  T C10H13N2O7P",
    "RNA": "A C10H12N5O6P  C C9H12N3O7P  G C10H12N5O7P  U C9H11N2O8P",
}
_UNCERTAIN = {"X": "any residue", "B": "D or N", "Z": "E or Q"}
_WATER = {"H": 2, "O": 1}
_HYDROXYL_ENDS = {"H": 1, "O": -2, "P": -1}  # Water, less the phosphate that no link uses.
_PLAIN = re.compile(r"[A-Za-z\s]*+\*?\s*+")
_CODES = "ala|arg|asn|asp|cys|gln|glu|gly|his|ile|leu|lys|met|phe|pro|ser|thr|trp|tyr|val|sec|pyl"
_THREE_LETTER_CODES = re.compile(rf"(?i)\s*+(?:{_CODES})(?:[\s-]++(?:{_CODES}))++\s*+")
_STRAND_ENDS = re.compile(r"\A\s*+5['′’]-?|-?3['′’]\s*+\Z")

# Senko, Beu and McLafferty's mean residue.
AVERAGINE = {"C": 4.9384, "H": 7.7583, "N": 1.3577, "O": 1.4773, "S": 0.0417}
AVERAGINE_MASS = 111.1254


def peptide_atoms(sequence: str) -> tuple[Mapping[str, int], int]:
    """The atoms and the charge."""
    if _THREE_LETTER_CODES.fullmatch(_checked(sequence)):
        raise FormulaError(
            "These look like three-letter codes.", sequence, 0, "Use one letter each."
        )
    if _PLAIN.fullmatch(sequence):
        return _chain(sequence.replace("*", " "), "peptide", _WATER), 0
    return read_proforma(sequence.strip(), lambda residues: _chain(residues, "peptide", _WATER))


def strand_atoms(sequence: str, kind: str) -> Mapping[str, int]:
    bare = _STRAND_ENDS.sub(lambda end: " " * len(end[0]), _checked(sequence))
    return _chain(bare, kind, _HYDROXYL_ENDS)


def _checked(sequence: object) -> str:
    if not isinstance(sequence, str):
        raise TypeError(f"A sequence is text, not {sequence!r}.")
    return sequence


@cache
def _residues(kind: str) -> dict[str, dict[str, int]]:
    words = _RESIDUES[kind].split()
    return {code: parse_formula(own)[0] for code, own in zip(words[::2], words[1::2], strict=True)}


def _chain(sequence: str, kind: str, ends: Mapping[str, int]) -> Mapping[str, int]:
    if sequence.isascii() and (sequence.islower() or kind != "peptide"):
        sequence = sequence.upper()
    letters = Counter("".join(sequence.split()))
    if not letters:
        raise FormulaError("The sequence is empty.")
    atoms, residues = dict(ends), _residues(kind)
    for letter, times in letters.items():
        if letter not in residues:
            raise _no_residue(letter, sequence, kind)
        for atom, count in residues[letter].items():
            atoms[atom] = atoms.get(atom, 0) + times * count
    return atoms


def _no_residue(letter: str, sequence: str, kind: str) -> FormulaError:
    cause, advice = f"{letter!r} is no residue of {kind}.", f"Use {' '.join(_residues(kind))}."
    if kind == "peptide" and letter in _UNCERTAIN:
        cause = f"{letter} stands for {_UNCERTAIN[letter]}, so it has no one formula."
        advice = "Put the residue itself in its place."
    elif kind == "peptide":
        cause = f"A lone lower-case {letter} may mark a modified residue, or a three-letter code."
        advice = "Use one capital for each residue, and name modifications, as in M[Oxidation]."
    return FormulaError(cause, sequence, sequence.index(letter), advice)
