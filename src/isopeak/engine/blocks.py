"""Solving one block of a batch: small molecules together, the others one by one."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from isopeak.api.single import select
from isopeak.chemistry.adducts import Adduct, ion_charge, parse_adduct
from isopeak.chemistry.nuclides import ELECTRON_MASS, MOST_ATOMS
from isopeak.chemistry.plain_block import NO_KIND, read_plain
from isopeak.chemistry.table import IsotopeTable, Packed, packed
from isopeak.engine.arguments import whole_number
from isopeak.engine.ion import Identity, ion_of, numbers_of
from isopeak.errors import IsopeakError, TooManyPeaksError
from isopeak.runtime.kernel import Ints
from isopeak.selection.cuts.batch import Block, select_small
from isopeak.selection.problem import Limits, Options, Peaks, no_peaks

BAD_ENTRY = (IsopeakError, ValueError, TypeError)
_MODEST_BYTES = 1 << 28
_ITSELF = Adduct(1, {}, None, 0)


class Request(NamedTuple):
    """What is asked of every molecule."""

    limits: Limits
    options: Options
    isotopes: str | IsotopeTable
    purity: Mapping[str, float]
    compositions: bool
    method: str


class Entries(NamedTuple):
    """Molecules as the user gave them, each with its charge and adduct or None."""

    molecules: list[Any]
    charges: list[Any]
    adducts: list[Any]

    def part(self, start: int, stop: int) -> "Entries":
        return Entries(*(column[start:stop] for column in self))


class Piece(NamedTuple):
    """The peaks of consecutive entries. A piece with an identity or an error has just one."""

    peaks: Peaks
    sizes: Ints
    charges: Ints
    identity: Identity | None = None
    error: Exception | None = None


def solve_block(
    entries: Entries, request: Request, large_calls: "threading.Lock | None" = None
) -> Iterator[Piece]:
    """Where other threads solve blocks too, `large_calls` lets one at a time take much memory."""
    size, done = len(entries.molecules), 0
    if request.compositions or request.method != "cuts" or request.options.max_memory:
        yield from (_alone(entries, i, request, large_calls) for i in range(size))
        return
    block, charges = _as_block(entries, request)
    for run in select_small(block, request.limits, request.options):
        if run is None:
            yield _alone(entries, done, request, large_calls)
        else:
            own = charges[done : done + len(run.sizes)]
            yield Piece(Peaks(run.mass, run.probability), run.sizes, own)
        done += 1 if run is None else len(run.sizes)


def _as_block(entries: Entries, request: Request) -> tuple[Block, Ints]:
    table = packed(request.isotopes)
    kind_of, adducts, charges = _kinds_of_ion(entries, table)
    texts = [molecule if isinstance(molecule, str) else "" for molecule in entries.molecules]
    elements, starts = read_plain(texts, kind_of, adducts, table)
    sizes = np.diff(starts)
    places, triples = [], []
    for i in np.flatnonzero(sizes == 0).tolist():
        with suppress(*BAD_ENTRY):  # It fails again, and is reported, when it is tried alone.
            ion = ion_of(entries.molecules[i], entries.charges[i], entries.adducts[i])
            if all(atom in table.natural for atom in ion.atoms):
                own = sorted((*table.natural[atom], n) for atom, n in ion.atoms.items())
                charges[i], sizes[i] = ion.charge, 3 * len(own)
                places += [starts[i]] * (3 * len(own))
                triples += own
    if places:
        elements = np.insert(elements[: starts[-1]], places, np.ravel(triples))
        starts[1:] = np.cumsum(sizes)
    return Block(table.rows, elements, starts, -charges.astype(np.float64) * ELECTRON_MASS), charges


def _kinds_of_ion(entries: Entries, table: Packed) -> tuple[Ints, list[Adduct], Ints]:
    """Each entry's kind, the kinds' adducts, and each entry's charge if its molecule is neutral."""
    size = len(entries.molecules)
    adducts: list[Adduct] = []
    known: dict[tuple[Any, Any], tuple[int, int]] = {}

    def kind(adduct: Any, charge: Any) -> tuple[int, int]:
        with suppress(*BAD_ENTRY):
            given = None if charge is None else whole_number(charge, "charge", least=None)
            if (adduct, given) not in known and isinstance(adduct, str | None):
                parsed = _ITSELF if adduct is None else parse_adduct(adduct)
                whole = (given or 0) if adduct is None else ion_charge(adduct, 0, given)
                largest = max(map(abs, [whole, *parsed.atoms.values()]))
                if parsed.atoms.keys() <= table.natural.keys() and largest <= MOST_ATOMS:
                    known[adduct, given] = len(adducts), whole
                    adducts.append(parsed)
            return known.get((adduct, given), (NO_KIND, 0))
        return NO_KIND, 0

    same = all(len(set(map(id, column))) == 1 for column in entries[1:])
    pairs = zip(entries.adducts[: 1 if same else size], entries.charges, strict=False)
    kind_of, charges = np.array([kind(*pair) for pair in pairs], np.int64).T.repeat(
        size if same else 1, axis=1
    )
    return np.ascontiguousarray(kind_of), adducts, charges


def _alone(entries: Entries, i: int, request: Request, lock: "threading.Lock | None") -> Piece:
    def solve(options: Options) -> Piece:
        table, limit = packed(request.isotopes), options.max_memory
        numbers, identity = numbers_of(ion, table, request.purity, request.compositions, limit)
        peaks = select(numbers, request.limits, options, request.method)
        return Piece(peaks, np.array([len(peaks.mass)]), np.array([ion.charge]), identity)

    try:
        ion = ion_of(entries.molecules[i], entries.charges[i], entries.adducts[i])
        if lock is None:
            return solve(request.options)
        modest = min(request.options.max_memory or _MODEST_BYTES, _MODEST_BYTES)
        with suppress(TooManyPeaksError):
            return solve(request.options._replace(max_memory=modest, threads=1))
        with lock:
            return solve(request.options)
    except BAD_ENTRY as error:
        nothing = np.zeros(1, np.int64)
        return Piece(no_peaks(0), nothing, nothing, error=error.with_traceback(None))
