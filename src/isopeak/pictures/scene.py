"""A pattern's picture, scaled and thinned, whichever library draws it.

All heights are probabilities over one scale. Only sticks that would vanish on it, sums and all, are
magnified, by a round factor that their name gives.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.pictures.lettering import percent, typeset_isotopes
from isopeak.pictures.picture import MARGIN, PEAKS_AT_ONCE, VISIBLE, Curve, Picture
from isopeak.runtime.kernel import Floats, Ints
from isopeak.text import counted

NEARLY_ALL = 0.99  # Peaks with this much of the probability stand for the whole molecule.
_CLUSTER_SPACING = 1.002  # In daltons.
_LEAST_MARGIN, _LEAST_MARGIN_IN_A_CLOSE_UP = 0.5, 0.002  # In daltons.
_GAPS_IN_A_MIXTURE = 400  # A gap wider than the range over this many starts a new cluster.

# These are heights on the scene's scale, where the tallest thing drawn is 1.
_MAGNIFIED_BELOW = 0.08  # Sticks that are all lower are hard to tell apart.
_MAGNIFIED_BELOW_A_PROFILE = 0.01  # A profile shows the shape, so sticks need only be seen.
_MAGNIFIED_TO = 0.5  # At most, so that magnified sticks do not pass for the tallest.
_SUMS_DRAWN_FROM = 0.01  # Sums are drawn if one exceeds its cluster's tallest stick by this.

_LABELLED_FROM = 0.02  # In a close-up, as a share of the tallest stick.
_LEAST_STATED = 1e-200  # Far rarer peaks have been scaled up, so their sum is not the true one.
_TINY = 1e-300  # Spares a cluster of no probability a division by zero.


class Bars(NamedTuple):
    name: str
    mz: Floats
    height: Floats
    opacity: float


class Label(NamedTuple):
    mz: float
    height: float
    lines: list[str]


class Scene(NamedTuple):
    """What is drawn of a picture. A cluster is the sticks near one nominal mass, such as M+1."""

    picture: Picture
    shown: Ints  # The sticks that are drawn, by ascending m/z.
    clusters: Ints  # Of each of those, its place in `sums`.
    sums: Bars  # Of all the sticks.
    bars: list[Bars]  # To be drawn, from the back.
    scale: float  # The probability that is drawn at height 1.
    magnified: float  # The sticks are drawn this many times too tall.

    @property
    def mz(self) -> Floats:
        return self.picture.mz[self.shown]

    @property
    def height(self) -> Floats:
        return self.picture.probability[self.shown] * (self.magnified / self.scale)

    @property
    def name(self) -> str:
        return f"peaks{self.magnification_note}"

    @property
    def magnification_note(self) -> str:
        return f", × {self.magnified:,.0f}" if self.magnified > 1 else ""

    def sticks_and_bars(self) -> list[Curve]:
        """Return the m/z and heights of the sticks, and then of each set of bars."""
        return [(self.mz, self.height), *((bars.mz, bars.height) for bars in self.bars)]

    def span(self) -> tuple[float, float]:
        """Return the range of m/z that holds all that is visible, with a margin."""
        curves = self.sticks_and_bars()
        if self.picture.profile:
            curves.append(self.picture.profile)
        visible = np.concatenate([x[y >= VISIBLE * y.max()] for x, y in curves if len(x)])
        low, high = float(visible.min()), float(visible.max())
        least_margin = _LEAST_MARGIN_IN_A_CLOSE_UP if self.picture.is_close_up else _LEAST_MARGIN
        margin = max(MARGIN * (high - low), least_margin / self.picture.mz_divisor)
        return low - margin, high + margin


def subtitle(picture: Picture) -> str:
    total = float(picture.probability.sum())
    coverage = f"under {_LEAST_STATED:g}" if 0 < total < _LEAST_STATED else percent(total)
    return f"{counted(len(picture.mz), 'peak')}, with {coverage} of the probability"


def scene_of(picture: Picture, shown: Ints) -> Scene:
    """Scale a picture, of which the sticks `shown` are drawn. There must be at least one."""
    clusters, cluster_mz, sums = _cluster_sums(picture, shown)
    tallest_sticks = np.zeros(len(sums))
    np.maximum.at(tallest_sticks, clusters, picture.probability[shown])
    scale = _greatest_height(picture, tallest_sticks if picture.is_close_up else sums)

    bars = []
    summed = Bars("sum of each cluster", cluster_mz, sums / scale, opacity=0.28)
    if picture.envelope:
        envelope_mz, envelope_height = picture.envelope
        bars.append(Bars("whole envelope", envelope_mz, envelope_height / scale, opacity=0.17))
        summed = summed._replace(name="sum of these peaks in each cluster", opacity=0.35)
    if not picture.is_close_up and (sums - tallest_sticks).max() > _SUMS_DRAWN_FROM * scale:
        bars.append(summed)
    magnified = _magnification(picture, tallest_sticks.max() / scale, summed.height.max())
    return Scene(picture, shown, clusters, summed, bars, scale or 1.0, magnified)


def _greatest_height(picture: Picture, cluster_heights: Floats) -> float:
    """Return the greatest probability among the clusters, the envelope and the profile."""
    greatest = cluster_heights.max()
    for _, height in filter(None, [picture.envelope, picture.profile]):  # Those that it has.
        if len(height):
            greatest = max(greatest, height.max())
    return float(greatest)


def _magnification(picture: Picture, tallest_stick: float, tallest_sum: float) -> float:
    """Return 1, or for sticks that would vanish, a round factor such as 20, 50 or 100."""
    magnified_below = _MAGNIFIED_BELOW if picture.profile is None else _MAGNIFIED_BELOW_A_PROFILE
    sums_are_low_or_hidden = picture.is_close_up or tallest_sum < _MAGNIFIED_TO / 2
    if not (0 < tallest_stick < magnified_below and sums_are_low_or_hidden):
        return 1.0
    room = _MAGNIFIED_TO / tallest_stick
    power = 10.0 ** math.floor(math.log10(room))
    return max(step * power for step in (1, 2, 5) if step * power <= room)


def _cluster_sums(picture: Picture, shown: Ints) -> tuple[Ints, Floats, Floats]:
    """Return each shown stick's cluster, and each cluster's mean m/z and probability."""
    shown_mz = picture.mz[shown]
    borders = _cluster_borders(picture, shown)
    sums, moments = np.zeros((2, len(borders) + 1))
    for start in range(0, len(picture.mz), PEAKS_AT_ONCE):
        chunk = slice(start, start + PEAKS_AT_ONCE)
        mz, probability = picture.mz[chunk], picture.probability[chunk]
        clusters = borders.searchsorted(mz)
        sums += np.bincount(clusters, probability, len(sums))
        moments += np.bincount(clusters, probability * mz, len(sums))
    return borders.searchsorted(shown_mz), moments / np.maximum(sums, _TINY), sums


def _cluster_borders(picture: Picture, shown: Ints) -> Floats:
    """Return the m/z midway between each cluster of shown sticks and the next."""
    mz = picture.mz[shown]
    if picture.is_mixture:  # Its species share no spacing, so what lies close together is summed.
        starts = np.flatnonzero(np.diff(mz) > np.ptp(mz) / _GAPS_IN_A_MIXTURE) + 1
    else:
        base_peak_mz = mz[picture.probability[shown].argmax()]
        clusters_per_mz = picture.mz_divisor / _CLUSTER_SPACING
        steps = (mz - base_peak_mz) * clusters_per_mz
        starts = np.flatnonzero(np.diff(steps.round())) + 1
    return (mz[starts - 1] + mz[starts]) / 2


def stick_labels(picture: Picture, peaks: Ints, heights: Floats) -> list[Label]:
    """Label each peak with its m/z, and with its composition where that is known."""
    labels = []
    named = zip(
        picture.mz[peaks].tolist(), heights.tolist(), picture.compositions_of(peaks), strict=True
    )
    for mz, height, composition in named:
        lines = [f"{mz:.4f}"]
        if short_name := _short_name(composition):
            lines.append(short_name)
        labels.append(Label(mz, height, lines))
    return labels


def _short_name(composition: str) -> str:
    return typeset_isotopes(
        composition.replace(" (monoisotopic)", "").replace("monoisotopic", "mono")
    )


def scene_labels(scene: Scene, most: int) -> list[Label]:
    """Return at most so many labels, tallest first."""
    height = scene.height
    ranked = (-height).argsort(kind="stable")
    if scene.picture.is_close_up:
        named = ranked[height[ranked] >= _LABELLED_FROM * height.max()][:most]
        return stick_labels(scene.picture, scene.shown[named], height[named])
    if scene.picture.envelope and scene.sums.height.max() < _MAGNIFIED_TO:
        envelope = scene.bars[0]  # It dwarfs the sticks, so only its top is labelled.
        top = (-envelope.height).argsort()[:1]
        return [_bar_label(envelope.mz[bar], envelope.height[bar]) for bar in top]
    return _cluster_labels(scene, ranked, most)


def _cluster_labels(scene: Scene, ranked: Ints, most: int) -> list[Label]:
    """Name each cluster for its tallest stick if that is half of it or more, else for its mean."""
    # `ranked` has the tallest stick first, so a cluster first occurs at its tallest stick.
    clusters, first_ranks = np.unique(scene.clusters[ranked], return_index=True)
    order = (-scene.sums.height[clusters]).argsort(kind="stable")[:most]
    top_sticks = ranked[first_ranks[order]]
    means = scene.sums.mz[clusters[order]]
    sums = scene.sums.height[clusters[order]]
    is_dominant = 2 * scene.height[top_sticks] >= scene.magnified * sums
    by_stick = stick_labels(scene.picture, scene.shown[top_sticks], sums)
    by_mean = list(map(_bar_label, means.tolist(), sums.tolist()))
    return [by_stick[i] if is_dominant[i] else by_mean[i] for i in np.flatnonzero(sums >= VISIBLE)]


def _bar_label(mz: float, height: float) -> Label:
    return Label(mz, height, [f"{mz:.3f}"])
