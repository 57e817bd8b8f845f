"""What a picture shows, thinned to what can be seen, whichever library draws it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints

STICKS, PROFILE, FAINT = "#1f4e79", "#e07b00", "#aaaaaa"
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
    kept = np.union1d(skyline(mz, intensity, columns), skyline(mz, -intensity, columns))
    return mz[kept], intensity[kept]


def as_strokes(mz: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Sticks as one broken line."""
    gaps = np.full(len(mz), np.nan)
    return np.repeat(mz, 3), np.column_stack([np.zeros(len(mz)), height, gaps]).ravel()
