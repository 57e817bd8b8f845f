"""Screening one run: from each ion's chromatogram, to its peaks, to their judgements."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from isopeak.errors import holding_warnings
from isopeak.matching.comparing import isotopologues_of_all, judge_one, peaks_to_judge
from isopeak.matching.judging import NOT_FOUND, VERDICTS, Precision
from isopeak.matching.model import NEARBY_MZ
from isopeak.measured.chromatograms import Chromatogram, ElutionPeak, find_elution_peaks
from isopeak.measured.spectrum import (
    WHOLE_RANGE,
    Spectrum,
    Window,
    moderating_exponent,
    with_moderate_heights,
)
from isopeak.peaks.batch_result import Patterns
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.runtime.records import new_records
from isopeak.screening.hits import (
    Chromatograms,
    Evidence,
    Hit,
    Measures,
    PeakSpectrum,
    Setup,
    measured_peaks,
    visible_peaks,
)
from isopeak.screening.run import Channel, Run, Scans, read_run
from isopeak.screening.suspects import Suspect, SuspectList, as_ions, expected_seconds
from isopeak.screening.targets import targets_of
from isopeak.screening.traces import (
    Sums,
    Targets,
    Trace,
    TracedPeak,
    TracingRoom,
    write_chromatograms,
    write_traces,
)
from isopeak.settings import IsotopeSettings, MatchSettings
from isopeak.tabular.inputs import Source
from isopeak.text import counted

_READING_SHARE = 0.7  # Of the time, roughly.
_HEIGHTS_AT_ONCE = 1 << 20  # Ions times scans.
_FEWEST_IONS_AT_ONCE = 64
_SURROUNDINGS = 120.0  # Seconds on either side of a peak, which show its baseline.
_VISIBLE_SHARE = 1e-3  # Of the tallest isotopologue.
_MOST_DRAWN = 4  # Chromatograms of one hit.


class Task(NamedTuple):
    """What is sought in every run, and how."""

    listed: SuspectList
    settings: MatchSettings
    rt_tolerance: float


class _Ion(NamedTuple):
    suspect: Suspect
    seconds: float  # When it is expected, or NaN.
    place: int  # In the batch of patterns.
    mz: float  # Of its tallest peak, by which it is followed.
    reach: float


def hits_in(source: Source, task: Task, show_progress: Callable[[float], None]) -> list[Hit]:
    """Return a run's rows: one for each chromatographic peak, and one at least for each ion."""
    settings = task.settings
    run = read_run(
        source,
        settings,
        task.listed.highest_charge,
        lambda share: show_progress(_READING_SHARE * share),
    )
    suspects = as_ions(task.listed.suspects, run.signs)
    isotopes = IsotopeSettings(isotopes=settings["isotopes"], purity=settings["purity"])
    setup = Setup(Precision(run.instrument, settings["ppm"]), isotopes, WHOLE_RANGE)
    with holding_warnings():  # They were given when the list was read.
        batch = isotopologues_of_all([one.candidate for one in suspects], isotopes, "collect")
    targets = (column.tolist() for column in targets_of(batch, setup))
    times = expected_seconds(suspects, run.end)
    errors = dict(batch.errors)  # Such as a lost proton that a molecule does not have.
    hits = []
    sought: dict[Channel, list[_Ion]] = {}
    for ion in map(_Ion, suspects, times, range(len(suspects)), *targets):
        channel = run.channel_of(ion.suspect.sign, ion.mz)
        if channel.windows:
            sought.setdefault(channel, []).append(ion)
        else:
            hits.append(
                _not_found(source.name, ion, errors.get(ion.place) or _why_unseen(ion, run))
            )
    done = 0
    for channel, ions in sought.items():
        within = setup._replace(window=channel.shared_window)
        search = _Search(source.name, run.scans_of(channel), batch, within, task.rt_tolerance)
        for found in search.hits_of_each(ions):
            hits += found
            done += 1
            show_progress(_READING_SHARE + (1 - _READING_SHARE) * done / len(suspects))
    return hits


def _why_unseen(ion: _Ion, run: Run) -> str:
    if ion.suspect.sign not in run.signs:
        return "The run has no scans of its polarity."
    return "It is outside the run's range of m/z."


def _why_no_peak(heights: Floats) -> str:
    scans = int(np.count_nonzero(heights))
    if not scans:
        return ""
    return f"Its m/z is in {counted(scans, 'scan')}, up to {heights.max():.3g} high, in no peak."


def _not_found(run_name: str, ion: _Ion, note: str) -> Hit:
    return Hit(run_name, ion.suspect.row, ion.suspect.candidate, Measures(ion.mz), note=note)


class _Search:
    """The scans of one channel, with the room that seeking an ion in them needs."""

    def __init__(
        self, run_name: str, scans: Scans, batch: Patterns, setup: Setup, rt_tolerance: float
    ) -> None:
        self._run_name = run_name
        self._batch = batch
        # Heights are scaled by this power of two for the search, and back for the results.
        self._exponent = moderating_exponent(scans.centroids.intensity)
        self._scans = scans._replace(centroids=with_moderate_heights(scans.centroids))
        self._seconds = scans.seconds
        self._setup = setup
        self._rt_tolerance = rt_tolerance
        self._smoothed = np.empty(len(self._seconds))
        self._elution_peaks: Any = new_records(ElutionPeak, len(self._seconds))
        fullest = int(np.diff(scans.offsets).max())
        self._room = TracingRoom(new_records(Sums, 1), new_records(Trace, fullest))

    def hits_of_each(self, ions: list[_Ion]) -> Iterator[list[Hit]]:
        ions = sorted(ions, key=lambda ion: ion.mz)
        at_once = max(_FEWEST_IONS_AT_ONCE, _HEIGHTS_AT_ONCE // len(self._seconds))
        for start in range(0, len(ions), at_once):
            block = ions[start : start + at_once]
            mz = np.array([ion.mz for ion in block])
            reach = np.array([ion.reach for ion in block])
            chromatograms = self._heights(Targets(mz, reach), 0, len(self._seconds))
            for ion, heights in zip(block, chromatograms, strict=True):
                yield self._hits_of(ion, heights)

    def _heights(self, targets: Targets, start: int, stop: int) -> FloatRows:
        heights = np.zeros((len(targets.mz), stop - start))
        write_chromatograms(self._scans, start, targets, heights)
        return heights

    def _as_measured(self, heights: Any) -> Any:
        return np.ldexp(heights, -self._exponent)

    def _hits_of(self, ion: _Ion, heights: Floats) -> list[Hit]:
        curve = Chromatogram(self._seconds, heights, self._smoothed)
        count = find_elution_peaks(curve, _SURROUNDINGS, self._elution_peaks)
        if not count:
            return [_not_found(self._run_name, ion, _why_no_peak(self._as_measured(heights)))]
        apexes = self._elution_peaks["apex"][:count]
        is_off_time = abs(self._seconds[apexes] - ion.seconds) > self._rt_tolerance  # Not for NaN.
        judged = (
            self._judged(ion, heights, place) for place in np.flatnonzero(~is_off_time).tolist()
        )
        if hits := list(filter(None, judged)):
            return hits
        note = "Its nearest peak is too far off in m/z."
        if is_off_time.all():
            seconds = self._seconds[apexes[heights[apexes].argmax()]]
            note = f"Its m/z peaks at another time: {seconds:.0f} s, or {seconds / 60:.2f} min."
        return [_not_found(self._run_name, ion, note)]

    def _judged(self, ion: _Ion, heights: Floats, place: int) -> Hit | None:
        """Return the row of one chromatographic peak, unless its m/z proves too far off."""
        precision, isotopes, window = self._setup
        peaks = peaks_to_judge(self._batch[ion.place], precision.instrument, isotopes, window)
        spectrum = self._peak_spectrum(ion, peaks, heights, place)
        if not len(spectrum.following.mz):
            return None
        judged = judge_one(measured_peaks(spectrum), visible_peaks(peaks, spectrum), precision)
        result = judged.results[0]
        if result["verdict"] == NOT_FOUND:
            return None
        first, apex, last, scans, area = self._elution_peaks[place].item()
        measures = Measures(
            mz=ion.mz,
            retention_time=self._seconds.item(apex),
            start=self._seconds.item(first),
            end=self._seconds.item(last),
            scans=scans,
            height=self._as_measured(spectrum.height),
            area=self._as_measured(area),
            ppm_error=1e6 * float(result["offset"]) / ion.mz,
            score=float(result["score"]),
            evidence=float(result["evidence"]),
        )
        theoretical = judged.room.peaks[: result["peak_count"]]
        chromatograms = self._chromatograms(theoretical, ion.reach, first, last)
        return Hit(
            self._run_name,
            ion.suspect.row,
            ion.suspect.candidate,
            measures,
            verdict=VERDICTS[result["verdict"]],
            rt_error=measures.retention_time - ion.seconds,
            evidence=Evidence(spectrum, chromatograms, self._setup),
        )

    def _peak_spectrum(
        self, ion: _Ion, peaks: Pattern, heights: Floats, place: int
    ) -> PeakSpectrum:
        visible = peaks.mz[peaks.probability >= _VISIBLE_SHARE * peaks.probability.max()]
        window = Window(visible.item(0) - NEARBY_MZ, visible.item(-1) + NEARBY_MZ)
        elution = TracedPeak(self._elution_peaks[place:], heights, window, ion.reach)
        count, noise = write_traces(self._scans, elution, self._room)
        traces: Any = self._room.traces[:count]
        traces = traces[traces["mz"].argsort()]
        follows = traces["follows"] != 0
        following = Spectrum(traces["mz"][follows], traces["height"][follows])
        others = Spectrum(traces["mz"][~follows], traces["height"][~follows])
        height = heights.item(self._elution_peaks["apex"][place])
        merging_reach = ion.reach + self._setup.precision.instrument.fwhm(ion.mz)
        return PeakSpectrum(following, others, height, merging_reach, noise)

    def _chromatograms(self, peaks: Any, reach: float, first: int, last: int) -> Chromatograms:
        """Return the chromatograms of the tallest theoretical peaks, a little beyond the peak."""
        margin = math.ceil((last - first) / 2)
        start = max(0, first - margin)
        stop = min(len(self._seconds), last + margin + 1)
        mz = np.sort(peaks["mz"][peaks["height"].argsort()[-_MOST_DRAWN:]])
        heights = self._heights(Targets(mz, np.full(len(mz), reach)), start, stop)
        return Chromatograms(self._seconds[start:stop], mz, self._as_measured(heights))
