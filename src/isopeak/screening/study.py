"""Screening the runs of a study: each on a worker, and then once more to fill its gaps."""

import io
import math
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, NamedTuple

from isopeak.errors import IsopeakError, holding_warnings, warn
from isopeak.matching.candidates import Candidate
from isopeak.messages import message_of, prefixed
from isopeak.runtime.audience import Audience, audience, reporting_to
from isopeak.runtime.executors import results_in_order
from isopeak.runtime.processes import LocalProcesses
from isopeak.runtime.shelf import Shelf
from isopeak.screening.features import Feature, Features, Filling, Gap
from isopeak.screening.filling import signals_over
from isopeak.screening.hits import BAD_RUN, Hit, Measures
from isopeak.screening.search import Screened, Task, screened
from isopeak.spectra.instrument import Instrument
from isopeak.tabular.inputs import Source
from isopeak.version import VERSION

_BAD_FILE = (IsopeakError, ValueError, OSError)  # What a file that is no good run can raise.


class Study(NamedTuple):
    """All that was found in some runs. A bad run has one hit, and no instrument."""

    run_names: list[str]
    hits_by_run: list[list[Hit]]
    instruments: list[Instrument | None]
    features: list[Feature]


class _Outcome(NamedTuple):
    """A job's result or its error, with what it would have said."""

    result: Any
    error: Exception | None
    notes: list[str]
    warnings: list[str]


class _NoteTaker(Audience):
    def __init__(self) -> None:
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)


@dataclass  # Dask would search a tuple's items for its own keys.
class _Job:
    """One reading of one run, on a worker. With gaps it fills them, and else it screens."""

    file: str | bytes  # A path, or the content.
    name: str
    task: bytes  # It is pickled once for all the runs.
    instrument: Instrument | None = None
    gaps: list[Gap] | None = None
    version: str = VERSION

    def do(self) -> _Outcome:
        listener = _NoteTaker()
        with holding_warnings() as warnings, reporting_to(listener):
            try:
                return _Outcome(self._result(), None, listener.notes, list(warnings))
            except _BAD_FILE as error:
                return _Outcome(None, error, listener.notes, list(warnings))

    def _result(self) -> Any:
        """Return hits or signals. The bulky parts are pickled, as they are only shelved."""
        if self.version != VERSION:
            raise IsopeakError(f"A worker has isopeak {VERSION}, not {self.version}.")
        source = Source(
            self.file if isinstance(self.file, str) else io.BytesIO(self.file), self.name
        )
        task: Task = pickle.loads(self.task)
        if self.gaps is None:
            hits, instrument = screened(source, task, lambda share: None)
            shelved = [hit.data and pickle.dumps(hit.data()) for hit in hits]
            return [hit._replace(data=None) for hit in hits], shelved, instrument
        task = task._replace(measurement=task.measurement._replace(instrument=self.instrument))
        signals = signals_over(self.gaps, source, task)
        return [one and (one.areas, pickle.dumps((one.seconds, one.heights))) for one in signals]


def study_of(sources: list[Source], names: list[str], task: Task, executor: Any) -> Study:
    """Screen some runs. A bad one gets a row, and stops nothing unless all are bad."""
    suspects = task.listed.suspects
    if len(sources) == 1 and executor is None:
        with audience().progress("Screening") as show_progress:
            hits, instrument = screened(sources[0], task, show_progress)
        if names[0] != sources[0].name:
            hits = [hit._replace(run=names[0]) for hit in hits]
        return Study(names, [hits], [instrument], Features([hits], suspects).features)
    with ExitStack() as stack:
        if executor is None:
            executor = stack.enter_context(LocalProcesses())
        workers = _Workers(executor, sources, names, task)
        found = workers.screen_all()
        hits_by_run = [one.hits if isinstance(one, Screened) else [one] for one in found]
        instruments = [one.instrument if isinstance(one, Screened) else None for one in found]
        features = Features(hits_by_run, suspects)
        workers.fill_all(features, instruments)
    return Study(names, hits_by_run, instruments, features.features)


class _Workers:
    """Has an executor read the runs, and keeps what they give."""

    def __init__(self, executor: Any, sources: list[Source], names: list[str], task: Task) -> None:
        self._executor = executor
        self._sources = sources
        self._names = names
        self._suspects = task.listed.suspects
        self._pickled_task = pickle.dumps(task)
        self._shelf = Shelf()
        self._misses: dict[float, Measures] = {}  # By m/z.

    def screen_all(self) -> list[Screened | Hit]:
        """Return each run's hits, or else its row as a bad run."""
        found: list[Screened | Hit] = []
        errors = []
        told: set[str] = set()
        jobs = (self._job(run) for run in range(len(self._names)))
        for name, outcome in zip(self._names, self._outcomes(jobs, "Screening"), strict=True):
            _retell(outcome, told)
            if outcome.error is None:
                found.append(self._shelved(name, *outcome.result))
            else:
                errors.append((name, outcome.error))
                cause = message_of(outcome.error)
                found.append(Hit(name, 0, Candidate(""), Measures(), BAD_RUN, note=cause))
        if len(errors) == len(found):
            raise errors[0][1]
        for name, error in errors:
            warn(prefixed(f"{name} was not screened. ", message_of(error)))
        return found

    def fill_all(self, features: Features, instruments: list[Instrument | None]) -> None:
        """Give the features the signal of each good run that has no peak for them."""
        sent: list[tuple[int, dict[Feature, Gap]]] = []  # Those whose results have not come.

        def jobs() -> Iterator[_Job]:
            for run, instrument in enumerate(instruments):
                if instrument is not None and (gaps := features.gaps_in(run)):
                    sent.append((run, gaps))
                    yield self._job(run, instrument, list(gaps.values()))

        for outcome in self._outcomes(jobs(), "Filling gaps"):
            run, gaps = sent.pop(0)
            if outcome.error is not None:
                cause = f"{self._names[run]} has no areas where it has no peak. "
                warn(prefixed(cause, message_of(outcome.error)))
                continue
            for (feature, gap), signal in zip(gaps.items(), outcome.result, strict=True):
                if signal:
                    areas, chromatogram = signal
                    by_species = areas if self._suspects[gap.suspect].labelling else None
                    shelved = self._shelf.put(chromatogram)
                    feature.fillings[run] = Filling(float(areas.sum()), by_species, gap, shelved)

    def _job(
        self, run: int, instrument: Instrument | None = None, gaps: list[Gap] | None = None
    ) -> _Job:
        file = self._sources[run].path_or_content()
        return _Job(file, self._names[run], self._pickled_task, instrument, gaps)

    def _outcomes(self, jobs: Iterator[_Job], label: str) -> Iterator[_Outcome]:
        tasks: Iterator[Callable[[], _Outcome]] = (job.do for job in jobs)
        with audience().progress(label) as show_progress:
            for done, outcome in enumerate(results_in_order(self._executor, tasks), start=1):
                if isinstance(outcome, Exception):  # The executor's own, as for a lost worker.
                    cause = str(outcome) if isinstance(outcome, IsopeakError) else repr(outcome)
                    outcome = _Outcome(None, IsopeakError(f"The work failed. {cause}"), [], [])
                show_progress(done / len(self._names))
                yield outcome

    def _shelved(
        self, name: str, hits: list[Hit], data: list[bytes | None], instrument: Instrument
    ) -> Screened:
        """Return a worker's hits with their data on the shelf. What runs have alike is shared."""
        light = []
        for hit, pickled in zip(hits, data, strict=True):
            if pickled:
                hit = hit._replace(data=self._shelf.put(pickled))
            else:
                measures = self._misses.setdefault(hit.measures.mz, hit.measures)
                hit = hit._replace(measures=measures, rt_error=math.nan)
            row, candidate = self._suspects[hit.suspect][:2]
            verdict = sys.intern(hit.verdict)
            light.append(hit._replace(run=name, row=row, candidate=candidate, verdict=verdict))
        return Screened(light, instrument)


def _retell(outcome: _Outcome, told: set[str]) -> None:
    """Pass on what a worker said, unless another has said the same."""
    for texts, tell in ((outcome.notes, audience().note), (outcome.warnings, warn)):
        for text in texts:
            if text not in told:
                told.add(text)
                tell(text)
