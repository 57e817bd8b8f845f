"""Atoms of oligonucleotides, in the spelling of order forms.

A strand is a row of units, with a phosphate between each two. `data/strand_units.tsv` has every
unit as the free alcohol, with the structure that its formula comes from.
"""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from isopeak.chemistry.isotopes.nuclides import plain_formula_atoms
from isopeak.errors import FormulaError

_THIOATE = "*"
_PHOSPHATES = {"/5Phos/", "/3Phos/"}
_LINK = {"H": -1, "O": 2, "P": 1}  # Phosphoric acid, less two waters.
_SULFUR_FOR_OXYGEN = {"O": -1, "S": 1}
# For each kind, the prefix of a plain letter, and the letters that may stand without one.
_PLAIN = {"DNA": ("d", "ACGT"), "RNA": ("r", "ACGU")}
_TOKEN = re.compile(r"/[^/]*/|[drmf+][A-Z]|\S")
_END_MARKS = re.compile(r"\A\s*+5['′’]-?|-?3['′’]\s*+\Z")


@cache
def _units(kind: str) -> dict[str, dict[str, int]]:
    """Return each unit's atoms, under each of its codes."""
    table = Path(__file__).with_name("data") / "strand_units.tsv"
    units: dict[str, dict[str, int]] = {}
    for line in table.read_text(encoding="utf-8").splitlines()[1:]:
        codes, formula, *_ = line.split("\t")
        units |= dict.fromkeys(codes.split(), plain_formula_atoms(formula))
    prefix, letters = _PLAIN[kind]
    for letter in letters:
        units[letter] = units[letter.lower()] = units[prefix + letter]
    return units


def atoms_of(sequence: str, kind: str) -> Mapping[str, int]:
    """Return the atoms of a strand of "DNA" or "RNA", as the free acid."""
    # The marks of the ends become spaces, so that an error points at the right letter.
    text = _END_MARKS.sub(lambda mark: " " * len(mark[0]), sequence)
    tokens = _TOKEN.findall(text)
    counts = Counter(tokens)
    known = _units(kind)
    if not counts.keys() <= set("ACGTUacgtu") & known.keys():
        _check_each(text, kind)
    thioates = counts.pop(_THIOATE, 0)
    if counts.keys() <= _PHOSPHATES:
        raise FormulaError("The sequence is empty.")
    parts = [(known[code], times) for code, times in counts.items()]
    parts += [(_LINK, counts.total() - 1), (_SULFUR_FOR_OXYGEN, thioates)]
    atoms = Counter[str]()
    for part, times in parts:
        atoms.update({atom: times * count for atom, count in part.items()})
    return +atoms


def _check_each(text: str, kind: str) -> None:
    """Raise an error at the first code that is unknown, or that cannot stand where it does."""
    tokens = list(_TOKEN.finditer(text))
    last = len(tokens) - 1
    for place, token in enumerate(tokens):
        code = token[0]
        if code == _THIOATE:
            if place in (0, last) or tokens[place - 1][0] == _THIOATE:
                raise FormulaError("A * must stand between two residues.", text, token.start())
        elif code not in _units(kind):
            raise _unknown(code, text, token.start(), kind)
        elif (code.startswith("/5") and place > 0) or (code.startswith("/3") and place < last):
            raise FormulaError(f"{code} must be at the {code[1]}' end.", text, token.start())


def _unknown(code: str, text: str, at: int, kind: str) -> FormulaError:
    if len(code) > 1:
        advice = "Known are such as mA, rA, fA, +A, /i2MOErA/, /iMe-dC/ and /5Phos/."
        return FormulaError("This is no known modification.", text, at, advice)
    advice = f"Use {' '.join(_PLAIN[kind][1])}. A prefix, as in mA, needs a capital after it."
    if code == "/":
        advice = "A code has a / at each end, as in /5Phos/."
    return FormulaError(f"{code!r} is no residue of {kind}.", text, at, advice)
