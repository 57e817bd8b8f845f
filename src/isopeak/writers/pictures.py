"""Pictures as files."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from isopeak.pictures.axes import FIGURE_SIZE
from isopeak.pictures.drawing import draw_pattern
from isopeak.pictures.fits import draw_fit, draw_mirror, draw_stack
from isopeak.pictures.page import page
from isopeak.pictures.picture import Drawable, Fit, Mirror, Picture, Stack, mirror_spans
from isopeak.runtime.extras import require
from isopeak.writers.atomic import whole_file

_DOTS_PER_INCH = 130
_STACK_SIZE = (4.6, 3.6)  # In inches.
_MOST_STACKS_IN_A_ROW = 4
_DRAWERS: dict[type, Any] = {
    Picture: draw_pattern,
    Mirror: draw_mirror,
    Fit: draw_fit,
    Stack: draw_stack,
}


def write_pictures(pictures: Sequence[Drawable], path: Path) -> None:
    """Write pictures to one file, in the format that its extension names."""
    extension = path.suffix.lower()
    if extension == ".html":
        with whole_file(path) as file:
            file.write(page(pictures).encode(errors="replace"))
        return
    figure = _drawn_figure(pictures)
    with whole_file(path) as file:
        figure.savefig(file, format=extension.removeprefix("."))


def _drawn_figure(pictures: Sequence[Drawable]) -> Any:
    """Draw pictures one below the other, or stacks in a grid that is about square."""
    if isinstance(pictures[0], Stack):
        width, height = _STACK_SIZE
        columns = min(_MOST_STACKS_IN_A_ROW, math.ceil(math.sqrt(len(pictures))))
    else:
        width, height = FIGURE_SIZE
        columns = 1
    rows = math.ceil(len(pictures) / columns)
    figure = require("matplotlib.figure", "plot", "A picture").Figure(
        (width * columns, height * rows), _DOTS_PER_INCH, layout="constrained"
    )
    axes = [figure.add_subplot(rows, columns, n + 1) for n in range(len(pictures))]
    for picture, ax in zip(pictures, axes, strict=True):
        _DRAWERS[type(picture)](picture, ax)
    mirrors = [picture for picture in pictures if isinstance(picture, Mirror)]
    for ax, span in zip(axes, mirror_spans(mirrors), strict=False):
        ax.set_xlim(span)
    return figure
