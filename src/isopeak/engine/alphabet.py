"""The atoms that lines may name, with their isotopes, as arrays."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from isopeak.chemistry.isotopes.abundances import Abundances, commonest_number
from isopeak.chemistry.isotopes.enrichment import labelled
from isopeak.chemistry.isotopes.nuclides import (
    ATOMIC_NUMBERS,
    is_natural,
    nuclide_masses,
    split_name,
)
from isopeak.engine.codes import SYMBOLS, Alphabet, Atom, code_of
from isopeak.engine.request import Purity, Request
from isopeak.runtime.records import extended, new_records
from isopeak.selection.problem import Isotope

_BRACKET = ord("[")
_LABEL = re.compile(rb"\[([0-9]{1,3}[A-Z][a-z]?)\]")


def alphabet_for(lines: bytes, request: Request) -> Alphabet:
    if _BRACKET not in lines:
        return _natural(request.table)
    return _with_labels(request.table, request.purity, frozenset(_LABEL.findall(lines)))


@lru_cache(maxsize=16)
def _natural(table: Abundances) -> Alphabet:
    atoms, rows = [], []
    for symbol, (first, size) in table.places.items():
        rows += [(mass, share, code_of(symbol, n)) for n, mass, share in table.of(symbol)]
        if is_natural(symbol):
            group = (first, first + size, 0, ATOMIC_NUMBERS[symbol], 0, commonest_number(symbol))
            atoms.append((code_of(symbol), group))
    return Alphabet(new_records(Atom, sorted(atoms)), new_records(Isotope, rows))


@lru_cache(maxsize=256)
def _with_labels(table: Abundances, purity: Purity, names: frozenset[bytes]) -> Alphabet:
    """A label that cannot be is left out, so that its line goes to the parser."""
    labels = []
    for name in nuclide_masses().keys() & map(bytes.decode, names):
        symbol, number = split_name(name)
        with suppress(ValueError):
            own = labelled(name, dict(purity).get(name, 1.0), table)
            is_in_nature = any(isotope.number == number for isotope in table.of(symbol))
            labels.append((is_in_nature, code_of(symbol, number), symbol, number, own))
    atoms, rows = [], list[tuple[Any, ...]]()
    for _, code, symbol, number, own in sorted(labels):
        # A pure label mixes with nothing, and comes after the natural elements.
        element = ATOMIC_NUMBERS[symbol] if own[1:] else ATOMIC_NUMBERS[symbol] * SYMBOLS + number
        first = len(table.isotopes) + len(rows)
        atoms.append((code, (first, first + len(own), 0, element, code, number)))
        rows += [(mass, share, code_of(symbol, n)) for n, mass, share in own]
    natural = _natural(table)
    return Alphabet(extended(natural.atoms, sorted(atoms)), extended(natural.isotopes, rows))
