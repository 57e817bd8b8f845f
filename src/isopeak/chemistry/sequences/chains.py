"""Atoms of peptides and oligonucleotides."""

import re
from collections import Counter
from collections.abc import Mapping

from isopeak.chemistry.sequences import strands
from isopeak.chemistry.sequences.composition import modified_peptide
from isopeak.chemistry.sequences.ends import (
    LETTER_BY_CODE,
    in_one_letter_codes,
    split_end_groups,
    without_flanks,
)
from isopeak.chemistry.sequences.residues import WATER, no_residue, residues
from isopeak.errors import FormulaError

_PLAIN = re.compile(r"[A-Za-z\s]*+\*?\s*+")  # Letters alone, and perhaps the * of a stop codon.
_CODES = "|".join(LETTER_BY_CODE).lower()
_THREE_LETTER_CODES = re.compile(rf"(?i)\s*+(?:{_CODES})(?:[\s-]++(?:{_CODES}))++\s*+")


def peptide_atoms(sequence: str) -> tuple[Mapping[str, int], int]:
    """Return the atoms and the charge of a peptide, in letters, ProForma or a like spelling."""
    typed = _checked(sequence).strip()
    is_plain = typed.isalpha() and typed.isupper()  # Most are, and need no search for codes.
    in_letters = typed if is_plain else in_one_letter_codes(typed)
    had_codes = in_letters != typed
    if had_codes:
        sequence = in_letters
    if sequence.isalpha():
        return _bare_peptide_atoms(sequence)
    peptide, end_atoms = split_end_groups(without_flanks(sequence.strip()))
    if not end_atoms:
        return _bare_peptide_atoms(peptide)
    if peptide.lower() in _CODES.split("|") and not had_codes:  # As in H-GLY-OH.
        raise _three_letter_codes(sequence)
    atoms, charge = _bare_peptide_atoms(peptide)
    end_atoms.update(atoms)
    return end_atoms, charge


def _three_letter_codes(sequence: str) -> FormulaError:
    advice = "Write them as in H-Ala-Gly-OH, or use one letter each."
    return FormulaError("These may be three-letter codes.", sequence, 0, advice)


def _bare_peptide_atoms(sequence: str) -> tuple[Mapping[str, int], int]:
    """Return the atoms and the charge of a peptide with no flanking residues or end groups."""
    if _THREE_LETTER_CODES.fullmatch(sequence):
        raise _three_letter_codes(sequence)
    if _PLAIN.fullmatch(sequence):
        return _plain_peptide_atoms(sequence.replace("*", " ")), 0
    return modified_peptide(sequence.strip())


def strand_atoms(sequence: str, kind: str) -> Mapping[str, int]:
    return strands.atoms_of(_checked(sequence), kind)


def _checked(sequence: object) -> str:
    if not isinstance(sequence, str):
        raise TypeError(f"A sequence is text, not {sequence!r}.")
    return sequence


def _plain_peptide_atoms(sequence: str) -> Mapping[str, int]:
    if sequence.isascii() and sequence.islower():
        sequence = sequence.upper()
    letters = Counter("".join(sequence.split()))
    if not letters:
        raise FormulaError("The sequence is empty.")
    atoms = dict(WATER)
    known = residues()
    for letter, times in letters.items():
        if letter not in known:
            raise no_residue(letter, sequence, sequence.index(letter))
        for atom, count in known[letter].items():
            atoms[atom] = atoms.get(atom, 0) + times * count
    return atoms
