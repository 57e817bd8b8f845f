"""Which scan of a file each candidate is matched against."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import holding_warnings, warn
from isopeak.matching.judging import LEAST_TOLERANCE_IN_FWHM
from isopeak.measured.centroiding import as_centroids, instrument_of, resolution_for
from isopeak.measured.chromatograms import Chromatogram, ElutionPeak, find_elution_peaks
from isopeak.measured.full_scans import full_scans
from isopeak.measured.reading import chosen_scan, read_scans, scan_title, spectrum_of
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import WHOLE_RANGE, Spectrum, Window, moderating_exponent
from isopeak.messages import Message, Remedy
from isopeak.peaks.merged import nominal
from isopeak.peaks.single import pattern
from isopeak.runtime.audience import audience
from isopeak.runtime.kernel import Floats
from isopeak.runtime.records import new_records
from isopeak.settings import IsotopeSettings, MatchSettings
from isopeak.tabular.inputs import Source
from isopeak.text import counted

_SECONDS_AROUND_A_TIME = 30.0
_BLIP = 0.01  # Of the tallest height near a time.
UNRESOLVED_FROM = 0.8  # In daltons. Isotope peaks so wide are centroided as one.
_TIME = r"[0-9]+\.?[0-9]*"
_TIME_RANGE = rf"(?P<start>{_TIME})(?:[-–:](?P<end>{_TIME}))?(?P<unit>s|min)?"


class TimeRange(NamedTuple):
    start: float  # In seconds.
    end: float
    is_one_time: bool = False  # If so, the peak nearest to the middle is meant.


class ScanChoice(NamedTuple):
    """Which scans of a run may be used: one, those in a range of time, or by default all."""

    scan: str | None = None
    times: TimeRange | None = None


class Target(NamedTuple):
    """The peak by which an ion is sought in a run."""

    mz: float
    tolerance: float
    charge: int


class Sighting(NamedTuple):
    """The spectrum in which a target is to be judged."""

    centroids: Spectrum
    raw: Spectrum  # As it is in the file.
    scan: Scan | None = None  # If it was searched for.
    height: float = 0.0  # Of the target, if it was searched for.
    window: Window = WHOLE_RANGE


def typed_time_range(text: str) -> TimeRange:
    """Read a range such as 450-500 or 7.5-8.3min. A single time stands for those around it."""
    found = re.fullmatch(_TIME_RANGE, text.lower().replace(" ", ""))
    if not found or float(found["start"]) > float(found["end"] or math.inf):
        raise ValueError(f"{text!r} is not a range such as 450-500 (seconds) or 7.5-8.3min.")
    seconds_per_unit = 60 if found["unit"] == "min" else 1
    start = seconds_per_unit * float(found["start"])
    if found["end"]:
        return TimeRange(start, seconds_per_unit * float(found["end"]))
    return TimeRange(
        start - _SECONDS_AROUND_A_TIME, start + _SECONDS_AROUND_A_TIME, is_one_time=True
    )


def target_of(ion: Formula, settings: MatchSettings) -> Target:
    """Return the tallest isotopologue; or its nominal peak, if it is under half of that."""
    table = IsotopeSettings(isotopes=settings["isotopes"], purity=settings["purity"])
    with holding_warnings():  # The comparison gives them.
        isotopologue = pattern(ion, k=1, **table)
        cluster = nominal(ion, k=1, **table)
    peak = isotopologue if 2 * isotopologue.coverage > cluster.coverage else cluster
    mz = float(peak.mz[0])
    tolerance = 1e-6 * settings["ppm"] * mz
    if settings["resolution"] is not None:
        fwhm = instrument_of(settings).fwhm(mz)
        tolerance = max(tolerance, LEAST_TOLERANCE_IN_FWHM * fwhm)
        if fwhm * mz_divisor(ion.charge) >= UNRESOLVED_FROM:
            tolerance = max(tolerance, _envelope_spread(ion, table))
    return Target(mz, tolerance, ion.charge)


def _envelope_spread(ion: Formula, table: IsotopeSettings) -> float:
    """Return the standard deviation of an ion's m/z. Its merged peak lies so near its tallest."""
    with holding_warnings():
        envelope = nominal(ion, **table)
    mean = np.average(envelope.mz, weights=envelope.probability)
    return math.sqrt(np.average((envelope.mz - mean) ** 2, weights=envelope.probability))


class ScanSearch:
    """Finds the spectrum for each of some targets.

    Attributes:
        settings: Those that were given, with the resolution filled in once it has been measured.
    """

    def __init__(
        self, targets: list[Target], settings: MatchSettings, uses_centroids: bool
    ) -> None:
        self.settings = settings.copy()
        self._uses_centroids = uses_centroids  # Or else they only serve to find the scan.
        self._targets = targets
        self._highest_charge = max(abs(target.charge) for target in targets)

    def sightings(self, source: Source, choice: ScanChoice) -> list[Sighting | None]:
        """Return each target's spectrum, or None if no scan of a run has it."""
        if choice.scan is not None and choice.times:
            raise ValueError("Give only one of a scan and a range of time.")
        with source.open() as given:
            scans = read_scans(given)
            if choice.scan is not None:
                first_scans = [chosen_scan(scans, choice.scan, source.name)]
            else:
                first_scans = list(islice(scans, 2))
        if len(first_scans) > 1 or choice.times:
            return self._search(source, choice.times)
        return [self._only_scan(first_scans[0], source.name)] * len(self._targets)

    def _centroids(self, raw: Spectrum) -> tuple[Spectrum, bool]:
        first = self._targets[0]
        self.settings["resolution"] = resolution_for(raw, self.settings, first.mz, first.charge)
        return as_centroids(raw, instrument_of(self.settings), self._highest_charge)

    def _only_scan(self, scan: Scan, file_name: str) -> Sighting:
        title = scan_title(scan, file_name)
        if any(target.charge * scan.polarity < 0 for target in self._targets):
            polarity = "positive" if scan.polarity > 0 else "negative"
            warn(f"{title} is {polarity}, and a candidate is not.")
        raw = spectrum_of(scan, file_name)
        centroids, was_profile = self._centroids(raw)
        span = f"m/z {centroids.mz[0]:.4f} to {centroids.mz[-1]:.4f}"
        audience().note(f"{title}: {counted(len(centroids.mz), 'peak')}, {span}")
        if was_profile and self._uses_centroids:
            audience().note(
                f"Note: this is profile data. Its {len(raw.mz):,} points were centroided."
            )
        return Sighting(centroids, raw, window=scan.window)

    def _search(self, source: Source, times: TimeRange | None) -> list[Sighting | None]:
        """Return for each target the scan in which it is tallest, or its apex nearest to a time."""
        best: list[Sighting | None] = [None] * len(self._targets)
        best_heights = np.zeros(len(best))
        near_the_time = []
        for sighting, heights in self._heights_by_scan(source, times):
            for target in np.flatnonzero(heights > best_heights):
                best_heights[target] = heights[target]
                best[target] = sighting._replace(height=heights[target])
            if times and times.is_one_time:
                near_the_time.append((sighting, heights))
        if times is None or not times.is_one_time:
            return best
        seconds = (times.start + times.end) / 2
        return [
            _nearest_apex(near_the_time, place, seconds) or tallest
            for place, tallest in enumerate(best)
        ]

    def _heights_by_scan(
        self, source: Source, times: TimeRange | None
    ) -> Iterator[tuple[Sighting, Floats]]:
        """Yield each scan that may have a target, with every target's height in it."""
        mz, tolerance, charge = map(np.array, zip(*self._targets, strict=True))

        def is_wanted(scan: Scan) -> bool:
            if times and math.isnan(scan.seconds):
                raise ValueError("A range of time needs retention times, and a scan has none.")
            is_in_time = not times or times.start <= scan.seconds <= times.end
            return is_in_time and bool(np.any(charge * scan.polarity >= 0))

        scans_searched = profile_scans = 0
        with audience().progress("Searching") as show_progress:
            for scan, raw in full_scans(source, is_wanted, show_progress):
                scans_searched += 1
                if not len(raw.mz):
                    continue
                centroids, was_profile = self._centroids(raw)
                profile_scans += was_profile
                starts, stops = centroids.mz.searchsorted([mz - tolerance, mz + tolerance])
                heights = np.where(charge * scan.polarity >= 0, 0.0, np.nan)
                for target in np.flatnonzero((heights == 0) & (stops > starts)):
                    heights[target] = centroids.intensity[starts[target] : stops[target]].max()
                yield Sighting(centroids, raw, scan, window=scan.window), heights
        if not scans_searched:
            within = " within that range of time, which is in seconds" if times else ""
            cause = f"{source.name} has no MS1 scan of this polarity{within}."
            raise ValueError(Message(cause, Remedy.TAKE_ANY_SCAN))
        aim = "has its nearest peak" if times and times.is_one_time else "is tallest"
        searched = counted(scans_searched, "scan")
        audience().note(f"{source.name}: searched {searched} for where each ion {aim}.")
        if profile_scans and self._uses_centroids:
            note = f"Note: {profile_scans:,} of them are profile data, and were centroided."
            audience().note(note)


def _nearest_apex(
    scans: list[tuple[Sighting, Floats]], target: int, seconds: float
) -> Sighting | None:
    """Return the apex of the target's chromatographic peak that is nearest to a time."""
    points = sorted(
        (
            (sighting.scan.seconds, heights[target], sighting)
            for sighting, heights in scans
            if sighting.scan is not None and not math.isnan(heights[target])
        ),
        key=itemgetter(0),
    )
    if not points:
        return None
    times, heights = (np.array([point[column] for point in points]) for column in (0, 1))
    peaks = new_records(ElutionPeak, len(points))
    curve = Chromatogram(
        times, np.ldexp(heights, moderating_exponent(heights)), np.empty(len(times))
    )
    found = find_elution_peaks(curve, 0.0, peaks)
    # A blip beside a true peak is not what was meant.
    apexes = [peak.apex for peak in peaks[:found] if heights[peak.apex] > _BLIP * heights.max()]
    if not apexes:
        return None
    apex = min(apexes, key=lambda scan: abs(times[scan] - seconds))
    return points[apex][2]._replace(height=heights[apex])
