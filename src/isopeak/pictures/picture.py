"""What each kind of picture shows, and thinning it to what can be seen."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.runtime.kernel import FloatRows, Floats, Ints

STICKS = "#1f4e79"
PROFILE = "#e07b00"
FAINT = "#aaaaaa"
PALETTE = (STICKS, "#c0392b", "#1b8a5a", "#8e44ad", "#b8860b", "#17a2b8", "#d63384", "#555555")
_STACK_COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00",
    "#f0e442", "#332288", "#88ccaa", "#882255", "#999933", "#222222",
)  # fmt: skip
_UNLABELLED_COLOUR = "#cccccc"
_OTHERS_COLOUR = "#777777"
_STATUS_COLOURS = {
    "measured": {
        "unrelated": FAINT, "another ion": "#1b8a5a", "found": STICKS, "unexplained": "#8e44ad"
    },
    "expected": {
        "below noise": "#d8c3a5", "hidden": "#17a2b8", "not scanned": "#555555",
        "found": PROFILE, "missing": "#c0392b",
    },
}  # fmt: skip

VISIBLE = 0.002  # Of the tallest peak. Anything lower is about a pixel high.
MARGIN = 0.07  # Of the range of m/z, left empty at each end.
_LEAST_MIRROR_MARGIN = 0.2  # In m/z, so that a single peak still has a range.
_ERROR_LABEL_HEIGHT = 0.1  # Of the tallest expected peak.
_LEAST_STACKED_SPECIES = 1e-3  # A species that never passes this fraction gets no colour.
_LEAST_STACKED_OTHERS = 2e-3  # Below this fraction, "others" would be a legend entry and no bar.
_FEWEST_BAR_WIDTHS = 40  # Across a fit, so that the bars of a few peaks stay narrow.
_HEADROOM = 1.1
PEAKS_AT_ONCE = 1 << 20  # Keeps temporary arrays small, however many peaks there are.

Curve = tuple[Floats, Floats]  # The m/z and the height of each point.


class Picture(NamedTuple):
    """A theoretical pattern as sticks, with a profile or an envelope if it has one."""

    title: str
    charge: int
    mz: Floats
    probability: Floats
    compositions_of: Callable[
        [Ints], list[str]
    ]  # The compositions of these peaks; empty where unknown.
    profile: Curve | None = None
    profile_name: str = ""
    envelope: Curve | None = None  # The whole molecule's, if the peaks are a part.
    is_mixture: bool = False
    is_close_up: bool = False  # Within a cluster or two, so that their sums are not drawn.

    @property
    def mz_divisor(self) -> int:
        """The size of the charge, or 1 if there is none: the clusters in one unit of m/z."""
        return mz_divisor(self.charge)

    @property
    def x_label(self) -> str:
        return "m/z" if self.charge else "mass (Da)"


class SeenPeaks(NamedTuple):
    """An ion's centroids or nominal peaks, in percent of the tallest of them all."""

    title: str
    name: str  # What kind of peaks they are.
    charge: int
    mz: Floats  # Ascending.
    percent: Floats
    compositions: list[str]
    profile: Curve | None = None
    profile_name: str = ""


class Mirror(NamedTuple):
    """Measured peaks above expected ones. Heights are relative to the tallest expected peak."""

    title: str
    measured_mz: Floats
    measured_height: Floats
    measured_status: list[str]  # "found", "unexplained", "another ion" or "unrelated".
    expected_mz: Floats
    expected_height: Floats
    expected_status: list[str]  # As in the table of a match.
    compositions: list[str]
    ppm_errors: Floats  # Of each expected peak; NaN unless it was found.

    @property
    def top(self) -> float:
        """The greatest height that the plot must show. Unrelated peaks may run off its top."""
        is_related = np.isin(np.array(self.measured_status, str), ["found", "unexplained"])
        return float(self.measured_height[is_related].max(initial=1.0))


class Fit(NamedTuple):
    """A measured cluster, and the part of each peak that each fitted species explains."""

    title: str
    names: list[str]
    mz: Floats
    measured: Floats
    parts: FloatRows  # Peaks by species.
    stray_mz: Floats
    stray_height: Floats

    def visible(self) -> "Fit":
        """Return the fit scaled to its tallest measured peak, less what is too small to see."""
        top = self.measured.max()
        kept = np.maximum(self.measured, self.parts.sum(axis=1)) > VISIBLE * top
        return self._replace(
            mz=self.mz[kept],
            measured=self.measured[kept] / top,
            parts=self.parts[kept] / top,
            stray_height=self.stray_height / top,
        )

    @property
    def bar_width(self) -> float:
        span = max(float(np.ptp(self.mz)), 1.0)
        return span / max(_FEWEST_BAR_WIDTHS, 2 * len(self.mz))


class Stack(NamedTuple):
    """The labelled fractions of one compound, as a stacked bar for each sample."""

    title: str
    samples: list[str]
    species: list[str]  # The unlabelled first.
    fractions: FloatRows  # Samples by species.


class Elution(NamedTuple):
    """The chromatograms of an ion's tallest isotope peaks, round one chromatographic peak."""

    title: str
    seconds: Floats
    mz: Floats
    heights: FloatRows  # Isotope peaks by scans.
    start: float  # Of the chromatographic peak, in seconds.
    end: float

    @property
    def top(self) -> float:
        """The height that the plot must show. A taller neighbour may run off its top."""
        is_within = (self.start <= self.seconds) & (self.seconds <= self.end)
        return _HEADROOM * float(self.heights[:, is_within].max())

    def curves(self) -> Iterator[tuple[str, str, Floats]]:
        """Yield the name, the colour and the heights of each chromatogram."""
        for mz, colour, heights in zip(self.mz, PALETTE, self.heights, strict=False):
            yield f"m/z {mz:.4f}", colour, heights


class RunCurve(NamedTuple):
    """One run's chromatogram round a feature."""

    run: str
    seconds: Floats
    heights: Floats
    start: float  # Of what was integrated.
    end: float
    is_a_peak: bool

    @property
    def name(self) -> str:
        return self.run if self.is_a_peak else f"{self.run}: no peak"

    @property
    def integrated(self) -> Curve:
        is_within = (self.start <= self.seconds) & (self.seconds <= self.end)
        return self.seconds[is_within], self.heights[is_within]


class Overlay(NamedTuple):
    """A feature's chromatograms from all the runs."""

    title: str
    runs: list[RunCurve]

    @property
    def top(self) -> float:
        return _HEADROOM * max(float(run.integrated[1].max(initial=0.0)) for run in self.runs)

    @property
    def has_a_legend(self) -> bool:
        """Whether each run has a colour of its own."""
        return len(self.runs) <= len(_STACK_COLOURS)

    def curves(self) -> Iterator[tuple[RunCurve, str]]:
        return zip(self.runs, cycle(_STACK_COLOURS))


class HitPicture(NamedTuple):
    """The two pictures of a hit in a run, or of a feature in several."""

    elution: Elution | Overlay
    mirror: Mirror


Drawable = Picture | Mirror | Fit | Stack


class Series(NamedTuple):
    """The sticks of a mirror plot that share a side and a status. Expected ones point down."""

    name: str
    colour: str
    mz: Floats
    height: Floats
    texts: list[str]


class ErrorLabel(NamedTuple):
    mz: float
    height: float
    text: str


def mirror_series(mirror: Mirror) -> Iterator[Series]:
    """Yield the measured sticks by status, then the expected ones."""
    unnamed = ["measured"] * len(mirror.measured_mz)
    yield from _series_by_status(
        "measured", mirror.measured_mz, mirror.measured_height, mirror.measured_status, unnamed
    )
    yield from _series_by_status(
        "expected",
        mirror.expected_mz,
        -mirror.expected_height,
        mirror.expected_status,
        mirror.compositions,
    )


def _series_by_status(
    side: str, mz: Floats, height: Floats, statuses: list[str], texts: list[str]
) -> Iterator[Series]:
    for status, colour in _STATUS_COLOURS[side].items():
        peaks = [peak for peak, peak_status in enumerate(statuses) if peak_status == status]
        if peaks:
            peak_texts = [texts[peak] for peak in peaks]
            yield Series(f"{side}: {status}", colour, mz[peaks], height[peaks], peak_texts)


def mirror_spans(mirrors: Sequence[Mirror]) -> list[tuple[float, float]]:
    """Return each plot's range of m/z. It takes in every plot that comes within 1 of it."""
    mz_by_plot = [_all_mz(mirror) for mirror in mirrors]
    spans = []
    for mz in mz_by_plot:
        near = [
            other
            for other in mz_by_plot
            if other.min() < mz.max() + 1 and mz.min() < other.max() + 1
        ]
        low, high = min(map(np.min, near)), max(map(np.max, near))
        margin = max(MARGIN * (high - low), _LEAST_MIRROR_MARGIN)
        spans.append((float(low - margin), float(high + margin)))
    return spans


def _all_mz(mirror: Mirror) -> Floats:
    return np.concatenate([mirror.measured_mz, mirror.expected_mz])


def error_labels(mirror: Mirror, across: float) -> list[ErrorLabel]:
    """Label the tallest found peaks with their m/z errors. `across` labels fit side by side."""
    labels: list[ErrorLabel] = []
    width = float(np.ptp(_all_mz(mirror)) / across)
    for peak in (-mirror.expected_height).argsort().tolist():
        error = mirror.ppm_errors[peak]
        if np.isnan(error) or not len(mirror.measured_mz):
            continue
        mz = float(mirror.expected_mz[peak])
        partner = abs(mirror.measured_mz - mz * (1 + 1e-6 * error)).argmin()
        text = f"{error:+.1f} ppm".replace("-", "−")
        label = ErrorLabel(mz, float(mirror.measured_height[partner]), text)
        if not any(_collide(label, placed, width) for placed in labels):
            labels.append(label)
    return labels


def _collide(label: ErrorLabel, other: ErrorLabel, width: float) -> bool:
    """Tell whether two labels overlap, or one lies over the other's stick."""
    distance = abs(label.mz - other.mz)
    is_level = abs(label.height - other.height) < _ERROR_LABEL_HEIGHT
    return distance < (width if is_level else width / 2)


def stack_parts(stack: Stack) -> Iterator[tuple[str, str, Floats]]:
    """Yield each species' name, colour and fractions. The smallest are summed as "others"."""
    greatest = stack.fractions.max(axis=0)
    shown = np.sort(tallest(greatest, len(_STACK_COLOURS)))
    shown = shown[greatest[shown] > _LEAST_STACKED_SPECIES]
    has_colours_for_all = len(stack.species) <= len(_STACK_COLOURS) + 1
    for place, species in enumerate(shown.tolist()):
        if species == 0:
            colour = _UNLABELLED_COLOUR
        elif has_colours_for_all:
            colour = _STACK_COLOURS[species - 1]  # The same in every stack.
        else:
            colour = _STACK_COLOURS[place]
        yield stack.species[species], colour, stack.fractions[:, species]
    others = np.delete(stack.fractions, shown, axis=1).sum(axis=1)
    if others.max() > _LEAST_STACKED_OTHERS:
        yield "others", _OTHERS_COLOUR, others


def tallest(height: Floats, count: int) -> Ints:
    """Return the indices of the `count` greatest heights, tallest first."""
    if len(height) > count:
        top = np.argpartition(height, -count)[-count:]
    else:
        top = np.arange(len(height))
    return top[np.argsort(-height[top], kind="stable")]


def skyline(mz: Floats, height: Floats, columns: int) -> Ints:
    """Return the index of the tallest point in each of `columns` bins, by ascending m/z."""
    if len(mz) <= columns:
        return np.argsort(mz, kind="stable")
    lowest_mz = mz.min()
    columns_per_mz = (columns - 1) / (np.ptp(mz) or 1.0)
    top_heights = np.full(columns, -np.inf)
    top_points = np.full(columns, -1)
    for start in range(0, len(mz), PEAKS_AT_ONCE):
        chunk = slice(start, start + PEAKS_AT_ONCE)
        column = ((mz[chunk] - lowest_mz) * columns_per_mz).astype(np.int64)
        np.maximum.at(top_heights, column, height[chunk])
        winners = np.flatnonzero(height[chunk] == top_heights[column])
        top_points[column[winners]] = start + winners
    return top_points[top_points >= 0]


def outline(mz: Floats, intensity: Floats, columns: int) -> Curve:
    """Thin a curve to its highest and lowest point in each of `columns` bins."""
    if len(mz) <= columns:
        return mz, intensity
    kept = np.union1d(skyline(mz, intensity, columns), skyline(mz, -intensity, columns))
    return mz[kept], intensity[kept]


def as_strokes(mz: Floats, height: Floats) -> Curve:
    """Return sticks as one line, broken by a NaN after each."""
    gaps = np.full(len(mz), np.nan)
    return np.repeat(mz, 3), np.column_stack([np.zeros(len(mz)), height, gaps]).ravel()
