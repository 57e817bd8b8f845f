"""Writing many peaks, each once, straight to its place.

Within a layer each row owns one contiguous run of the columns, so the inner loops vectorise.
Layers are counted first; their places are then known, and threads can take any of them.
"""

from typing import NamedTuple

from isopeak.runtime.kernel import CountRows, Floats, Ints, entry, kernel
from isopeak.selection.cuts.arena import ORIGIN_MASK, ORIGIN_SHIFT, Run
from isopeak.selection.cuts.staircase import Grid, block_at, block_count, fill_ends, row_end, tally

_FILL = 0.92  # The share of a layer's allowance to aim at, so that few first tries overshoot.


class Columns(NamedTuple):
    """Parallel arrays of a half or of the output. Those not wanted are empty."""

    deficit: Floats
    mass: Floats
    probability: Floats
    counts: CountRows


class Sides(NamedTuple):
    rows: Columns
    columns: Columns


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


@entry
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
def _write_counts(rows: CountRows, row: int, columns: CountRows, out: CountRows) -> None:
    for j in range(len(columns)):
        for isotope in range(out.shape[1]):
            out[j, isotope] = rows[row, isotope] + columns[j, isotope]


@kernel
def _write_run(rows: Columns, row: int, columns: Columns, run: Run, out: Columns, at: int) -> None:
    start, stop = run.start, run.start + run.size
    mass, masses, out_masses = rows.mass[row], columns.mass[start:stop], out.mass[at:]
    weight, weights = rows.probability[row], columns.probability[start:stop]
    out_probabilities = out.probability[at:]
    for j in range(run.size):
        out_masses[j] = mass + masses[j]
        out_probabilities[j] = weight * weights[j]
    if len(out.deficit):
        for j in range(run.size):
            out.deficit[at + j] = rows.deficit[row] + columns.deficit[start + j]
    if len(out.counts):
        _write_counts(rows.counts, row, columns.counts[start:stop], out.counts[at:])


@entry
def write_layers(grid: Grid, sides: Sides, band: Band, cuts: Floats, out: Columns, at: int) -> None:
    """Write consecutive layers of the band from `at` on. Its starts move past what is written."""
    for cut in cuts:
        for number in range(block_count(grid)):
            block = block_at(grid, number)
            end = len(block.columns)
            for i in range(block.row, block.row_stop):
                end = row_end(block.columns, grid.rows[i], cut, min(end, band.ends[i]))
                if end == 0:
                    break
                if end > band.starts[i]:
                    run = Run(block.column + band.starts[i], end - band.starts[i])
                    _write_run(sides.rows, i, sides.columns, run, out, at)
                    band.starts[i] = end
                    at += run.size


@entry
def write_pairs(sides: Sides, tags: Ints, out: Columns) -> None:
    """Write single pairs, in the order of their tags."""
    for at in range(len(tags)):
        row, column = tags[at] >> ORIGIN_SHIFT, tags[at] & ORIGIN_MASK
        out.mass[at] = sides.rows.mass[row] + sides.columns.mass[column]
        out.probability[at] = sides.rows.probability[row] * sides.columns.probability[column]
        if len(out.deficit):
            out.deficit[at] = sides.rows.deficit[row] + sides.columns.deficit[column]
        for isotope in range(out.counts.shape[1]):
            out.counts[at, isotope] = (
                sides.rows.counts[row, isotope] + sides.columns.counts[column, isotope]
            )


@entry
def ends_at(grid: Grid, cut: float, ends: Ints) -> None:
    fill_ends(grid, cut, ends)
