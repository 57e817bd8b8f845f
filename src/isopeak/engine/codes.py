"""How text reaches compiled code: as lines of bytes, and an alphabet of the atoms they may name.

A line is the molecule in its plain spelling, then four fields that each start with `FIELD`: the
copies of the molecule, the charge, the atoms gained and the atoms lost. It closes with `END`.
If no user typed it, it starts with `TRUSTED`. UTF-8 has none of these bytes, so a user's text goes
in unread.
"""

from functools import cache
from typing import NamedTuple

from isopeak.runtime.records import Record, Records
from isopeak.selection.problem import Group, Isotope

TRUSTED, FIELD, END = 0xFD, 0xFE, 0xFF

# An atom's code is its mass number (0 if natural) times SYMBOLS, plus its symbol's two letters in
# base LETTERS. Symbols thus ascend as in the alphabet.
LETTERS, SYMBOLS = 27, 1024


class Atom(Record):
    code: int
    group: Group  # With no atoms. A molecule's groups go by element, then by first row.


class Alphabet(NamedTuple):
    atoms: Records[Atom]  # By ascending code.
    isotopes: Records[Isotope]


def code_of(symbol: str, number: int = 0) -> int:
    second = ord(symbol[1]) - ord("a") + 1 if symbol[1:] else 0
    return number * SYMBOLS + (ord(symbol[0]) - ord("A")) * LETTERS + second


@cache
def name_of(code: int) -> str:
    """Of a nuclide."""
    number, (first, second) = code // SYMBOLS, divmod(code % SYMBOLS, LETTERS)
    return f"{number}{chr(ord('A') + first)}{chr(ord('a') + second - 1) if second else ''}"
