"""`screen`: which compounds of a list are in a run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any, TypeAlias

from isopeak.checks import positive_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.charge_ranges import each_adduct
from isopeak.chemistry.tracers import checked_positions, tracer_names
from isopeak.errors import warn
from isopeak.lists.molecules import ListLike, Molecules, read_molecules
from isopeak.matching.candidates import Candidate
from isopeak.measured.measurement import checked_measurement
from isopeak.messages import prefixed
from isopeak.runtime.audience import BadRow, audience
from isopeak.runtime.executors import as_executor
from isopeak.runtime.extras import require
from isopeak.screening.hits import BAD_ROW, Hit, Measures
from isopeak.screening.result import Screening
from isopeak.screening.search import Task
from isopeak.screening.study import Study, study_of
from isopeak.screening.suspects import suspects_in, with_tracers
from isopeak.screening.tables import FEATURE_HEADINGS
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
    tracer: str | Iterable[str] | None = None,
    positions: Mapping[str, int] | None = None,
    executor: Any = None,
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
        tracer: Such as "13C", or several. Every labelled species is then sought, and
            `isotopologues()` gives their areas. It needs the `fit` extra.
        positions: The most atoms of any compound that a tracer can label, as in `{"13C": 6}`.
        executor: A `concurrent.futures` executor or a Dask client, whose workers can open the runs'
            paths. By default, several runs are screened on one process for each core.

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
    tracers = [] if tracer is None else tracer_names(tracer)
    most_labelled = checked_positions(positions, tracers)
    if tracers:
        require("scipy.optimize", "fit", "Screening with a tracer")
    if executor is not None:
        as_executor(executor)  # It refuses anything else.
    if not isinstance(molecules, Molecules):
        molecules = read_molecules(molecules)
    listed = suspects_in(molecules, charge, each_adduct(adduct), measurement.isotopes)
    if tracers:
        listed = with_tracers(listed, tracers, most_labelled, measurement.isotopes)
    bad_rows = list(_bad_row_hits(listed.bad_rows))
    study = study_of(
        sources, _run_names(sources), Task(listed, measurement, rt_tolerance), executor
    )
    _warn_of_unresolved(study)
    return Screening(bad_rows, study, listed.suspects, has_tracers=bool(tracers))


def _run_names(sources: list[Source]) -> list[str]:
    """Return the runs' names, with a number on any that is taken, as each heads a column."""
    taken = dict.fromkeys(FEATURE_HEADINGS)
    for source in sources:
        numbered = (f"{source.name} ({number})" for number in count(2))
        taken[next(name for name in chain([source.name], numbered) if name not in taken)] = None
    return list(taken)[len(FEATURE_HEADINGS) :]


def _warn_of_unresolved(study: Study) -> None:
    """Warn of the ions whose labelled species a run could not tell apart."""
    failed = [hit for hits in study.hits_by_run for hit in hits if hit.verdict == BAD_ROW]
    if failed:
        which = counted(len({hit.row for hit in failed}), "compound")
        cause = f'The species of {which} could not be sought, so the verdict is "{BAD_ROW}". '
        warn(prefixed(cause, failed[0].note))


def _bad_row_hits(bad_rows: list[BadRow]) -> Iterator[Hit]:
    for bad in bad_rows:
        audience().bad_row(bad)
        candidate = Candidate(bad.text, None, bad.adduct, bad.text, bad.name)
        note = prefixed(f"Line {bad.line}: ", bad.cause)
        yield Hit("", bad.row, candidate, Measures(), BAD_ROW, note=note)
    if bad_rows and not audience().shows_bad_rows:
        warn(f'The list has {counted(len(bad_rows), "bad row")}, with the verdict "{BAD_ROW}".')
