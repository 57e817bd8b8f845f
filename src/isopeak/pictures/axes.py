"""What all pictures on Matplotlib's axes share."""

from typing import TYPE_CHECKING, Any

from isopeak.runtime.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURE_SIZE = (10.0, 4.8)  # In inches.
_WIDEST_LEGEND_LINE = 6  # In points. Bars are thick lines, which would overlap in a legend.


def new_axes() -> "Axes":
    pyplot = require("matplotlib.pyplot", "plot", "A picture")
    ax: Axes = pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
    return ax


def new_axes_pair() -> "tuple[Axes, Axes]":
    """Return two new axes, side by side."""
    pyplot = require("matplotlib.pyplot", "plot", "A picture")
    left, right = pyplot.subplots(1, 2, figsize=FIGURE_SIZE, layout="constrained")[1]
    return left, right


def frame(ax: "Axes", title: str, x_label: str, y_label: str) -> None:
    has_a_note = title.count("\n") > 1
    ax.set_title(title, parse_math=False, fontsize=8.5 if has_a_note else 11)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    ax.spines[["top", "right"]].set_visible(False)


def legend(ax: "Axes", **placing: Any) -> None:
    box = ax.legend(frameon=False, fontsize=8, **placing)
    for text in box.get_texts():
        text.set_parse_math(False)
    for line in box.get_lines():
        line.set_linewidth(min(line.get_linewidth(), _WIDEST_LEGEND_LINE))
