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

_MODEST_BYTES = 1 << 28


class Entries(NamedTuple):
    """Molecules as the user gave them, each with its charge and adduct or None."""

    molecules: list[Any]
    charges: list[Any]
    adducts: list[Any]

    def part(self, start: int, stop: int) -> "Entries":
        return Entries(*(column[start:stop] for column in self))


class Compositions(NamedTuple):
    """Of consecutive entries, end to end. Entry i has its own from `starts[i]` on."""

    counts: Counts
    count_starts: Ints
    columns: Ints
    column_starts: Ints

    def of(self, entry: int) -> tuple[Ints, CountRows]:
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
    """Of up to MOST_LINES entries. `large_calls` lets one thread at a time take much memory."""
    if request.method != "cuts":
        yield from (_alone(entry, request, large_calls) for entry in zip(*entries, strict=True))
        return
    space, done, at = borrow_workspace(), 0, 0
    lines, is_parsed, asked = lines_of(*entries), False, request[:4]
    alphabet = alphabet_for(lines, request)
    while at < len(lines):
        why, solved, peaks, at = solve_lines(lines, at, space, alphabet, *asked)
        if solved:
            yield _copied_out(space, solved, peaks)
        done += solved
        if why == UNREAD and not is_parsed:
            lines = _parsed(entries.part(done, len(entries.molecules)), request, space)
            alphabet, at, is_parsed = alphabet_for(lines, request), 0, True
        elif why in (UNREAD, NOT_FEW):
            yield _alone(tuple(column[done] for column in entries), request, large_calls)
            done += 1
    return_workspace(space)


def _parsed(entries: Entries, request: Request, space: Workspace) -> bytes:
    """The lines, with the parser's in place of those that cannot be read."""
    each = list(map(line_of, *entries))
    lines, unread = b"".join(each), np.empty(len(each), np.int64)
    found = find_unread(lines, space.readers, alphabet_for(lines, request), False, unread)
    for i in unread[:found].tolist():
        with suppress(*BAD_ENTRY):  # It fails again, and is reported, when its turn comes.
            ion = parsed_ion(entries.molecules[i], entries.charges[i], entries.adducts[i], request)
            each[i] = line_of(ion, None, None)
    return b"".join(each)


def _copied_out(space: Workspace, solved: int, size: int) -> Piece:
    peaks = Peaks(space.out.mass[:size].copy(), space.out.probability[:size].copy())
    sizes, widths, compositions = space.sizes[:solved].copy(), space.widths[:solved], None
    if widths[0]:
        counts, columns = (np.append(0, own.cumsum()) for own in (sizes * widths, widths))
        compositions = Compositions(
            space.out.counts[: counts[-1]].copy(),
            counts,
            space.columns[: columns[-1]].copy(),
            columns,
        )
    return Piece(peaks, sizes, space.charges[:solved].copy(), compositions)


def _alone(entry: tuple[Any, ...], request: Request, lock: "threading.Lock | None") -> Piece:
    def solve(own: Request) -> Piece:
        peaks, identity = solve_one(entry[0], entry[1], entry[2], own)
        return Piece(
            peaks, np.array([len(peaks.mass)]), np.array([identity.charge]), None, identity
        )

    try:
        if lock is None:
            return solve(request)
        modest = min(request.options.max_memory or _MODEST_BYTES, _MODEST_BYTES)
        with suppress(TooManyPeaksError):
            options = request.options._replace(max_memory=modest, threads=1)
            return solve(request._replace(options=options))
        with lock:
            return solve(request)
    except BAD_ENTRY as error:
        nothing = np.zeros(1, np.int64)
        return Piece(no_peaks(0), nothing, nothing, error=error.with_traceback(None))
