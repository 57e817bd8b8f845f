"""Which scan of a file each candidate is matched against."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import holding_warnings, warn
from isopeak.matching.judging import LEAST_TOLERANCE_IN_FWHM
from isopeak.measured.centroiding import as_centroids, instrument_of, resolution_for
from isopeak.measured.reading import chosen_scan, read_scans, scan_title, spectrum_of
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import Spectrum, checked_spectrum
from isopeak.messages import Message, Remedy
from isopeak.peaks.merged import nominal
from isopeak.peaks.single import pattern
from isopeak.runtime.audience import audience
from isopeak.settings import IsotopeSettings, MatchSettings
from isopeak.tabular.inputs import Source
from isopeak.text import counted

_SECONDS_AROUND_A_TIME = 30.0
_UNRESOLVED_FROM = 0.8  # In daltons. Isotope peaks so wide are centroided as one.
_TIME = r"[0-9]+\.?[0-9]*"
_TIME_RANGE = rf"(?P<start>{_TIME})(?:[-–:](?P<end>{_TIME}))?(?P<unit>s|min)?"


class TimeRange(NamedTuple):
    start: float  # In seconds.
    end: float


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


def typed_time_range(text: str) -> TimeRange:
    """Read a range such as 450-500 or 7.5-8.3min. A single time stands for those around it."""
    found = re.fullmatch(_TIME_RANGE, text.lower().replace(" ", ""))
    if not found or float(found["start"]) > float(found["end"] or math.inf):
        raise ValueError(f"{text!r} is not a range such as 450-500 (seconds) or 7.5-8.3min.")
    seconds_per_unit = 60 if found["unit"] == "min" else 1
    start = seconds_per_unit * float(found["start"])
    if found["end"]:
        return TimeRange(start, seconds_per_unit * float(found["end"]))
    return TimeRange(start - _SECONDS_AROUND_A_TIME, start + _SECONDS_AROUND_A_TIME)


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
        if fwhm * mz_divisor(ion.charge) >= _UNRESOLVED_FROM:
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
                return self._search(chain(first_scans, scans), choice.times, source.name)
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
        return Sighting(centroids, raw)

    def _search(
        self, scans: Iterable[Scan], times: TimeRange | None, file_name: str
    ) -> list[Sighting | None]:
        """Return for each target the scan in which it is tallest. No other scan is kept."""
        mz, tolerance, charge = map(np.array, zip(*self._targets, strict=True))
        best: list[Sighting | None] = [None] * len(mz)
        best_heights = np.zeros(len(mz))
        scans_searched = profile_scans = 0
        for scan in _full_scans(scans, times):
            suits_polarity = charge * scan.polarity >= 0
            if not suits_polarity.any():
                continue
            scans_searched += 1
            scan_mz, intensity = scan.arrays()
            if not np.any(intensity):
                continue
            raw = checked_spectrum(scan_mz, intensity)
            centroids, was_profile = self._centroids(raw)
            profile_scans += was_profile
            starts, stops = centroids.mz.searchsorted([mz - tolerance, mz + tolerance])
            for target in np.flatnonzero(suits_polarity & (stops > starts)):
                height = centroids.intensity[starts[target] : stops[target]].max()
                if height > best_heights[target]:
                    best_heights[target] = height
                    best[target] = Sighting(centroids, raw, scan._replace(arrays=list), height)
        if not scans_searched:
            within = " within that range of time, which is in seconds" if times else ""
            cause = f"{file_name} has no MS1 scan of this polarity{within}."
            raise ValueError(Message(cause, Remedy.TAKE_ANY_SCAN))
        searched = counted(scans_searched, "scan")
        audience().note(f"{file_name}: searched {searched} for where each ion is tallest.")
        if profile_scans and self._uses_centroids:
            audience().note(
                f"Note: {profile_scans:,} of them are profile data, and were centroided."
            )
        return best


def _full_scans(scans: Iterable[Scan], times: TimeRange | None) -> Iterator[Scan]:
    for scan in scans:
        if times and math.isnan(scan.seconds):
            raise ValueError("A range of time needs retention times, and a scan has none.")
        if scan.level <= 1 and (not times or times.start <= scan.seconds <= times.end):
            yield scan
