"""A pattern on Matplotlib's axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.pictures.axes import frame, legend
from isopeak.pictures.picture import (
    FAINT,
    PALETTE,
    PROFILE,
    Picture,
    as_strokes,
    outline,
    skyline,
    tallest,
)
from isopeak.pictures.scene import Label, Scene, labels_of, scene_of, stick_labels, subtitle
from isopeak.runtime.kernel import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = 4000
_TOP = 1.3  # Leaves room for labels.
_INSET = (0.65, 0.45, 0.34, 0.44)
_CLEAR_OF_THE_INSET = 0.42  # What is taller than this stays to its left.
_MOST_LABELS = 8
_WORTH_AN_INSET = 0.1  # A cluster's second peak, over its first.
_WORTH_A_LOOK = 0.01  # The cluster, over the tallest.
_SOLID = 600  # So many tall sticks in an inset make one block.
_STICKS, _OWN_INSET = "isopeak sticks", "isopeak inset"


def draw_pattern(picture: Picture, ax: "Axes", colour: Any = None, name: str | None = None) -> None:
    """A named or coloured pattern may share its axes, so it has no inset and one legend entry."""
    earlier = sum(line.get_gid() == _STICKS for line in ax.lines)
    is_alone = not earlier and colour is None and name is None
    title = "" if earlier else f"{picture.title}\n{subtitle(picture)}"
    frame(ax, title, picture.x_label, "relative intensity")
    if not len(picture.mz):
        return
    scene = scene_of(picture, skyline(picture.mz, picture.probability, _COLUMNS))
    cluster = _fine_structure(scene) if is_alone else None
    ends = (*_span(scene, cluster is not None), *(ax.get_xlim() if earlier else ()))
    ax.set(xlim=(min(ends), max(ends)), ylim=(0, _TOP), yticks=np.linspace(0, 1, 6))
    for inset in [own for own in ax.child_axes if own.get_gid() == _OWN_INSET]:
        inset.remove()
    colour = PALETTE[earlier % len(PALETTE)] if colour is None else colour
    entry = None if is_alone else (name or picture.title) + scene.name.removeprefix("peaks")
    drawn = _draw_scene(scene, ax, colour, entry)
    if not is_alone or scene.bars or picture.profile:
        legend(ax, loc="upper left", ncols=4, borderaxespad=0.1)
    if cluster is not None:
        _draw_inset(scene, cluster, ax)
    ax.figure.canvas.figure.draw_without_rendering()  # Labels need the final layout.
    obstacles = [own.get_tightbbox() for own in (*ax.child_axes, *ax.texts, ax.get_legend()) if own]
    _label(labels_of(scene, _MOST_LABELS if is_alone else 1), ax, drawn, obstacles)


def _span(scene: Scene, with_inset: bool) -> tuple[float, float]:
    low, high = scene.span()
    if not with_inset:
        return low, high
    curves = [(scene.mz, scene.height), *(own[1:3] for own in scene.bars)]
    if scene.picture.profile:
        curves.append((scene.picture.profile[0], scene.picture.profile[1] / scene.scale))
    last_tall = max(x[y > _CLEAR_OF_THE_INSET].max(initial=low) for x, y in curves)
    return low, max(high, low + (last_tall - low) / (_INSET[0] - 0.07))


def _draw_scene(scene: Scene, ax: "Axes", colour: Any, entry: str | None) -> Floats:
    """Returns the points drawn."""
    picture, points = scene.picture, [(scene.mz, scene.height)]
    width, name = 1.2 if len(scene.shown) < 1000 else 0.6, entry or scene.name
    ax.plot(*as_strokes(*points[0]), color=colour, lw=width, label=name, gid=_STICKS, zorder=4)
    apart = 72 * ax.bbox.width / ax.figure.dpi / np.ptp(ax.get_xlim()) / picture.size
    for name, mz, height, opacity in scene.bars:
        style = {"lw": min(9.0, max(0.6, 0.6 * apart)), "solid_capstyle": "butt", "alpha": opacity}
        ax.plot(*as_strokes(mz, height), color=colour, label=None if entry else name, **style)
        points.append((mz, height))
    if picture.profile is not None:
        points.append(_profile_in_view(picture.profile, scene.scale, ax))
        name, colour = ("", colour) if entry else (picture.profile_name, PROFILE)
        ax.plot(*points[-1], color=colour, lw=1.1, label=name, zorder=3)
    return np.concatenate([np.column_stack(own) for own in points])


def _profile_in_view(
    profile: tuple[Floats, Floats], scale: float, ax: "Axes"
) -> tuple[Floats, Floats]:
    first, stop = profile[0].searchsorted(ax.get_xlim())
    in_view = slice(max(first - 1, 0), stop + 1)
    return outline(profile[0][in_view], profile[1][in_view] / scale, _COLUMNS)


def _fine_structure(scene: Scene) -> Ints | None:
    """The peaks of the cluster whose second is tallest, among those where it would show."""
    picture = scene.picture
    if picture.is_mixture:
        return None
    ranked = tallest(picture.probability, 2000)
    heights, means = picture.probability[ranked], scene.sums.mz
    clusters = ((means[1:] + means[:-1]) / 2).searchsorted(picture.mz[ranked])
    _, firsts, which = np.unique(clusters, return_index=True, return_inverse=True)
    shows = heights >= _WORTH_AN_INSET * heights[firsts][which]
    shows &= scene.sums.height[clusters] >= _WORTH_A_LOOK * scene.sums.height.max()
    shows[firsts] = False
    if not shows.any():
        return None
    centre, reach = means[clusters[shows.argmax()]], 0.45 / picture.size
    cluster = np.flatnonzero((picture.mz > centre - reach) & (picture.mz < centre + reach))
    own = picture.probability[cluster]
    return cluster if len(own) and np.count_nonzero(own > own.max() / 2) < _SOLID else None


def _draw_inset(scene: Scene, cluster: Ints, ax: "Axes") -> None:
    """On one scale with the profile, unless that dwarfs the sticks or runs flat over them."""
    picture, inset = scene.picture, ax.inset_axes(_INSET, gid=_OWN_INSET)
    own = cluster[skyline(picture.mz[cluster], picture.probability[cluster], _COLUMNS)]
    mz, height = picture.mz[own], picture.probability[own] / picture.probability[own].max()
    visible = mz[height >= 0.01]
    margin = max(0.25 * np.ptp(visible), 1e-4)
    inset.set(xlim=(visible.min() - margin, visible.max() + margin), yticks=[])
    inset.set_title(f"fine structure near {mz[height.argmax()]:.2f}", fontsize=8, pad=3)
    inset.ticklabel_format(axis="x", useOffset=False, style="plain")
    inset.locator_params(axis="x", nbins=3 if mz[0] > 1e4 else 4)
    inset.tick_params(labelsize=7)
    inset.plot(
        *as_strokes(mz, height), color=PALETTE[0], lw=1.2 if len(mz) < 300 else 0.6, zorder=4
    )
    drawn = np.column_stack([mz, height])
    if picture.profile is not None:
        curve = _profile_in_view(picture.profile, picture.probability[own].max(), inset)
        if 2 * curve[1].min(initial=np.inf) < curve[1].max(initial=0.0) < 4:
            inset.plot(*curve, color=PROFILE, lw=1.1)
            drawn = np.concatenate([drawn, np.column_stack(curve)])
    inset.set_ylim(0, 1.45 * drawn[:, 1].max())
    ax.figure.canvas.figure.draw_without_rendering()
    named = tallest(height, _MOST_LABELS)
    named = named[height[named] >= 0.01]
    _label(stick_labels(picture, own[named], height[named]), inset, drawn)


def _label(labels: list[Label], ax: "Axes", drawn: Floats, obstacles: Sequence[Any] = ()) -> None:
    """Each label rises clear of all that lies under it, and is left out if there is no room."""
    pixels, bounds = ax.transData.transform(drawn), ax.get_window_extent()
    placed: list[Any] = []
    gap = bounds.height / 70
    for mz, height, lines in labels:
        style = {"fontsize": 7.5, "va": "bottom", "multialignment": "center", "in_layout": False}
        text = ax.text(mz, height, "\n".join(lines), style)
        (x, y), box = ax.transData.transform((mz, height)), text.get_window_extent()
        left = min(max(x - box.width / 2, bounds.x0 + gap), bounds.x1 - box.width - gap)
        under = pixels[(pixels[:, 0] > left - gap) & (pixels[:, 0] < left + box.width + gap), 1]
        beside = [b for b in placed if b.x0 - 2 * gap < left + box.width and left < b.x1 + 2 * gap]
        bottom = max([under.max(initial=bounds.y0), *(b.y1 for b in beside)]) + gap
        box = box.translated(left - box.x0, bottom - box.y0)
        fits = bounds.x0 <= min(x, left) and x <= bounds.x1 and box.y1 <= bounds.y1
        is_far = bool(placed) and bottom - y > bounds.height / 3
        if (
            not fits
            or is_far
            or any(b.x0 < x < b.x1 for b in beside)
            or box.count_overlaps(obstacles)
        ):
            text.remove()
            continue
        position = ax.transData.inverted().transform((left, bottom))
        text.set_position((position[0], position[1]))
        ax.plot([mz, mz], [height, position[1]], color=FAINT, lw=0.5, ls=":", zorder=1)
        placed.append(box)
