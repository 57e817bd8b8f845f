"""Writing the root's pairs as peaks, each once, straight to its place."""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Counts, Floats, Ints, entry_point, kernel
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.staircase import PairGrid, unpacked

_LONG_STRETCH = 32  # Columns. More repay a loop that is set up for them.


class Output(NamedTuple):
    """Parallel arrays. The last two are empty if they are not wanted."""

    mass: Floats
    probability: Floats
    deficit: Floats
    counts: Counts  # Each peak's composition, end to end.

    def part(self, start: int, stop: int, width: int) -> "Output":
        peaks = slice(start, stop)
        counts = self.counts[start * width : stop * width]
        return Output(self.mass[peaks], self.probability[peaks], self.deficit[peaks], counts)


class Half(NamedTuple):
    shift: Floats
    weight: Floats
    counts: Counts


class PeakSource(NamedTuple):
    """A peak is the base mass plus both shifts, and the grid's scale times both weights."""

    grid: PairGrid
    rows: Half
    columns: Half
    base_mass: float
    width: int


class Band(NamedTuple):
    """The pairs between two staircases."""

    starts: Ints
    ends: Ints


class _Stretch(NamedTuple):
    """One row's pairs with consecutive columns."""

    row: int
    start: int
    stop: int


@kernel
def source_of(arena: Arena) -> PeakSource:
    root = arena.state[0].root
    row, row_stop = root.row_start, root.row_stop
    column, column_stop = root.column_start, root.column_stop
    rows = Half(arena.shift[row:row_stop], arena.weight[row:row_stop], arena.traced)
    counts = arena.traced[(row_stop - row) * root.width :]
    columns = Half(arena.shift[column:column_stop], arena.weight[column:column_stop], counts)
    grid = PairGrid(
        arena.deficit[row:row_stop], arena.deficit[column:column_stop], arena.tiles[: root.tiles],
        rows.weight, arena.column_sums[:0], math.exp(root.log_mode),
    )  # fmt: skip
    return PeakSource(grid, rows, columns, root.base_mass, root.width)


@kernel
def _write_details(source: PeakSource, row: int, column: int, out: Output, at: int) -> None:
    if len(out.deficit):
        out.deficit[at] = source.grid.rows[row] + source.grid.columns[column]
    if len(out.counts):
        rows = source.rows.counts[row * source.width :]
        columns = source.columns.counts[column * source.width :]
        counts = out.counts[at * source.width :]
        for isotope in range(source.width):
            counts[isotope] = rows[isotope] + columns[isotope]


@kernel
def _four_from(values: Floats, start: int) -> tuple[float, float, float, float]:
    """Return four values. Unsigned indices spare them the check for negative ones."""
    first, second = values[np.uint64(start)], values[np.uint64(start + 1)]
    return first, second, values[np.uint64(start + 2)], values[np.uint64(start + 3)]


@kernel
def _put_four(four: tuple[float, float, float, float], values: Floats, start: int) -> None:
    values[np.uint64(start)], values[np.uint64(start + 1)] = four[:2]
    values[np.uint64(start + 2)], values[np.uint64(start + 3)] = four[2:]


@kernel
def _write_all(columns: Half, mass: float, weight: float, out: Output, at: int) -> None:
    masses, probabilities = out.mass[at:], out.probability[at:]
    for j in range(len(columns.shift)):
        masses[j] = mass + columns.shift[j]
        probabilities[j] = weight * columns.weight[j]


@kernel
def _write_stretch(source: PeakSource, stretch: _Stretch, cut: float, out: Output, at: int) -> int:
    """Write a stretch's peaks as far as the cut, and return how many they are.

    They go by fours, which vectorise. The last four are written whole and then counted, since a
    branch for each would be mispredicted. What lies past the cut is written over by the next row.
    """
    deficits, half = source.grid.columns, source.columns
    deficit = source.grid.rows[np.uint64(stretch.row)]
    mass = source.base_mass + source.rows.shift[np.uint64(stretch.row)]
    weight = source.grid.scale * source.rows.weight[np.uint64(stretch.row)]
    column = stretch.start
    offset = at - column
    stop = min(stretch.stop, len(out.mass) - offset)
    if stop - column > _LONG_STRETCH and deficit + deficits[np.uint64(stop - 1)] <= cut:
        columns = Half(half.shift[column:stop], half.weight[column:stop], half.counts)
        _write_all(columns, mass, weight, out, at)
        return stop - column
    while column + 4 <= stop:
        place = offset + column
        a, b, c, d = _four_from(half.shift, column)
        _put_four((mass + a, mass + b, mass + c, mass + d), out.mass, place)
        a, b, c, d = _four_from(half.weight, column)
        _put_four((weight * a, weight * b, weight * c, weight * d), out.probability, place)
        if deficit + deficits[np.uint64(column + 3)] > cut:
            a, b, c, _ = _four_from(deficits, column)
            column += int(deficit + a <= cut) + int(deficit + b <= cut) + int(deficit + c <= cut)
            return column - stretch.start
        column += 4
    while column < stop and deficit + deficits[np.uint64(column)] <= cut:
        out.mass[np.uint64(offset + column)] = mass + half.shift[np.uint64(column)]
        out.probability[np.uint64(offset + column)] = weight * half.weight[np.uint64(column)]
        column += 1
    return column - stretch.start


@kernel
def write_layer(source: PeakSource, band: Band, cut: float, out: Output) -> int:
    """Write the band as far as the cut, and move its starts there. Return how many peaks."""
    grid = source.grid
    has_details = len(out.deficit) > 0 or len(out.counts) > 0
    at = 0
    for tile in grid.tiles:
        first = tile.column_start
        least_column = grid.columns[first] if first < tile.column_stop else math.inf
        for row in range(max(0, tile.row_start), tile.row_stop):  # No index is then negative.
            if grid.rows[row] + least_column > cut:
                break
            stretch = _Stretch(row, first + band.starts[row], first + band.ends[row])
            size = _write_stretch(source, stretch, cut, out, at)
            if has_details:
                for step in range(size):
                    _write_details(source, stretch.row, stretch.start + step, out, at + step)
            band.starts[row] += size
            at += size
    return at


@kernel
def write_tagged(source: PeakSource, pairs: Ints, out: Output) -> None:
    """Write these pairs, in their order."""
    rows, columns = source.rows, source.columns
    scale = source.grid.scale
    for at in range(len(pairs)):
        row, column = unpacked(pairs[at])
        out.mass[at] = (source.base_mass + rows.shift[row]) + columns.shift[column]
        out.probability[at] = (scale * rows.weight[row]) * columns.weight[column]
    if len(out.deficit) or len(out.counts):
        for at in range(len(pairs)):
            row, column = unpacked(pairs[at])
            _write_details(source, row, column, out, at)


write_pairs = entry_point(write_tagged)
