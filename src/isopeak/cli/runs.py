"""Which scan of a file each candidate is matched against."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from isopeak.analysis.pairing import Spectrum
from isopeak.analysis.picking import is_profile, resolution_near
from isopeak.api.matching import as_centroids, checked_spectrum
from isopeak.cli import instrument
from isopeak.cli.options import Flags
from isopeak.cli.report import counted, tell
from isopeak.errors import warn
from isopeak.files.inputs import Input
from isopeak.files.measured import LIST_OF_PEAKS, chosen_scan, read_scans
from isopeak.files.scans import Scan
from isopeak.spectra.instrument import Instrument

_AROUND_A_TIME = 30.0  # Seconds.


class Target(NamedTuple):
    mz: float
    tolerance: float
    charge: int


class Found(NamedTuple):
    spectrum: Spectrum  # Centroids.
    scan: Scan | None  # If it was searched for.


def time_range(text: str) -> tuple[float, float]:
    number = r"([0-9]+\.?[0-9]*)"
    found = re.fullmatch(rf"{number}(?:[-–:]{number})?(s|min)?", text.lower().replace(" ", ""))
    if not found or float(found[1]) > float(found[2] or math.inf):
        raise ValueError(f"{text!r} is not a range such as 450-500 (seconds) or 7.5-8.3min.")
    unit, margin = 60 if found[3] == "min" else 1, 0 if found[2] else _AROUND_A_TIME
    return unit * float(found[1]) - margin, unit * float(found[2] or found[1]) + margin


def spectra_for(targets: list[Target], given: Input, flags: Flags) -> list[Found | None]:
    """For each target its spectrum, or None if no scan has it. May set the flag of resolution."""
    scans = read_scans(given)
    if flags["scan"] is not None:
        if flags["rt"]:
            raise ValueError("Give only one of --scan and --rt.")
        first = [chosen_scan(scans, flags["scan"], given.name)]
    elif len(first := list(islice(scans, 2))) > 1 or flags["rt"]:
        return _searched(chain(first, scans), targets, given.name, flags)
    return [Found(_of_one(first[0], targets, given.name, flags), None)] * len(targets)


def _of_one(scan: Scan, targets: list[Target], name: str, flags: Flags) -> Spectrum:
    name += "" if scan.place == LIST_OF_PEAKS else f", scan {scan.number or scan.place}"
    if scan.level > 1:
        warn(f"{name} is MS{scan.level}. Isolation may have cut off its isotope peaks.")
    if any(target.charge * scan.polarity < 0 for target in targets):
        warn(
            f"{name} is {'positive' if scan.polarity > 0 else 'negative'}, and a candidate is not."
        )
    mz, intensity = scan.arrays()
    if not np.any(intensity):
        raise ValueError(f"{name} has no peaks.")
    raw = checked_spectrum(mz, intensity)
    spectrum, was_profile = as_centroids(
        raw, _instrument(raw, targets[0], flags), _most_charge(targets)
    )
    span = f"m/z {spectrum.mz[0]:.4f} to {spectrum.mz[-1]:.4f}"
    tell(f"{name}: {counted(len(spectrum.mz), 'peak')}, {span}")
    if was_profile:
        tell(f"Note: this is profile data. Its {len(raw.mz):,} points were centroided.")
    return spectrum


def _most_charge(targets: list[Target]) -> int:
    return max(abs(target.charge) for target in targets)


def _instrument(raw: Spectrum, target: Target, flags: Flags) -> Instrument:
    if flags["resolution"] is None:
        if flags["analyzer"] or not is_profile(raw, None, target.charge):
            raise ValueError("Give --resolution. It can be measured only on profile data.")
        flags["resolution"] = float(f"{resolution_near(raw, target.mz):.3g}")
        tell(f"Note: the profile has a resolution of {flags['resolution']:,.0f}.")
    own = instrument.instrument_of(flags)
    assert own is not None
    return own


def _eligible(scans: Iterable[Scan], seconds: tuple[float, float] | None) -> Iterator[Scan]:
    for scan in scans:
        if seconds and math.isnan(scan.seconds):
            raise ValueError("--rt needs retention times, and a scan has none.")
        if scan.level <= 1 and (not seconds or seconds[0] <= scan.seconds <= seconds[1]):
            yield scan


def _searched(
    scans: Iterable[Scan], targets: list[Target], name: str, flags: Flags
) -> list[Found | None]:
    """Only the best scan so far is kept for each target."""
    mz, tolerance, charge = map(np.array, zip(*targets, strict=True))
    best: list[Found | None] = [None] * len(targets)
    heights, searched, profiles, most = np.zeros(len(targets)), 0, 0, _most_charge(targets)
    for scan in _eligible(scans, flags["rt"]):
        is_wanted = charge * scan.polarity >= 0
        searched += bool(is_wanted.any())
        if not is_wanted.any() or not np.any((arrays := scan.arrays())[1]):
            continue
        raw = checked_spectrum(*arrays)
        spectrum, was_profile = as_centroids(raw, _instrument(raw, targets[0], flags), most)
        starts, stops = spectrum.mz.searchsorted([mz - tolerance, mz + tolerance])
        profiles += was_profile
        for i in np.flatnonzero(is_wanted & (stops > starts)):
            if (height := spectrum.height[starts[i] : stops[i]].max()) > heights[i]:
                heights[i], best[i] = height, Found(spectrum, scan._replace(arrays=list))
    if not searched:
        within = " within --rt, which is in seconds" * bool(flags["rt"])
        raise ValueError(f"{name} has no MS1 scan of this polarity{within}. --scan takes any scan.")
    tell(f"{name}: searched {counted(searched, 'scan')} for where each ion is tallest.")
    if profiles:
        tell(f"Note: {profiles:,} of them are profile data, and were centroided.")
    return best
