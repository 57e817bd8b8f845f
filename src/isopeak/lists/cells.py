"""What a column holds, judged by its cells."""

import re
from functools import lru_cache

from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS
from isopeak.chemistry.notation.charges import charge_in, charge_text
from isopeak.chemistry.notation.spelling import evened
from isopeak.tabular.numbers import MISSING

_TERM = r"(?: ?[+-] ?[0-9]*[A-Z(\[][\w()\[\]]*)"  # Such as +Na or -2H2O.
_ADDUCT = "|".join(
    [
        rf"[\[(][0-9]?M(?:[0-9]?|[0-9A-Z]\w*{_TERM}){_TERM}*[\])].{{0,3}}",  # [M+H]+, [M6C13+H]
        rf"[0-9]?M{_TERM}+[ ;]?[0-9]?[+-]*",  # M+H
        r"[+-] ?(H|Na|K|NH4|Cl)|MH\+|M[+-][.·]?",
    ]
)
_SOURCE = r"(?:h?esi?|apci|appi|maldi)?[ _(]*"
_MODE = r"[.)]*(?: ions?)?(?: mode)?"
_POLARITIES = {
    1: rf"{_SOURCE}(?:\+(?:1|ve)?|1|p|pos|positive?){_MODE}",
    -1: rf"{_SOURCE}(?:-(?:1|ve)?|n|neg|negative?){_MODE}",
    0: r"|both|any|unknown|\+ ?/? ?-|pos\w* ?/ ?neg\w*",
}
_IONS_IN_WORDS = {
    "protonated": "+H",
    "deprotonated": "-H",
    "sodiated": "+Na",
    "potassiated": "+K",
    "ammoniated": "+NH4",
    "radical": "",
}
_BETWEEN_ADDUCTS = r"\||(?<=[-+\]]) *[,;] *(?=\[[0-9]?M)"
_FLANKS_AND_CHARGE = r"\A\[?.\]?\.|\.\[?.\]?\Z|[_\d]+\Z|\A_"  # As in K.PEPTIDE.A or _PEPTIDE_2.
_NOT_RESIDUES = r"\[[^\]]*\]+|\([^)]*\)+|[\W\d_]"
LIGHT = ("light", "l", "")  # In a column of label types.
_MOST = 0.6
_SHORTEST_PEPTIDE = 3
_LONGEST = 99  # Of a cell, only so much is looked at.
_LONGEST_SEQUENCE = 999


@lru_cache(maxsize=64)
def polarity_in(cell: str) -> int | None:
    """Return 1 or -1; 0 where the cell says neither or both; None where it is not understood."""
    text = "" if cell in MISSING else evened(cell[:_LONGEST]).lower()
    return next((sign for sign, usual in _POLARITIES.items() if re.fullmatch(usual, text)), None)


def adducts_in(cell: str, charge_cell: str) -> list[str]:
    """Return the adducts that a cell lists. One in words takes its number from the charge."""
    if not cell.strip("-") or cell in MISSING:
        return []
    term = _IONS_IN_WORDS.get(cell.lower().replace("-", "").replace(" ", ""))
    if term is None:
        return _split_adducts(cell)
    if not term:
        return ["[M]"]
    count = abs(charge_in(charge_cell or "1")[0]) or 1
    sign = 1 if term[0] == "+" else -1
    return [f"[M{term[0]}{count if count > 1 else ''}{term[1:]}]{charge_text(sign * count)}"]


@lru_cache(maxsize=256)
def _split_adducts(cell: str) -> list[str]:
    return [adduct.strip() for adduct in re.split(_BETWEEN_ADDUCTS, cell)]


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell and cell not in MISSING]


def count_adducts(cells: list[str]) -> int:
    return sum(bool(re.fullmatch(_ADDUCT, evened(cell[:_LONGEST]))) for cell in cells)


def are_adducts(cells: list[str]) -> bool:
    """Tell whether most cells are adducts. A column with one here and there is someone's notes."""
    adducts = count_adducts(cells)
    return 2 * adducts >= len(cells) and 2 * adducts > len(filled(cells))


def are_polarities(cells: list[str]) -> bool:
    """Tell whether the cells are polarities in words. A sign alone may mean anything."""
    words = filled(cells)
    return bool(words) and all(len(word) > 2 and polarity_in(word) for word in words)


def are_modified_forms(cells: list[str], sequences: list[str]) -> bool:
    """Tell whether any cell repeats its row's plain sequence, with modifications added."""
    for cell, sequence in zip(cells, sequences, strict=True):
        peptide = re.sub(_FLANKS_AND_CHARGE, "", cell[:_LONGEST_SEQUENCE])
        residues = re.sub(_NOT_RESIDUES, "", peptide)
        if sequence.isalpha() and peptide != sequence and residues.upper() == sequence:
            return True
    return False


def agree(cells: list[str], others: list[str]) -> bool:
    """Tell whether two columns say the same wherever both say anything."""
    return all(len(set(filled(list(pair)))) < 2 for pair in zip(cells, others, strict=True))


def may_be_formulas(cells: list[str]) -> bool:
    """Tell formulas, with their labels and brackets, from ranks, scores and words."""
    texts = filled(cells)
    spelt = (re.fullmatch(r"(?=.*[A-Z])(?!.*[a-z]{3})[\w()\[\]{}.·+' -]+", one) for one in texts)
    return sum(map(bool, spelt)) > _MOST * len(texts)


def are_formulas(cells: list[str]) -> bool:
    """Tell whether most of the cells are formulas beyond doubt."""
    return sum(map(is_surely_a_formula, cells)) > _MOST * len(cells)


def is_surely_a_formula(cell: str) -> bool:
    """Tell a formula from a title or a name, which may spell atoms too, by its counts."""
    has_counts = re.fullmatch(r"(?=.*[0-9])([A-Z][a-z]?[0-9]*+)++", cell)
    return bool(has_counts) and set(re.findall("[A-Z][a-z]?", cell)) <= ATOMIC_NUMBERS.keys()


def are_parts_of(formulas: list[str], sequences: list[str]) -> bool:
    """Tell whether formulas have too few carbons for the peptides beside them, in most rows."""
    too_small = rows = 0
    for formula, sequence in zip(formulas, sequences, strict=True):
        residues = re.sub(_NOT_RESIDUES, "", sequence[:_LONGEST_SEQUENCE])
        if len(residues) >= _SHORTEST_PEPTIDE and residues.isupper():
            carbons = re.findall(r"C(?![a-z])([0-9]{0,9})", formula)
            rows += 1
            too_small += sum(int(count or 1) for count in carbons) < 2 * len(
                residues
            )  # As glycine.
    return 2 * too_small > rows
