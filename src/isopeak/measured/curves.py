"""An instrument's measured resolution by m/z, as two columns of text."""

from isopeak.measured.peak_list import read_peak_list
from isopeak.tabular.bounds import SPECTRUM_LIMIT, BoundedLines
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.inputs import Source


def read_curve(path: str) -> tuple[list[float], list[float]]:
    """Return the m/z values in a file of two columns, and the resolution at each."""
    with Source(path).open() as given:
        lines = list(BoundedLines(text_lines(given.file, path), SPECTRUM_LIMIT))
    return read_peak_list(lines, path, "resolution")
