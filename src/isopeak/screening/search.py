"""Screening one run: a row for each chromatographic peak of each ion of a list."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from isopeak.errors import TooManyPeaksError, holding_warnings
from isopeak.lists.times import expected_seconds, tolerance_of
from isopeak.matching.judging import Precision
from isopeak.matching.reasons import has_a_remark, remark_in_words
from isopeak.matching.runs import TOO_FAR_OFF, Finding, RunSearch
from isopeak.matching.verdicts import VERDICTS
from isopeak.measured.extraction import chromatograms
from isopeak.measured.following import Target
from isopeak.measured.measurement import Measurement
from isopeak.measured.peak_spectra import as_measured
from isopeak.measured.run import Reading, Run, read_run
from isopeak.measured.scan_choice import near_a_time
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import Window
from isopeak.messages import message_of
from isopeak.runtime.kernel import Floats
from isopeak.screening.hits import BAD_ROW, Chromatograms, Hit, Measures, PeakData, PeakSummary
from isopeak.screening.labelled import Wanted, labelled_findings
from isopeak.screening.species import SpeciesWindows
from isopeak.screening.suspects import SuspectList, places_for
from isopeak.spectra.instrument import Instrument
from isopeak.tabular.inputs import Source
from isopeak.text import brief, counted, first_few

# Shares of the time, roughly.
_READING_SHARE, _FOLLOWING_SHARE, _JUDGING_SHARE = 0.5, 0.25, 0.25
_MOST_DRAWN = 4  # Chromatograms of one hit.
_MOST_NAMED = 3
_HEAVIEST_LABELLED = 1.15  # Times the m/z. An alkane with nothing but deuterium has 1.14.


class Task(NamedTuple):
    """What is sought in every run, and how."""

    listed: SuspectList
    measurement: Measurement
    rt_tolerance: float


class Screened(NamedTuple):
    """A run's rows: one for each chromatographic peak, and one at least for each ion."""

    hits: list[Hit]
    instrument: Instrument


def screened(source: Source, task: Task, show_progress: Callable[[float], None]) -> Screened:
    windows = [_with_labels(suspect.pattern) for suspect in task.listed.suspects]
    reading, instrument = reading_of(source, task, windows), task.measurement.instrument
    run = read_run(source, reading, instrument, lambda share: show_progress(_READING_SHARE * share))
    places = places_for(task.listed, run.signs)
    screening = _RunScreening(run, task, places)
    hits: list[Hit] = []
    each = screening.hits_of_each(
        lambda share: show_progress(_READING_SHARE + _FOLLOWING_SHARE * share)
    )
    for done, its_hits in enumerate(each, start=1):
        hits += its_hits
        show_progress(1 - _JUDGING_SHARE * (1 - done / len(places)))
    return Screened(_with_rival_claims(hits), run.instrument)


def reading_of(source: Source, task: Task, windows: list[Window]) -> Reading:
    """Return how to read the full scans that have a time, within these windows of m/z."""

    def too_few(scans: int) -> str:
        cause = f"{source.name} is no run: it has {counted(scans, 'MS1 scan')} with a time."
        return f"{cause} A single spectrum is matched, not screened."

    return Reading(windows, task.listed.highest_charge, _has_a_time, 2, too_few)


def _has_a_time(scan: Scan) -> bool:
    return math.isfinite(scan.seconds)


def _with_labels(pattern: Window) -> Window:
    """Return the range of a hit's spectrum. It holds the labelled forms, for a later fit."""
    return Window(pattern.low, _HEAVIEST_LABELLED * pattern.high)


class _RunScreening:
    """The ions at some places of a list, as they are sought in one run."""

    def __init__(self, run: Run, task: Task, places: list[int]) -> None:
        self._run = run
        self._task = task
        self._suspects = {place: task.listed.suspects[place] for place in places}
        times = [suspect.candidate.time for suspect in self._suspects.values()]
        self._listed_seconds = dict(zip(places, expected_seconds(times, run.end), strict=True))

    def hits_of_each(self, show_progress: Callable[[float], None]) -> Iterator[list[Hit]]:
        plain = {place: one for place, one in self._suspects.items() if one.labelling is None}
        if plain:
            candidates = [suspect.candidate for suspect in plain.values()]
            windows = [suspect.pattern for suspect in plain.values()]
            search = RunSearch(
                self._run, candidates, windows, self._task.measurement, show_progress
            )
            for number, place in enumerate(plain):
                yield self._plain_hits(place, search, number)
        for place in self._suspects.keys() - plain.keys():
            with holding_warnings():  # They were given when the list was read.
                hits = self._labelled_hits(place)
            yield hits

    def _plain_hits(self, place: int, search: RunSearch, number: int) -> list[Hit]:
        suspect, target = self._suspects[place], search.targets[number]
        trail = near_a_time(
            search.trails[number], self._listed_seconds[place], self._tolerance(place)
        )
        if not trail.peaks:
            return [self._no_hit(place, target.mz[0], suspect.error or trail.absence)]
        findings = search.findings(number, trail.peaks, _with_labels(suspect.pattern))
        hits = [self._hit(place, target.mz[0], finding, [target], None) for finding in findings]
        return hits or [self._no_hit(place, target.mz[0], TOO_FAR_OFF)]

    def _labelled_hits(self, place: int) -> list[Hit]:
        suspect = self._suspects[place]
        assert suspect.labelling is not None
        _, ppm, isotopes = self._task.measurement
        precision = Precision(self._run.instrument, ppm)
        seconds, spectrum_range = self._listed_seconds[place], _with_labels(suspect.pattern)
        wanted = Wanted(seconds, self._tolerance(place), spectrum_range, precision, isotopes)
        try:
            windows = SpeciesWindows(suspect.labelling, suspect.pattern, precision, isotopes)
            findings, absence = labelled_findings(self._run, windows, wanted)
        except (ValueError, TooManyPeaksError) as error:
            return [self._no_hit(place, math.nan, message_of(error))._replace(verdict=BAD_ROW)]
        mz = windows.mz.item(0)
        hits = []
        for one in findings:
            targets = list(compress(windows.targets, one.heights))
            hits.append(self._hit(place, mz, one.finding, targets, one.heights))
        return hits or [self._no_hit(place, mz, absence or TOO_FAR_OFF)]

    def _tolerance(self, place: int) -> float:
        time = self._suspects[place].candidate.time
        return tolerance_of(time, self._listed_seconds[place], self._task.rt_tolerance)

    def _no_hit(self, place: int, mz: float, note: str) -> Hit:
        row, candidate = self._suspects[place][:2]
        return Hit(self._run.source.name, row, candidate, Measures(mz), note=note, suspect=place)

    def _hit(
        self, place: int, mz: float, finding: Finding, targets: list[Target], species: Floats | None
    ) -> Hit:
        """Return a peak's row. With a tracer, its height and area are those of all `species`."""
        suspect = self._suspects[place]
        peak, comparison, judged = finding
        judgement = judged.results[0]
        unit = math.ldexp(1.0, -self._run.exponent)
        height = peak.stretch.height if species is None else float(species.sum())
        start, end = peak.ends
        measures = Measures(
            mz=mz,
            retention_time=peak.seconds,
            start=start,
            end=end,
            scans=peak.scans,
            height=height * unit,
            area=height / peak.stretch.height * peak.area * unit,
            ppm_error=float(judgement.ppm_error),
            score=float(judgement.score),
            evidence=float(judgement.evidence),
        )
        remarks = (
            [remark_in_words(judgement, suspect.candidate.ion())] if has_a_remark(judgement) else []
        )
        data = PeakData(
            as_measured(self._run, comparison.measured.centroids),
            comparison,
            None if species is None else judged.peaks,
            _chromatograms_of(finding, targets, unit),
        )
        return Hit(
            self._run.source.name,
            suspect.row,
            suspect.candidate,
            measures,
            verdict=VERDICTS[judgement.verdict],
            rt_error=peak.seconds - self._listed_seconds[place],
            note=" ".join([*remarks, *peak.notes]),
            suspect=place,
            summary=PeakSummary(
                peak.centre,
                peak.fwhm,
                None if species is None else species / height * measures.area,
            ),
            data=lambda: data,
        )


def _chromatograms_of(finding: Finding, targets: list[Target], unit: float) -> Chromatograms:
    """Return the sum of the targets and the tallest theoretical peaks, a little beyond the peak."""
    peak, _, judged = finding
    first, last = peak.start, peak.start + len(peak.stretch.ion) - 1
    margin = math.ceil((last - first) / 2)
    scans = peak.channel.scans.between(max(0, first - margin), last + margin + 1)
    theoretical: Any = judged.room.peaks[: judged.results[0].peak_count]
    tallest = sorted(theoretical["mz"][theoretical["height"].argsort()[-_MOST_DRAWN:]].tolist())
    reaches = [target.reach for target in targets]
    mz = np.array(tallest + [target.mz[0] for target in targets])
    heights = unit * chromatograms(scans, mz, np.array([min(reaches)] * len(tallest) + reaches))
    drawn = slice(len(tallest))
    return Chromatograms(
        scans.seconds.copy(), heights[len(tallest) :].sum(axis=0), mz[drawn], heights[drawn].copy()
    )


def _with_rival_claims(hits: list[Hit]) -> list[Hit]:
    """Return the hits, with a note on each peak that several rows of the list may be."""
    claims: dict[tuple[float, float, int], list[Hit]] = defaultdict(list)

    def peak_of(hit: Hit) -> tuple[float, float, int]:
        assert hit.summary is not None
        return hit.summary.centre, hit.summary.fwhm, round(hit.measures.mz)

    def is_a_claim(hit: Hit) -> bool:
        return hit.verdict in ("match", "mass only")

    for hit in filter(is_a_claim, hits):
        claims[peak_of(hit)].append(hit)
    noted = []
    for hit in hits:
        rivals = (
            {one.row: one for one in claims[peak_of(hit)] if one.row != hit.row}
            if is_a_claim(hit)
            else {}
        )
        if rivals:
            names = [
                f"row {row} ({brief(one.candidate.name or one.candidate.written)})"
                for row, one in sorted(rivals.items())
            ]
            note = f"{hit.note} This peak is also claimed by {first_few(names, _MOST_NAMED)}."
            hit = hit._replace(note=note.strip())
        noted.append(hit)
    return noted
