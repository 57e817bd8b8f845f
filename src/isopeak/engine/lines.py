"""Ions as lines of bytes, which is how every molecule reaches compiled code.

Where the kernel cannot read a line, the parser says what is wrong with it, or gives a `Formula`,
whose line can always be read.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import repeat
from operator import add
from typing import Any

import numpy as np

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.enrichment import atom_groups
from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS, MOST_ATOMS, nuclide_masses
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_charge, ion_of
from isopeak.engine.codes import END, FIELD, TRUSTED
from isopeak.engine.request import Request
from isopeak.errors import holding_warnings

_TRUSTED, _UNREADABLE = bytes([TRUSTED]), bytes([END])


def line_of(molecule: Any, charge: Any, adduct: Any) -> bytes:
    """Checks nothing and raises nothing: what is in doubt gets a line that cannot be read."""
    try:
        if isinstance(molecule, str):
            is_neutral = adduct is None and charge is None
            return molecule.encode() + (_NEUTRAL if is_neutral else _ending(adduct, charge))
        if isinstance(molecule, Formula):
            if molecule.charge and (charge is not None or adduct is not None):
                return _UNREADABLE
            text, charge = _spelled(molecule.atoms), molecule.charge or charge
        else:
            text = _spelled(molecule)
        return _TRUSTED + text.encode() + _ending(adduct, charge)
    except (TypeError, ValueError):
        return _UNREADABLE


def lines_of(molecules: list[Any], charges: list[Any], adducts: list[Any]) -> bytes:
    """`line_of` each, end to end. A list of one charge or adduct serves all."""
    charge, adduct = (repeat(own[0]) if len(own) == 1 else own for own in (charges, adducts))
    with suppress(TypeError, ValueError):  # As a rule all is text, which needs no loop in Python.
        endings: Iterable[bytes] = map(_ending, adduct, charge)
        if len(charges) == len(adducts) == 1:
            endings = repeat(_ending(adducts[0], charges[0]))
        return b"".join(map(add, map(str.encode, molecules), endings))
    return b"".join(map(line_of, molecules, charge, adduct))


def parsed_ion(molecule: Any, charge: Any, adduct: Any, request: Request) -> Formula:
    """The ion of a line that could not be read, or else the error."""
    ion = ion_of(molecule, charge, adduct)
    atom_groups(ion, request.table, dict(request.purity))  # The table may lack an element.
    return ion


def _spelled(atoms: Mapping[str, int]) -> str:
    if type(atoms) is not dict and not isinstance(atoms, Mapping):
        raise TypeError(atoms)
    text = ""
    for atom, count in atoms.items():
        if type(count) is not int and not isinstance(count, np.integer):
            raise TypeError(count)
        name = atom if atom in ATOMIC_NUMBERS else _bracketed(atom)
        text += f"{name}{count}" if count else ""
    return text


def _bracketed(label: str) -> str:
    if label not in nuclide_masses():
        raise ValueError(label)
    return f"[{label}]"


@lru_cache(maxsize=1024, typed=True)
def _ending(adduct: str | None, charge: int | None) -> bytes:
    """What follows the text of a neutral molecule."""
    whole = None if charge is None else whole_number(charge, "charge", least=None)
    copies, changes = 1, dict[str, int]()
    if adduct is not None:
        if not isinstance(adduct, str):
            return _UNREADABLE
        with holding_warnings() as doubts:  # They belong to each call, so go to the parser.
            (copies, changes, *_), whole = parse_adduct(adduct), ion_charge(adduct, 0, whole)
        if doubts:
            return _UNREADABLE
    if abs(whole or 0) > MOST_ATOMS:
        return _UNREADABLE
    gained, lost = ({atom: max(0, sign * n) for atom, n in changes.items()} for sign in (1, -1))
    fields = (copies, whole or 0, _spelled(gained), _spelled(lost))
    return b"".join(bytes([FIELD]) + str(field).encode() for field in fields) + bytes([END])


_NEUTRAL = _ending(None, None)
