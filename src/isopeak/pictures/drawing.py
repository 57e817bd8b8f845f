"""A pattern on Matplotlib's axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.pictures.axes import frame, legend
from isopeak.pictures.picture import (
    FAINT,
    PALETTE,
    PROFILE,
    Curve,
    Picture,
    as_strokes,
    outline,
    skyline,
    tallest,
)
from isopeak.pictures.scene import Label, Scene, scene_labels, scene_of, stick_labels, subtitle
from isopeak.runtime.kernel import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Bbox

_COLUMNS = 4000  # More than a figure has pixels across, so thinning to these cannot be seen.
_TOP = 1.3  # Leaves room for labels.
_MOST_LABELS = 8
_POINTS_PER_INCH = 72
_CROWDED = 1000  # So many sticks are drawn thinner.
_CROWDED_IN_AN_INSET = 300

_INSET_LEFT = 0.65  # This and the next two are fractions of the axes.
_INSET_BOX = (_INSET_LEFT, 0.45, 0.34, 0.44)  # Left, bottom, width and height.
_GAP_BESIDE_THE_INSET = 0.07
_CLEAR_OF_THE_INSET = 0.42  # What is taller than this stays to its left.
_SEARCHED_FOR_AN_INSET = 2000  # Only so many of the tallest peaks can earn their cluster one.
_WORTH_AN_INSET = 0.1  # A cluster's second peak, over its first.
_WORTH_A_LOOK = 0.01  # The cluster, over the tallest.
_CLUSTER_REACH = 0.45  # In daltons from its mean, which stops short of its neighbours.
_SOLID = 600  # So many tall sticks in an inset make one block.
_VISIBLE_IN_AN_INSET = 0.01  # Of its tallest stick.
_DWARFING = 4  # A profile this many times taller than an inset's sticks is left out.

# These mark what was drawn here, so that a later call on the same axes can find it.
_STICKS_ID = "isopeak sticks"
_INSET_ID = "isopeak inset"


def draw_pattern(picture: Picture, ax: "Axes", colour: Any = None, name: str | None = None) -> None:
    """Draw a pattern, over any that the axes already have.

    A named or coloured pattern may share its axes, so it has no inset and one legend entry.
    """
    earlier = sum(line.get_gid() == _STICKS_ID for line in ax.lines)
    is_alone = not earlier and colour is None and name is None
    title = "" if earlier else f"{picture.title}\n{subtitle(picture)}"
    frame(ax, title, picture.x_label, "relative intensity")
    if not len(picture.mz):
        return
    scene = scene_of(picture, skyline(picture.mz, picture.probability, _COLUMNS))
    cluster = _cluster_worth_an_inset(scene) if is_alone else None

    ends = list(scene.span() if cluster is None else _span_beside_an_inset(scene))
    if earlier:
        ends += ax.get_xlim()
    ax.set(xlim=(min(ends), max(ends)), ylim=(0, _TOP), yticks=np.linspace(0, 1, 6))
    for inset in [child for child in ax.child_axes if child.get_gid() == _INSET_ID]:
        inset.remove()

    if colour is None:
        colour = PALETTE[earlier % len(PALETTE)]
    sole_entry = None if is_alone else (name or picture.title) + scene.magnification_note
    drawn = _draw_scene(scene, ax, colour, sole_entry)
    if not is_alone or scene.bars or picture.profile:
        legend(ax, loc="upper left", ncols=4, borderaxespad=0.1)
    if cluster is not None:
        _draw_inset(scene, cluster, ax)

    ax.figure.canvas.figure.draw_without_rendering()  # Labels need the final layout.
    artists = (*ax.child_axes, *ax.texts, ax.get_legend())
    obstacles = [artist.get_tightbbox() for artist in artists if artist]
    _place_labels(scene_labels(scene, _MOST_LABELS if is_alone else 1), ax, drawn, obstacles)


def _span_beside_an_inset(scene: Scene) -> tuple[float, float]:
    """Return the scene's range of m/z, stretched until nothing tall lies under the inset."""
    low, high = scene.span()
    curves = scene.sticks_and_bars()
    if scene.picture.profile:
        mz, intensity = scene.picture.profile
        curves.append((mz, intensity / scene.scale))
    last_tall = max(x[y > _CLEAR_OF_THE_INSET].max(initial=low) for x, y in curves)
    return low, max(high, low + (last_tall - low) / (_INSET_LEFT - _GAP_BESIDE_THE_INSET))


def _draw_scene(scene: Scene, ax: "Axes", colour: Any, sole_entry: str | None) -> Floats:
    """Draw the sticks, bars and profile, and return their points as rows of m/z and height.

    Each has its own entry in the legend, unless `sole_entry` stands for them all.
    """
    picture = scene.picture
    curves = scene.sticks_and_bars()
    ax.plot(
        *as_strokes(scene.mz, scene.height),
        color=colour,
        lw=_stick_width(is_crowded=len(scene.shown) >= _CROWDED),
        label=sole_entry or scene.name,
        gid=_STICKS_ID,
        zorder=4,
    )
    for bars in scene.bars:
        ax.plot(
            *as_strokes(bars.mz, bars.height),
            color=colour,
            label=None if sole_entry else bars.name,
            lw=_bar_width(picture, ax),
            solid_capstyle="butt",
            alpha=bars.opacity,
        )
    if picture.profile is not None:
        profile = _profile_in_view(picture.profile, scene.scale, ax)
        ax.plot(
            *profile,
            color=colour if sole_entry else PROFILE,
            lw=1.1,
            label="" if sole_entry else picture.profile_name,
            zorder=3,
        )
        curves.append(profile)
    return np.concatenate([np.column_stack(curve) for curve in curves])


def _stick_width(is_crowded: bool) -> float:
    return 0.6 if is_crowded else 1.2


def _bar_width(picture: Picture, ax: "Axes") -> float:
    """Return a width in points that leaves a gap between the bars of neighbouring clusters."""
    axes_width = _POINTS_PER_INCH * ax.bbox.width / ax.figure.dpi
    cluster_spacing = float(axes_width / np.ptp(ax.get_xlim()) / picture.mz_divisor)
    return min(9.0, max(0.6, 0.6 * cluster_spacing))


def _profile_in_view(profile: Curve, scale: float, ax: "Axes") -> Curve:
    mz, intensity = profile
    first, stop = mz.searchsorted(ax.get_xlim())
    in_view = slice(max(first - 1, 0), stop + 1)
    return outline(mz[in_view], intensity[in_view] / scale, _COLUMNS)


def _cluster_worth_an_inset(scene: Scene) -> Ints | None:
    """Return the peaks of the cluster whose second peak is tallest, if that would show."""
    picture = scene.picture
    if picture.is_mixture or picture.is_close_up:
        return None
    ranked = tallest(picture.probability, _SEARCHED_FOR_AN_INSET)
    heights = picture.probability[ranked]
    means = scene.sums.mz
    clusters = ((means[1:] + means[:-1]) / 2).searchsorted(picture.mz[ranked])
    _, firsts, which = np.unique(clusters, return_index=True, return_inverse=True)
    would_show = heights >= _WORTH_AN_INSET * heights[firsts][which]
    would_show &= scene.sums.height[clusters] >= _WORTH_A_LOOK * scene.sums.height.max()
    would_show[firsts] = False  # A cluster's tallest peak alone is no fine structure.
    if not would_show.any():
        return None

    centre = means[clusters[would_show.argmax()]]
    reach = _CLUSTER_REACH / picture.mz_divisor
    cluster = np.flatnonzero((picture.mz > centre - reach) & (picture.mz < centre + reach))
    if not len(cluster):
        return None
    probability = picture.probability[cluster]
    tall_sticks = np.count_nonzero(probability > probability.max() / 2)
    return cluster if tall_sticks < _SOLID else None


def _draw_inset(scene: Scene, cluster: Ints, ax: "Axes") -> None:
    """Draw one cluster's fine structure, and the profile on the same scale if it adds to that."""
    picture = scene.picture
    peaks = cluster[skyline(picture.mz[cluster], picture.probability[cluster], _COLUMNS)]
    scale = picture.probability[peaks].max()
    mz, height = picture.mz[peaks], picture.probability[peaks] / scale

    inset = _new_inset(ax, mz, height)
    width = _stick_width(is_crowded=len(mz) >= _CROWDED_IN_AN_INSET)
    inset.plot(*as_strokes(mz, height), color=PALETTE[0], lw=width, zorder=4)
    drawn = np.column_stack([mz, height])
    if picture.profile is not None:
        profile_mz, intensity = _profile_in_view(picture.profile, scale, inset)
        highest = intensity.max(initial=0.0)
        falls_to_half = 2 * intensity.min(initial=np.inf) < highest
        if falls_to_half and highest < _DWARFING:
            inset.plot(profile_mz, intensity, color=PROFILE, lw=1.1)
            drawn = np.concatenate([drawn, np.column_stack([profile_mz, intensity])])
    inset.set_ylim(0, 1.45 * drawn[:, 1].max())

    ax.figure.canvas.figure.draw_without_rendering()
    named = tallest(height, _MOST_LABELS)
    named = named[height[named] >= _VISIBLE_IN_AN_INSET]
    _place_labels(stick_labels(picture, peaks[named], height[named]), inset, drawn)


def _new_inset(ax: "Axes", mz: Floats, height: Floats) -> "Axes":
    inset = ax.inset_axes(_INSET_BOX, gid=_INSET_ID)
    visible = mz[height >= _VISIBLE_IN_AN_INSET]
    margin = max(0.25 * np.ptp(visible), 1e-4)
    inset.set(xlim=(visible.min() - margin, visible.max() + margin), yticks=[])
    inset.set_title(f"fine structure near {mz[height.argmax()]:.2f}", fontsize=8, pad=3)
    inset.ticklabel_format(axis="x", useOffset=False, style="plain")
    inset.locator_params(axis="x", nbins=3 if mz[0] > 1e4 else 4)  # Long numbers need more room.
    inset.tick_params(labelsize=7)
    return inset


def _place_labels(
    labels: list[Label], ax: "Axes", drawn: Floats, obstacles: Sequence[Any] = ()
) -> None:
    """Raise each label clear of all that lies under it, or leave it out if there is no room."""
    drawn_x, drawn_y = ax.transData.transform(drawn).T  # All positions here are in pixels.
    bounds = ax.get_window_extent()
    gap = bounds.height / 70
    style = {"fontsize": 7.5, "va": "bottom", "multialignment": "center", "in_layout": False}
    placed: list[Bbox] = []
    for mz, height, lines in labels:
        text = ax.text(mz, height, "\n".join(lines), style)
        box = text.get_window_extent()
        tip_x, tip_y = ax.transData.transform((mz, height))

        left = min(max(tip_x - box.width / 2, bounds.x0 + gap), bounds.x1 - box.width - gap)
        right = left + box.width
        under = drawn_y[(drawn_x > left - gap) & (drawn_x < right + gap)]
        beside = [
            other for other in placed if other.x0 - 2 * gap < right and left < other.x1 + 2 * gap
        ]
        bottom = max([under.max(initial=bounds.y0), *(other.y1 for other in beside)]) + gap
        box = box.translated(left - box.x0, bottom - box.y0)

        fits = bounds.x0 <= min(tip_x, left) and tip_x <= bounds.x1 and box.y1 <= bounds.y1
        is_far = bool(placed) and bottom - tip_y > bounds.height / 3
        leader_crosses_a_label = any(other.x0 < tip_x < other.x1 for other in beside)
        if not fits or is_far or leader_crosses_a_label or box.count_overlaps(obstacles):
            text.remove()
            continue
        text_mz, text_height = ax.transData.inverted().transform((left, bottom))
        text.set_position((text_mz, text_height))
        ax.plot([mz, mz], [height, text_height], color=FAINT, lw=0.5, ls=":", zorder=1)
        placed.append(box)
