"""Atoms of peptides and oligonucleotides."""

import re
from collections import Counter
from collections.abc import Mapping

from isopeak.chemistry.sequences.composition import modified_peptide
from isopeak.chemistry.sequences.ends import split_end_groups, without_flanks
from isopeak.chemistry.sequences.residues import WATER, no_residue, residues
from isopeak.errors import FormulaError

_HYDROXYL_ENDS = {"H": 1, "O": -2, "P": -1}  # Water, less the phosphate that no link uses.
_PLAIN = re.compile(r"[A-Za-z\s]*+\*?\s*+")  # Letters alone, and perhaps the * of a stop codon.
_CODES = "ala|arg|asn|asp|cys|gln|glu|gly|his|ile|leu|lys|met|phe|pro|ser|thr|trp|tyr|val|sec|pyl"
_THREE_LETTER_CODES = re.compile(rf"(?i)\s*+(?:{_CODES})(?:[\s-]++(?:{_CODES}))++\s*+")
_STRAND_ENDS = re.compile(r"\A\s*+5['′’]-?|-?3['′’]\s*+\Z")


def peptide_atoms(sequence: str) -> tuple[Mapping[str, int], int]:
    """Return the atoms and the charge of a peptide, in letters, ProForma or a like spelling."""
    if _checked(sequence).isalpha():
        return _bare_peptide_atoms(sequence)
    peptide, end_atoms = split_end_groups(without_flanks(sequence.strip()))
    if not end_atoms:
        return _bare_peptide_atoms(peptide)
    if peptide.lower() in _CODES.split("|"):  # As in H-GLY-OH.
        raise _three_letter_codes(sequence)
    atoms, charge = _bare_peptide_atoms(peptide)
    end_atoms.update(atoms)
    return end_atoms, charge


def _three_letter_codes(sequence: str) -> FormulaError:
    return FormulaError("These look like three-letter codes.", sequence, 0, "Use one letter each.")


def _bare_peptide_atoms(sequence: str) -> tuple[Mapping[str, int], int]:
    """Return the atoms and the charge of a peptide with no flanking residues or end groups."""
    if _THREE_LETTER_CODES.fullmatch(sequence):
        raise _three_letter_codes(sequence)
    if _PLAIN.fullmatch(sequence):
        return _chain(sequence.replace("*", " "), "peptide", WATER), 0
    return modified_peptide(sequence.strip())


def strand_atoms(sequence: str, kind: str) -> Mapping[str, int]:
    """Return the atoms of a strand of "DNA" or "RNA", with a hydroxyl at each end."""
    # The marks of the ends become spaces, so that an error points at the right letter.
    bare = _STRAND_ENDS.sub(lambda end: " " * len(end[0]), _checked(sequence))
    return _chain(bare, kind, _HYDROXYL_ENDS)


def _checked(sequence: object) -> str:
    if not isinstance(sequence, str):
        raise TypeError(f"A sequence is text, not {sequence!r}.")
    return sequence


def _chain(sequence: str, kind: str, ends: Mapping[str, int]) -> Mapping[str, int]:
    if sequence.isascii() and (sequence.islower() or kind != "peptide"):
        sequence = sequence.upper()
    letters = Counter("".join(sequence.split()))
    if not letters:
        raise FormulaError("The sequence is empty.")
    atoms = dict(ends)
    known = residues(kind)
    for letter, times in letters.items():
        if letter not in known:
            raise no_residue(letter, sequence, sequence.index(letter), kind)
        for atom, count in known[letter].items():
            atoms[atom] = atoms.get(atom, 0) + times * count
    return atoms
