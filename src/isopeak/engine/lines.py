"""Ions as lines of bytes, which is how every molecule reaches compiled code.

Where the kernel cannot read a line, the parser says what is wrong with it, or gives a `Formula`,
whose line can always be read.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import repeat
from operator import add
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.enrichment import atom_groups
from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS, MOST_ATOMS, nuclide_masses, text_of
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_charge, ion_of
from isopeak.engine.codes import END, FIELD, TRUSTED
from isopeak.engine.request import Request
from isopeak.errors import holding_warnings
from isopeak.runtime.deferred import Deferred

if TYPE_CHECKING:
    from isopeak.chemistry.notation import adducts as adduct_notation
else:
    adduct_notation = Deferred("isopeak.chemistry.notation.adducts")

_TRUSTED = bytes([TRUSTED])
_UNREADABLE = bytes([END])  # An empty line.


def line_of(molecule: Any, charge: Any, adduct: Any) -> bytes:
    """Return an ion's line. Nothing is raised: what is in doubt gets an unreadable line."""
    try:
        if isinstance(molecule, str):
            is_neutral = adduct is None and charge is None
            return molecule.encode() + (_NEUTRAL if is_neutral else _ending(adduct, charge))
        if isinstance(molecule, Formula):
            if molecule.charge and (charge is not None or adduct is not None):
                return _UNREADABLE
            atoms = molecule.atoms
            text = text_of(atoms, atoms.values())
            charge = molecule.charge or charge
        else:
            text = _spelled(molecule)
        return _TRUSTED + text.encode() + _ending(adduct, charge)
    except (TypeError, ValueError):
        return _UNREADABLE


def lines_of(molecules: list[Any], charges: list[Any], adducts: list[Any]) -> bytes:
    """Return the ions' lines, end to end. A list of one charge or adduct serves all."""
    each_charge = repeat(charges[0]) if len(charges) == 1 else charges
    each_adduct = repeat(adducts[0]) if len(adducts) == 1 else adducts
    with suppress(TypeError, ValueError):  # As a rule all is text, which needs no loop in Python.
        endings: Iterable[bytes] = map(_ending, each_adduct, each_charge)
        if len(charges) == len(adducts) == 1:
            endings = repeat(_ending(adducts[0], charges[0]))
        return b"".join(map(add, map(str.encode, molecules), endings))
    return b"".join(map(line_of, molecules, each_charge, each_adduct))


def parsed_ion(molecule: Any, charge: Any, adduct: Any, request: Request) -> Formula:
    """Parse an ion whose line could not be read. Return it, or raise what is wrong with it."""
    ion = ion_of(molecule, charge, adduct)
    atom_groups(ion, request.table, dict(request.purity))  # The table may lack an element.
    return ion


def _spelled(atoms: Mapping[str, int]) -> str:
    """Return the plain spelling of a mapping of counts, such as "C5[13C]1H12"."""
    if type(atoms) is not dict and not isinstance(atoms, Mapping):
        raise TypeError(atoms)
    text = ""
    for atom, count in atoms.items():
        if type(count) is not int and not isinstance(count, np.integer):
            raise TypeError(count)
        name = atom if atom in ATOMIC_NUMBERS else _bracketed(atom)
        if count:
            text += f"{name}{count}"
    return text


def _bracketed(label: str) -> str:
    if label not in nuclide_masses():
        raise ValueError(label)
    return f"[{label}]"


@lru_cache(maxsize=1024, typed=True)
def _ending(adduct: str | None, charge: int | None) -> bytes:
    """Return the fields that follow the text of a neutral molecule, and the line's end."""
    net_charge = None if charge is None else whole_number(charge, "charge", least=None)
    copies = 1
    changes: dict[str, int] = {}
    if adduct is not None:
        if not isinstance(adduct, str):
            return _UNREADABLE
        with holding_warnings() as doubts:  # They belong to each call, so go to the parser.
            parsed = adduct_notation.parse_adduct(adduct)
            net_charge = ion_charge(adduct, 0, net_charge)
        if doubts:
            return _UNREADABLE
        copies, changes = parsed.copies, parsed.atoms
    if abs(net_charge or 0) > MOST_ATOMS:
        return _UNREADABLE
    gained = {atom: max(0, change) for atom, change in changes.items()}
    lost = {atom: max(0, -change) for atom, change in changes.items()}
    fields = (copies, net_charge or 0, _spelled(gained), _spelled(lost))
    return b"".join(bytes([FIELD]) + str(field).encode() for field in fields) + bytes([END])


_NEUTRAL = _ending(None, None)
