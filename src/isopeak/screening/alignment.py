"""Knowing a chromatographic peak again in other runs, though their times drift.

Each run in turn is laid on the features of all the others. Its drift is what most of its peaks
agree on. Then each ion's peaks are paired with that ion's features in order of time, so that
isomers are never swapped. The runs take their turns by their content, and not by their order.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from isopeak.runtime.kernel import Floats

_ROUNDS = 2  # In the second, the first runs too are laid on all the others.
# These are in seconds.
_MOST_DRIFT = 40.0
_DRIFT_STEP = 0.5
_USUAL_ERROR = 2.0  # Of a peak's time, once the drift is taken off.
_TOLERANCE = 6.0  # For that, unless the peak is wider or the run's peaks scatter more.
_TOLERANCE_WITH_NO_DRIFT = 15.0  # Where too few peaks agree on a drift.
_LEAST_AGREEMENT, _LEAST_FOR_ISOMERS, _VOTE_OF_AN_ISOMER = 1.5, 0.85, 0.5  # Peaks.
_TOLERANCE_IN_ERRORS = 6.0  # Median ones.
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 5, 15  # Peaks, whose median is the drift at one time.
_TELLING_DECADES = 2.0  # Heights that differ so much halve the worth of a pairing.


class Peak(NamedTuple):
    ion: Hashable
    centre: float  # This and the next are in seconds.
    fwhm: float
    height: float
    has_isomers: bool = False  # Whether the list gives that ion several times.


class Drift(NamedTuple):
    """How much later a run's peaks elute than the features do."""

    seconds: Floats  # Of the run, ascending. It is empty if the drift is not known.
    shifts: Floats
    tolerance: float

    def at(self, seconds: float) -> float:
        return float(np.interp(seconds, self.seconds, self.shifts)) if len(self.seconds) else 0.0


_UNKNOWN_DRIFT = Drift(np.empty(0), np.empty(0), _TOLERANCE_WITH_NO_DRIFT)


class Group:
    """The same peak of one ion, in the runs that have it.

    Attributes:
        places: By run, the peak's place among that run's peaks.
    """

    __slots__ = ("_log_heights", "_times", "places")

    def __init__(self) -> None:
        self.places: dict[int, int] = {}
        self._times = self._log_heights = 0.0  # Sums.

    @property
    def seconds(self) -> float:
        return self._times / len(self.places)

    def decades_from(self, peak: Peak) -> float:
        return math.log10(peak.height) - self._log_heights / len(self.places)

    def add(self, run: int, place: int, seconds: float, height: float) -> None:
        self.places[run] = place
        self._times += seconds
        self._log_heights += math.log10(height)

    def remove(self, run: int, seconds: float, height: float) -> None:
        del self.places[run]
        self._times -= seconds
        self._log_heights -= math.log10(height)


def aligned(runs: list[list[Peak]]) -> tuple[list[Group], list[Drift]]:
    """Return the groups of peaks, and each run's drift."""
    groups: dict[Hashable, list[Group]] = defaultdict(list)
    drifts = [_UNKNOWN_DRIFT] * len(runs)
    order = sorted(range(len(runs)), key=lambda run: _fingerprint(runs[run]))
    for _ in range(_ROUNDS if len(runs) > 1 else 1):
        for run in order:
            _take_out(run, runs[run], drifts[run], groups)
            drifts[run] = _drift_of(runs[run], groups)
            _put_in(run, runs[run], drifts[run], groups)
    return [group for its in groups.values() for group in its], drifts


def _fingerprint(peaks: list[Peak]) -> tuple[int, float, float]:
    """Return a key that puts the run with the most peaks first."""
    return (
        -len(peaks),
        math.fsum(one.centre for one in peaks),
        math.fsum(one.height for one in peaks),
    )


def _take_out(
    run: int, peaks: list[Peak], drift: Drift, groups: dict[Hashable, list[Group]]
) -> None:
    for ion in {peak.ion for peak in peaks} & groups.keys():
        for group in groups[ion]:
            if run in group.places:
                peak = peaks[group.places[run]]
                group.remove(run, peak.centre - drift.at(peak.centre), peak.height)
        groups[ion] = [group for group in groups[ion] if group.places]


def _put_in(run: int, peaks: list[Peak], drift: Drift, groups: dict[Hashable, list[Group]]) -> None:
    places_by_ion = defaultdict(list)
    for place in sorted(range(len(peaks)), key=lambda place: peaks[place].centre):
        places_by_ion[peaks[place].ion].append(place)
    for ion, places in places_by_ion.items():
        its_groups = sorted(groups[ion], key=lambda group: group.seconds)
        moved = [
            peaks[one]._replace(centre=peaks[one].centre - drift.at(peaks[one].centre))
            for one in places
        ]
        tolerance = _TOLERANCE if moved[0].has_isomers else drift.tolerance
        partners = _paired_in_order(moved, its_groups, tolerance)
        for number, (place, peak) in enumerate(zip(places, moved, strict=True)):
            group = its_groups[partners[number]] if number in partners else Group()
            group.add(run, place, peak.centre, peak.height)
            if number not in partners:
                groups[ion].append(group)


def _paired_in_order(peaks: list[Peak], groups: list[Group], tolerance: float) -> dict[int, int]:
    """Return the pairing of most worth in which no two pairs cross, as each peak's group."""
    # For each possible pair: the best chain of pairs that ends in it, after that chain's worth.
    chains: list[tuple[float, tuple[tuple[int, int], ...]]] = []
    for number, peak in enumerate(peaks):
        for partner, group in enumerate(groups):
            error = abs(peak.centre - group.seconds)
            if error > max(tolerance, peak.fwhm):
                continue
            worth = 1 / (1 + (error / max(_USUAL_ERROR, peak.fwhm / 4)) ** 2)
            worth /= 1 + (group.decades_from(peak) / _TELLING_DECADES) ** 2
            before = (one for one in chains if one[1][-1][0] < number and one[1][-1][1] < partner)
            total, pairs = max(before, default=(0.0, ()))
            chains.append((total + worth, (*pairs, (number, partner))))
    return dict(max(chains, default=(0.0, ()))[1])


def _drift_of(peaks: list[Peak], groups: dict[Hashable, list[Group]]) -> Drift:
    """Return the shift on which most peaks agree, and then that of each peak's neighbours."""
    pairs = [
        (peak.centre, place, peak.centre - group.seconds)
        for place, peak in enumerate(peaks)
        for group in groups.get(peak.ion, ())
        if abs(peak.centre - group.seconds) <= _MOST_DRIFT
    ]
    if not pairs:
        return _UNKNOWN_DRIFT
    seconds, places, shifts = np.array(sorted(pairs)).T
    firsts = np.flatnonzero(np.diff(places, prepend=-1))  # Of each peak's pairs.
    tried = np.arange(-_MOST_DRIFT, _MOST_DRIFT + _DRIFT_STEP, _DRIFT_STEP)
    nearness = np.exp(-0.5 * ((shifts[:, np.newaxis] - tried) / _USUAL_ERROR) ** 2)
    has_isomers = np.array([peaks[int(place)].has_isomers for place in places[firsts]])
    votes = np.where(has_isomers, _VOTE_OF_AN_ISOMER, 1.0)
    agreement = votes @ np.maximum.reduceat(nearness, firsts)
    # Isomers need some drift to be told by, even if only one other compound shows it.
    if agreement.max() < (_LEAST_FOR_ISOMERS if has_isomers.any() else _LEAST_AGREEMENT):
        return _UNKNOWN_DRIFT
    shared = tried[(agreement / (1 + (tried / _MOST_DRIFT) ** 2)).argmax()]
    drift = Drift(seconds[:1], np.array([shared]), _TOLERANCE)
    most_error = _TOLERANCE if len(firsts) < _FEWEST_NEIGHBOURS else _TOLERANCE_WITH_NO_DRIFT
    for _ in range(_ROUNDS):
        errors = abs(shifts - np.interp(seconds, drift.seconds, drift.shifts))
        least = np.repeat(np.minimum.reduceat(errors, firsts), np.diff(firsts, append=len(errors)))
        is_used = (errors == least) & (errors <= most_error)
        if is_used.any():
            drift = _running_median(seconds[is_used], shifts[is_used])
    return drift


def _running_median(seconds: Floats, shifts: Floats) -> Drift:
    size = min(len(shifts), max(_FEWEST_NEIGHBOURS, min(len(shifts) // 3, _MOST_NEIGHBOURS)))
    knots, medians = (
        np.median(sliding_window_view(one, size), axis=1) for one in (seconds, shifts)
    )
    error = float(np.median(abs(shifts - np.interp(seconds, knots, medians))))
    tolerance = min(max(_TOLERANCE, _TOLERANCE_IN_ERRORS * error), _TOLERANCE_WITH_NO_DRIFT)
    return Drift(knots, medians, tolerance)
