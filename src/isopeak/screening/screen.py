"""`screen`: which compounds of a list are in a run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

from isopeak.checks import positive_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.charge_ranges import each_adduct
from isopeak.errors import warn
from isopeak.lists.molecules import ListLike, Molecules, read_molecules
from isopeak.matching.candidates import Candidate
from isopeak.measured.measurement import checked_measurement
from isopeak.messages import message_of, prefixed
from isopeak.runtime.audience import BadRow, audience
from isopeak.runtime.workers import usable_cores
from isopeak.screening.hits import Hit, Measures
from isopeak.screening.result import BAD_ROW, BAD_RUN, Screening
from isopeak.screening.search import Task, hits_in
from isopeak.screening.suspects import suspects_in
from isopeak.screening.workers import Outcome, WorkerProcesses
from isopeak.settings import Analyzer, MatchSettings
from isopeak.spectra.instrument import Resolution
from isopeak.tabular.inputs import Source, SourceLike, as_source
from isopeak.text import counted

_TABLES = (".csv", ".tsv", ".xlsx")
RunsLike: TypeAlias = "SourceLike | Sequence[SourceLike]"


def screen(
    run: RunsLike,
    molecules: "Molecules | ListLike",
    *,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    rt_tolerance: float = 15.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | Iterable[str] | None = None,
    purity: Mapping[str, float] | None = None,
) -> Screening:
    """Seek every compound of a list in a run, and judge its pattern across each of its peaks.

    A charge beside a closed-shell formula counts protons. A neutral molecule with no adduct is
    sought as [M+H]+ in positive scans, and as [M-H]- in negative ones.

    Args:
        run: A path or an open file of mzML, mzXML or MGF, or a list of them.
        molecules: What `read_molecules` returns, or anything that it takes.
        resolution: As for `match`, as are the options not named here. By default it is measured
            on profile data, and for centroids 30,000 is assumed, with a warning.
        rt_tolerance: How many seconds a peak's apex may lie from the time that the list gives.
        adduct: One or several, each tried on every molecule that has none.

    Returns:
        A `Screening`, with a row for each chromatographic peak and for each ion that has none.

    Raises:
        ValueError: The list cannot be read, no run can be, or an option is bad.

    Example:
        >>> import io
        >>> scan = "BEGIN IONS\\nRTINSECONDS={}\\n195.0877 {}\\n196.0906 {}\\nEND IONS\\n"
        >>> heights = enumerate([0, 0, 0, 0, 10, 60, 100, 60, 10, 0, 0, 0, 0])
        >>> run = io.StringIO("".join(scan.format(time, h, h / 10) for time, h in heights))
        >>> found = isopeak.screen(run, ["C8H10N4O2", "C9H8O4"], adduct="M+H", resolution=3e4)
        >>> found.to_pandas()["verdict"].tolist()
        ['match', 'not found']
    """
    runs: Any = run if isinstance(run, list | tuple) else [run]
    sources = list(map(as_source, runs))
    if not sources:
        raise ValueError("Give at least one run.")
    for source in sources:
        if source.name.lower().endswith(_TABLES):
            raise ValueError(f"{source.name} is a table, not a run. Were the two swapped?")
    settings = MatchSettings(
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        ppm=ppm,
        isotopes=isotopes,
        purity=purity,
    )
    measurement = checked_measurement(settings)
    rt_tolerance = positive_number(rt_tolerance, "rt_tolerance")
    if not isinstance(molecules, Molecules):
        molecules = read_molecules(molecules)
    listed = suspects_in(molecules, charge, each_adduct(adduct), measurement.isotopes)
    task = Task(listed, measurement, rt_tolerance)
    hits = list(_bad_row_hits(task.listed.bad_rows))
    if len(sources) > 1:
        return Screening(hits + _hits_in_several(sources, task))
    with audience().progress("Screening") as show_progress:
        return Screening(hits + hits_in(sources[0], task, show_progress))


def _bad_row_hits(bad_rows: list[BadRow]) -> Iterator[Hit]:
    for bad in bad_rows:
        audience().bad_row(bad)
        candidate = Candidate(bad.text, None, bad.adduct, bad.text, bad.name)
        note = prefixed(f"Line {bad.line}: ", bad.cause)
        yield Hit("", bad.row, candidate, Measures(), BAD_ROW, note=note)
    if bad_rows and not audience().shows_bad_rows:
        warn(f'The list has {counted(len(bad_rows), "bad row")}, with the verdict "{BAD_ROW}".')


def _hits_in_several(sources: list[Source], task: Task) -> list[Hit]:
    """Screen the runs side by side. One that cannot be read gets a row, and stops nothing."""
    outcomes: list[Outcome] = []
    processes = WorkerProcesses(task)
    pool = ThreadPoolExecutor(usable_cores())
    try:
        with audience().progress("Screening") as show_progress:
            for outcome in pool.map(processes.outcome_of, sources):
                outcomes.append(outcome)
                _retell(outcome)
                show_progress(len(outcomes) / len(sources))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        processes.stop()
    errors = [outcome.error for outcome in outcomes if outcome.error is not None]
    if len(errors) == len(sources):
        raise errors[0]
    hits = []
    for source, outcome in zip(sources, outcomes, strict=True):
        hits += outcome.hits
        if outcome.error is not None:
            cause = message_of(outcome.error)
            warn(prefixed(f"{source.name} was not screened. ", cause))
            hits.append(Hit(source.name, 0, Candidate(""), Measures(), BAD_RUN, note=cause))
    return hits


def _retell(outcome: Outcome) -> None:
    for note in outcome.notes:
        audience().note(note)
    for warning in outcome.warnings:
        warn(warning)
