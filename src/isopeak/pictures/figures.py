"""Pictures as Plotly's figures: plain values, ready for JSON."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from isopeak.pictures.lettering import typeset_isotopes
from isopeak.pictures.picture import (
    FAINT,
    PALETTE,
    PROFILE,
    Fit,
    Mirror,
    Picture,
    Stack,
    error_labels,
    mirror_series,
    outline,
    skyline,
    stack_parts,
    tallest,
)
from isopeak.pictures.scene import Scene, labels_of, scene_of, subtitle
from isopeak.runtime.kernel import Floats

Figure = dict[str, Any]

# Only buttons that are named here appear, so none that shares a chart can.
CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "showTips": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}
_TALLEST, _COLUMNS = 20_000, 20_000
_PIXELS_PER_LETTER, _LABEL_HEIGHT = 6.5, 0.1
_HOVER = "%{text}<br>%{x:.6f}<extra></extra>"


def _text(text: str) -> str:
    return html.escape(text, quote=False)  # Plotly reads some tags in text.


def _figure(traces: list[Figure], title: str, x_label: str, y_label: str) -> Figure:
    axis = {"exponentformat": "none", "showline": True, "ticks": "outside", "automargin": True}
    layout = {
        "title": {"text": "<br>".join(map(_text, title.split("\n"))), "font": {"size": 15}},
        "xaxis": axis | {"title": {"text": x_label}, "showgrid": False, "zeroline": False},
        "yaxis": axis | {"title": {"text": y_label}, "gridcolor": "#f0f0f0", "fixedrange": True},
        "margin": {"l": 55, "r": 15, "t": 70, "b": 45},
        "font": {"family": "system-ui, DejaVu Sans, sans-serif"},
        "hovermode": "closest",
        "separators": ".",
        "showlegend": True,
        "legend": {"orientation": "h", "y": 0, "yref": "container", "yanchor": "bottom"},
    }
    return {"data": traces, "layout": layout}


def _line(name: str, x: list[Any], y: list[Any], colour: str, width: float = 1.3) -> Figure:
    style = {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip"}
    return style | {"name": _text(name), "legendgroup": _text(name), "x": x, "y": y}


def _sticks(name: str, mz: Floats, height: Floats, colour: str, width: float = 1.3) -> Figure:
    x, y = [None] * (3 * len(mz)), [0.0, 0.0, None] * len(mz)
    x[::3] = x[1::3] = mz.round(7).tolist()
    y[1::3] = height.round(9).tolist()
    return _line(name, x, y, colour, width)


def _tips(sticks: Figure, texts: list[str]) -> Figure:
    """An unseen line through them, which answers to the pointer."""
    tips = sticks | {"x": sticks["x"][1::3], "y": sticks["y"][1::3], "showlegend": False}
    unseen = {"line": sticks["line"] | {"width": 0}, "hoverinfo": None}
    return tips | unseen | {"hovertemplate": _HOVER, "text": texts}


def _note(x: float, y: float, text: str) -> Figure:
    return {
        "x": x,
        "y": y,
        "text": text,
        "showarrow": False,
        "yanchor": "bottom",
        "font": {"size": 11},
    }


def pattern_figure(
    pictures: Sequence[Picture], span: tuple[float, float] | None = None, pixels: float = 1000
) -> Figure:
    """Several share the axes, each on its own scale. `pixels` is the width that labels must fit."""
    scenes = {i: _scene(own) for i, own in enumerate(pictures) if len(own.mz)}
    ends = span or [end for scene in scenes.values() for end in scene.span()] or (0.0, 1.0)
    low, high, is_alone = min(ends), max(ends), len(pictures) == 1
    traces: list[Figure] = []
    for i, scene in scenes.items():
        traces += _traces(scene, PALETTE[i % len(PALETTE)], pixels / (high - low), is_alone)
    for own in pictures:
        if not len(own.mz) and own.profile and own.profile[1].any():
            traces.append(_profile(own, own.profile[1].max(), PROFILE))
    title = f"{pictures[0].title}\n{subtitle(pictures[0])}" if is_alone else ""
    figure = _figure(traces, title, pictures[0].x_label, "relative intensity")
    figure["layout"]["xaxis"]["range"] = [low, high]
    figure["layout"]["yaxis"] |= {"range": [0, 1.15], "tickformat": ".3~g"}
    figure["layout"]["annotations"] = _labels(list(scenes.values()), (high - low) / pixels)
    return figure


def _scene(picture: Picture) -> Scene:
    mz, probability = picture.mz, picture.probability
    shown = skyline(mz, probability, _COLUMNS)
    if len(shown) < len(mz):
        shown = np.union1d(tallest(probability, _TALLEST), shown)
        shown = shown[mz[shown].argsort()]
    return scene_of(picture, shown)


def _profile(picture: Picture, scale: float, colour: str) -> Figure:
    assert picture.profile is not None
    mz, height = outline(*picture.profile, 5 * _COLUMNS)
    return _line(
        picture.profile_name, mz.round(7).tolist(), (height / scale).round(7).tolist(), colour
    )


def _traces(scene: Scene, colour: str, pixels_per_mz: float, is_alone: bool) -> list[Figure]:
    picture, traces = scene.picture, []
    width = min(12.0, max(0.8, 0.6 * pixels_per_mz / picture.size))
    for name, mz, height, opacity in scene.bars:
        style = {"opacity": opacity, "meta": {"spacing": 1 / picture.size}}
        traces.append(_sticks(name, mz, height, colour, width) | style)
    if picture.profile is not None:
        traces.append(_profile(picture, scene.scale, PROFILE if is_alone else colour))
    name = scene.name if is_alone else picture.title + scene.name.removeprefix("peaks")
    named = zip(picture.name(scene.shown), picture.probability[scene.shown].tolist(), strict=True)
    texts = [f"{typeset_isotopes(own)}<br>probability {chance:.4g}" for own, chance in named]
    sticks = _sticks(name, scene.mz, scene.height, colour)
    if not is_alone:
        traces = [own | {"showlegend": False, "legendgroup": sticks["name"]} for own in traces]
    return [*traces, sticks, _tips(sticks, texts)]


def _labels(scenes: list[Scene], mz_per_pixel: float) -> list[Figure]:
    """A label is left out if it would cover a stick, a bar or another label."""
    notes: list[Figure] = []
    taken: list[tuple[float, float, float]] = []
    drawn = [(scene.mz, scene.height) for scene in scenes]
    drawn += [(own.mz, own.height) for scene in scenes for own in scene.bars]
    for scene in scenes:
        mz, heights = (np.concatenate(own) for own in zip(*drawn, strict=True))
        for x, y, lines in labels_of(scene, 8):
            half = mz_per_pixel * _PIXELS_PER_LETTER * max(map(len, lines)) / 2
            top = float(heights[abs(mz - x) < half].max(initial=y))
            is_clear = top < y + _LABEL_HEIGHT / 3
            if curve := scene.picture.profile:
                under = curve[1][slice(*curve[0].searchsorted([x - half, x + half]))]
                top = max(top, float(under.max(initial=0.0)) / scene.scale)
            meets = (abs(x - a) < half + c and abs(top - b) < _LABEL_HEIGHT for a, b, c in taken)
            if is_clear and not any(meets):
                taken.append((x, top, half))
                notes.append(_note(float(x), top, "<br>".join(lines)))
    return notes


def mirror_figure(mirror: Mirror, span: tuple[float, float], pixels: float = 1000) -> Figure:
    traces = []
    for name, colour, mz, height, texts in mirror_series(mirror):
        sticks = _sticks(name, mz, height, colour, 1.6)
        traces += [sticks, _tips(sticks, list(map(typeset_isotopes, texts)))]
    figure = _figure(traces, mirror.title, "m/z", "expected, below; measured, above")
    ticks = {"tickvals": [-1, -0.5, 0, 0.5, 1], "ticktext": ["1", "0.5", "0", "0.5", "1"]}
    figure["layout"]["xaxis"]["range"] = list(span)
    figure["layout"]["yaxis"] |= ticks | {"range": [-1.1, 1.2 * mirror.top]}
    figure["layout"]["annotations"] = [_note(*own) for own in error_labels(mirror, pixels / 80)]
    return figure


def _bars(name: str, x: list[Any], y: Floats, colour: str) -> Figure:
    return {
        "type": "bar",
        "name": _text(name),
        "x": x,
        "y": y.tolist(),
        "marker": {"color": colour},
    }


def fit_figure(fit: Fit) -> Figure:
    fit = fit.visible()
    width = max(float(np.ptp(fit.mz)), 1.0) / max(40, 2 * len(fit.mz))
    traces = [
        _bars(name, fit.mz.tolist(), fit.parts[:, i], PALETTE[i % len(PALETTE)])
        | {"width": width, "opacity": 0.65}
        for i, name in enumerate(fit.names)
    ]
    traces.append(_sticks("measured", fit.mz, fit.measured, "black", 2))
    traces.append(_sticks("of no species", fit.stray_mz, fit.stray_height, FAINT))
    figure = _figure(traces, fit.title, "m/z", "relative intensity")
    figure["layout"]["barmode"] = "stack"
    return figure


def stack_figure(stack: Stack) -> Figure:
    samples = list(map(_text, stack.samples))
    traces = [_bars(name, samples, own, colour) for name, colour, own in stack_parts(stack)]
    figure = _figure(traces, stack.title, "", "fraction")
    figure["layout"]["barmode"], figure["layout"]["xaxis"]["type"] = "stack", "category"
    return figure
