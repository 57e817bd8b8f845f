"""Pictures as files."""

from collections.abc import Sequence
from pathlib import Path

from isopeak.files.atomic import whole_file
from isopeak.pictures.drawing import FIGURE_SIZE, draw_mirror, draw_pattern
from isopeak.pictures.page import page
from isopeak.pictures.picture import Mirror, Picture
from isopeak.runtime.extras import require

_DOTS_PER_INCH = 130


def write_pictures(pictures: Sequence[Picture | Mirror], path: Path) -> None:
    """One below the other."""
    if path.suffix.lower() == ".html":
        with whole_file(path) as file:
            file.write(page(pictures).encode(errors="replace"))
        return
    size = (FIGURE_SIZE[0], FIGURE_SIZE[1] * len(pictures))
    figure = require("matplotlib.figure", "plot", "A picture").Figure(
        size, _DOTS_PER_INCH, layout="constrained"
    )
    for picture, ax in zip(
        pictures, figure.subplots(len(pictures), squeeze=False).flat, strict=True
    ):
        if isinstance(picture, Mirror):
            draw_mirror(picture, ax)
        else:
            draw_pattern(picture, ax)
    with whole_file(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
