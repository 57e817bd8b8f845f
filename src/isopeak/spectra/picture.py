"""What a picture shows, thinned to what can be seen, whichever library draws it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from isopeak.kernel import Floats, Ints

STICKS, PROFILE, ALERT, FAINT = "#1f4e79", "#e07b00", "#c0392b", "#aaaaaa"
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


MEASURED_STYLES = {"unrelated": FAINT, "found": STICKS, "unexplained": "#8e44ad"}
EXPECTED_STYLES = {"below noise": "#d8c3a5", "found": PROFILE, "missing": ALERT}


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
