"""One offline page, by Plotly, in which to zoom and hover."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from isopeak.pictures.picture import (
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
from isopeak.runtime.kernel import Floats

_TALLEST = 20_000
_COLUMNS = 20_000
_HOVER = "%{text}<br>%{x:.6f}<br>relative %{y:.4g}<extra></extra>"
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<link rel="icon" href="data:,"></head>
<body style="font-family: sans-serif">{plots}
<p>Drag across a cluster to zoom, and double-click to return. Hover over a tip for details.</p>
</body></html>
"""
# After a zoom along m/z alone, fit the height to what is in view.
_FIT_HEIGHT = """
const plot = document.getElementById("{plot_id}");
plot.on("plotly_relayout", (change) => {
  if (!("xaxis.range[0]" in change) || "yaxis.range[0]" in change) return;
  const [low, high] = plot.layout.xaxis.range;
  let top = 0;
  for (const trace of plot.data.filter((own) => own.visible !== "legendonly"))
    trace.x.forEach((x, i) => { if (x >= low && x <= high && trace.y[i] > top) top = trace.y[i]; });
  if (top > 0) Plotly.relayout(plot, {"yaxis.range": [0, 1.05 * top]});
});
"""


def page(pictures: Sequence[Picture | Mirror]) -> str:
    plots = []
    for number, picture in enumerate(pictures):
        is_mirror = isinstance(picture, Mirror)
        figure = _mirror(picture) if isinstance(picture, Mirror) else _pattern(picture)
        plots.append(
            require("plotly.io", "plot", "An HTML page").to_html(
                figure,
                config={"displaylogo": False, "scrollZoom": len(pictures) == 1},
                include_plotlyjs=number == 0,
                post_script=None if is_mirror else f"{{{_FIT_HEIGHT}}}",
                full_html=False,
                default_height="85vh",
                div_id=f"plot{number}",
            )
        )
    return _PAGE.format(title=html.escape(pictures[0].title), plots="\n".join(plots))


def _figure(traces: list[dict[str, Any]], title: str, x_label: str, y_label: str) -> dict[str, Any]:
    axis = {"exponentformat": "none", "gridcolor": "#eeeeee"}
    layout: dict[str, Any] = {
        "title": {"text": html.escape(title, quote=False)},  # Plotly reads some tags in text.
        "xaxis": axis | {"title": {"text": x_label}},
        "yaxis": axis | {"title": {"text": y_label}, "rangemode": "tozero"},
        "hovermode": "closest",
        "separators": ".",
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
    }
    if ends := [trace["x"][end] for trace in traces if trace["x"] for end in (0, -1)]:
        margin = max(0.03 * (max(ends) - min(ends)), 0.05)
        layout["xaxis"] = layout["xaxis"] | {"range": [min(ends) - margin, max(ends) + margin]}
    return {"data": traces, "layout": layout}


def _line(name: str, mz: Floats, height: Floats, colour: str) -> dict[str, Any]:
    style = {"mode": "lines", "line": {"color": colour, "width": 1}, "hoverinfo": "skip"}
    return style | {"name": name, "x": mz.tolist(), "y": height.round(12).tolist()}


def _with_tips(
    name: str, mz: Floats, height: Floats, texts: list[str], colour: str
) -> list[dict[str, Any]]:
    """Sticks, and an unseen line through their tips that answers to the pointer."""
    tips = _line(name, mz, height, colour) | {"line": {"color": colour, "width": 0}}
    tips |= {"hoverinfo": None, "hovertemplate": _HOVER, "text": texts, "showlegend": False}
    sticks = _line(name, *as_strokes(mz, height), colour)
    return [trace | {"legendgroup": name} for trace in (sticks, tips)]


def _pattern(picture: Picture) -> dict[str, Any]:
    mz, probability = picture.mz, picture.probability
    shown = np.union1d(tallest(probability, _TALLEST), skyline(mz, probability, _COLUMNS))
    shown = shown[mz[shown].argsort()]
    name = "peaks" + f" (the tallest {len(shown):,} of {len(mz):,})" * (len(shown) < len(mz))
    height = probability[shown] / probability.max(initial=0.0)
    traces = _with_tips(name, mz[shown], height, picture.name(shown), STICKS)
    if picture.profile is not None and len(mz):
        points, intensity = outline(*picture.profile, 5 * _COLUMNS)
        traces.append(_line(picture.profile_name, points, intensity / intensity.max(), PROFILE))
    return _figure(traces, picture.title, picture.x_label, "relative intensity")


def _mirror(mirror: Mirror) -> dict[str, Any]:
    traces = []
    for name, colour, mz, height, texts in mirror_series(mirror):
        traces += _with_tips(name, mz, height, texts, colour)
    return _figure(traces, mirror.title, "m/z", "expected, below; measured, above")
