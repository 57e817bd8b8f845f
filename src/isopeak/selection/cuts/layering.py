"""Writing peaks layer by layer.

Within a layer each row owns one stretch of the columns. Each cut is extrapolated from the layer
before, and its layer is written at once. In the rare case that it proves too thick, it is written
again. A layer costs its peaks plus the rows that reach it.
"""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import Ints, kernel
from isopeak.selection.cuts.staircase import PairGrid, row_end, tally
from isopeak.selection.cuts.writing import Band, Output, PeakSource, write_layer

_FILL = 0.8  # The share of a layer's allowance to aim at, so that few first tries overshoot.
_MOST_GROWTH = 0.25  # Peaks grow denser with the depth, so no extrapolation reaches further.
_LARGEST_ALPHA = 1e9  # Keeps the ratio finite.


class Edge(NamedTuple):
    """The first `rank` peaks: the deficit of the last, and each row's end."""

    rank: int
    deficit: float
    ends: Ints


class _Progress(NamedTuple):
    """How far the layers have come."""

    rank: int
    cut: float
    spacing: float  # The mean rise in deficit from one peak to the next, in the last layer.


@kernel
def ratio_of(alpha: float) -> float:
    """Return the most that a layer's end may be, over the end before. One more peak is allowed."""
    return min(alpha, _LARGEST_ALPHA) ** 2


@kernel
def _retreat(grid: PairGrid, cut: float, starts: Ints) -> None:
    """Move the rows' starts back to a cut."""
    for tile in grid.tiles:
        columns = grid.columns[tile.column_start : tile.column_stop]
        for row in range(tile.row_start, tile.row_stop):
            if starts[row] == 0:
                break
            starts[row] = row_end(columns, grid.rows[row], cut, starts[row])


@kernel
def _write_next(
    source: PeakSource, band: Band, done: _Progress, allowed: int, last_cut: float, out: Output
) -> _Progress:
    """Write the next layer at the start of `out`. Only ties make it thicker than is allowed.

    The tries end, as each is shallower than the last one that was too thick, and the try at the
    next peak's own deficit is always kept.
    """
    spacing = done.spacing
    least_cut = -math.inf  # The next peak's deficit, once that is needed.
    too_deep = math.inf
    while True:
        cut = min(max(done.cut + _FILL * allowed * spacing, least_cut), last_cut)
        if cut >= too_deep:  # Among near-ties, a thinner layer rounds back to the same cut.
            cut = least_cut
        size = write_layer(source, band, cut, out)
        if size > 0:
            spacing = (cut - done.cut) / size
            if size <= allowed or cut == least_cut:
                return _Progress(done.rank + size, cut, spacing)
            too_deep = cut
            _retreat(source.grid, done.cut, band.starts)
        if least_cut == -math.inf:
            least_cut = tally(source.grid, done.cut).next


@kernel
def note_end(end: int, ratio: float, layer_ends: Ints, noted: int) -> int:
    """Note a layer's end, in place of the last if that is not needed. Return how many there are."""
    if len(layer_ends) == 0:
        return 0
    if noted > 1 and end <= ratio * layer_ends[noted - 2] + 1:
        noted -= 1
    layer_ends[noted] = end
    return noted + 1


@kernel
def _after(out: Output, peaks: int, width: int) -> Output:
    counts = out.counts[peaks * width :]
    return Output(out.mass[peaks:], out.probability[peaks:], out.deficit[peaks:], counts)


@kernel
def write_in_layers(
    source: PeakSource, start: Edge, stop: Edge, ratio: float, out: Output, layer_ends: Ints
) -> int:
    """Write the peaks between two edges, and move the first edge's ends on to the second's.

    Unless `layer_ends` is empty, note there the ranks at which layers end, and return how many.
    """
    band = Band(start.ends, stop.ends)
    # The first layer is the tallest peak, or else the ties among which the band starts.
    cut = max(0.0, start.deficit)
    rank = start.rank + write_layer(source, band, cut, out)
    spacing = (stop.deficit - cut) / max(1, stop.rank - rank) if start.rank else 0.0
    done = _Progress(rank, cut, spacing)
    noted = note_end(max(1, rank), ratio, layer_ends, 0)
    while done.rank < stop.rank:  # Each layer holds a peak at least.
        free = _after(out, done.rank - start.rank, source.width)
        if stop.rank <= ratio * done.rank + 1:
            write_layer(source, band, stop.deficit, free)
            return note_end(stop.rank, ratio, layer_ends, noted)
        allowed = int(min(ratio - 1, _MOST_GROWTH) * done.rank + 1)
        done = _write_next(source, band, done, allowed, stop.deficit, free)
        noted = note_end(done.rank, ratio, layer_ends, noted)
    return noted
