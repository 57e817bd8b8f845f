"""Writing the root's pairs as peaks, each once, straight to its place."""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import Counts, Floats, Ints, entry_point, kernel
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.staircase import PairGrid, row_end, unpacked


class Output(NamedTuple):
    """Parallel arrays. The last two are empty if they are not wanted."""

    mass: Floats
    probability: Floats
    deficit: Floats
    counts: Counts  # Each peak's composition, end to end.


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
def _write_stretch(
    source: PeakSource, row: int, start: int, stop: int, out: Output, at: int
) -> None:
    """Write one row's peaks with consecutive columns, in a loop that vectorises."""
    mass = source.base_mass + source.rows.shift[row]
    weight = source.grid.scale * source.rows.weight[row]
    shifts, weights = source.columns.shift[start:stop], source.columns.weight[start:]
    masses, probabilities = out.mass[at:], out.probability[at:]
    for j in range(len(shifts)):
        masses[j] = mass + shifts[j]
        probabilities[j] = weight * weights[j]
    if len(out.deficit) or len(out.counts):
        for j in range(len(shifts)):
            _write_details(source, row, start + j, out, at + j)


@kernel
def write_layer(source: PeakSource, band: Band, cut: float, out: Output, at: int) -> int:
    """Write the band as far as the cut, and move its starts there. Returns the next place."""
    grid = source.grid
    for tile in grid.tiles:
        first = tile.column_start
        columns = grid.columns[first : tile.column_stop]
        starts, ends = band.starts[tile.row_start :], band.ends[tile.row_start : tile.row_stop]
        rows = grid.rows[tile.row_start :]
        end = len(columns)
        for i in range(len(ends)):
            end = row_end(columns, rows[i], cut, min(end, ends[i]))
            if end == 0:
                break
            if end > starts[i]:
                _write_stretch(source, tile.row_start + i, first + starts[i], first + end, out, at)
                at += end - starts[i]
                starts[i] = end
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


@entry_point
def write_layers(source: PeakSource, band: Band, cuts: Floats, out: Output, at: int) -> None:
    """Write consecutive layers of the band from `at` on."""
    for cut in cuts:
        at = write_layer(source, band, cut, out, at)


write_pairs = entry_point(write_tagged)
