"""Pictures as Plotly's figures: plain values, ready for JSON."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isopeak.pictures.lettering import typeset_isotopes
from isopeak.pictures.picture import (
    FAINT,
    PALETTE,
    PROFILE,
    Curve,
    Elution,
    Fit,
    Mirror,
    Overlay,
    Picture,
    Stack,
    error_labels,
    mirror_series,
    outline,
    skyline,
    stack_parts,
    tallest,
)
from isopeak.pictures.scene import Scene, scene_labels, scene_of, subtitle
from isopeak.pictures.traces import (
    PIXELS_PER_LETTER,
    Figure,
    annotation,
    as_text,
    line_trace,
    new_figure,
    stick_trace,
    tip_trace,
)
from isopeak.runtime.kernel import Floats

# Only buttons that are named here appear, so none that shares a chart can.
CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "showTips": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}
# A figure can be zoomed, so it keeps far more points than it has pixels.
_COLUMNS = 20_000
_PROFILE_COLUMNS = 5 * _COLUMNS
_TALLEST_KEPT = 20_000  # Besides the tallest of each column.

_MOST_LABELS = 8
_PIXELS_PER_ERROR_LABEL = 80
_LABEL_HEIGHT = 0.1  # Of the tallest peak.


class _LabelBox(NamedTuple):
    mz: float
    bottom: float
    half_width: float

    def overlaps(self, other: "_LabelBox") -> bool:
        is_level = abs(self.bottom - other.bottom) < _LABEL_HEIGHT
        return is_level and abs(self.mz - other.mz) < self.half_width + other.half_width


def pattern_figure(
    pictures: Sequence[Picture], span: tuple[float, float] | None = None, pixels: float = 1000
) -> Figure:
    """Return patterns on shared axes, each on its own scale. Labels fit a width of `pixels`."""
    is_alone = len(pictures) == 1
    scenes = {i: _scene(picture) for i, picture in enumerate(pictures) if len(picture.mz)}
    ends = span or [end for scene in scenes.values() for end in scene.span()] or (0.0, 1.0)
    low, high = min(ends), max(ends)
    traces: list[Figure] = []
    for i, scene in scenes.items():
        traces += _traces(scene, PALETTE[i % len(PALETTE)], pixels / (high - low), is_alone)
    for picture in pictures:
        if picture.profile and not len(picture.mz):  # The flank of a peak that is out of view.
            _, intensity = picture.profile
            if intensity.any():
                traces.append(_profile(picture, intensity.max(), PROFILE))
    title = f"{pictures[0].title}\n{subtitle(pictures[0])}" if is_alone else ""
    figure = new_figure(traces, title, pictures[0].x_label, "relative intensity")
    figure["layout"]["xaxis"]["range"] = [low, high]
    figure["layout"]["yaxis"] |= {"range": [0, 1.15], "tickformat": ".3~g"}
    figure["layout"]["annotations"] = _labels(list(scenes.values()), (high - low) / pixels)
    return figure


def _scene(picture: Picture) -> Scene:
    mz, probability = picture.mz, picture.probability
    shown = skyline(mz, probability, _COLUMNS)
    if len(shown) < len(mz):
        shown = np.union1d(tallest(probability, _TALLEST_KEPT), shown)
        shown = shown[mz[shown].argsort()]
    return scene_of(picture, shown)


def _profile(picture: Picture, scale: float, colour: str) -> Figure:
    assert picture.profile is not None
    mz, height = outline(*picture.profile, _PROFILE_COLUMNS)
    return line_trace(
        picture.profile_name, mz.round(7).tolist(), (height / scale).round(7).tolist(), colour
    )


def _traces(scene: Scene, colour: str, pixels_per_mz: float, is_alone: bool) -> list[Figure]:
    picture = scene.picture
    backdrop = []
    bar_width = min(12.0, max(0.8, 0.6 * pixels_per_mz / picture.mz_divisor))
    for bars in scene.bars:
        style = {"opacity": bars.opacity, "meta": {"spacing": 1 / picture.mz_divisor}}
        backdrop.append(stick_trace(bars.name, bars.mz, bars.height, colour, bar_width) | style)
    if picture.profile is not None:
        backdrop.append(_profile(picture, scene.scale, PROFILE if is_alone else colour))
    name = scene.name if is_alone else picture.title + scene.magnification_note
    sticks = stick_trace(name, scene.mz, scene.height, colour)
    if not is_alone:
        one_entry = {"showlegend": False, "legendgroup": sticks["name"]}
        backdrop = [trace | one_entry for trace in backdrop]
    return [*backdrop, sticks, tip_trace(sticks, _hover_texts(scene))]


def _hover_texts(scene: Scene) -> list[str]:
    compositions = scene.picture.compositions_of(scene.shown)
    probabilities = scene.picture.probability[scene.shown].tolist()
    return [
        f"{typeset_isotopes(composition)}<br>probability {probability:.4g}"
        for composition, probability in zip(compositions, probabilities, strict=True)
    ]


def _labels(scenes: list[Scene], mz_per_pixel: float) -> list[Figure]:
    """Return the labels that would cover no stick, no bar and no other label."""
    if not scenes:
        return []
    drawn = [curve for scene in scenes for curve in scene.sticks_and_bars()]
    drawn_mz, drawn_height = (np.concatenate(column) for column in zip(*drawn, strict=True))
    notes: list[Figure] = []
    placed: list[_LabelBox] = []
    for scene in scenes:
        for mz, height, lines in scene_labels(scene, _MOST_LABELS):
            half_width = mz_per_pixel * PIXELS_PER_LETTER * max(map(len, lines)) / 2
            bottom = float(drawn_height[abs(drawn_mz - mz) < half_width].max(initial=height))
            is_near_its_peak = bottom < height + _LABEL_HEIGHT / 3
            if scene.picture.profile:
                crest = _highest_between(scene.picture.profile, mz - half_width, mz + half_width)
                bottom = max(bottom, crest / scene.scale)
            box = _LabelBox(mz, bottom, half_width)
            if is_near_its_peak and not any(map(box.overlaps, placed)):
                placed.append(box)
                notes.append(annotation(float(mz), bottom, "<br>".join(lines)))
    return notes


def _highest_between(curve: Curve, low: float, high: float) -> float:
    mz, height = curve
    start, stop = mz.searchsorted([low, high])
    return float(height[start:stop].max(initial=0.0))


def mirror_figure(mirror: Mirror, span: tuple[float, float], pixels: float = 1000) -> Figure:
    traces = []
    for name, colour, mz, height, texts in mirror_series(mirror):
        sticks = stick_trace(name, mz, height, colour, 1.6)
        traces += [sticks, tip_trace(sticks, list(map(typeset_isotopes, texts)))]
    figure = new_figure(traces, mirror.title, "m/z", "expected, below; measured, above")
    ticks = {"tickvals": [-1, -0.5, 0, 0.5, 1], "ticktext": ["1", "0.5", "0", "0.5", "1"]}
    figure["layout"]["xaxis"]["range"] = list(span)
    figure["layout"]["yaxis"] |= ticks | {"range": [-1.1, 1.2 * mirror.top]}
    labels = error_labels(mirror, across=pixels / _PIXELS_PER_ERROR_LABEL)
    figure["layout"]["annotations"] = [annotation(*label) for label in labels]
    return figure


def _overlay_figure(overlay: Overlay) -> Figure:
    traces = []
    for run, colour in overlay.curves():
        whole = line_trace(
            run.name, run.seconds.tolist(), run.heights.round(1).tolist(), colour, 0.6
        )
        seconds, heights = run.integrated
        part = line_trace(run.name, seconds.tolist(), heights.round(1).tolist(), colour, 1.6)
        part["line"]["dash"] = "solid" if run.is_a_peak else "dash"
        traces += [whole | {"showlegend": False, "opacity": 0.4}, part | {"hoverinfo": "x+y+name"}]
    figure = new_figure(traces, overlay.title, "retention time (s)", "intensity")
    figure["layout"]["yaxis"] |= {"range": [0, overlay.top], "exponentformat": "e"}
    figure["layout"] |= {"showlegend": overlay.has_a_legend, "hoverlabel": {"namelength": -1}}
    return figure


def elution_figure(elution: Elution | Overlay) -> Figure:
    if isinstance(elution, Overlay):
        return _overlay_figure(elution)
    traces = [
        line_trace(name, elution.seconds.tolist(), heights.round(1).tolist(), colour)
        | {"hoverinfo": "x+y"}
        for name, colour, heights in elution.curves()
    ]
    figure = new_figure(traces, elution.title, "retention time (s)", "intensity")
    band = {"type": "rect", "x0": elution.start, "x1": elution.end, "y0": 0, "y1": 1}
    style = {"yref": "paper", "fillcolor": FAINT, "opacity": 0.2, "line": {"width": 0}}
    figure["layout"]["shapes"] = [band | style]
    figure["layout"]["yaxis"] |= {"range": [0, elution.top], "exponentformat": "e"}
    return figure


def _bars(name: str, x: list[Any], y: Floats, colour: str) -> Figure:
    return {
        "type": "bar",
        "name": as_text(name),
        "x": x,
        "y": y.tolist(),
        "marker": {"color": colour},
    }


def fit_figure(fit: Fit) -> Figure:
    fit = fit.visible()
    traces = [
        _bars(name, fit.mz.tolist(), fit.parts[:, i], PALETTE[i % len(PALETTE)])
        | {"width": fit.bar_width, "opacity": 0.65}
        for i, name in enumerate(fit.names)
    ]
    traces.append(stick_trace("measured", fit.mz, fit.measured, "black", 2))
    traces.append(stick_trace("of no species", fit.stray_mz, fit.stray_height, FAINT))
    figure = new_figure(traces, fit.title, "m/z", "relative intensity")
    figure["layout"]["barmode"] = "stack"
    return figure


def stack_figure(stack: Stack) -> Figure:
    samples = list(map(as_text, stack.samples))
    traces = [
        _bars(name, samples, fractions, colour) for name, colour, fractions in stack_parts(stack)
    ]
    figure = new_figure(traces, stack.title, "", "fraction")
    figure["layout"]["barmode"] = "stack"
    figure["layout"]["xaxis"]["type"] = "category"
    return figure
