"""A pattern's picture, scaled and thinned, whichever library draws it.

All heights are probabilities over one scale. Only sticks that would vanish on it, sums and all, are
magnified, by a round factor that their name gives.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.pictures.lettering import percent, typeset_isotopes
from isopeak.pictures.picture import Picture
from isopeak.runtime.kernel import Floats, Ints
from isopeak.text import counted

VISIBLE = 0.002
NEARLY_ALL = 0.99
_SPACING = 1.002  # Of clusters, in daltons.
_PEAKS_AT_ONCE = 1 << 20
_MAGNIFIED_BELOW, _MAGNIFIED_TO = 0.08, 0.5
_UNSEEN_UNDER_A_PROFILE = 0.01
_HIDDEN = 0.01  # A cluster's sum is drawn if it adds this much to its tallest stick.
_NAMED_FROM = 0.02  # Of the tallest stick in a close-up.
_GAPS_IN_A_MIXTURE = 400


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
    picture: Picture
    shown: Ints  # The sticks that are drawn, by ascending m/z.
    clusters: Ints  # Of each of those, its place in `sums`.
    sums: Bars  # Of all the sticks.
    bars: list[Bars]  # To be drawn, from the back.
    scale: float
    magnified: float

    @property
    def mz(self) -> Floats:
        return self.picture.mz[self.shown]

    @property
    def height(self) -> Floats:
        return self.picture.probability[self.shown] * (self.magnified / self.scale)

    @property
    def name(self) -> str:
        return "peaks" + f", × {self.magnified:,.0f}" * (self.magnified > 1)

    def span(self) -> tuple[float, float]:
        """Of all that is visible, with a margin."""
        curves = [(self.mz, self.height), *(own[1:3] for own in self.bars)]
        curves += [self.picture.profile] if self.picture.profile else []
        visible = np.concatenate([x[y >= VISIBLE * y.max()] for x, y in curves if len(x)])
        low, high = float(visible.min()), float(visible.max())
        margin = max(0.07 * (high - low), 0.5 / self.picture.size)
        return low - margin, high + margin


def subtitle(picture: Picture) -> str:
    coverage = percent(float(picture.probability.sum()))
    return f"{counted(len(picture.mz), 'peak')}, with {coverage} of the probability"


def scene_of(picture: Picture, shown: Ints) -> Scene:
    """There must be a peak."""
    clusters, mz, sums = _cluster_sums(picture, shown)
    tops = np.zeros(len(sums))
    np.maximum.at(tops, clusters, picture.probability[shown])
    others = [own[1] for own in (picture.envelope, picture.profile) if own and len(own[1])]
    scale = float(max(own.max() for own in [tops if picture.is_close_up else sums, *others]))
    summed, bars = Bars("sum of each cluster", mz, sums / scale, 0.28), []
    if picture.envelope:
        bars.append(Bars("whole envelope", picture.envelope[0], picture.envelope[1] / scale, 0.17))
        summed = summed._replace(name="sum of these peaks in each cluster", opacity=0.35)
    if not picture.is_close_up and (sums - tops).max() > _HIDDEN * scale:
        bars.append(summed)
    magnified, tallest = 1.0, tops.max() / scale
    unseen = _MAGNIFIED_BELOW if picture.profile is None else _UNSEEN_UNDER_A_PROFILE
    if 0 < tallest < unseen and (picture.is_close_up or summed.height.max() < _MAGNIFIED_TO / 2):
        power = 10.0 ** math.floor(math.log10(room := _MAGNIFIED_TO / tallest))
        magnified = max(step * power for step in (1, 2, 5) if step * power <= room)
    return Scene(picture, shown, clusters, summed, bars, scale or 1.0, magnified)


def _cluster_sums(picture: Picture, shown: Ints) -> tuple[Ints, Floats, Floats]:
    """Each shown stick's cluster, and each cluster's mean m/z and probability."""
    mz = picture.mz[shown]
    if picture.is_mixture:  # Its species share no spacing, so what lies close together is summed.
        starts = np.flatnonzero(np.diff(mz) > np.ptp(mz) / _GAPS_IN_A_MIXTURE) + 1
    else:
        steps = (mz - mz[picture.probability[shown].argmax()]) * (picture.size / _SPACING)
        starts = np.flatnonzero(np.diff(steps.round())) + 1
    borders = (mz[starts - 1] + mz[starts]) / 2
    sums, moments = np.zeros((2, len(borders) + 1))
    for start in range(0, len(picture.mz), _PEAKS_AT_ONCE):
        place, weight = (own[start : start + _PEAKS_AT_ONCE] for own in picture[2:4])
        which = borders.searchsorted(place)
        sums += np.bincount(which, weight, len(sums))
        moments += np.bincount(which, weight * place, len(sums))
    return borders.searchsorted(mz), moments / np.maximum(sums, 1e-300), sums


def stick_labels(picture: Picture, peaks: Ints, heights: Floats) -> list[Label]:
    named = zip(picture.mz[peaks].tolist(), heights.tolist(), picture.name(peaks), strict=True)
    return [
        Label(mz, height, [f"{mz:.4f}", *filter(None, [_short(name)])])
        for mz, height, name in named
    ]


def _short(composition: str) -> str:
    return typeset_isotopes(
        composition.replace(" (monoisotopic)", "").replace("monoisotopic", "mono")
    )


def labels_of(scene: Scene, most: int) -> list[Label]:
    """Tallest first. A cluster is named for its tallest stick if that is half of it or more."""
    picture, height = scene.picture, scene.height
    ranked = (-height).argsort(kind="stable")
    if picture.is_close_up:
        seen = ranked[height[ranked] >= _NAMED_FROM * height.max()][:most]
        return stick_labels(picture, scene.shown[seen], height[seen])
    if picture.envelope and scene.sums.height.max() < _MAGNIFIED_TO:
        _, mz, sums, _ = scene.bars[0]
        return [Label(mz[i], sums[i], [f"{mz[i]:.3f}"]) for i in (-sums).argsort()[:1]]
    clusters, firsts = np.unique(scene.clusters[ranked], return_index=True)
    order = (-scene.sums.height[clusters]).argsort(kind="stable")[:most]
    tops, mz, sums = ranked[firsts[order]], *(own[clusters[order]] for own in scene.sums[1:3])
    named = stick_labels(picture, scene.shown[tops], sums)
    return [
        label if 2 * height[top] >= scene.magnified * total else Label(at, total, [f"{at:.3f}"])
        for label, top, at, total in zip(named, tops, mz.tolist(), sums.tolist(), strict=True)
        if total >= VISIBLE
    ]
