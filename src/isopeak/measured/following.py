"""Following ions through a run: from their chromatograms in each channel to their peaks."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from isopeak.measured.averaging import Spread
from isopeak.measured.chromatograms import (
    Chromatogram,
    ElutionPeak,
    chromatogram_of,
    find_elution_peaks,
)
from isopeak.measured.extraction import Stretch, chromatograms
from isopeak.measured.run import Channel, Run
from isopeak.measured.spectrum import Window
from isopeak.runtime.kernel import Floats
from isopeak.runtime.records import new_records
from isopeak.text import counted

_HEIGHTS_AT_ONCE = 1 << 20  # Chromatograms times scans.
_FEWEST_AT_ONCE = 64  # Chromatograms.
_STRONG = 0.5  # Of the tallest scan. An ion with no peak is averaged over the scans above it.
_TELLING_END = 0.2  # Of a peak's height. One that ends higher has lost some of its area.
_FWHM_OF_A_UNIT_GAUSSIAN = math.sqrt(4 * math.log(2) / math.pi)  # Of area 1 and height 1.
# How far apart an ion's isotope peaks may elute, in standard deviations of the peak. Deuterium
# makes a molecule elute earlier, and other labels do not.
# A false label costs more than a false isotope peak, so labels are held closer.
_USUAL_SHIFT, _SHIFT_BY_DEUTERIUM, _SHIFT_BY_OTHER_LABELS = 0.8, 2.0, 0.4
_ABRUPT_END, _SCANS_TO_TELL_BY = 0.5, 8  # Of its height, in a peak of so many scans.
_TELLING_GAP = 0.05  # Of a peak's area.


class Target(NamedTuple):
    """What is followed through a run: one m/z, or the sum of several."""

    mz: tuple[float, ...]
    reach: float  # How far from each a centroid may lie.
    sign: int  # Of the charge, or 0 if it is not known.
    pattern: Window  # The m/z whose centroids bear on its judgement.
    fwhm: float
    shift: float = _USUAL_SHIFT  # As in `Spread`.

    @property
    def spread(self) -> Spread:
        return Spread(self.reach, self.fwhm, self.shift)


class RunPeak(NamedTuple):
    """A chromatographic peak of a target, or the scans that stand in for one."""

    channel: Channel
    stretch: Stretch
    start: int  # The channel's scan at which the stretch starts.
    apex: int  # In the stretch.
    scans: int  # Those that have the ion.
    area: float
    notes: tuple[str, ...]
    may_be_saturated: bool = False  # It is not, if its ion is far taller at another time.

    @property
    def seconds(self) -> float:
        return float(self.stretch.scans.seconds[self.apex])

    @property
    def ends(self) -> tuple[float, float]:
        seconds = self.stretch.scans.seconds
        return seconds.item(0), seconds.item(-1)

    @property
    def centre(self) -> float:
        """The mean time of the peak's upper half. Noise moves it less than it does the apex."""
        upper = (self.stretch.ion - self.stretch.height / 2).clip(0)
        return float(upper @ self.stretch.scans.seconds / upper.sum())

    @property
    def fwhm(self) -> float:
        """In seconds, that of a Gaussian with its area and height."""
        return _FWHM_OF_A_UNIT_GAUSSIAN * self.area / self.stretch.height

    @property
    def window(self) -> Window:
        """The range of m/z that was scanned at the apex."""
        return Window(*self.channel.windows[self.start + self.apex].tolist())

    @property
    def scan_name(self) -> str:
        return self.channel.scan_name(self.start + self.apex)


class Trail(NamedTuple):
    """What a run shows of a target."""

    peaks: list[RunPeak]  # By falling height.
    absence: str  # Why there are none, if that is known.


def shift_of_labels(tracers: list[str]) -> float:
    return _SHIFT_BY_DEUTERIUM if "2H" in tracers else _SHIFT_BY_OTHER_LABELS


def trails_in(
    run: Run, targets: list[Target], show_progress: Callable[[float], None] = lambda share: None
) -> list[Trail]:
    """Return each target's peaks. One that several channels show comes from where it is tallest."""
    peaks: list[list[RunPeak]] = [[] for _ in targets]
    tallest_seen = [(0.0, 0)] * len(targets)  # A height, and how many scans have the m/z.
    channels_by_target = [channels_for(run, target) for target in targets]
    work = sum(map(len, channels_by_target))
    done = 0
    for number, channel in enumerate(run.channels):
        places = [place for place, its in enumerate(channels_by_target) if number in its]
        curve = chromatogram_of(channel.scans.seconds, np.empty(0))
        found: Any = new_records(ElutionPeak, len(curve.seconds))
        for place, heights in _chromatograms_of(channel, targets, places):
            curve = curve._replace(heights=heights)
            count = find_elution_peaks(curve, found) if channel.method.is_timed else 0
            peaks[place] += (_run_peak(channel, curve, found[one]) for one in range(count))
            if not count:
                seen = heights.item(heights.argmax()), int(np.count_nonzero(heights))
                tallest_seen[place] = max(tallest_seen[place], seen)
        done += len(places)
        show_progress(done / max(work, 1))
    trails = []
    for target, its_peaks, channels, seen in zip(
        targets, peaks, channels_by_target, tallest_seen, strict=True
    ):
        absence = "" if its_peaks else _why_no_peak(run, target, bool(channels), *seen)
        trails.append(Trail(_each_once(its_peaks, target), absence))
    return trails


def channels_for(run: Run, target: Target) -> list[int]:
    """Return the places of the channels that can show a target."""
    able = [
        number
        for number, (method, *_) in enumerate(run.channels)
        if method.polarity * target.sign >= 0
        and any(method.window.low <= mz <= method.window.high for mz in target.mz)
    ]
    return [one for one in able if not run.channels[one].method.is_later_function] or able


def _chromatograms_of(
    channel: Channel, targets: list[Target], places: list[int]
) -> Iterator[tuple[int, Floats]]:
    """Yield the chromatograms of the targets at these places, a block of them at a time."""
    at_once = max(_FEWEST_AT_ONCE, _HEIGHTS_AT_ONCE // len(channel.scans.seconds))
    places = sorted(places, key=lambda place: targets[place].mz)
    for start in range(0, len(places), at_once):
        block = [targets[place] for place in places[start : start + at_once]]
        sizes = [len(target.mz) for target in block]
        mz = np.array([mz for target in block for mz in target.mz])
        rows = chromatograms(channel.scans, mz, np.repeat([one.reach for one in block], sizes))
        if len(rows) > len(block):
            rows = np.add.reduceat(rows, np.cumsum([0, *sizes[:-1]]))
        yield from zip(places[start:], rows, strict=False)


def _run_peak(channel: Channel, curve: Chromatogram, peak: ElutionPeak) -> RunPeak:
    first, apex, last = int(peak.first), int(peak.apex), int(peak.last)
    heights, mended = curve.heights[first : last + 1], curve.mended[first : last + 1].copy()
    weights = np.where(heights == mended, mended, 0.0)  # A spike or a gap is not averaged.
    height = curve.heights.item(apex)
    stretch = Stretch(channel.scans.between(first, last + 1), mended, weights, height)
    notes = tuple(_notes_on(curve, peak))
    is_tall = 2 * height > curve.mended.item(curve.mended.argmax())
    return RunPeak(
        channel, stretch, first, apex - first, int(peak.scans), float(peak.area), notes, is_tall
    )


def _notes_on(curve: Chromatogram, peak: ElutionPeak) -> Iterator[str]:
    """Yield what makes a peak's area unsure."""
    first, last, area = peak.first, peak.last, peak.area
    above = (curve.mended[first : last + 1] - peak.baseline).tolist()
    height = above[peak.apex - first]
    high_ends = [end for end in (first, last) if above[end - first] > _TELLING_END * height]
    is_abrupt = peak.scans >= _SCANS_TO_TELL_BY and max(above[1], above[-2]) > _ABRUPT_END * height
    if any(end in (0, len(curve.seconds) - 1) for end in high_ends):
        yield "The peak is cut off where the scans begin or end."
    if any(0 < end < len(curve.seconds) - 1 for end in high_ends):
        yield "The peak overlaps another of its m/z, and was parted from it at the valley."
    elif peak.has_a_shoulder:
        yield "The peak has a shoulder, so it may overlap another of its m/z."
    if is_abrupt and not high_ends:
        yield "The peak is cut off by a gap or a sudden dip."
    changes = curve.mended[first : last + 1] - curve.heights[first : last + 1]
    if not changes.any():
        return
    if changes.clip(min=0).sum() * curve.interval > _TELLING_GAP * area:
        yield f"The area bridges a gap of {counted(int((changes > 0).sum()), 'scan')}."
    if -changes.clip(max=0).sum() * curve.interval > _TELLING_GAP * area:
        yield "A spike of one scan was left out."


def _each_once(peaks: list[RunPeak], target: Target) -> list[RunPeak]:
    """Return the peaks by falling height, less those that another channel shows better.

    That is where a peak is tallest, but a range that cuts off its pattern counts against a channel.
    """

    def merit(peak: RunPeak) -> float:
        (low, high), (scanned_low, scanned_high) = target.pattern, peak.window
        return peak.stretch.height * (min(high, scanned_high) - max(low, scanned_low))

    kept: list[RunPeak] = []
    for peak in sorted(peaks, key=merit, reverse=True) if len(peaks) > 1 else peaks:
        if not any(_are_one(peak, better) for better in kept):
            kept.append(peak)
    return sorted(kept, key=lambda peak: -peak.stretch.height)


def _are_one(peak: RunPeak, other: RunPeak) -> bool:
    if peak.channel is other.channel:
        return False
    (start, end), (other_start, other_end) = peak.ends, other.ends
    return other_start <= peak.seconds <= other_end and start <= other.seconds <= end


def _why_no_peak(run: Run, target: Target, is_scanned: bool, tallest: float, scans: int) -> str:
    if target.sign and target.sign not in run.signs:
        return "The run has no scans of its polarity."
    if not is_scanned:
        return "It is outside the run's range of m/z."
    if not scans:
        return "No full scan has its m/z."
    height = math.ldexp(tallest, -run.exponent)
    return f"Its m/z is in {counted(scans, 'scan')}, up to {height:.3g} high, in no peak."


def strongest_scans(run: Run, target: Target, start: float, end: float) -> RunPeak | None:
    """Return the scans between two times in which a target is strong, if any has it.

    They stand in for a peak where there is none, as in an infusion.
    """
    found = []
    for number in channels_for(run, target):
        channel = run.channels[number]
        ((_, heights),) = _chromatograms_of(channel, [target], [0])
        seconds = channel.scans.seconds
        heights[(seconds < start) | (seconds > end)] = 0.0  # A scan with no time stays.
        if heights.any():
            found.append(_strongest_in(channel, heights))
    return max(found, key=lambda peak: peak.stretch.height, default=None)


def _strongest_in(channel: Channel, heights: Floats) -> RunPeak:
    apex = int(heights.argmax())
    is_strong = heights >= _STRONG * heights[apex]
    if not channel.method.is_timed:  # Such spectra may be of different samples.
        is_strong = np.arange(len(heights)) == apex
    strong = np.flatnonzero(is_strong)
    start, stop = strong.item(0), strong.item(-1) + 1
    weights = (heights * is_strong)[start:stop]
    scans = channel.scans.between(start, stop)
    stretch = Stretch(scans, heights[start:stop], weights, heights.item(apex))
    which = f"mean of its {len(strong):,} strongest scans" if len(strong) > 1 else "tallest scan"
    notes = (f"It has no chromatographic peak, so the {which} was taken.",)
    return RunPeak(channel, stretch, start, apex - start, len(strong), math.nan, notes)
