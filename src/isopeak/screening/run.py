"""A run as it is screened: the centroids of its full scans, in memory."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isopeak.errors import warn
from isopeak.measured.centroiding import instrument_of
from isopeak.measured.full_scans import ReadScan, full_scans
from isopeak.measured.picking import is_profile, picked, resolution_near
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import Spectrum, Window
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.runtime.kernel import Floats, Ints
from isopeak.settings import InstrumentSettings
from isopeak.spectra.instrument import ANALYZERS, Instrument, checked_instrument
from isopeak.tabular.inputs import Source
from isopeak.text import counted

_ASSUMED_RESOLUTION = 30_000  # Between a Q-TOF's and an Orbitrap's. Centroids do not show it.
_SCANS_BETWEEN_WIDTHS = 5
_MOST_WINDOWS = 32
_PARTS_OF_A_SCAN = 3  # In each, the tallest peak's width is measured.
_WIDE_RANGE = 1.5  # Of m/z, as a ratio. Over less, no fall of the resolution can be told.


class Scans(NamedTuple):
    """Scans in order of time. Scan `i` has the centroids from `offsets[i]` to `offsets[i + 1]`."""

    seconds: Floats
    offsets: Ints
    centroids: Spectrum


class Channel(NamedTuple):
    """Which scans can show an ion: those of its polarity whose window holds its m/z."""

    sign: int
    windows: tuple[Window, ...]

    @property
    def shared_window(self) -> Window:
        return Window(max(low for low, _ in self.windows), min(high for _, high in self.windows))


class Run:
    """A run's centroided scans, in order of time.

    Attributes:
        signs: The polarities that it has. A scan that states none serves for both.
        end: The time of its last scan, in seconds.
    """

    def __init__(self, scans: list[ReadScan], instrument: Instrument) -> None:
        self.instrument = instrument
        self.signs = sorted({read.scan.polarity for read in scans} - {0}, reverse=True) or [1, -1]
        self.end = scans[-1].scan.seconds
        self._scans = scans
        self._window_of = _windows_as_filled(scans)
        self._windows = {
            sign: sorted({self._window_of[read.scan.window] for read in self._of_sign(sign)})
            for sign in self.signs
        }

    def channel_of(self, sign: int, mz: float) -> Channel:
        windows = self._windows.get(sign, [])
        return Channel(sign, tuple(one for one in windows if one.low <= mz <= one.high))

    def scans_of(self, channel: Channel) -> Scans:
        of_sign = self._of_sign(channel.sign)
        scans = [read for read in of_sign if self._window_of[read.scan.window] in channel.windows]
        seconds = np.array([read.scan.seconds for read in scans])
        offsets = np.cumsum([0, *(len(read.spectrum.mz) for read in scans)])
        mz = np.concatenate([read.spectrum.mz for read in scans])
        heights = np.concatenate([read.spectrum.intensity for read in scans])
        return Scans(seconds, offsets, Spectrum(mz, heights))

    def _of_sign(self, sign: int) -> list[ReadScan]:
        return [read for read in self._scans if read.scan.polarity != -sign]


def read_run(
    source: Source,
    settings: InstrumentSettings,
    highest_charge: int,
    show_progress: Callable[[float], None],
) -> Run:
    """Read and centroid a run. If no resolution is given, it is measured on the profiles."""
    given = None if settings["resolution"] is None else instrument_of(settings)
    scans: list[ReadScan] = []
    widths: list[tuple[float, float]] = []
    profiles = 0
    for scan, spectrum in full_scans(source, _has_a_time, show_progress):
        if len(spectrum.mz) and is_profile(spectrum, given, highest_charge):
            if given is None and profiles % _SCANS_BETWEEN_WIDTHS == 0:
                widths += _resolutions_in(spectrum)
            profiles += 1
            spectrum = picked(spectrum)
        elif not spectrum.intensity.all():
            is_peak = spectrum.intensity > 0
            spectrum = Spectrum(spectrum.mz[is_peak], spectrum.intensity[is_peak])
        scans.append(ReadScan(scan, spectrum))
    if len(scans) < 2:
        cause = f"{source.name} is no run: it has {counted(len(scans), 'MS1 scan')} with a time."
        raise ValueError(f"{cause} A single spectrum is matched, not screened.")
    scans.sort(key=lambda read: read.scan.seconds)
    centroided = f", {profiles:,} of them profiles" if profiles else ""
    audience().note(f"{source.name}: {counted(len(scans), 'full scan')}{centroided}.")
    instrument = given or _instrument_by(widths, source.name)
    return Run(scans, instrument)


def _has_a_time(scan: Scan) -> bool:
    return math.isfinite(scan.seconds)


def _windows_as_filled(scans: list[ReadScan]) -> dict[Window, Window]:
    """Return each stated window, cut to where the run has peaks. A file may have been cropped."""
    filled = [read.spectrum.mz for read in scans if len(read.spectrum.mz)]
    low = math.floor(min((mz[0] for mz in filled), default=0))
    high = math.ceil(max((mz[-1] for mz in filled), default=0))
    stated = {read.scan.window for read in scans}
    if len(stated) > _MOST_WINDOWS:  # They then only tell where each scan happens to have peaks.
        return dict.fromkeys(stated, Window(low, high))
    return {window: Window(max(low, window.low), min(high, window.high)) for window in stated}


def _resolutions_in(profile: Spectrum) -> list[tuple[float, float]]:
    """Return the m/z and the resolution of the tallest peak in each part of a scan."""
    bounds = np.linspace(0, len(profile.mz), _PARTS_OF_A_SCAN + 1).astype(int)
    apexes = [
        start + int(profile.intensity[start:stop].argmax())
        for start, stop in pairwise(bounds)
        if profile.intensity[start:stop].any()
    ]
    places = [profile.mz.item(apex) for apex in apexes if 0 < apex < len(profile.mz) - 1]
    return [(mz, resolution_near(profile, mz)) for mz in places]


def _instrument_by(widths: list[tuple[float, float]], name: str) -> Instrument:
    """Return the kind of analyzer that fits the measured resolutions best."""
    if not widths:
        cause = f"{name} has centroids, so a resolution of {_ASSUMED_RESOLUTION:,} was assumed."
        warn(Message(cause, Remedy.GIVE_RESOLUTION))
        return checked_instrument(_ASSUMED_RESOLUTION, None, None)
    mz, resolutions = np.array(widths).T
    low, middle, high = np.quantile(mz, [0.1, 0.5, 0.9]).tolist()

    def at_the_middle(analyzer: str) -> Floats:
        scaled: Floats = resolutions * (mz / middle) ** ANALYZERS[analyzer]
        return scaled

    def scatter(analyzer: str) -> float:
        logarithms = np.log(at_the_middle(analyzer))
        return float(np.median(abs(logarithms - np.median(logarithms))))

    analyzer = min(ANALYZERS, key=scatter) if high > _WIDE_RANGE * low else "tof"
    resolution = float(f"{np.median(at_the_middle(analyzer)):.3g}")
    audience().note(f"Note: {name} has a resolution of {resolution:,.0f} at m/z {middle:.0f}.")
    return checked_instrument(resolution, analyzer, middle)
