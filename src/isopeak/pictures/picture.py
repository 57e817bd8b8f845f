"""What each kind of picture shows, and thinning it to what can be seen."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import FloatRows, Floats, Ints

STICKS, PROFILE, FAINT = "#1f4e79", "#e07b00", "#aaaaaa"
PALETTE = (STICKS, "#c0392b", "#1b8a5a", "#8e44ad", "#b8860b", "#17a2b8", "#d63384", "#555555")
_STACKED: tuple[str, ...] = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#f0e442",
    "#332288",
)
_STACKED += ("#88ccaa", "#882255", "#999933", "#222222")
_COLOURS = {
    "measured": {"unrelated": FAINT, "found": STICKS, "unexplained": "#8e44ad"},
    "expected": {"below noise": "#d8c3a5", "found": PROFILE, "missing": "#c0392b"},
}
_PEAKS_AT_ONCE = 1 << 20


class Picture(NamedTuple):
    title: str
    charge: int
    mz: Floats
    probability: Floats
    name: Callable[[Ints], list[str]]  # The compositions of these peaks; empty where unknown.
    profile: tuple[Floats, Floats] | None = None
    profile_name: str = ""
    envelope: tuple[Floats, Floats] | None = None  # The whole molecule's, if the peaks are a part.
    is_mixture: bool = False
    is_close_up: bool = False  # Within a cluster or two, so that their sums are not drawn.

    @property
    def size(self) -> int:
        """Of the charge, or 1."""
        return abs(self.charge) or 1

    @property
    def x_label(self) -> str:
        return "m/z" if self.charge else "mass (Da)"


class Mirror(NamedTuple):
    """Heights are relative to the tallest expected peak."""

    title: str
    measured_mz: Floats
    measured_height: Floats
    measured_status: list[str]  # "found", "unexplained" or "unrelated".
    expected_mz: Floats
    expected_height: Floats
    expected_status: list[str]  # "found", "missing" or "below noise".
    compositions: list[str]
    ppm_errors: Floats  # Of each expected peak; NaN unless it was found.

    @property
    def top(self) -> float:
        is_related = np.array(self.measured_status, str) != "unrelated"
        return float(self.measured_height[is_related].max(initial=1.0))


class Fit(NamedTuple):
    title: str
    names: list[str]
    mz: Floats
    measured: Floats
    parts: FloatRows  # Peaks by species.
    stray_mz: Floats
    stray_height: Floats

    def visible(self) -> "Fit":
        """Relative to the tallest measured peak, and without what is too small to see."""
        top = self.measured.max()
        kept = np.maximum(self.measured, self.parts.sum(axis=1)) > 0.002 * top
        peaks = self.mz[kept], self.measured[kept] / top, self.parts[kept] / top
        return Fit(self.title, self.names, *peaks, self.stray_mz, self.stray_height / top)


class Stack(NamedTuple):
    title: str
    samples: list[str]
    species: list[str]  # The unlabelled first.
    fractions: FloatRows  # Samples by species.


Drawable = Picture | Mirror | Fit | Stack


class Series(NamedTuple):
    """The sticks of a mirror plot that share a side and a status. Expected ones point down."""

    name: str
    colour: str
    mz: Floats
    height: Floats
    texts: list[str]


def mirror_series(mirror: Mirror) -> Iterator[Series]:
    unnamed = ["measured"] * len(mirror.measured_mz)
    above = (mirror.measured_mz, mirror.measured_height, mirror.measured_status, unnamed)
    below = (
        mirror.expected_mz,
        -mirror.expected_height,
        mirror.expected_status,
        mirror.compositions,
    )
    for side, (mz, height, statuses, texts) in (("measured", above), ("expected", below)):
        for status, colour in _COLOURS[side].items():
            if own := [i for i, its in enumerate(statuses) if its == status]:
                named = [texts[i] for i in own]
                yield Series(f"{side}: {status}", colour, mz[own], height[own], named)


def mirror_spans(mirrors: Sequence[Mirror]) -> list[tuple[float, float]]:
    """Those that overlap share one range of m/z."""
    each = [np.concatenate([own.measured_mz, own.expected_mz]) for own in mirrors]
    spans = []
    for own in each:
        near = [mz for mz in each if mz.min() < own.max() + 1 and own.min() < mz.max() + 1]
        low, high = min(map(np.min, near)), max(map(np.max, near))
        margin = max(0.07 * (high - low), 0.2)
        spans.append((float(low - margin), float(high + margin)))
    return spans


def error_labels(mirror: Mirror, across: float) -> list[tuple[float, float, str]]:
    """Over the tallest found peaks, where there is room for so many labels side by side."""
    labels: list[tuple[float, float, str]] = []
    width = np.ptp(np.concatenate([mirror.measured_mz, mirror.expected_mz])) / across
    for peak in (-mirror.expected_height).argsort().tolist():
        error, mz = mirror.ppm_errors[peak], float(mirror.expected_mz[peak])
        if np.isnan(error) or not len(mirror.measured_mz):
            continue
        top = float(
            mirror.measured_height[abs(mirror.measured_mz - mz * (1 + 1e-6 * error)).argmin()]
        )
        if not any(
            abs(mz - x) < width and (abs(top - y) < 0.1 or abs(mz - x) < width / 2)
            for x, y, _ in labels
        ):
            labels.append((mz, top, f"{error:+.1f} ppm".replace("-", "−")))
    return labels


def stack_parts(stack: Stack) -> Iterator[tuple[str, str, Floats]]:
    """Each species' name, colour and fractions. Past the colours, the smallest are put together."""
    peak = stack.fractions.max(axis=0)
    shown = np.sort(tallest(peak, len(_STACKED)))
    shown = shown[peak[shown] > 1e-3]
    is_few = len(stack.species) <= len(_STACKED) + 1  # Then a species has one colour in all stacks.
    for place, i in enumerate(shown.tolist()):
        colour = _STACKED[i - 1 if is_few else place] if i else "#cccccc"
        yield stack.species[i], colour, stack.fractions[:, i]
    if (rest := np.delete(stack.fractions, shown, axis=1).sum(axis=1)).max() > 2e-3:
        yield "others", "#777777", rest


def tallest(height: Floats, count: int) -> Ints:
    """In descending order."""
    top = (
        np.argpartition(height, -count)[-count:] if len(height) > count else np.arange(len(height))
    )
    return top[np.argsort(-height[top], kind="stable")]


def skyline(mz: Floats, height: Floats, columns: int) -> Ints:
    """The tallest point in each of so many columns, by ascending m/z. No tall one is lost."""
    if len(mz) <= columns:
        return np.argsort(mz, kind="stable")
    low, scale = mz.min(), (columns - 1) / (np.ptp(mz) or 1.0)
    best, places = np.full(columns, -np.inf), np.full(columns, -1)
    for start in range(0, len(mz), _PEAKS_AT_ONCE):
        own = slice(start, start + _PEAKS_AT_ONCE)
        column = ((mz[own] - low) * scale).astype(np.int64)
        np.maximum.at(best, column, height[own])
        winners = np.flatnonzero(height[own] == best[column])
        places[column[winners]] = start + winners
    return places[places >= 0]


def outline(mz: Floats, intensity: Floats, columns: int) -> tuple[Floats, Floats]:
    """A curve's highest and lowest point in each column."""
    if len(mz) <= columns:
        return mz, intensity
    kept = np.union1d(skyline(mz, intensity, columns), skyline(mz, -intensity, columns))
    return mz[kept], intensity[kept]


def as_strokes(mz: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Sticks as one broken line."""
    gaps = np.full(len(mz), np.nan)
    return np.repeat(mz, 3), np.column_stack([np.zeros(len(mz)), height, gaps]).ravel()
