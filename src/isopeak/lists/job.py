"""From records to their patterns, a bounded amount at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from isopeak.engine.blocks import Entries, Piece, solve_block
from isopeak.engine.collector import Collector
from isopeak.engine.request import Request
from isopeak.engine.views import CENTROIDS
from isopeak.errors import BAD_ENTRY
from isopeak.lists.ions import Ion, Reading, ions_of
from isopeak.lists.records import Record
from isopeak.peaks.batch_result import Patterns, batch_columns
from isopeak.peaks.contents import main_isotopologues
from isopeak.runtime.memory import Budget
from isopeak.writers.tables import Chunk, Repeated

_RECORDS_AT_ONCE = 1 << 12
_PEAKS_AT_ONCE = 1 << 17


class Job(NamedTuple):
    request: Request
    reading: Reading
    naming: Mapping[str, Any]  # To name what merged peaks hold: their isotopes and purity.


class BadRow(NamedTuple):
    row: int
    line: int
    name: str
    text: str
    adduct: str
    cause: str


class Solved(NamedTuple):
    """For each pattern: its record's row and name, its molecule and its adduct."""

    rows: list[int]
    names: list[str]
    formulas: list[str]
    adducts: list[str]
    patterns: Patterns

    @property
    def written(self) -> int:
        """How many of the patterns have peaks."""
        return int(np.count_nonzero(np.diff(self.patterns.offsets)))


def solve_records(
    records: Iterable[Record], job: Job, report: Callable[[BadRow], None]
) -> Iterator[Solved]:
    """Yields once at least, so that an empty table has its headings."""
    records, is_first = iter(records), True
    while (block := list(islice(records, _RECORDS_AT_ONCE))) or is_first:
        bad: list[BadRow] = []
        ions: list[Ion] = []
        for record in block:
            try:
                ions += ions_of(record, job.reading)
            except BAD_ENTRY as error:
                bad.append(_bad_row(record, record.adduct, str(error)))
        yield from _solve(ions, job.request, bad)
        for row in sorted(bad, key=lambda row: row.row):
            report(row)
        is_first = False


def _bad_row(record: Record, adduct: str | None, cause: str) -> BadRow:
    return BadRow(record.row, record.line, record.name, record.molecule, adduct or "", cause)


def _solve(ions: list[Ion], request: Request, bad: list[BadRow]) -> Iterator[Solved]:
    records, *columns = (list(map(itemgetter(place), ions)) for place in range(4))
    entries, start = Entries(*columns), 0
    for pieces in _grouped(solve_block(entries, request) if ions else []):
        stop = start + sum(len(piece.sizes) for piece in pieces)
        own, part = records[start:stop], entries.part(start, stop)
        collector = Collector(part, request, Budget(None))
        for piece in pieces:
            collector.append(piece)
        for i in np.flatnonzero(collector.sizes == 0).tolist():
            cause = collector.errors.get(i, "No peak is as probable as the limit asks.")
            bad.append(_bad_row(own[i], part.adducts[i], cause))
        rows, names = [record.row for record in own], [record.name for record in own]
        adducts = [adduct or "" for adduct in part.adducts]
        yield Solved(rows, names, list(map(str, part.molecules)), adducts, Patterns(collector))
        start = stop


def _grouped(pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
    group: list[Piece] = []
    peaks = 0
    for piece in pieces:
        if peaks >= _PEAKS_AT_ONCE:
            yield group
            group, peaks = [], 0
        group.append(piece)
        peaks += len(piece.peaks.mass)
    yield group


def as_chunk(solved: Solved, job: Job) -> Chunk:
    """Rows of the long table."""
    which = np.arange(len(solved.rows)).repeat(np.diff(solved.patterns.offsets))
    contents = {}
    if job.naming:
        kind, _, instrument = job.request.view
        name = partial(
            main_isotopologues,
            instrument=instrument if kind == CENTROIDS else None,
            chemistry=job.naming,
        )
        contents["composition"] = list(chain.from_iterable(map(name, solved.patterns)))
    return {
        "row": np.array(solved.rows, np.int64)[which],
        "name": Repeated(solved.names, which),
        "formula": Repeated(solved.formulas, which),
        "adduct": Repeated(solved.adducts, which),
        **batch_columns(solved.patterns),
        **contents,
    }
