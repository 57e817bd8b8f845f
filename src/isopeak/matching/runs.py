"""Which scan of a file each candidate is matched against."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import warn
from isopeak.matching.pairing import Spectrum
from isopeak.matching.ranking import as_centroids, checked_spectrum
from isopeak.measured.picking import is_profile, resolution_near
from isopeak.measured.reading import LIST_OF_PEAKS, chosen_scan, read_scans
from isopeak.measured.scans import Scan
from isopeak.peaks.merged import nominal
from isopeak.peaks.single import pattern
from isopeak.spectra.instrument import Instrument, checked_instrument
from isopeak.tabular.inputs import Input
from isopeak.text import counted

_AROUND_A_TIME = 30.0  # Seconds.


class Inquiry(NamedTuple):
    settings: dict[str, Any]  # Keywords of `rank`. A resolution of None is measured, and filled in.
    tell: Callable[[str], None]
    scan: str | None = None
    seconds: tuple[float, float] | None = None
    uses_centroids: bool = True


class Target(NamedTuple):
    mz: float
    tolerance: float
    charge: int


class Found(NamedTuple):
    spectrum: Spectrum  # Centroids.
    raw: Spectrum  # As it is in the file.
    scan: Scan | None  # If it was searched for; likewise the target's height.
    height: float = 0.0


def target_of(ion: Formula, inquiry: Inquiry) -> Target:
    """The tallest isotopologue; or where that is only a small part of its cluster, the cluster."""
    table = {name: inquiry.settings[name] for name in ("isotopes", "purity")}
    peak, cluster = pattern(ion, k=1, **table), nominal(ion, k=1, **table)
    mz = float((peak if 2 * peak.coverage > cluster.coverage else cluster).mz[0])
    return Target(mz, 1e-6 * inquiry.settings["ppm"] * mz, ion.charge)


def time_range(text: str) -> tuple[float, float]:
    number = r"([0-9]+\.?[0-9]*)"
    found = re.fullmatch(rf"{number}(?:[-–:]{number})?(s|min)?", text.lower().replace(" ", ""))
    if not found or float(found[1]) > float(found[2] or math.inf):
        raise ValueError(f"{text!r} is not a range such as 450-500 (seconds) or 7.5-8.3min.")
    unit, margin = 60 if found[3] == "min" else 1, 0 if found[2] else _AROUND_A_TIME
    return unit * float(found[1]) - margin, unit * float(found[2] or found[1]) + margin


def spectra_for(targets: list[Target], given: Input, inquiry: Inquiry) -> list[Found | None]:
    """For each target its spectrum, or None if no scan has it."""
    scans = read_scans(given)
    if inquiry.scan is not None:
        if inquiry.seconds:
            raise ValueError("Give only one of --scan and --rt.")
        first = [chosen_scan(scans, inquiry.scan, given.name)]
    elif len(first := list(islice(scans, 2))) > 1 or inquiry.seconds:
        return _searched(chain(first, scans), targets, given.name, inquiry)
    return [_of_one(first[0], targets, given.name, inquiry)] * len(targets)


def _of_one(scan: Scan, targets: list[Target], name: str, inquiry: Inquiry) -> Found:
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
        raw, _instrument(raw, targets[0], inquiry), _most_charge(targets)
    )
    span = f"m/z {spectrum.mz[0]:.4f} to {spectrum.mz[-1]:.4f}"
    inquiry.tell(f"{name}: {counted(len(spectrum.mz), 'peak')}, {span}")
    if was_profile and inquiry.uses_centroids:
        inquiry.tell(f"Note: this is profile data. Its {len(raw.mz):,} points were centroided.")
    return Found(spectrum, raw, None)


def _most_charge(targets: list[Target]) -> int:
    return max(abs(target.charge) for target in targets)


def _instrument(raw: Spectrum, target: Target, inquiry: Inquiry) -> Instrument:
    settings = inquiry.settings
    if settings["resolution"] is None:
        if settings["analyzer"] or not is_profile(raw, None, target.charge):
            raise ValueError("Give --resolution. It can be measured only on profile data.")
        settings["resolution"] = float(f"{resolution_near(raw, target.mz):.3g}")
        inquiry.tell(f"Note: the profile has a resolution of {settings['resolution']:,.0f}.")
    return checked_instrument(
        *(settings[own] for own in ("resolution", "analyzer", "reference_mz"))
    )


def _eligible(scans: Iterable[Scan], seconds: tuple[float, float] | None) -> Iterator[Scan]:
    for scan in scans:
        if seconds and math.isnan(scan.seconds):
            raise ValueError("--rt needs retention times, and a scan has none.")
        if scan.level <= 1 and (not seconds or seconds[0] <= scan.seconds <= seconds[1]):
            yield scan


def _searched(
    scans: Iterable[Scan], targets: list[Target], name: str, inquiry: Inquiry
) -> list[Found | None]:
    """Only the best scan so far is kept for each target."""
    mz, tolerance, charge = map(np.array, zip(*targets, strict=True))
    best: list[Found | None] = [None] * len(targets)
    heights, searched, profiles, most = np.zeros(len(targets)), 0, 0, _most_charge(targets)
    for scan in _eligible(scans, inquiry.seconds):
        is_wanted = charge * scan.polarity >= 0
        searched += bool(is_wanted.any())
        if not is_wanted.any() or not np.any((arrays := scan.arrays())[1]):
            continue
        raw = checked_spectrum(*arrays)
        spectrum, was_profile = as_centroids(raw, _instrument(raw, targets[0], inquiry), most)
        starts, stops = spectrum.mz.searchsorted([mz - tolerance, mz + tolerance])
        profiles += was_profile
        for i in np.flatnonzero(is_wanted & (stops > starts)):
            if (height := spectrum.height[starts[i] : stops[i]].max()) > heights[i]:
                heights[i], best[i] = (
                    height,
                    Found(spectrum, raw, scan._replace(arrays=list), height),
                )
    if not searched:
        within = " within --rt, which is in seconds" * bool(inquiry.seconds)
        raise ValueError(f"{name} has no MS1 scan of this polarity{within}. --scan takes any scan.")
    inquiry.tell(f"{name}: searched {counted(searched, 'scan')} for where each ion is tallest.")
    if profiles and inquiry.uses_centroids:
        inquiry.tell(f"Note: {profiles:,} of them are profile data, and were centroided.")
    return best
