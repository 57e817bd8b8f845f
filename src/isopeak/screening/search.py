"""Screening one run: a row for each chromatographic peak of each ion of a list."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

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
from isopeak.screening.hits import Chromatograms, Hit, Measures, PeakData
from isopeak.screening.suspects import Suspect, SuspectList, suspects_for
from isopeak.tabular.inputs import Source
from isopeak.text import counted

# Shares of the time, roughly.
_READING_SHARE, _FOLLOWING_SHARE, _JUDGING_SHARE = 0.5, 0.25, 0.25
_MOST_DRAWN = 4  # Chromatograms of one hit.
_HEAVIEST_LABELLED = 1.15  # Times the m/z. An alkane with nothing but deuterium has 1.14.


class Task(NamedTuple):
    """What is sought in every run, and how."""

    listed: SuspectList
    measurement: Measurement
    rt_tolerance: float


def hits_in(source: Source, task: Task, show_progress: Callable[[float], None]) -> list[Hit]:
    """Return a run's rows: one for each chromatographic peak, and one at least for each ion."""
    run = _read(source, task, lambda share: show_progress(_READING_SHARE * share))
    suspects = suspects_for(task.listed, run.signs)
    if not suspects:
        return []
    search = RunSearch(
        run,
        [suspect.candidate for suspect in suspects],
        [suspect.pattern for suspect in suspects],
        task.measurement,
        lambda share: show_progress(_READING_SHARE + _FOLLOWING_SHARE * share),
    )
    hits: list[Hit] = []
    for place, suspect in enumerate(suspects):
        target, seconds = search.targets[place], search.listed_seconds[place]
        trail = near_a_time(search.trails[place], seconds, task.rt_tolerance)
        findings = list(search.findings(place, trail.peaks, _with_labels(suspect.pattern)))
        hits += (_hit(run, suspect, target, finding, seconds) for finding in findings)
        if not findings:
            note = suspect.error or trail.absence or TOO_FAR_OFF
            measures = Measures(target.mz[0])
            hits.append(Hit(source.name, suspect.row, suspect.candidate, measures, note=note))
        show_progress(1 - _JUDGING_SHARE * (1 - (place + 1) / len(suspects)))
    return hits


def _read(source: Source, task: Task, show_progress: Callable[[float], None]) -> Run:
    def too_few(scans: int) -> str:
        cause = f"{source.name} is no run: it has {counted(scans, 'MS1 scan')} with a time."
        return f"{cause} A single spectrum is matched, not screened."

    windows = (_with_labels(suspect.pattern) for suspect in task.listed.suspects)
    reading = Reading(windows, task.listed.highest_charge, _has_a_time, 2, too_few)
    return read_run(source, reading, task.measurement.instrument, show_progress)


def _has_a_time(scan: Scan) -> bool:
    return math.isfinite(scan.seconds)


def _with_labels(pattern: Window) -> Window:
    """Return the range of a hit's spectrum. It holds the labelled forms, for a later fit."""
    return Window(pattern.low, _HEAVIEST_LABELLED * pattern.high)


def _hit(run: Run, suspect: Suspect, target: Target, finding: Finding, listed: float) -> Hit:
    peak, comparison, judged = finding
    judgement = judged.results[0]
    start, end = peak.ends
    measures = Measures(
        mz=target.mz[0],
        retention_time=peak.seconds,
        start=start,
        end=end,
        scans=peak.scans,
        height=math.ldexp(peak.stretch.height, -run.exponent),
        area=float(np.ldexp(peak.area, -run.exponent)),
        ppm_error=float(judgement.ppm_error),
        score=float(judgement.score),
        evidence=float(judgement.evidence),
    )
    remarks = [remark_in_words(judgement, judged.peaks.formula)] if has_a_remark(judgement) else []
    spectrum = as_measured(run, comparison.measured.centroids)
    return Hit(
        run.source.name,
        suspect.row,
        suspect.candidate,
        measures,
        verdict=VERDICTS[judgement.verdict],
        rt_error=peak.seconds - listed,
        note=" ".join([*remarks, *peak.notes]),
        data=PeakData(spectrum, comparison, _chromatograms_of(run, target, finding)),
    )


def _chromatograms_of(run: Run, target: Target, finding: Finding) -> Chromatograms:
    """Return the chromatograms of the tallest theoretical peaks, a little beyond the peak."""
    peak, _, judged = finding
    first, last = peak.start, peak.start + len(peak.stretch.ion) - 1
    margin = math.ceil((last - first) / 2)
    scans = peak.channel.scans.between(max(0, first - margin), last + margin + 1)
    theoretical: Any = judged.room.peaks[: judged.results[0].peak_count]
    mz = np.sort(theoretical["mz"][theoretical["height"].argsort()[-_MOST_DRAWN:]])
    heights = chromatograms(scans, mz, np.full(len(mz), target.reach))
    return Chromatograms(scans.seconds.copy(), mz, np.ldexp(heights, -run.exponent))
