"""Which spectrum of a file is meant: its only one, a chosen scan, or that of a peak in a run."""

import math
import re
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from isopeak.errors import warn
from isopeak.measured.following import RunPeak, Target, Trail, strongest_scans
from isopeak.measured.reading import chosen_scan, read_scans, scan_title, spectrum_of
from isopeak.measured.run import Reading, Run, read_run
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import Spectrum, Window
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.spectra.instrument import Instrument
from isopeak.tabular.inputs import Source
from isopeak.text import counted

_SECONDS_AROUND_A_TIME = 30.0
_BLIP = 0.01  # Of the tallest peak near a time. So small a peak is not what was meant.
_TIME = r"[0-9]+\.?[0-9]*"
_TIME_RANGE = rf"(?P<start>{_TIME})(?:[-–:](?P<end>{_TIME}))?(?P<unit>s|min)?"


class TimeRange(NamedTuple):
    start: float  # In seconds.
    end: float
    is_one_time: bool = False  # If so, both are that time, and the peak nearest to it is meant.


class ScanChoice(NamedTuple):
    """Which scans of a file may be used: one, those in a range of time, or by default all."""

    scan: str | None = None
    times: TimeRange | None = None
    sheet: str | None = None  # Of a workbook.

    @property
    def seconds(self) -> float:
        """The one time that is given, or else NaN."""
        return self.times.start if self.times and self.times.is_one_time else math.nan


class SingleScan(NamedTuple):
    title: str
    spectrum: Spectrum  # As it is in the file.
    window: Window

    def in_words(self, centroids: Spectrum) -> str:
        span = f"m/z {centroids.mz[0]:.4f} to {centroids.mz[-1]:.4f}"
        return f"{self.title}: {counted(len(centroids.mz), 'peak')}, {span}"


def typed_time_range(text: str) -> TimeRange:
    """Read a range such as 450-500 or 7.5-8.3min, or a single time."""
    found = re.fullmatch(_TIME_RANGE, text.lower().replace(" ", ""))
    if not found or float(found["start"]) > float(found["end"] or math.inf):
        raise ValueError(f"{text!r} is not a range such as 450-500 (seconds) or 7.5-8.3min.")
    seconds_per_unit = 60 if found["unit"] == "min" else 1
    start, end = float(found["start"]), float(found["end"] or found["start"])
    return TimeRange(seconds_per_unit * start, seconds_per_unit * end, not found["end"])


def single_scan(source: Source, choice: ScanChoice, charges: Iterable[int]) -> SingleScan | None:
    """Return the scan that is chosen, or the file's only one. Return None if it is a run."""
    if choice.scan is not None and choice.times:
        raise ValueError("Give only one of a scan and a range of time.")
    with source.open() as given:
        scans = read_scans(given, choice.sheet)
        if choice.scan is not None:
            scan, others = chosen_scan(scans, choice.scan, source.name), []
        else:
            scan, *others = islice(scans, 2)
    if others or choice.times:
        return None
    title = scan_title(scan, source.name)
    if any(charge * scan.polarity < 0 for charge in charges):
        polarity = "positive" if scan.polarity > 0 else "negative"
        warn(f"{title} is {polarity}, and a candidate is not.")
    return SingleScan(title, spectrum_of(scan, source.name), scan.window)


def chosen_part_of_run(
    source: Source,
    choice: ScanChoice,
    windows: list[Window],
    charges: list[int],
    instrument: Instrument | None,
) -> Run:
    """Read the scans that can show ions of these charges, in a range of time if one is given."""
    times = choice.times
    is_a_range = times is not None and not times.is_one_time
    signs = {(charge > 0) - (charge < 0) for charge in charges}

    def is_wanted(scan: Scan) -> bool:
        if times and math.isnan(scan.seconds):
            raise ValueError("A range of time needs retention times, and a scan has none.")
        if times and is_a_range and not times.start <= scan.seconds <= times.end:
            return False
        return any(sign * scan.polarity >= 0 for sign in signs)

    def too_few(_: int) -> str:
        within = " within that range of time, which is in seconds" if times else ""
        cause = f"{source.name} has no MS1 scan of this polarity{within}."
        return Message(cause, Remedy.TAKE_ANY_SCAN)

    reading = Reading(windows, max(map(abs, charges)), is_wanted, 1, too_few)
    with audience().progress("Searching") as show_progress:
        run = read_run(source, reading, instrument, show_progress)
    distances = (abs(channel.scans.seconds - choice.seconds).min() for channel in run.channels)
    if min(distances) > _SECONDS_AROUND_A_TIME:  # Never for NaN.
        raise ValueError(too_few(0))
    return run


def peaks_by_preference(run: Run, target: Target, trail: Trail, seconds: float) -> Trail:
    """Return the peaks that may be meant: the nearest to a time first, or if NaN the tallest.

    For an ion that has no peak at all, its strongest scans stand in.
    """
    start, end = seconds - _SECONDS_AROUND_A_TIME, seconds + _SECONDS_AROUND_A_TIME
    if not trail.peaks:
        stand_in = strongest_scans(run, target, start, end)
        return Trail([stand_in], "") if stand_in else trail
    on_time = near_a_time(trail, seconds, _SECONDS_AROUND_A_TIME)
    if math.isnan(seconds) or not on_time.peaks:
        return on_time
    least = _BLIP * on_time.peaks[0].stretch.height

    def unlikeliness(peak: RunPeak) -> tuple[bool, float]:
        return peak.stretch.height < least, abs(peak.seconds - seconds)

    return Trail(sorted(on_time.peaks, key=unlikeliness), "")


def near_a_time(trail: Trail, seconds: float, tolerance: float) -> Trail:
    """Return the peaks whose apex is near a time. If that is NaN, all are."""
    near = [peak for peak in trail.peaks if not abs(peak.seconds - seconds) > tolerance]
    if near or not trail.peaks:
        return Trail(near, trail.absence)
    tallest = trail.peaks[0].seconds
    return Trail([], f"Its m/z peaks at another time: {tallest:.0f} s, or {tallest / 60:.2f} min.")
