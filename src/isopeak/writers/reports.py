"""The hits of a screening as one file to look through."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO

from isopeak.pictures.fits import draw_hit
from isopeak.pictures.page import report_page
from isopeak.pictures.picture import HitPicture
from isopeak.runtime.audience import audience
from isopeak.runtime.extras import require
from isopeak.writers.atomic import whole_file

REPORT_FORMATS = (".pdf", ".html")
_NOTHING_FOUND = "No compound of the list has a chromatographic peak."
_PAGE_SIZE = (10.0, 14.1)  # In inches, with the proportions of A4.
_HITS_ON_A_PAGE = 4
# Fixed margins, as shares of the page. Working them out for each page would double the time.
_MARGINS = {"left": 0.1, "right": 0.97, "top": 0.94, "bottom": 0.05, "hspace": 0.6}


def write_report(pictures: Sequence[HitPicture], path: Path) -> None:
    """Write each hit's chromatograms beside its mirror plot, as a PDF or an offline page."""
    with whole_file(path) as file:
        if path.suffix.lower() == ".html":
            file.write(report_page(pictures, _NOTHING_FOUND).encode(errors="replace"))
        else:
            _write_pdf(pictures, file)


def _write_pdf(pictures: Sequence[HitPicture], file: IO[bytes]) -> None:
    figures = require("matplotlib.figure", "plot", "A picture")
    pdf = require("matplotlib.backends.backend_pdf", "plot", "A picture")
    with pdf.PdfPages(file) as pages, audience().progress("Drawing") as show_progress:
        for start in range(0, max(1, len(pictures)), _HITS_ON_A_PAGE):
            figure = figures.Figure(_PAGE_SIZE)
            grid = figure.add_gridspec(_HITS_ON_A_PAGE, 2, **_MARGINS)
            for row, picture in enumerate(pictures[start : start + _HITS_ON_A_PAGE]):
                axes = (figure.add_subplot(grid[row, 0]), figure.add_subplot(grid[row, 1]))
                draw_hit(picture, axes)
            if not pictures:
                figure.suptitle(_NOTHING_FOUND)
            pages.savefig(figure)
            show_progress(min(1.0, (start + _HITS_ON_A_PAGE) / max(1, len(pictures))))
