"""From records to their patterns, a bounded amount at a time."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.kinds import SEQUENCE_KINDS
from isopeak.engine.blocks import Entries, Piece, solve_block
from isopeak.engine.collector import Collector
from isopeak.engine.request import Request
from isopeak.engine.views import CENTROIDS
from isopeak.errors import BAD_ENTRY, holding_warnings, warn
from isopeak.lists.ions import IonRules, ListedIon, columns_of, ions_of, names_of
from isopeak.lists.records import ListRecord, bad_row_of, in_blocks
from isopeak.lists.times import SECONDS_PER_UNIT, TimeUnit, listed_time
from isopeak.messages import Message, Remedy, message_of
from isopeak.peaks.batch_result import Patterns, batch_columns
from isopeak.peaks.contents import main_isotopologues
from isopeak.runtime.audience import BadRow
from isopeak.runtime.memory import Budget
from isopeak.settings import IsotopeSettings
from isopeak.text import one_line
from isopeak.writers.libraries import LibraryEntry
from isopeak.writers.tables import Chunk, Repeated

_RECORDS_AT_ONCE = 1 << 12
_PEAKS_AT_ONCE = 1 << 17


class Job(NamedTuple):
    request: Request
    rules: IonRules
    # Set if each merged peak is to name its main isotopologues.
    naming_isotopes: IsotopeSettings | None = None

    @property
    def lists_sequences(self) -> bool:
        """Whether the table needs a column of sequences, as the names do not say them in full."""
        plan = self.rules.plan
        has_columns = bool({"name", "modifications"} & plan.places.keys())
        return plan.kind in SEQUENCE_KINDS and (has_columns or bool(plan.fixed))


class SolvedIons(NamedTuple):
    """Some ions' patterns, each with its record's row and name, its molecule and its adduct."""

    rows: list[int]
    names: list[str]
    formulas: list[str]
    adducts: list[str]
    patterns: Patterns
    sequences: list[str]  # Empty unless the job lists them.
    times: list[str]  # The cells of retention time.

    @property
    def with_peaks(self) -> int:
        return int(np.count_nonzero(np.diff(self.patterns.offsets)))


def solve_records(
    records: Iterable[ListRecord], job: Job, report: Callable[[BadRow], None]
) -> Iterator[SolvedIons]:
    """Yield the records' patterns, once at least so that an empty table has its headings."""
    for block in in_blocks(records, _RECORDS_AT_ONCE):
        bad_rows: list[BadRow] = []
        ions: list[ListedIon] = []
        for record in block:
            try:
                ions += ions_of(record, job.rules)
            except BAD_ENTRY as error:
                bad_rows.append(bad_row_of(record, record.adduct, message_of(error)))
        yield from _solve(ions, job, bad_rows)
        for bad_row in sorted(bad_rows, key=lambda bad_row: bad_row.row):
            report(bad_row)


def as_chunk(solved: SolvedIons, job: Job) -> Chunk:
    """Return the rows of the long table that has one row for each peak."""
    ion_of_peak = np.arange(len(solved.rows)).repeat(np.diff(solved.patterns.offsets))
    chunk = {
        "row": np.array(solved.rows, np.int64)[ion_of_peak],
        "name": Repeated(solved.names, ion_of_peak),
        "formula": Repeated(solved.formulas, ion_of_peak),
        "adduct": Repeated(solved.adducts, ion_of_peak),
        **batch_columns(solved.patterns),
    }
    if job.naming_isotopes is not None:
        view = job.request.view
        instrument = view.instrument if view.kind == CENTROIDS else None
        chunk["composition"] = [
            names
            for peaks in solved.patterns
            for names in main_isotopologues(peaks, instrument, **job.naming_isotopes)
        ]
    if job.lists_sequences:
        chunk["sequence"] = Repeated(solved.sequences, ion_of_peak)
    return chunk


def library_entries(solved: SolvedIons, job: Job) -> Iterator[LibraryEntry]:
    request = job.request
    cells = (solved.rows, solved.names, solved.formulas, solved.adducts, solved.times)
    for row, name, formula, adduct, time, peaks in zip(*cells, solved.patterns, strict=True):
        if not len(peaks):
            continue
        with holding_warnings():  # They were given when the row was read.
            ion = peaks.formula
            hill_formula = str(Formula(formula))
        monoisotopic_mass, _ = named_masses(ion, request.table, dict(request.purity))
        by_mass = peaks.mass.argsort(kind="stable")
        labels = None if peaks.counts is None else peaks.labels()
        yield LibraryEntry(
            row=row,
            name=one_line(name or formula),
            formula=hill_formula,
            adduct=one_line(adduct),
            charge=peaks.charge,
            precursor_mz=monoisotopic_mass / mz_divisor(peaks.charge),
            mz=peaks.mz[by_mass],
            intensity=100 * (peaks.probability / peaks.probability.max())[by_mass],
            labels=labels and [labels[place] for place in by_mass.tolist()],
            minutes=_minutes_in(time, job.rules.plan.rt_unit),
        )


def _minutes_in(cell: str, unit: TimeUnit | None) -> float | None:
    try:
        time = listed_time(cell, unit)
    except ValueError as error:
        warn(f"{error} It was left out.")
        return None
    if time is None:
        return None
    if time.unit is None:
        cause = "The list does not give the unit of its times. They were taken for minutes."
        warn(Message(cause, Remedy.GIVE_RT_UNIT))
    return time.value / SECONDS_PER_UNIT["min"] if time.unit == "s" else time.value


def _solve(ions: list[ListedIon], job: Job, bad_rows: list[BadRow]) -> Iterator[SolvedIons]:
    """Yield the ions' patterns, and add those that give no peaks to `bad_rows`."""
    all_records, molecules, charges, adducts = columns_of(ions)
    request = job.request
    all_entries = Entries(molecules, charges, adducts)
    start = 0
    for pieces in _grouped(solve_block(all_entries, request) if ions else []):
        stop = start + sum(len(piece.sizes) for piece in pieces)
        records = all_records[start:stop]
        entries = all_entries.part(start, stop)
        collector = Collector(entries, request, Budget(None))
        for piece in pieces:
            collector.append(piece)
        for place in np.flatnonzero(collector.sizes == 0).tolist():
            cause = collector.errors.get(place, "No peak is as probable as the limit asks.")
            bad_rows.append(bad_row_of(records[place], entries.adducts[place], cause))
        yield SolvedIons(
            rows=[record.row for record in records],
            names=names_of(records, job.rules.plan),
            formulas=list(map(str, entries.molecules)),
            adducts=[adduct or "" for adduct in entries.adducts],
            patterns=Patterns(collector),
            sequences=[record.molecule for record in records] if job.lists_sequences else [],
            times=[record.rt for record in records],
        )
        start = stop


def _grouped(pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
    """Yield the pieces in groups of about `_PEAKS_AT_ONCE` peaks, and one group at least."""
    group: list[Piece] = []
    peaks = 0
    for piece in pieces:
        if peaks >= _PEAKS_AT_ONCE:
            yield group
            group = []
            peaks = 0
        group.append(piece)
        peaks += len(piece.peaks.mass)
    yield group
