"""The quick path for a whole block of plain formulas, with their adducts, as one kernel.

Whatever it does not read is left to the full parser, which reads plain text in the same way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.adducts import Adduct
from isopeak.chemistry.nuclides import MOST_ATOMS
from isopeak.chemistry.table import Packed
from isopeak.runtime.kernel import Bytes, Ints, entry, kernel

NO_KIND = -1

_A, _Z, _SMALL_A, _SMALL_Z, _ZERO, _NINE, _END = b"AZaz09\n"
_SECOND_LETTERS = 27  # None, then a to z.
_LONGEST = 1000


class Kinds(NamedTuple):
    """Kinds of ion: kind i has `copies[i]` molecules, and the changes from `starts[i]` on."""

    copies: Ints
    starts: Ints
    changes: Ints  # Triples, as in `Read.elements`.


class Read(NamedTuple):
    """Molecule i has `elements[starts[i] : starts[i + 1]]`, and none if it was not read."""

    elements: Ints  # Flat triples of first row, rows and atoms, in table order.
    starts: Ints


def read_plain(
    texts: Sequence[str], kind_of: Ints, adducts: Sequence[Adduct], table: Packed
) -> Read:
    """`kind_of` has each text's place in `adducts`, whose atoms are all natural, or NO_KIND."""
    joined = "\n".join(texts)
    if joined.count("\n") >= len(texts) or len(joined) > _LONGEST * len(texts):
        joined = "\n".join("" if "\n" in text or len(text) > _LONGEST else text for text in texts)
    text = np.frombuffer(bytearray(f"{joined}\n", "ascii", "replace"), np.uint8)
    places = np.zeros(2 * 26 * _SECOND_LETTERS, np.int64)
    for symbol, place in table.natural.items():
        code = (ord(symbol[0]) - _A) * _SECOND_LETTERS + ord(symbol[1:] or "`") - _SMALL_A + 1
        places[2 * code : 2 * code + 2] = place
    changes = [
        [number for atom, n in adduct.atoms.items() for number in (*table.natural[atom], n)]
        for adduct in adducts
    ]
    kinds = Kinds(
        np.array([adduct.copies for adduct in adducts], np.int64),
        np.cumsum([0, *map(len, changes)], dtype=np.int64),
        np.array([number for own in changes for number in own], np.int64),
    )
    room = 3 * len(text) + len(texts) * max(map(len, changes), default=0)
    read = Read(np.empty(room, np.int64), np.zeros(len(texts) + 1, np.int64))
    _read_lines(text, kind_of, kinds, places, read)
    return read


@kernel
def _add(triples: Ints, size: int, first: int, rows: int, atoms: int) -> int:
    """Add atoms to the sorted `triples[:size]`, and return the new size."""
    at = 0
    while at < size and triples[at] < first:
        at += 3
    if at < size and triples[at] == first:
        triples[at + 2] += atoms
        return size
    for i in range(size - 1, at - 1, -1):
        triples[i + 3] = triples[i]
    triples[at], triples[at + 1], triples[at + 2] = first, rows, atoms
    return size + 3


@kernel
def _read_line(text: Bytes, places: Ints, copies: int, triples: Ints) -> int:
    """Read up to the line's end. Returns the size of `triples`, or 0 if the line is not plain."""
    at = size = 0
    while text[at] != _END:
        if not _A <= text[at] <= _Z:
            return 0
        code, at = (np.int64(text[at]) - _A) * _SECOND_LETTERS, at + 1
        if _SMALL_A <= text[at] <= _SMALL_Z:
            code, at = code + np.int64(text[at]) - _SMALL_A + 1, at + 1
        atoms = 0 if _ZERO < text[at] <= _NINE else 1
        if not atoms:
            while _ZERO <= text[at] <= _NINE and atoms <= MOST_ATOMS:
                atoms, at = 10 * atoms + int(np.int64(text[at])) - _ZERO, at + 1
        if places[2 * code + 1] == 0 or atoms > MOST_ATOMS or copies * atoms > MOST_ATOMS:
            return 0
        size = _add(triples, size, places[2 * code], places[2 * code + 1], copies * atoms)
    return size


@entry
def _read_lines(text: Bytes, kind_of: Ints, kinds: Kinds, places: Ints, read: Read) -> None:
    at = 0
    for i in range(len(kind_of)):
        kind, triples, size = kind_of[i], read.elements[read.starts[i] :], 0
        if kind != NO_KIND:
            size = _read_line(text[at:], places, kinds.copies[kind], triples)
        if size:
            changes = kinds.changes[kinds.starts[kind] : kinds.starts[kind + 1]]
            for j in range(0, len(changes), 3):
                size = _add(triples, size, changes[j], changes[j + 1], changes[j + 2])
        for j in range(2, size, 3):
            if not 0 < triples[j] <= MOST_ATOMS:
                size = 0
        read.starts[i + 1] = read.starts[i] + size
        while text[at] != _END:
            at += 1
        at += 1
