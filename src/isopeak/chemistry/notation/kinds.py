"""Molecules written in another way than as a formula."""

from collections.abc import Callable, Sequence

from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import protonation
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience

SEQUENCE_KINDS = ("peptide", "dna", "rna")
_READERS: dict[str, Callable[[str], Formula]] = {
    "formula": Formula,
    "peptide": Formula.from_peptide,
    "smiles": Formula.from_smiles,
    "dna": Formula.from_dna,
    "rna": Formula.from_rna,
}


def molecule_of_kind(text: str, kind: str) -> Formula:
    return _READERS[kind](text)


def note_bare_charge(charge: int | None, adducts: Sequence[str]) -> None:
    """Note that a charge adds no protons, for a sequence, whose ions nearly always have them."""
    if charge and not adducts:
        cause = "Note: a charge adds no protons."
        audience().note(Message(cause, Remedy.GIVE_PROTONS, adduct=protonation(charge)))
