"""Writing many peaks, each once, straight to its place.

Within a layer each row owns one contiguous run of the columns, so the inner loops vectorise.
Layers are counted first; their places are then known, and threads can take any of them.
"""

from typing import NamedTuple

from isopeak.kernel import CountRows, Floats, Ints, kernel
from isopeak.selection.cuts.staircase import Grid, fill_ends, row_end, tally
from isopeak.selection.problem import SELECTION

_FILL = 0.85  # The share of a layer's allowance to aim at, so that few first tries overshoot.


class Columns(NamedTuple):
    """Parallel arrays of a half or of the output. Those not wanted are empty."""

    deficit: Floats
    mass: Floats
    probability: Floats
    counts: CountRows


class Span(NamedTuple):
    """The ranks from `start` up to `stop`, and the deficits of the peaks just before each."""

    start: int
    stop: int
    start_deficit: float
    stop_deficit: float


class Band(NamedTuple):
    """The pairs between two staircases."""

    starts: Ints
    ends: Ints


@SELECTION.entry
def plan_layers(grid: Grid, span: Span, ratio: float, most: int, cuts: Floats, ends: Ints) -> int:
    """Choose cuts for the span, and return how many; `ends` gets the rank at which each falls.

    Ties aside, a layer has at most `most` peaks and ends by `ratio` times the end before, plus
    one. Each cut is extrapolated from the last, and costs about one walk.
    """
    layers, end = 0, span.start
    below = tally(grid, span.start_deficit)
    if below.size > end:  # The span starts among ties, which make a layer of their own.
        end = min(below.size, span.stop)
        cuts[0], ends[0], layers = below.last, end, 1
    spacing = 0.0 if end == 0 else (span.stop_deficit - below.last) / max(1, span.stop - end)
    while end < span.stop:
        allowed = 1 if end == 0 else int(min((ratio - 1) * end + 1, most))
        while True:
            cut = below.last + _FILL * allowed * spacing if end else 0.0
            cut = min(max(cut, below.next), span.stop_deficit)
            if span.stop - end <= allowed or layers == len(cuts) - 1:
                cut = span.stop_deficit
            found = tally(grid, cut)
            size = min(found.size, span.stop) - end
            spacing = (found.last - max(below.last, 0.0)) / size
            if size <= allowed or found.last == below.next or layers == len(cuts) - 1:
                break
        below, end = found, end + size
        cuts[layers], ends[layers] = found.last, end
        layers += 1
    return layers


@kernel
def _write_sums(row: float, columns: Floats, out: Floats) -> None:
    for j in range(len(columns)):
        out[j] = row + columns[j]


@kernel
def _write_products(row: float, columns: Floats, out: Floats) -> None:
    for j in range(len(columns)):
        out[j] = row * columns[j]


@kernel
def _write_counts(rows: CountRows, row: int, columns: CountRows, out: CountRows) -> None:
    for j in range(len(columns)):
        for isotope in range(out.shape[1]):
            out[j, isotope] = rows[row, isotope] + columns[j, isotope]


@kernel
def _write_layer(
    rows: Columns, columns: Columns, band: Band, cut: float, out: Columns, at: int
) -> int:
    """Write from `at` on the band's pairs under the cut, and move its starts past them."""
    end = len(columns.deficit)
    for i in range(len(rows.deficit)):
        end = row_end(columns.deficit, rows.deficit[i], cut, min(end, band.ends[i]))
        if end == 0:
            break
        start = band.starts[i]
        if end > start:
            _write_sums(rows.mass[i], columns.mass[start:end], out.mass[at:])
            _write_products(
                rows.probability[i], columns.probability[start:end], out.probability[at:]
            )
            if len(out.deficit):
                _write_sums(rows.deficit[i], columns.deficit[start:end], out.deficit[at:])
            if len(out.counts):
                _write_counts(rows.counts, i, columns.counts[start:end], out.counts[at:])
            band.starts[i] = end
            at += end - start
    return at


@SELECTION.entry
def write_layers(
    rows: Columns, columns: Columns, band: Band, cuts: Floats, out: Columns, at: int
) -> None:
    """Write consecutive layers of the band, whose starts are used up."""
    for cut in cuts:
        at = _write_layer(rows, columns, band, cut, out, at)


@SELECTION.entry
def ends_at(grid: Grid, cut: float, ends: Ints) -> None:
    fill_ends(grid, cut, ends)
