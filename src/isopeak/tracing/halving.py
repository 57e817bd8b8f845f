"""Listing a large ion's isotopologues as two halves, whose pairs are too many to list."""

import math
from collections.abc import Mapping

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.formula import Formula
from isopeak.engine.request import Request
from isopeak.engine.single import count_one, numbers_of

_MOST_LISTED_WHOLE = 1 << 20  # So many take about 50 ms, for each labelled species.
_MOST_IN_A_HALF = 1 << 21


def second_half(ion: Formula, request: Request) -> set[str]:
    """Return the elements to be listed apart from the others. A small ion needs none.

    Isotopologues are only counted here, so an ion that is too large is refused at once.
    """
    if _count(ion.atoms, request, _MOST_LISTED_WHOLE) <= _MOST_LISTED_WHOLE:
        return set()
    sizes = {
        symbol: _count(atoms_of(ion.atoms, {symbol}), request, _MOST_IN_A_HALF)
        for symbol in sorted({split_name(name)[0] for name in ion.atoms})
    }
    halves: tuple[set[str], set[str]] = set(), set()
    for symbol in sorted(sizes, key=sizes.__getitem__, reverse=True):
        smaller = min(halves, key=lambda half: math.prod(sizes[member] for member in half))
        smaller.add(symbol)
    for half in filter(None, halves):
        if _count(atoms_of(ion.atoms, half), request, _MOST_IN_A_HALF) > _MOST_IN_A_HALF:
            raise ValueError(f"{ion} has too many isotopologues to correct by their exact masses.")
    return halves[1]


def atoms_of(atoms: Mapping[str, int], elements: set[str]) -> dict[str, int]:
    """Return the atoms of some elements, labelled ones included."""
    return {name: count for name, count in atoms.items() if split_name(name)[0] in elements}


def _count(atoms: Mapping[str, int], request: Request, most: int) -> int:
    """Return the number of isotopologues, or one more than `most` if they exceed that."""
    numbers, _ = numbers_of(dict(atoms), None, None, request)
    return count_one(numbers, request._replace(limits=request.limits._replace(k=most + 1)))
