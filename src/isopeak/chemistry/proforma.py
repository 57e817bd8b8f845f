"""ProForma peptides, through peptacular, with guards for what it would pass over in silence."""

import re
from collections.abc import Callable, Mapping

from isopeak.errors import FormulaError
from isopeak.runtime.extras import require

_ADVICE = "Name modifications in square brackets, as in [Acetyl]-PEM[Oxidation]K-[Amidated]."
_MASS_ONLY = re.compile(r"[\[{](?:\w+:)?[+-][0-9.]+[\]}]")
_TARGETS = re.compile(r"(?<=\]@)[^<>]*+(?=>)")
_TERMINI = {"n-term": "N-Term", "c-term": "C-Term"}
_CHARGED_FORMULA = re.compile(r":z[+-]?[0-9]")


def read_proforma(
    sequence: str, check_residues: Callable[[str], object]
) -> tuple[Mapping[str, int], int]:
    """The atoms and the charge."""
    peptacular = require("peptacular", "proteins", "A peptide with modifications")
    _refuse_the_unread(sequence)
    text = _TARGETS.sub(_spelled_targets, sequence)
    try:
        peptide = peptacular.parse(text)
        check_residues(peptide.sequence)
        composition, bare_mass = peptacular.comp_mass(text)
    except FormulaError:
        raise
    except Exception as error:  # The library's errors have no common base.
        cause = f"This is not ProForma. {str(error).strip().partition(chr(10))[0].rstrip(':')}"
        raise FormulaError(cause, sequence, _place_of(r"[^A-Z]", sequence), _ADVICE) from None
    if bare_mass or _MASS_ONLY.search(sequence):
        raise FormulaError(
            "A modification given only as a mass has no atoms, and so no isotope pattern.",
            sequence,
            _place_of(_MASS_ONLY.pattern, sequence),
            "Name it, as in [Oxidation], [UNIMOD:35] or [Formula:O].",
        )
    atoms = {str(atom): count for atom, count in composition.items()}
    charge = -int(atoms.pop("e", 0))
    if charge != (peptide.charge or 0):
        cause = f"The carriers bring a charge of {charge}, not {peptide.charge}."
        raise FormulaError(cause, sequence, sequence.rfind("/"))
    return atoms, charge


def _place_of(pattern: str, text: str) -> int:
    return found.start() if (found := re.search(pattern, text)) else 0


def _refuse_the_unread(sequence: str) -> None:
    if found := _CHARGED_FORMULA.search(sequence):
        cause = "A modification's own charge is not read."
        raise FormulaError(cause, sequence, found.start(), "Leave it out, and give an adduct.")
    depth, opened = 0, 0
    for at, character in enumerate(sequence):
        depth += (character in "[{<") - (character in "]}>")
        if depth:
            continue
        if character == "+" or sequence.startswith("//", at):
            raise FormulaError("This joins several peptides.", sequence, at, "Give one at a time.")
        opened = at if character == "(" else opened
        if (
            character == ")"
            and sequence[at + 1 : at + 2] != "["
            and sequence[opened + 1 :][:1] != "?"
        ):
            cause = "In ProForma, parentheses hold residues, not a modification."
            raise FormulaError(cause, sequence, opened, _ADVICE)


def _spelled_targets(found: re.Match[str]) -> str:
    """Those of a fixed modification, as the library wants them."""
    targets = [_TERMINI.get(own.strip().lower(), own.strip()) for own in found[0].split(",")]
    if not all(re.fullmatch("[A-Z]|[NC]-Term", target) for target in targets):
        cause = "A fixed modification's targets are capital letters, N-term or C-term."
        raise FormulaError(cause, found.string, found.start())
    return ",".join(targets)
