"""An instrument's measured resolution by m/z, as two columns of text."""

from isopeak.bounds import SPECTRUM, Bounded
from isopeak.files.inputs import open_input
from isopeak.files.peak_list import read_peak_list
from isopeak.text import text_lines


def read_curve(path: str) -> tuple[list[float], list[float]]:
    with open_input(path) as given:
        lines = list(Bounded(text_lines(given.file, path), SPECTRUM))
    return read_peak_list(lines, path, "resolution")
