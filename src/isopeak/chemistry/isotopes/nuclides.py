"""Elements, nuclides and the data files that list them.

An atom is named by its symbol (`C`, natural) or by mass number and symbol (`13C`, a label).
"""

import os
import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

ELECTRON_MASS = 5.48579909065e-4  # CODATA 2018
MOST_ATOMS = 2_000_000_000  # Of one element; counts are 32-bit.
LONGEST_TEXT = 1_000_000  # Of a formula.
HYDROGENS = {"D": "2H", "T": "3H"}

_PERIODIC_TABLE = """
H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm
Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No
Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
ATOMIC_NUMBERS = {symbol: i for i, symbol in enumerate(_PERIODIC_TABLE.split(), start=1)}

# The long-lived nuclides that people mean, for the advice in an error.
_USUAL_NUCLIDES = {"Tc": 99, "Pm": 147, "Po": 210, "At": 211, "Rn": 222, "Ra": 226, "Ac": 227}
_USUAL_NUCLIDES |= {"Np": 237, "Pu": 239, "Am": 241, "Cm": 244}


_FIRST_UNSTABLE = ATOMIC_NUMBERS["Po"]  # No element from here on has a stable isotope.
_LIGHT_BUT_UNSTABLE = ("Tc", "Pm")
_UNSTABLE_BUT_NATURAL = ("Th", "Pa", "U")
_HEADER_LINES = 2  # Of a data file: its source and its headings.


def data_rows(name: str) -> list[list[str]]:
    """Return the cells of each row of a file in `data/`."""
    path = os.path.join(os.path.dirname(__file__), "data", f"{name}.tsv")
    with open(path, encoding="utf-8") as file:
        return [line.split() for line in file.readlines()[_HEADER_LINES:]]


@cache
def nuclide_masses() -> dict[str, float]:
    return {f"{number}{symbol}": float(mass) for symbol, number, mass in data_rows("nuclides")}


def split_name(atom: str) -> tuple[str, int]:
    """Return an atom's symbol and its mass number, which is 0 for a natural atom."""
    symbol = atom.lstrip("0123456789")
    return symbol, int(atom[: -len(symbol)] or 0)


def plain_formula_atoms(formula: str) -> dict[str, int]:
    """Return the atoms of a formula from a built-in list, such as "C3H5NOSe".

    Nothing is checked, and each element must appear once. Users' text goes to the parser.
    """
    counts = re.findall(r"([A-Z][a-z]?)(\d*)", formula)
    return {symbol: int(count or 1) for symbol, count in counts}


def count_electrons(atoms: Mapping[str, int]) -> int:
    """Return the number of electrons that the atoms have when neutral."""
    return sum(ATOMIC_NUMBERS[split_name(atom)[0]] * count for atom, count in atoms.items())


def is_natural(symbol: str) -> bool:
    """Return whether the element occurs with a settled isotopic composition."""
    if symbol not in ATOMIC_NUMBERS:
        return False
    if ATOMIC_NUMBERS[symbol] >= _FIRST_UNSTABLE:
        return symbol in _UNSTABLE_BUT_NATURAL
    return symbol not in _LIGHT_BUT_UNSTABLE


def name_a_nuclide(symbol: str) -> str:
    """Return advice for an element that has no natural isotopes."""
    nuclides = map(split_name, nuclide_masses())
    numbers = sorted(number for element, number in nuclides if element == symbol)
    example = _USUAL_NUCLIDES.get(symbol, numbers[len(numbers) // 2])
    return f"Name the nuclide, as in [{example}{symbol}]."


def nuclide_named(text: object) -> str:
    """Return a nuclide's standard name, given such text as "13C", "[13C]" or "D"."""
    name = HYDROGENS.get(str(text), str(text).strip("[]"))
    if name not in nuclide_masses():
        raise ValueError(f"There is no nuclide {text!r}. Name one as in 13C or 15N.")
    return name


def text_of(atoms: Iterable[str], counts: Iterable[int]) -> str:
    """Return the plain spelling of atoms, in their order, such as "C5[13C]H12"."""
    return "".join(map(_atom_text, atoms, counts))


@lru_cache(maxsize=1 << 12)
def _atom_text(atom: str, count: int) -> str:
    name = f"[{atom}]" if atom[0].isdigit() else atom
    if count <= 1:
        return name if count else ""
    return f"{name}{count}"
