"""Measured data on Matplotlib's axes: mirror plots, chromatograms, fits and labelled fractions."""

import math
from typing import TYPE_CHECKING

import numpy as np

from isopeak.pictures.axes import frame, legend
from isopeak.pictures.picture import (
    FAINT,
    MARGIN,
    PALETTE,
    Fit,
    HitPicture,
    Mirror,
    Overlay,
    Stack,
    as_strokes,
    error_labels,
    mirror_series,
    mirror_spans,
    stack_parts,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ERROR_LABELS_ACROSS = 12
_ROOM_FOR_RUNS = 0.45  # For their legend, as a share of the chromatograms' width.
_MOST_SAMPLE_NAMES = 30  # More would overlap under a stack.


def draw_mirror(mirror: Mirror, ax: "Axes", labels_across: int = _ERROR_LABELS_ACROSS) -> None:
    frame(ax, mirror.title, "m/z", "expected, below; measured, above")
    for name, colour, mz, height, _ in mirror_series(mirror):
        ax.plot(*as_strokes(mz, height), color=colour, lw=1.4, label=name)
        if name.endswith(("missing", "unexplained")):
            ax.plot(mz, height, "x", color=colour, ms=5)
    for label in error_labels(mirror, labels_across):
        tip = (label.mz, label.height)
        ax.annotate(label.text, tip, (0, 3), textcoords="offset points", ha="center", fontsize=7.5)
    ax.axhline(0, color="black", lw=0.6)
    ax.set_ylim(-1.1, 1.15 * mirror.top)
    ax.margins(x=MARGIN)
    ax.yaxis.set_major_formatter(lambda value, _: f"{abs(value):.2f}")
    legend(ax, loc="lower right")


def draw_hit(picture: HitPicture, axes: "tuple[Axes, Axes]") -> None:
    elution, mirror = picture
    left, right = axes
    frame(left, elution.title, "retention time (s)", "intensity")
    if isinstance(elution, Overlay):
        _draw_overlay(elution, left)
    else:
        left.axvspan(elution.start, elution.end, color=FAINT, alpha=0.2, lw=0)
        for name, colour, heights in elution.curves():
            left.plot(elution.seconds, heights, color=colour, lw=1.2, label=name)
        legend(left, loc="upper right")
    left.set_ylim(0, elution.top)
    draw_mirror(mirror, right, _ERROR_LABELS_ACROSS // 2)
    low, high = mirror_spans([mirror])[0]
    right.set_xlim(low - MARGIN * (high - low), high + MARGIN * (high - low))  # For the labels.


def _draw_overlay(overlay: Overlay, ax: "Axes") -> None:
    """Draw each run faintly, and over that the part that was integrated."""
    for run, colour in overlay.curves():
        ax.plot(run.seconds, run.heights, color=colour, lw=0.6, alpha=0.4)
        ax.plot(
            *run.integrated, "-" if run.is_a_peak else "--", color=colour, lw=1.2, label=run.name
        )
    if overlay.has_a_legend:
        start, end = ax.get_xlim()
        ax.set_xlim(start, end + _ROOM_FOR_RUNS * (end - start))
        legend(ax, loc="upper right", labelspacing=0.15, handlelength=1.5)


def draw_fit(fit: Fit, ax: "Axes") -> None:
    frame(ax, fit.title, "m/z", "relative intensity")
    fit = fit.visible()
    width = fit.bar_width
    bottoms = fit.parts.cumsum(axis=1) - fit.parts
    for i, name in enumerate(fit.names):
        colour = PALETTE[i % len(PALETTE)]
        ax.bar(fit.mz, fit.parts[:, i], width, bottoms[:, i], color=colour, alpha=0.65, label=name)
    is_seen = fit.measured > 0
    ax.plot(*as_strokes(fit.mz, fit.measured), color="black", lw=0.8)
    ax.plot(fit.mz[is_seen], fit.measured[is_seen], "ko", ms=4, label="measured")
    if len(fit.stray_mz):
        ax.plot(*as_strokes(fit.stray_mz, fit.stray_height), color=FAINT, label="of no species")
    ax.set_ylim(0, 1.25 * max(1.0, fit.parts.sum(axis=1).max()))
    legend(ax, loc="upper right")


def draw_stack(stack: Stack, ax: "Axes") -> None:
    places = np.arange(len(stack.samples))
    bottom = np.zeros(len(stack.samples))
    for name, colour, fractions in stack_parts(stack):
        ax.bar(places, fractions, 0.8, bottom, color=colour, label=name, ec="white", lw=0.3)
        bottom = bottom + fractions
    ax.set_title(stack.title, parse_math=False, fontsize=10)
    named = slice(None, None, math.ceil(len(places) / _MOST_SAMPLE_NAMES))
    ax.set_xticks(places[named], stack.samples[named], rotation=90, fontsize=7, parse_math=False)
    ax.set(ylim=(0, 1), xlim=(-0.6, len(places) - 0.4), ylabel="fraction")
    ax.spines[["top", "right"]].set_visible(False)
    if ax.containers:
        legend(
            ax,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            reverse=True,
            labelspacing=0.2,
            handlelength=1,
        )
