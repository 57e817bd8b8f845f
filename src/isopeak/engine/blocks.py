"""A block of a batch: as many lines to a crossing as have few peaks, and the others one by one."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from isopeak.engine.alphabet import alphabet_for
from isopeak.engine.lines import line_of, lines_of, parsed_ion
from isopeak.engine.reading import find_unread
from isopeak.engine.request import Request
from isopeak.engine.single import Identity, solve_one
from isopeak.engine.solving import (
    NOT_FEW,
    UNREAD,
    Workspace,
    borrow_workspace,
    return_workspace,
    solve_lines,
)
from isopeak.errors import BAD_ENTRY, TooManyPeaksError
from isopeak.runtime.kernel import CountRows, Counts, Ints
from isopeak.selection.problem import Peaks, no_peaks

_MODEST_BYTES = 1 << 28  # What a thread may use for one entry without waiting for its turn.


class Entries(NamedTuple):
    """Molecules as the user gave them, each with its charge and adduct or None."""

    molecules: list[Any]
    charges: list[Any]
    adducts: list[Any]

    def part(self, start: int, stop: int) -> "Entries":
        return Entries(*(column[start:stop] for column in self))


class Compositions(NamedTuple):
    """The compositions of consecutive entries, end to end.

    Entry i's counts begin at `count_starts[i]`, and its columns at `column_starts[i]`.
    """

    counts: Counts
    count_starts: Ints
    columns: Ints
    column_starts: Ints

    def of(self, entry: int) -> tuple[Ints, CountRows]:
        """Return an entry's nuclide for each column, and its row of counts for each peak."""
        columns = self.columns[slice(*self.column_starts[entry : entry + 2])]
        counts = self.counts[slice(*self.count_starts[entry : entry + 2])]
        return columns, counts.reshape(-1, len(columns))


class Piece(NamedTuple):
    """The peaks of consecutive entries. A piece with an identity or an error has just one."""

    peaks: Peaks
    sizes: Ints
    charges: Ints
    compositions: Compositions | None = None
    identity: Identity | None = None
    error: Exception | None = None


def solve_block(
    entries: Entries, request: Request, large_calls: "threading.Lock | None" = None
) -> Iterator[Piece]:
    """Yield the peaks of up to MOST_LINES entries, in order.

    `large_calls` lets one thread at a time take much memory.
    """
    if request.method != "cuts":
        for index in range(len(entries.molecules)):
            yield _solve_alone(entries, index, request, large_calls)
        return
    space = borrow_workspace()
    lines = lines_of(*entries)
    alphabet = alphabet_for(lines, request)
    asked = (request.limits, request.options, request.view, request.compositions)
    is_parsed = False
    entries_done = next_byte = 0
    while next_byte < len(lines):
        status, solved, peaks, next_byte = solve_lines(lines, next_byte, space, alphabet, *asked)
        if solved:
            yield _copied_out(space, solved, peaks)
        entries_done += solved
        if status == UNREAD and not is_parsed:
            # Parse all the remaining lines that need it at once, and go on from the first.
            remaining = entries.part(entries_done, len(entries.molecules))
            lines = _parsed(remaining, request, space)
            alphabet = alphabet_for(lines, request)
            next_byte = 0
            is_parsed = True
        elif status in (UNREAD, NOT_FEW):
            yield _solve_alone(entries, entries_done, request, large_calls)
            entries_done += 1
    return_workspace(space)


def _parsed(entries: Entries, request: Request, space: Workspace) -> bytes:
    """Return the lines, with the parser's in place of those that the kernel cannot read."""
    lines = list(map(line_of, *entries))
    joined = b"".join(lines)
    unread = np.empty(len(lines), np.int64)
    found = find_unread(joined, space.readers, alphabet_for(joined, request), False, unread)
    for i in unread[:found].tolist():
        with suppress(*BAD_ENTRY):  # It fails again, and is reported, when its turn comes.
            ion = parsed_ion(entries.molecules[i], entries.charges[i], entries.adducts[i], request)
            lines[i] = line_of(ion, None, None)
    return b"".join(lines)


def _copied_out(space: Workspace, solved: int, peak_count: int) -> Piece:
    peaks = Peaks(space.out.mass[:peak_count].copy(), space.out.probability[:peak_count].copy())
    sizes = space.sizes[:solved].copy()
    widths = space.widths[:solved]
    compositions = None
    if widths[0]:
        count_starts = np.append(0, (sizes * widths).cumsum())
        column_starts = np.append(0, widths.cumsum())
        counts = space.out.counts[: count_starts[-1]].copy()
        columns = space.columns[: column_starts[-1]].copy()
        compositions = Compositions(counts, count_starts, columns, column_starts)
    return Piece(peaks, sizes, space.charges[:solved].copy(), compositions)


def _solve_alone(
    entries: Entries, index: int, request: Request, large_calls: "threading.Lock | None"
) -> Piece:
    """Return one entry's peaks or its error. Among threads, it first tries with modest memory."""
    molecule, charge, adduct = (column[index] for column in entries)

    def solve(attempt: Request) -> Piece:
        peaks, identity = solve_one(molecule, charge, adduct, attempt)
        sizes = np.array([len(peaks.mass)])
        return Piece(peaks, sizes, np.array([identity.charge]), identity=identity)

    try:
        if large_calls is None:
            return solve(request)
        modest = min(request.options.max_memory or _MODEST_BYTES, _MODEST_BYTES)
        with suppress(TooManyPeaksError):
            options = request.options._replace(max_memory=modest, threads=1)
            return solve(request._replace(options=options))
        with large_calls:
            return solve(request)
    except BAD_ENTRY as error:
        zero = np.zeros(1, np.int64)
        return Piece(no_peaks(0), sizes=zero, charges=zero, error=error.with_traceback(None))
