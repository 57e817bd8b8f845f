"""`write_patterns`: from a list of molecules to a file of their peaks."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.charge_ranges import each_adduct
from isopeak.engine.request import USUAL_MIN_RELATIVE, make_request
from isopeak.errors import warn
from isopeak.lists import cluster
from isopeak.lists.choices import CHOOSABLE_ROLES
from isopeak.lists.job import Job, SolvedIons, as_chunk, library_entries, solve_records
from isopeak.lists.molecules import ListLike, Molecules, read_molecules
from isopeak.lists.records import ListRecord
from isopeak.runtime.audience import audience
from isopeak.settings import (
    Analyzer,
    InstrumentSettings,
    IsotopeSettings,
    LimitSettings,
    Method,
    Order,
)
from isopeak.spectra.instrument import Resolution
from isopeak.text import counted
from isopeak.writers.atomic import refuse_overwrite, whole_file
from isopeak.writers.bad_rows import BadRowLog, bad_row_log, bad_rows_path
from isopeak.writers.destinations import Destination, deliver, path_of, provenance
from isopeak.writers.formats import checked_extension
from isopeak.writers.libraries import LIBRARY_FORMATS
from isopeak.writers.mgf import mgf_lines
from isopeak.writers.msp import msp_lines
from isopeak.writers.tables import Table

FORMATS = (".csv", ".tsv", ".json", ".parquet", ".xlsx", *LIBRARY_FORMATS)
USUAL_K = 20


class WrittenCounts(NamedTuple):
    patterns: int
    peaks: int
    failed: int


def write_patterns(
    molecules: "Molecules | ListLike",
    output: Destination,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    order: Order | None = None,
    alpha: float = 1.05,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | Iterable[str] | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: Method = "cuts",
    threads: int | None = None,
    max_memory: int | str | None = None,
    nominal: bool = False,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    scheduler: str | None = None,
) -> WrittenCounts:
    """Write the peaks of every molecule in a list, as `isopeak batch -o` does.

    Memory does not grow with the list. A bad row stops nothing: it is listed with its cause in
    `OUTPUT.errors.csv`, and counted. If every row is bad, any earlier output is left as it was.

    Args:
        molecules: What `read_molecules` returns, or anything that it takes. The options not named
            here are those of `patterns`. With no limit, each molecule gets its top 20 peaks, or
            its merged peaks down to 1e-4 of the tallest.
        output: A path that ends in .csv, .tsv, .json, .parquet, .xlsx, .msp or .mgf. An open binary
            file gets TSV.
        order: By default "probability", or "mass" for merged peaks.
        adduct: One or several, each tried on every molecule that has none.
        compositions: Name each peak's isotopes, or each merged peak's main isotopologues.
        scheduler: The address of a Dask scheduler, whose workers then write a Parquet data set.

    Returns:
        A named tuple of the `patterns` and `peaks` that were written, and the rows that `failed`.

    Raises:
        ValueError: The list cannot be read, the output cannot be written, or an option is bad.

    Example:
        >>> isopeak.write_patterns(["C8H10N4O2", "C6H12O6"], "library.msp", adduct="[M+H]+", k=3)
        WrittenCounts(patterns=2, peaks=6, failed=0)
    """
    if not isinstance(molecules, Molecules):
        molecules = read_molecules(molecules)
    path = path_of(output)
    is_merged = nominal or resolution is not None
    _check_output(path, molecules, scheduler, names_merged_peaks=is_merged and compositions)
    limits = LimitSettings(
        k=k, coverage=coverage, min_probability=min_probability, min_relative=min_relative
    )
    if all(limit is None for limit in limits.values()):
        limits = {"min_relative": USUAL_MIN_RELATIVE} if is_merged else {"k": USUAL_K}
    order = order or ("mass" if is_merged else "probability")
    table = IsotopeSettings(isotopes=isotopes, purity=purity)
    instrument = InstrumentSettings(
        resolution=resolution, analyzer=analyzer, reference_mz=reference_mz
    )
    request = make_request(
        **limits,
        **table,
        **instrument,
        order=order,
        alpha=alpha,
        threads=threads,
        max_memory=max_memory,
        compositions=compositions and not is_merged,
        method=method,
        nominal=nominal,
    )
    rules = molecules._rules(charge, each_adduct(adduct))
    job = Job(request, rules, naming_isotopes=table if is_merged and compositions else None)
    settings = {
        **_reading_settings(molecules),
        **limits,
        **table,
        **instrument,
        "adduct": rules.adducts,
        "charge": charge,
        "order": order,
        "alpha": alpha,
        "compositions": compositions,
        "method": method,
        "nominal": nominal,
    }
    about = provenance(dict(sorted(settings.items())))
    # A short file is read long before its work is done, so its progress goes by rows.
    last_row = molecules._last_row_if_short() if audience().shows_progress() else None
    with (
        bad_row_log(path) as log,
        molecules._open(rules) as opened,
        audience().progress("Working") as show_progress,
        suppress(_NothingWritten),
    ):

        def show_row_done(row: int | None) -> None:
            show_progress(row / last_row if row and last_row else opened.share_read())

        tally = _Tally(log, show_row_done)
        if scheduler is not None and path is not None:
            data_set = cluster.DataSet(path, _fingerprint(molecules, job, about))
            _write_on_cluster(opened.records, cluster.Work(job, about, scheduler), data_set, tally)
        else:
            _write_here(
                tally.counting(solve_records(opened.records, job, log.add)), job, about, output
            )
    if log.count and not audience().shows_bad_rows:
        listing = f" They are listed in {bad_rows_path(path)}." if path else ""
        warn(f"{counted(log.count, 'row')} of the list gave no peaks.{listing}")
    return WrittenCounts(tally.patterns, tally.peaks, log.count)


class _NothingWritten(Exception):
    """Every row was bad. This ends the writing, so that no output replaces an earlier one."""


class _Tally:
    """Counts what has been written, and shows the progress."""

    def __init__(self, log: BadRowLog, show_progress: Callable[[int | None], None]) -> None:
        self.log = log
        self.patterns = 0
        self.peaks = 0
        self._show_progress = show_progress

    def add(self, patterns: int, peaks: int, last_row: int | None = None) -> None:
        self.patterns += patterns
        self.peaks += peaks
        self._show_progress(last_row)

    def counting(self, results: Iterator[SolvedIons]) -> Iterator[SolvedIons]:
        for solved in results:
            yield solved
            self.add(solved.with_peaks, len(solved.patterns.mass), max(solved.rows, default=None))
        if self.has_only_failed():
            raise _NothingWritten

    def has_only_failed(self) -> bool:
        return self.log.count > 0 and self.patterns == 0


def _check_output(
    path: Path | None, molecules: Molecules, scheduler: str | None, names_merged_peaks: bool
) -> None:
    extension = "" if path is None else checked_extension(path, FORMATS)
    if scheduler is not None and extension != ".parquet":
        raise ValueError("A cluster writes a Parquet data set. End the output in .parquet.")
    if names_merged_peaks and extension in LIBRARY_FORMATS:
        raise ValueError("The compositions of merged peaks go in a table, not in MSP or MGF.")
    if path is not None:
        refuse_overwrite(molecules._paths(), [path, bad_rows_path(path)])


def _reading_settings(molecules: Molecules) -> dict[str, Any]:
    """Return how the list was read, under the names that output files record it by."""
    choices, sheet, encoding, digest, digest_limits, fixed, groups = molecules._options
    settings: dict[str, Any] = {"sheet": sheet, "encoding": encoding}
    settings |= {"protons": choices.counts_protons, "no_mass_check": not choices.checks_masses}
    settings |= {f"{role}_column": choices.columns.get(role) for role in CHOOSABLE_ROLES}
    settings |= {"fixed": list(map(str, fixed)), "rt_unit": choices.rt_unit}
    if groups:
        settings["group"] = [f"{name}={formula}" for name, formula in groups.items()]
    if choices.kind is not None:
        settings[choices.kind] = True
    if digest is not None:
        settings["digest"] = digest.enzyme
    return settings | dict(digest_limits)


def _write_here(
    results: Iterator[SolvedIons], job: Job, about: Mapping[str, Any], output: Destination
) -> None:
    path = path_of(output)
    if path is None or path.suffix.lower() not in LIBRARY_FORMATS:
        deliver(Table((as_chunk(solved, job) for solved in results), about), output)
        return
    lines_of = msp_lines if path.suffix.lower() == ".msp" else mgf_lines
    with whole_file(path) as file:
        for solved in results:
            for entry in library_entries(solved, job):
                file.write(("\n".join(lines_of(entry)) + "\n\n").encode())


def _fingerprint(molecules: Molecules, job: Job, about: Mapping[str, Any]) -> str:
    """Return a digest of all that decides what a data set's parts hold."""
    settings = (about, job.request.table.isotopes, cluster.RECORDS_PER_PART)
    digest = hashlib.sha256(repr(settings).encode())
    molecules._add_content(digest)
    return digest.hexdigest()


def _write_on_cluster(
    records: Iterator[ListRecord], work: cluster.Work, data_set: cluster.DataSet, tally: _Tally
) -> None:
    for note in data_set.write_parts(records, work):
        for bad_row in note.bad_rows:
            tally.log.add(bad_row)
        for warning in note.warnings:
            warn(warning)
        tally.add(note.patterns, note.peaks)
    if tally.has_only_failed():
        data_set.discard()
        return
    data_set.publish()
    parts = counted(data_set.parts, "part")
    audience().note(f"{parts}, {data_set.reused:,} of them from an earlier run.")
