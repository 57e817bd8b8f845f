"""The parts that Plotly's figures are made of."""

import html
import textwrap
from typing import Any

from isopeak.runtime.kernel import Floats

Figure = dict[str, Any]

PIXELS_PER_LETTER = 6.5
_PIXELS_PER_TITLE_LETTER = 9.5
_PIXELS_PER_TITLE_LINE = 20
_PIXELS_BESIDE_THE_AXES = 70
_HOVER = "%{text}<br>%{x:.6f}<extra></extra>"


def as_text(text: str) -> str:
    return html.escape(text, quote=False)  # Plotly reads some tags in text.


def new_figure(traces: list[Figure], title: str, x_label: str, y_label: str) -> Figure:
    axis = {"exponentformat": "none", "showline": True, "ticks": "outside", "automargin": True}
    layout = {
        "title": {"text": "<br>".join(map(as_text, title.split("\n"))), "font": {"size": 15}},
        "xaxis": axis | {"title": {"text": x_label}, "showgrid": False, "zeroline": False},
        "yaxis": axis | {"title": {"text": y_label}, "gridcolor": "#f0f0f0", "fixedrange": True},
        "margin": {
            "l": 55,
            "r": 15,
            "t": max(70, _PIXELS_PER_TITLE_LINE * (title.count("\n") + 2)),
            "b": 45,
        },
        "font": {"family": "system-ui, DejaVu Sans, sans-serif"},
        "hovermode": "closest",
        "separators": ".",
        "showlegend": True,
        "legend": {"orientation": "h", "y": 0, "yref": "container", "yanchor": "bottom"},
    }
    return {"data": traces, "layout": layout}


def line_trace(name: str, x: list[Any], y: list[Any], colour: str, width: float = 1.3) -> Figure:
    style = {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip"}
    return style | {"name": as_text(name), "legendgroup": as_text(name), "x": x, "y": y}


def stick_trace(name: str, mz: Floats, height: Floats, colour: str, width: float = 1.3) -> Figure:
    """Return sticks as one line, with three points for each: its foot, its tip and a gap."""
    x = [None] * (3 * len(mz))
    y = [0.0, 0.0, None] * len(mz)
    x[::3] = x[1::3] = mz.round(7).tolist()
    y[1::3] = height.round(9).tolist()
    return line_trace(name, x, y, colour, width)


def tip_trace(sticks: Figure, texts: list[str]) -> Figure:
    """Return an unseen line through the sticks' tips, which shows a text under the pointer."""
    tips = sticks | {"x": sticks["x"][1::3], "y": sticks["y"][1::3], "showlegend": False}
    unseen = {"line": sticks["line"] | {"width": 0}, "hoverinfo": None}
    return tips | unseen | {"hovertemplate": _HOVER, "text": texts}


def annotation(x: float, y: float, text: str) -> Figure:
    return {
        "x": x,
        "y": y,
        "text": text,
        "showarrow": False,
        "yanchor": "bottom",
        "font": {"size": 11},
    }


def with_wrapped_title(figure: Figure, pixels: float) -> Figure:
    """Return the figure with its title broken into lines that fit axes of this width."""
    layout = figure["layout"]
    letters = int((pixels + _PIXELS_BESIDE_THE_AXES) / _PIXELS_PER_TITLE_LETTER)
    paragraphs = map(html.unescape, layout["title"]["text"].split("<br>"))
    lines = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, letters)]
    placing = {"yref": "container", "y": 1, "yanchor": "top", "pad": {"t": _PIXELS_PER_TITLE_LINE}}
    title = layout["title"] | placing | {"text": "<br>".join(map(as_text, lines))}
    margin = layout["margin"] | {"t": _PIXELS_PER_TITLE_LINE * (len(lines) + 1)}
    return figure | {"layout": layout | {"title": title, "margin": margin}}
