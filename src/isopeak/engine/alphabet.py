"""The atoms that lines may name, with their isotopes, as arrays."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.abundances import Abundances, commonest_number
from isopeak.chemistry.isotopes.enrichment import labelled
from isopeak.chemistry.isotopes.nuclides import (
    ATOMIC_NUMBERS,
    is_natural,
    nuclide_masses,
    split_name,
)
from isopeak.engine.codes import SYMBOLS, Alphabet, AtomKind, code_of
from isopeak.engine.request import Purity, Request
from isopeak.runtime.records import extended, new_records
from isopeak.selection.problem import IsotopeRecord

_BRACKET = ord("[")
_LABEL = re.compile(rb"\[([0-9]{1,3}[A-Z][a-z]?)\]")  # Finds 13C in [13C].

_Isotopes = Sequence[tuple[int, float, float]]  # The mass number, mass and abundance of each.


class GroupRow(NamedTuple):
    """The fields of a `Group`, in their order, from which its record is made."""

    first: int = 0
    stop: int = 0
    atoms: int = 0
    element: int = 0
    label: int = 0
    nucleons: int = 0


class _Label(NamedTuple):
    """A labelled atom. Labels that nature lacks sort first, as `Molecule` requires."""

    is_in_nature: bool
    code: int
    symbol: str
    number: int
    isotopes: _Isotopes


def alphabet_for(lines: bytes, request: Request) -> Alphabet:
    """Return the alphabet of the natural elements and of the labels that the lines name."""
    if _BRACKET not in lines:
        return _natural(request.table)
    return _with_labels(request.table, request.purity, frozenset(_LABEL.findall(lines)))


@lru_cache(maxsize=16)
def _natural(table: Abundances) -> Alphabet:
    kinds = []
    isotope_rows = []
    for symbol, (first, size) in table.places.items():
        isotope_rows += _isotope_rows(symbol, table.of(symbol))
        if is_natural(symbol):
            group = GroupRow(
                first,
                first + size,
                element=ATOMIC_NUMBERS[symbol],
                nucleons=commonest_number(symbol),
            )
            kinds.append((code_of(symbol), group))
    return Alphabet(new_records(AtomKind, sorted(kinds)), new_records(IsotopeRecord, isotope_rows))


@lru_cache(maxsize=256)
def _with_labels(table: Abundances, purity: Purity, names: frozenset[bytes]) -> Alphabet:
    kinds = []
    isotope_rows: list[tuple[float, float, int]] = []
    for label in sorted(_possible_labels(table, purity, names)):
        element = ATOMIC_NUMBERS[label.symbol]
        if len(label.isotopes) == 1:
            # A pure label mixes with nothing, and comes after the natural elements.
            element = element * SYMBOLS + label.number
        first = len(table.isotopes) + len(isotope_rows)
        stop = first + len(label.isotopes)
        group = GroupRow(first, stop, element=element, label=label.code, nucleons=label.number)
        kinds.append((label.code, group))
        isotope_rows += _isotope_rows(label.symbol, label.isotopes)
    natural = _natural(table)
    return Alphabet(
        extended(natural.atoms, sorted(kinds)), extended(natural.isotopes, isotope_rows)
    )


def _possible_labels(table: Abundances, purity: Purity, names: frozenset[bytes]) -> list[_Label]:
    """Return the labels that can exist. A line with any other is unread, and goes to the parser."""
    labels = []
    for name in nuclide_masses().keys() & map(bytes.decode, names):
        symbol, number = split_name(name)
        with suppress(ValueError):
            isotopes = labelled(name, dict(purity).get(name, 1.0), table)
            is_in_nature = any(isotope.number == number for isotope in table.of(symbol))
            labels.append(_Label(is_in_nature, code_of(symbol, number), symbol, number, isotopes))
    return labels


def _isotope_rows(symbol: str, isotopes: _Isotopes) -> list[tuple[float, float, int]]:
    return [(mass, share, code_of(symbol, number)) for number, mass, share in isotopes]
