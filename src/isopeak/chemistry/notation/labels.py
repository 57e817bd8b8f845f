"""Composition labels, such as "13C2 34S1"."""

from collections.abc import Sequence

import numpy as np

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.formula import Formula
from isopeak.runtime.kernel import CountRows

MONOISOTOPIC = "monoisotopic"
_ROWS_AT_ONCE = 1 << 16


def composition_labels(counts: CountRows, isotopes: Sequence[str], formula: Formula) -> list[str]:
    """Return a label for each row of counts, which names all but the commonest isotopes."""
    rare_columns = [column for column, name in enumerate(isotopes) if not _is_commonest(name)]
    monoisotopic = _monoisotopic_label(formula)
    special_labels = {"": "unlabelled"}
    special_labels[monoisotopic] = (
        f"{monoisotopic} ({MONOISOTOPIC})" if monoisotopic else MONOISOTOPIC
    )
    labels: list[str] = []
    for start in range(0, len(counts), _ROWS_AT_ONCE):
        block = counts[start : start + _ROWS_AT_ONCE]
        words = [[""] * len(block)]  # So that there are rows even if no isotope is rare.
        for column in rare_columns:
            # Each distinct count is spelled once, and not once for each row.
            values, which = np.unique(block[:, column], return_inverse=True)
            spelled = [f" {isotopes[column]}{value}" if value else "" for value in values.tolist()]
            words.append(np.array(spelled, object)[which].tolist())
        plain = ("".join(row)[1:] for row in zip(*words, strict=True))
        labels += [special_labels.get(label, label) for label in plain]
    return labels


def _monoisotopic_label(formula: Formula) -> str:
    labelled = (atom for atom in formula.atoms if atom[0].isdigit() and not _is_commonest(atom))
    return " ".join(f"{atom}{formula.atoms[atom]}" for atom in labelled)


def _is_commonest(nuclide: str) -> bool:
    symbol, number = split_name(nuclide)
    natural = built_in("nist")
    return symbol in natural.places and natural.of(symbol)[-1].number == number
