"""Pictures on Matplotlib's axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.pictures.picture import (
    FAINT,
    PROFILE,
    STICKS,
    Mirror,
    Picture,
    as_strokes,
    mirror_series,
    outline,
    skyline,
    tallest,
)
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURE_SIZE = (10, 4.8)
_COLUMNS = 4000
_TOP = 1.3  # Leaves room for labels.
_INSET = (0.64, 0.47, 0.35, 0.46)
_CLEAR_OF_THE_INSET = 0.36  # Peaks taller than this stay to its left.
_MOST_LABELS = 8
_VISIBLE = 0.002
_CLUSTER_SPACING = 1.002


def new_axes() -> "Axes":
    pyplot = require("matplotlib.pyplot", "plot", "A picture")
    ax: Axes = pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
    return ax


def draw_pattern(picture: Picture, ax: "Axes") -> None:
    _frame(ax, picture.title, picture.x_label, "relative intensity")
    if not len(picture.mz):
        return
    shown = skyline(picture.mz, picture.probability, _COLUMNS)
    cluster = _richest_cluster(picture)
    ax.set_xlim(_range(picture, shown, with_inset=cluster is not None))
    ax.set_yticks(np.linspace(0, 1, 6))
    tops = _draw_peaks(picture, shown, ax)
    if picture.profile is not None:
        ax.legend(loc="upper left", frameon=False, fontsize=8, ncols=2, borderaxespad=0.1)
    if cluster is not None:
        inset = ax.inset_axes(_INSET)
        own = cluster[skyline(picture.mz[cluster], picture.probability[cluster], _COLUMNS)]
        _frame_inset(picture, own, inset)
        ax.plot(np.mean(inset.get_xlim()), 0, "k", marker=6, ms=6, clip_on=False, zorder=5)
        inset_tops = _draw_peaks(picture, own, inset)
    ax.figure.canvas.figure.draw_without_rendering()  # Labels need the final layout.
    if cluster is not None:
        _label(picture, own[tallest(picture.probability[own], _MOST_LABELS)], inset, inset_tops)
    obstacles = [child.get_tightbbox() for child in ax.child_axes]
    obstacles += [legend.get_window_extent()] if (legend := ax.get_legend()) else []
    _label(picture, _cluster_tops(picture, shown)[:_MOST_LABELS], ax, tops, obstacles)


def _frame(ax: "Axes", title: str, x_label: str, y_label: str) -> None:
    ax.set_title(title, parse_math=False, fontsize=11)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    ax.spines[["top", "right"]].set_visible(False)


def _clusters(picture: Picture, peaks: Ints) -> Ints:
    """Nucleons from the first of these peaks."""
    distance = (picture.mz[peaks] - picture.mz[peaks[0]]) * max(abs(picture.charge), 1)
    steps: Ints = np.rint(distance / _CLUSTER_SPACING).astype(np.int64)
    return steps


def _cluster_tops(picture: Picture, shown: Ints) -> Ints:
    ranked = shown[tallest(picture.probability[shown], len(shown))]
    ranked = ranked[picture.probability[ranked] >= _VISIBLE * picture.probability[ranked[0]]]
    tops: Ints = ranked[np.sort(np.unique(_clusters(picture, ranked), return_index=True)[1])]
    return tops


def _richest_cluster(picture: Picture) -> Ints | None:
    """The peaks of the cluster whose second peak is the tallest, if any has two."""
    ranked = tallest(picture.probability, 2000)
    seconds = np.delete(ranked, np.unique(_clusters(picture, ranked), return_index=True)[1])
    if not len(seconds):
        return None
    centre, reach = picture.mz[seconds[0]], 0.45 / max(abs(picture.charge), 1)
    return np.flatnonzero((picture.mz > centre - reach) & (picture.mz < centre + reach))


def _range(picture: Picture, shown: Ints, with_inset: bool) -> tuple[float, float]:
    mz, height = picture.mz[shown], picture.probability[shown]
    curves = [(mz, height)] + ([picture.profile] if picture.profile else [])
    visible = np.concatenate([x[y >= _VISIBLE * y.max()] for x, y in curves])
    margin = max(0.1 * np.ptp(visible), 0.6 / max(abs(picture.charge), 1))
    low, high = visible.min() - margin, visible.max() + margin / 2
    if with_inset:
        last_tall = max(x[y > _CLEAR_OF_THE_INSET * y.max()].max() for x, y in curves)
        high = max(high, low + (last_tall - low) / (_INSET[0] - 0.07))
    return low, high


def _frame_inset(picture: Picture, own: Ints, inset: "Axes") -> None:
    height = picture.probability[own]
    visible = picture.mz[own][height >= min(0.01 * height.max(), np.sort(height)[-2:][0])]
    margin = max(0.25 * np.ptp(visible), 1e-4)
    inset.set_xlim(visible.min() - margin, visible.max() + margin)
    inset.set_title("fine structure at ▲", fontsize=8, pad=3)
    inset.ticklabel_format(axis="x", useOffset=False, style="plain")
    inset.locator_params(axis="x", nbins=4)
    inset.tick_params(labelsize=7)
    inset.set_yticks([])


def _draw_peaks(picture: Picture, peaks: Ints, ax: "Axes") -> Floats:
    """Sticks and profile, each scaled to its tallest in view. Returns the points drawn."""
    mz, height = picture.mz[peaks], picture.probability[peaks] / picture.probability[peaks].max()
    width = 1.2 if len(mz) < 300 else 0.6
    ax.plot(*as_strokes(mz, height), color=STICKS, lw=width, label="peaks", zorder=4)
    ax.set_ylim(0, _TOP)
    if picture.profile is None:
        return np.column_stack([mz, height])
    points, intensity = picture.profile
    first, stop = points.searchsorted(ax.get_xlim())
    in_view = slice(max(first - 1, 0), stop + 1)
    points, intensity = outline(points[in_view], intensity[in_view], _COLUMNS)
    intensity = intensity / intensity.max()
    ax.plot(points, intensity, color=PROFILE, lw=1.3, label=picture.profile_name, zorder=3)
    return np.column_stack([np.r_[mz, points], np.r_[height, intensity]])


def _label(
    picture: Picture, peaks: Ints, ax: "Axes", drawn: Floats, obstacles: Sequence[Any] = ()
) -> None:
    """Each label rises clear of all that lies under it, and is left out if there is no room."""
    pixels, frame = ax.transData.transform(drawn), ax.get_window_extent()
    placed: list[Any] = []
    gap = frame.height / 60
    heights = picture.probability[peaks] / picture.probability[peaks].max()
    for mz, height, name in zip(picture.mz[peaks], heights, picture.name(peaks), strict=True):
        text = ax.text(mz, height, name or f"{mz:.4f}", fontsize=7.5, va="bottom", in_layout=False)
        x, box = ax.transData.transform((mz, height))[0], text.get_window_extent()
        left = min(max(x - box.width / 2, frame.x0 + gap), frame.x1 - box.width - gap)
        under = pixels[(pixels[:, 0] > left - gap) & (pixels[:, 0] < left + box.width + gap), 1]
        beside = [b for b in placed if b.x0 - 2 * gap < left + box.width and left < b.x1 + 2 * gap]
        bottom = max([under.max(initial=frame.y0), *(b.y1 for b in beside)]) + gap
        box = box.translated(left - box.x0, bottom - box.y0)
        is_inside = frame.x0 <= min(x, left) and x <= frame.x1 and box.y1 <= frame.y1
        if not is_inside or any(b.x0 < x < b.x1 for b in beside) or box.count_overlaps(obstacles):
            text.remove()
            continue
        position = ax.transData.inverted().transform((left, bottom))
        text.set_position((position[0], position[1]))
        ax.plot([mz, mz], [height, position[1]], color=FAINT, lw=0.5, ls=":", zorder=1)
        placed.append(box)


def draw_mirror(mirror: Mirror, ax: "Axes") -> None:
    _frame(ax, mirror.title, "m/z", "expected, below; measured, above")
    for name, colour, mz, height, _ in mirror_series(mirror):
        ax.plot(*as_strokes(mz, height), color=colour, lw=1.4, label=name)
        if name.endswith(("missing", "unexplained")):
            ax.plot(mz, height, "x", color=colour, ms=5)
    ax.axhline(0, color="black", lw=0.6)
    related = mirror.measured_height[np.array(mirror.measured_status, str) != "unrelated"]
    ax.set_ylim(-1.1, 1.1 * related.max(initial=1.0))
    ax.yaxis.set_major_formatter(lambda value, _: f"{abs(value):.2f}")
    ax.legend(loc="best", frameon=False, fontsize=8)
