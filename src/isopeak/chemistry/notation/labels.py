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
    rare = [column for column, name in enumerate(isotopes) if not _is_commonest(name)]
    monoisotopic = _monoisotopic_label(formula)
    marked = f"{monoisotopic} ({MONOISOTOPIC})" if monoisotopic else MONOISOTOPIC
    labels: list[str] = []
    for start in range(0, len(counts), _ROWS_AT_ONCE):
        block = counts[start : start + _ROWS_AT_ONCE]
        words = [[""] * len(block)]
        for column in rare:
            values, which = np.unique(block[:, column], return_inverse=True)
            spelled = [f" {isotopes[column]}{value}" if value else "" for value in values.tolist()]
            words.append(np.array(spelled, object)[which].tolist())
        plain = ("".join(row)[1:] for row in zip(*words, strict=True))
        labels += [marked if label == monoisotopic else label or "unlabelled" for label in plain]
    return labels


def _monoisotopic_label(formula: Formula) -> str:
    labelled = (atom for atom in formula.atoms if atom[0].isdigit() and not _is_commonest(atom))
    return " ".join(f"{atom}{formula.atoms[atom]}" for atom in labelled)


def _is_commonest(nuclide: str) -> bool:
    (symbol, number), natural = split_name(nuclide), built_in("nist")
    return symbol in natural.places and natural.of(symbol)[-1].number == number
