"""What a column holds, judged by its cells."""

import re
from functools import lru_cache

from isopeak.chemistry.notation.spelling import evened

MISSING = frozenset(["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>"])

_TERMS = r"(?: ?[+-] ?[0-9]*[A-Z(\[][\w()\[\]]*)"
_ADDUCT = rf"[\[(][0-9]?M(?:[0-9]?|[0-9A-Z]\w*{_TERMS}){_TERMS}*[\])].{{0,3}}"
_ADDUCT += rf"|[0-9]?M{_TERMS}+[ ;]?[0-9]?[+-]*|[+-] ?(H|Na|K|NH4|Cl)|MH\+|M[+-][.·]?"
_SOURCE, _MODE = r"(?:h?esi?|apci|appi|maldi)?[ _(]*", r"[.)]*(?: ions?)?(?: mode)?"
_POLARITIES = {
    1: rf"{_SOURCE}(?:\+(?:1|ve)?|1|p|pos|positive?){_MODE}",
    -1: rf"{_SOURCE}(?:-(?:1|ve)?|n|neg|negative?){_MODE}",
    0: r"|both|any|unknown|\+ ?/? ?-|pos\w* ?/ ?neg\w*",
}
_LONGEST = 99


@lru_cache(maxsize=64)
def polarity_in(cell: str) -> int | None:
    """0 where it says neither or both, and None where it is not understood."""
    text = "" if cell in MISSING else evened(cell[:_LONGEST]).lower()
    return next((sign for sign, usual in _POLARITIES.items() if re.fullmatch(usual, text)), None)


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell and cell not in MISSING]


def count_adducts(cells: list[str]) -> int:
    return sum(bool(re.fullmatch(_ADDUCT, evened(cell[:_LONGEST]))) for cell in cells)


def are_polarities(cells: list[str]) -> bool:
    """In words, as a sign or a number alone may mean anything."""
    own = filled(cells)
    return bool(own) and all(len(cell) > 2 and polarity_in(cell) for cell in own)


def modify(cells: list[str], sequences: list[str]) -> bool:
    """Do these cells repeat plain sequences, and some with modifications?"""
    for cell, sequence in zip(cells, sequences, strict=True):
        bare = re.sub(r"\A\[?.\]?\.|\.\[?.\]?\Z|[_\d]+\Z|\A_", "", cell[:999])
        letters = re.sub(r"\[[^\]]*\]+|\([^)]*\)+|[\W\d_]", "", bare)
        if sequence.isalpha() and bare != sequence and letters.upper() == sequence:
            return True
    return False
