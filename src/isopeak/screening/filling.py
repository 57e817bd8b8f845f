"""Integrating a run's signal over the times of the features for which it has no peak."""

import math
from typing import NamedTuple

import numpy as np

from isopeak.matching.isotopologues import isotopologues_of_all
from isopeak.matching.judging import Precision
from isopeak.matching.targets import targets_of
from isopeak.measured.extraction import Scans, chromatograms
from isopeak.measured.following import Target, channels_for
from isopeak.measured.run import Run, read_run
from isopeak.runtime.kernel import Floats
from isopeak.screening.features import Gap
from isopeak.screening.search import Task, reading_of
from isopeak.screening.species import SpeciesWindows
from isopeak.tabular.inputs import Source


class Signal(NamedTuple):
    """What a run has over a gap."""

    areas: Floats  # One, or with a tracer one for each species.
    seconds: Floats  # This and the next are their sum's chromatogram, a little beyond the gap.
    heights: Floats


def signals_over(gaps: list[Gap], source: Source, task: Task) -> list[Signal | None]:
    """Return the signal over each gap, or None if the run did not scan its m/z at its time."""
    places = sorted({gap.suspect for gap in gaps})
    windows = [task.listed.suspects[place].pattern for place in places]
    # A blank may have no peak at all near an m/z that the other runs show to be scanned.
    reading = reading_of(source, task, windows)._replace(may_be_cropped=False)
    run = read_run(source, reading, task.measurement.instrument, lambda share: None)
    targets = _targets_of(places, run, task)
    return [_signal_over(gap, targets[gap.suspect], run) for gap in gaps]


def _targets_of(places: list[int], run: Run, task: Task) -> dict[int, list[Target]]:
    """Return each ion's target, or those of its species. It has none if they are unresolved."""
    _, ppm, isotopes = task.measurement
    precision = Precision(run.instrument, ppm)
    suspects = [task.listed.suspects[place] for place in places]
    batch = isotopologues_of_all([suspect.candidate for suspect in suspects], isotopes)
    plain = targets_of(batch, [suspect.pattern for suspect in suspects], precision, isotopes)
    targets = {}
    for place, suspect, target in zip(places, suspects, plain, strict=True):
        targets[place] = [target]
        if suspect.labelling is not None:
            try:
                targets[place] = SpeciesWindows(
                    suspect.labelling, suspect.pattern, precision, isotopes
                ).targets
            except ValueError:  # The run's row for this ion tells why.
                targets[place] = []
    return targets


def _signal_over(gap: Gap, targets: list[Target], run: Run) -> Signal | None:
    """Return the signal in the channel that has the most."""
    signals = []
    for number in channels_for(run, targets[0]) if targets else []:
        scans = run.channels[number].scans
        if scans.seconds[0] <= gap.centre <= scans.seconds[-1]:
            signals.append(_integrated(scans, gap, targets, math.ldexp(1.0, -run.exponent)))
    return max(signals, key=lambda signal: float(signal.areas.sum()), default=None)


def _integrated(scans: Scans, gap: Gap, targets: list[Target], unit: float) -> Signal:
    margin = (gap.end - gap.start) / 2
    first, stop = scans.seconds.searchsorted([gap.start - margin, gap.end + margin]).tolist()
    scans = scans.between(max(0, first - 1), stop + 1)
    mz, reach = np.array([(target.mz[0], target.reach) for target in targets]).T.copy()
    heights = unit * chromatograms(scans, mz, reach)
    # The trapezoid rule, with the gap's ends between two scans.
    start, end = np.clip([gap.start, gap.end], scans.seconds[0], scans.seconds[-1])
    times = np.r_[start, scans.seconds[(start < scans.seconds) & (scans.seconds < end)], end]
    areas = [np.trapezoid(np.interp(times, scans.seconds, row), times) for row in heights]
    return Signal(np.array(areas), scans.seconds.copy(), heights.sum(axis=0))
