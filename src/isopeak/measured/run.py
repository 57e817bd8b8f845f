"""Reading a run into its channels. Only the centroids near the ions of interest are kept."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from isopeak.errors import warn
from isopeak.measured.channels import ScanMethod, Usage, method_of, placings_of
from isopeak.measured.extraction import Scans
from isopeak.measured.full_scans import full_scans
from isopeak.measured.picking import is_profile, picked
from isopeak.measured.resolution import PeakWidth, fitted_instrument, peak_widths
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import NO_PEAKS, Spectrum, Window, moderating_exponent
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.runtime.kernel import FloatRows, Floats, Ints, entry_point
from isopeak.spectra.instrument import Instrument, checked_instrument
from isopeak.tabular.inputs import Source
from isopeak.text import counted

# The least centroid in a stretch of so many m/z shows what the instrument could detect there.
NOISE_STRETCH = 25
_ASSUMED_RESOLUTION = 30_000  # Between a Q-TOF's and an Orbitrap's. Centroids do not show it.
_SCANS_BETWEEN_WIDTHS = 5
_HIGHEST_MZ = 1_000_000  # All beyond it counts as lying there.
_KEEP_NONE, _KEEP_LEAST, _KEEP_ALL = range(3)


class Channel(NamedTuple):
    """Scans that were measured alike."""

    method: ScanMethod  # Its window is cut to where the run has peaks, as a file may be cropped.
    scans: Scans
    windows: FloatRows  # The lowest and the highest m/z of each scan, cut likewise.
    places: Ints  # Of each scan in the file.
    numbers: Ints  # The instrument's for each scan, or -1.

    def scan_name(self, scan: int) -> str:
        return f"#{self.places[scan]}" if self.numbers[scan] < 0 else str(self.numbers[scan])


class Run(NamedTuple):
    """A run's full scans, as centroids."""

    source: Source
    channels: list[Channel]
    instrument: Instrument
    exponent: int  # The heights were multiplied by this power of two. It is 0 for real data.
    profile_count: int  # How many scans were centroided.

    @property
    def signs(self) -> list[int]:
        """The polarities that it has. If it states none, it may have either."""
        return sorted({one.method.polarity for one in self.channels} - {0}, reverse=True) or [1, -1]

    @property
    def end(self) -> float:
        """The time of its last scan in seconds, or 0 if it has no times."""
        timed = (one for one in self.channels if one.method.is_timed)
        return max((one.scans.seconds.item(-1) for one in timed), default=0.0)


class Reading(NamedTuple):
    """What is to be read of a run."""

    windows: Iterable[Window]  # The ranges of m/z that matter.
    highest_charge: int
    is_wanted: Callable[[Scan], bool]
    fewest_scans: int
    too_few: Callable[[int], str]  # The error, for a run with only so many wanted scans.
    may_be_cropped: bool = (
        True  # Else its scans cover all that they state, even with no peak there.
    )


def read_run(
    source: Source,
    reading: Reading,
    instrument: Instrument | None,
    show_progress: Callable[[float], None],
) -> Run:
    """Read and centroid a run. If no instrument is given, it is estimated from the profiles."""
    store = _ScanStore(reading.windows, reading.may_be_cropped)
    widths: dict[str, list[PeakWidth]] = defaultdict(list)  # By analyzer.
    profiles: Counter[str] = Counter()
    for scan, spectrum in full_scans(source, reading.is_wanted, show_progress):
        if len(spectrum.mz) and is_profile(spectrum, instrument, reading.highest_charge):
            if instrument is None and profiles[scan.analyzer] % _SCANS_BETWEEN_WIDTHS == 0:
                widths[scan.analyzer] += peak_widths(spectrum)
            profiles[scan.analyzer] += 1
            spectrum = picked(spectrum)
        store.add(scan, spectrum)
    if len(store) < reading.fewest_scans:
        raise ValueError(reading.too_few(len(store)))
    centroided = f", {profiles.total():,} of them profiles that were centroided" if profiles else ""
    audience().note(f"{source.name}: {counted(len(store), 'full scan')}{centroided}.")
    instrument = instrument or _estimated(list(filter(None, widths.values())), source.name)
    channels, exponent = store.channels()
    return Run(source, channels, instrument, exponent, profiles.total())


def _estimated(widths_by_analyzer: list[list[PeakWidth]], name: str) -> Instrument:
    """Return the instrument that the sharpest analyzer's peaks show."""
    if not widths_by_analyzer:
        cause = f"{name} has centroids, so a resolution of {_ASSUMED_RESOLUTION:,} was assumed."
        warn(Message(cause, Remedy.GIVE_RESOLUTION))
        return checked_instrument(_ASSUMED_RESOLUTION, None, None)
    sharpest = max(widths_by_analyzer, key=lambda widths: float(np.median(widths, axis=0)[1]))
    return fitted_instrument(sharpest, name)


class _ScanStore:
    """The kept centroids of the scans so far, end to end, with 50 bytes more for each scan."""

    def __init__(self, windows: Iterable[Window], may_be_cropped: bool) -> None:
        self._may_be_cropped = may_be_cropped
        self._keeping = _keeping_by_mz(windows)
        self._centroids = NO_PEAKS  # It has room beyond the last stop.
        self._seconds = array("d")
        self._stops, self._places, self._numbers = array("q"), array("q"), array("q")
        self._method_codes = array("q")
        self._code_of: dict[ScanMethod, int] = {}
        self._lowest_mz, self._highest_mz = math.inf, 0.0

    def __len__(self) -> int:
        return len(self._seconds)

    def add(self, scan: Scan, centroids: Spectrum) -> None:
        start = self._stops[-1] if self._stops else 0
        if start + len(centroids.mz) > len(self._centroids.mz):
            larger = np.empty((2, 2 * (start + len(centroids.mz))))
            larger[0, :start], larger[1, :start] = (one[:start] for one in self._centroids)
            self._centroids = Spectrum(*larger)
        stop, lowest, highest = _write_kept(centroids, self._keeping, self._centroids, start)
        self._lowest_mz = min(self._lowest_mz, lowest)
        self._highest_mz = max(self._highest_mz, highest)
        self._stops.append(stop)
        self._seconds.append(scan.seconds)
        self._places.append(scan.place)
        self._numbers.append(int(scan.number or -1))
        self._method_codes.append(self._code_of.setdefault(method_of(scan), len(self._code_of)))

    def channels(self) -> tuple[list[Channel], int]:
        """Return the channels, and the power of two by which their heights were multiplied."""
        centroids = Spectrum(*(column[: self._stops[-1]] for column in self._centroids))
        exponent = moderating_exponent(centroids.intensity)
        if exponent:
            np.ldexp(centroids.intensity, exponent, out=centroids.intensity)
        seconds, stops = np.array(self._seconds), np.array(self._stops)
        starts = np.append(0, stops[:-1])
        places, numbers = np.array(self._places), np.array(self._numbers)
        codes = np.array(self._method_codes)
        placings = list(placings_of(self._usages(codes, seconds)).items())
        placings.sort(key=lambda pair: self._code_of[pair[0]])
        windows = np.array([self._cut_to_the_peaks(placing.window) for _, placing in placings])
        methods = sorted({placing.channel for _, placing in placings})
        number_of = {method: number for number, method in enumerate(methods)}
        channel_of_scan = np.array([number_of[placing.channel] for _, placing in placings])[codes]
        channels = []
        for number, method in enumerate(methods):
            members = np.flatnonzero(channel_of_scan == number)
            order = members[seconds[members].argsort(kind="stable")]
            scans = Scans(seconds[order], starts[order], stops[order], centroids)
            filled = method._replace(window=self._cut_to_the_peaks(method.window))
            channels.append(
                Channel(filled, scans, windows[codes[order]], places[order], numbers[order])
            )
        return channels, exponent

    def _usages(self, codes: Ints, seconds: Floats) -> dict[ScanMethod, Usage]:
        starts, ends = np.full(len(self._code_of), np.inf), np.full(len(self._code_of), -np.inf)
        np.fmin.at(starts, codes, seconds)
        np.fmax.at(ends, codes, seconds)
        usages = map(Usage, np.bincount(codes).tolist(), starts.tolist(), ends.tolist())
        return dict(zip(self._code_of, usages, strict=True))

    def _cut_to_the_peaks(self, window: Window) -> Window:
        if not self._may_be_cropped:
            return window
        low = math.floor(min(self._lowest_mz, self._highest_mz))
        high = math.ceil(self._highest_mz)
        return Window(float(max(window.low, low)), float(min(window.high, high)))


def noise_window(window: Window) -> Window:
    """Return the stretches of m/z that a window touches, and one more on each side."""
    low = NOISE_STRETCH * (window.low // NOISE_STRETCH - 1)
    return Window(low, NOISE_STRETCH * (window.high // NOISE_STRETCH + 2))


def _keeping_by_mz(windows: Iterable[Window]) -> Ints:
    """Return what is to be kept at each whole m/z. The last entry holds for all beyond it."""
    near = {(max(int(low), 0), int(min(high, _HIGHEST_MZ))) for low, high in windows}
    near = {(min(low, _HIGHEST_MZ), high) for low, high in near}
    size = int(max((noise_window(Window(*pair)).high for pair in near), default=0)) + 1
    keeping = np.full(min(size, _HIGHEST_MZ + 1), _KEEP_NONE)
    for low, high in {noise_window(Window(*pair)) for pair in near}:
        keeping[max(int(low), 0) : int(high)] = _KEEP_LEAST
    for low, high in near:
        keeping[low : high + 1] = _KEEP_ALL
    return keeping


@entry_point
def _write_kept(
    centroids: Spectrum, keeping: Ints, out: Spectrum, kept: int
) -> tuple[int, float, float]:
    """Write the centroids that are to be kept, after so many that were before. Zeros are none.

    Return how many are kept now, and the lowest and the highest m/z of all the centroids.
    """
    mz, heights = centroids
    lowest, highest = math.inf, 0.0
    start = 0
    while start < len(mz):
        end_mz = NOISE_STRETCH * (math.floor(mz[start] / NOISE_STRETCH) + 1.0)
        least = stop = start
        # The first is taken whatever its m/z, so that the outer loop moves on.
        while stop == start or (stop < len(mz) and mz[stop] < end_mz):
            if heights[least] == 0 or 0 < heights[stop] < heights[least]:
                least = stop
            stop += 1
        for place in range(start, stop):
            if heights[place] > 0:
                lowest, highest = min(lowest, mz[place]), mz[place]
                rule = keeping[int(min(mz[place], len(keeping) - 1))]
                if rule == _KEEP_ALL or (rule == _KEEP_LEAST and place == least):
                    out.mz[kept], out.intensity[kept] = mz[place], heights[place]
                    kept += 1
        start = stop
    return kept, lowest, highest
