"""Features: the same peak of the same ion in every run, and where a run lacks one."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache, cached_property
from statistics import median
from typing import NamedTuple

from isopeak.chemistry.notation.formula import Formula
from isopeak.runtime.kernel import Floats
from isopeak.screening.alignment import Drift, Group, Peak, aligned
from isopeak.screening.hits import Hit, PeakSummary
from isopeak.screening.suspects import Suspect

_BEST_FIRST = ("match", "mass only", "mismatch")
_DECIMALS = 6


class Gap(NamedTuple):
    """A stretch of time in a run that has no peak for a feature."""

    suspect: int
    start: float
    centre: float
    end: float


class Filling(NamedTuple):
    """The signal over a gap."""

    area: float
    species_areas: Floats | None
    gap: Gap
    chromatogram: Callable[[], tuple[Floats, Floats]]  # Its times and heights, from the disk.


@dataclass(eq=False)
class Feature:
    """The same peak of the same ion in every run.

    Attributes:
        claims: By run, the rows of the table for that peak: one for each row of the list.
        namesakes: A hit of each row of the list that it is named after.
        fillings: By run, the signal of those that have no such peak.
    """

    claims: dict[int, list[Hit]]
    aligned_seconds: float
    namesakes: list[Hit]
    fillings: dict[int, Filling] = field(default_factory=dict)
    number: int = 0

    @property
    def suspect(self) -> int:
        return self.namesakes[0].suspect

    @property
    def name(self) -> str:
        return " or ".join(
            dict.fromkeys(filter(None, (one.candidate.name for one in self.namesakes)))
        )

    @property
    def peaks(self) -> list[Hit]:
        """One hit from each run that has the peak."""
        return [claims[0] for claims in self.claims.values()]

    @property
    def retention_time(self) -> float:
        return median(hit.measures.retention_time for hit in self.peaks)

    @cached_property
    def usual_times(self) -> tuple[float, float, float]:
        """Its usual centre, and how far its start and its end usually are from that."""
        centres = [(hit.measures, _summary(hit).centre) for hit in self.peaks]
        return (
            median(centre for _, centre in centres),
            median(centre - measures.start for measures, centre in centres),
            median(measures.end - centre for measures, centre in centres),
        )

    @cached_property
    def best(self) -> Hit:
        """The hit with the best verdict, and of those the most evidence."""
        return min(
            self.peaks,
            key=lambda hit: (_BEST_FIRST.index(hit.verdict), -hit.measures.evidence, hit.run),
        )

    def area_in(self, run: int) -> float:
        if run in self.claims:
            return self.claims[run][0].measures.area
        return self.fillings[run].area if run in self.fillings else math.nan

    def species_areas_in(self, run: int) -> Floats | None:
        if run in self.claims:
            return _summary(self.claims[run][0]).species_areas
        return self.fillings[run].species_areas if run in self.fillings else None


class Features:
    """A study's features, in the order of the list and then of time.

    Attributes:
        features: They are numbered from 1.
    """

    def __init__(self, hits_by_run: list[list[Hit]], suspects: list[Suspect]) -> None:
        self._ion_of = _ion_keys(suspects)
        self._suspects = suspects
        self._listed_times = defaultdict(set)
        for suspect in suspects:
            self._listed_times[_mz_of(suspect)].add(suspect.candidate.time)
        self._claims_by_run = [self._by_peak(hits) for hits in hits_by_run]
        peaks_by_run = [[self._as_peak(claims[0]) for claims in its] for its in self._claims_by_run]
        self._delays = [self._delay_of(its) for its in self._claims_by_run]
        groups, self._drifts = aligned(peaks_by_run)
        self.features = sorted(
            map(self._feature_of, groups),
            key=lambda one: (one.namesakes[0].row, one.suspect, one.retention_time),
        )
        for number, feature in enumerate(self.features, start=1):
            feature.number = number

    def gaps_in(self, run: int) -> dict[Feature, Gap]:
        """Return the times at which a run would have the features that it lacks.

        They leave out the run's other peaks of that ion. A feature that lies within the upper half
        of such a peak cannot be told from it, and has no gap.
        """
        others = defaultdict(list)
        for hit, *_ in self._claims_by_run[run]:
            others[self._ion_of(hit.suspect)].append(hit)
        gaps = {}
        for feature in self.features:
            if run not in feature.claims:
                gap = self._expected(feature, self._drifts[run])
                if clear := _clear_of(others[self._ion_of(feature.suspect)], gap):
                    gaps[feature] = clear
        return gaps

    def _expected(self, feature: Feature, drift: Drift) -> Gap:
        centre, before, after = feature.usual_times
        if len(drift.seconds):
            centre = feature.aligned_seconds + drift.at(feature.aligned_seconds)
        return Gap(feature.suspect, centre - before, centre, centre + after)

    def _by_peak(self, hits: list[Hit]) -> list[list[Hit]]:
        claims = defaultdict(list)
        for hit in hits:
            if hit.summary is not None:
                claims[self._ion_of(hit.suspect), hit.summary.centre].append(hit)
        return list(claims.values())

    def _has_isomers(self, hit: Hit) -> bool:
        return len(self._listed_times[_mz_of(self._suspects[hit.suspect])]) > 1

    def _delay_of(self, claims_by_peak: list[list[Hit]]) -> float:
        """Return how much later than the list says a run's compounds elute, isomers aside."""
        hits = (hit for hit, *_ in claims_by_peak if not self._has_isomers(hit))
        errors = [hit.rt_error for hit in hits if hit.verdict == "match"]
        return median([error for error in errors if not math.isnan(error)] or [0.0])

    def _as_peak(self, hit: Hit) -> Peak:
        centre, fwhm, _ = _summary(hit)
        return Peak(
            self._ion_of(hit.suspect), centre, fwhm, hit.measures.height, self._has_isomers(hit)
        )

    def _feature_of(self, group: Group) -> Feature:
        claims = {
            run: self._claims_by_run[run][place] for run, place in sorted(group.places.items())
        }
        return Feature(claims, group.seconds, _likeliest_rows(claims, self._delays))


def _mz_of(suspect: Suspect) -> float:
    return round(suspect.pattern.low, _DECIMALS)


def _ion_keys(suspects: list[Suspect]) -> Callable[[int], Hashable]:
    """Return a function that gives one key for the places that have the same molecule and ion."""
    lowest_mz = list(map(_mz_of, suspects))
    counts = Counter(lowest_mz)

    @cache
    def key_of(place: int) -> Hashable:
        if counts[lowest_mz[place]] == 1:  # Its m/z tells it, and parsing is slow.
            return place
        candidate = suspects[place].candidate
        return str(Formula(candidate.molecule)), str(candidate.ion())

    return key_of


def _summary(hit: Hit) -> PeakSummary:
    assert hit.summary is not None
    return hit.summary


def _likeliest_rows(claims: dict[int, list[Hit]], delays: list[float]) -> list[Hit]:
    """Return a hit of the row whose listed time is nearest, or of each if none has a time."""
    hits_by_row = defaultdict(list)
    errors_by_row = defaultdict(list)
    for run, hit in ((run, hit) for run, hits in claims.items() for hit in hits):
        hits_by_row[hit.suspect].append(hit)
        errors_by_row[hit.suspect].append(hit.rt_error - delays[run])
    if len(hits_by_row) == 1:
        return next(iter(hits_by_row.values()))[:1]

    def distance(errors: list[float]) -> tuple[bool, int, float]:
        is_timed = not math.isnan(errors[0])
        return not is_timed, -len(errors), abs(median(errors)) if is_timed else 0.0

    distances = {suspect: distance(errors) for suspect, errors in sorted(errors_by_row.items())}
    least = min(distances.values())
    return [hits_by_row[suspect][0] for suspect, its in distances.items() if its == least]


def _clear_of(peaks: list[Hit], gap: Gap) -> Gap | None:
    for hit in peaks:
        centre, fwhm, _ = _summary(hit)
        if abs(centre - gap.centre) < fwhm / 2:
            return None
        # A peak that reaches over the gap may hold the feature as a shoulder. They share the time.
        start, end = hit.measures.start, hit.measures.end
        if start < gap.centre < end:
            start = end = (centre + gap.centre) / 2
        if centre < gap.centre:
            gap = gap._replace(start=max(gap.start, min(end, gap.end)))
        else:
            gap = gap._replace(end=min(gap.end, max(start, gap.start)))
    return gap
