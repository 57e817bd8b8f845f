"""How text reaches compiled code: as lines of bytes, and an alphabet of the atoms they may name.

A line is the molecule in its plain spelling, then four fields that each start with `FIELD`: the
copies of the molecule, the charge, the atoms gained and the atoms lost. It closes with `END`.
If no user typed it, it starts with `TRUSTED`. UTF-8 has none of these bytes, so a user's text goes
in unread.
"""

from functools import cache
from typing import NamedTuple

from isopeak.runtime.records import Record, Records
from isopeak.selection.problem import Group, IsotopeRecord

TRUSTED, FIELD, END = 0xFD, 0xFE, 0xFF

# An atom's code is its mass number (0 if natural) times SYMBOLS, plus its symbol's two letters in
# base LETTERS. Symbols thus ascend as in the alphabet.
LETTERS, SYMBOLS = 27, 1024


class AtomKind(Record):
    """A natural element or a label that a line may name."""

    code: int
    group: Group  # With no atoms. A molecule's groups go by element, then by first row.


class Alphabet(NamedTuple):
    """The kinds of atom that lines may name, and the isotopes that their groups point into."""

    atoms: Records[AtomKind]  # By ascending code.
    isotopes: Records[IsotopeRecord]


def code_of(symbol: str, number: int = 0) -> int:
    """Return the code of an element, or of its nuclide with this mass number."""
    second = ord(symbol[1]) - ord("a") + 1 if symbol[1:] else 0
    return number * SYMBOLS + (ord(symbol[0]) - ord("A")) * LETTERS + second


@cache
def name_of(code: int) -> str:
    """Return the name of the nuclide that has this code, such as "13C"."""
    number, symbol_code = divmod(code, SYMBOLS)
    first, second = divmod(symbol_code, LETTERS)
    capital = chr(ord("A") + first)
    small_letter = chr(ord("a") + second - 1) if second else ""
    return f"{number}{capital}{small_letter}"
