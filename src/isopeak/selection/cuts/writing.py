"""Writing the root's pairs as peaks, each once, straight to its place."""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Counts, Floats, Ints, entry_point, kernel
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.bins import SORTED_OUTRIGHT, Bins, bucket_of, plan_bins
from isopeak.selection.cuts.staircase import Grid, packed, row_end, unpacked
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import BY_MASS, Options
from isopeak.selection.sorting import Items, Sorter, sort_items

MOST_AT_ONCE = 1 << 20  # More peaks are written layer by layer, which threads can share.


class Output(NamedTuple):
    """Parallel arrays. Those after the first two are empty if they are not wanted."""

    mass: Floats
    probability: Floats
    deficit: Floats
    counts: Counts  # Each peak's composition, end to end.
    pairs: Ints


class Half(NamedTuple):
    shift: Floats
    weight: Floats
    counts: Counts


class Source(NamedTuple):
    """A peak is the base mass plus both shifts, and the grid's scale times both weights."""

    grid: Grid
    rows: Half
    columns: Half
    base_mass: float
    width: int


class Band(NamedTuple):
    """The pairs between two staircases."""

    starts: Ints
    ends: Ints


@kernel
def source_of(arena: Arena) -> Source:
    root = arena.state[0].root
    row, row_stop, column, column_stop = (
        root.row_start, root.row_stop, root.column_start, root.column_stop,
    )  # fmt: skip
    rows = Half(arena.shift[row:row_stop], arena.weight[row:row_stop], arena.traced)
    counts = arena.traced[(row_stop - row) * root.width :]
    columns = Half(arena.shift[column:column_stop], arena.weight[column:column_stop], counts)
    grid = Grid(
        arena.deficit[row:row_stop], arena.deficit[column:column_stop], arena.tiles[: root.tiles],
        rows.weight, arena.column_sums[:0], math.exp(root.log_mode),
    )  # fmt: skip
    return Source(grid, rows, columns, root.base_mass, root.width)


@kernel
def _write_details(source: Source, row: int, column: int, out: Output, at: int) -> None:
    if len(out.deficit):
        out.deficit[at] = source.grid.rows[row] + source.grid.columns[column]
    if len(out.counts):
        rows, columns = (
            source.rows.counts[row * source.width :],
            source.columns.counts[column * source.width :],
        )
        counts = out.counts[at * source.width :]
        for isotope in range(source.width):
            counts[isotope] = rows[isotope] + columns[isotope]


@kernel
def _write_stretch(source: Source, row: int, start: int, stop: int, out: Output, at: int) -> None:
    """One row with consecutive columns, which vectorises."""
    mass, shifts = source.base_mass + source.rows.shift[row], source.columns.shift[start:stop]
    weight, weights = source.grid.scale * source.rows.weight[row], source.columns.weight[start:]
    masses, probabilities = out.mass[at:], out.probability[at:]
    for j in range(len(shifts)):
        masses[j] = mass + shifts[j]
        probabilities[j] = weight * weights[j]
    if len(out.pairs):
        for j in range(len(shifts)):
            out.pairs[at + j] = packed(row, start + j)
    elif len(out.deficit) or len(out.counts):
        for j in range(len(shifts)):
            _write_details(source, row, start + j, out, at + j)


@kernel
def _write_layer(source: Source, band: Band, cut: float, out: Output, at: int) -> int:
    """Write the band as far as the cut, and move its starts there. Returns the next place."""
    grid = source.grid
    for tile in grid.tiles:
        first, columns = tile.column_start, grid.columns[tile.column_start : tile.column_stop]
        starts, ends = band.starts[tile.row_start :], band.ends[tile.row_start : tile.row_stop]
        rows, end = grid.rows[tile.row_start :], len(columns)
        for i in range(len(ends)):
            end = row_end(columns, rows[i], cut, min(end, ends[i]))
            if end == 0:
                break
            if end > starts[i]:
                _write_stretch(source, tile.row_start + i, first + starts[i], first + end, out, at)
                at, starts[i] = at + end - starts[i], end
    return at


@kernel
def _write_pairs(source: Source, pairs: Ints, out: Output) -> None:
    rows, columns = source.rows, source.columns
    for at in range(len(pairs)):
        row, column = unpacked(pairs[at])
        out.mass[at] = (source.base_mass + rows.shift[row]) + columns.shift[column]
        out.probability[at] = (source.grid.scale * rows.weight[row]) * columns.weight[column]
        _write_details(source, row, column, out, at)


@kernel
def _scatter(source: Source, ends: Ints, plan: Bins, out: Output) -> None:
    """Write each pair at the next place of its bin."""
    grid, scale, bin_of, next_places = source.grid, plan.scale, plan.bin_of[:], plan.next_places[:]
    for tile in grid.tiles:
        first = tile.column_start
        shifts, weights = source.columns.shift[first:], source.columns.weight[first:]
        for i in range(tile.row_start, tile.row_stop):
            row, columns = grid.rows[i], grid.columns[first:][: ends[i]]
            mass, weight = source.base_mass + source.rows.shift[i], grid.scale * grid.row_weights[i]
            for j in range(len(columns)):
                own_bin = np.uint64(bin_of[bucket_of(row + columns[j], scale)])
                at = np.uint64(next_places[own_bin])
                next_places[own_bin] += 1
                out.mass[at], out.probability[at] = mass + shifts[j], weight * weights[j]
                if len(out.pairs):
                    out.pairs[at] = packed(i, first + j)


@kernel
def _negate(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = -values[i]


@kernel
def _sort_stretch(out: Output, start: int, stop: int, order: int, sorter: Sorter) -> None:
    """If the output has pairs, only those end up in order."""
    keys, others = out.probability[start:stop], out.mass[start:stop]
    descends = order != BY_MASS and len(out.deficit) == 0
    if order == BY_MASS:
        keys, others = others, keys
    elif len(out.deficit):  # Probabilities have underflowed.
        keys = out.deficit[start:stop]
    _negate(keys[: len(keys) * descends])
    tags = out.pairs[start:stop] if len(out.pairs) else others.view(np.int64)
    sort_items(Items(keys, tags), sorter)
    _negate(keys[: len(keys) * descends])


@kernel
def write_at_once(arena: Arena, options: Options, out: Output, sorter: Sorter) -> None:
    """Write the selected staircase in the order asked for, in O(peaks).

    The output needs pairs if it has deficits or counts.
    """
    source, root, plan = source_of(arena), arena.state[0].root, arena.state[0].bins
    if needs_sort(options) or root.peaks <= 2 * SORTED_OUTRIGHT:
        plan.count, plan.stops[0] = 1, root.peaks
    elif options.alpha == math.inf:
        plan.count = 0
    else:
        plan_bins(source.grid, arena.ends, root.peaks, root.last_deficit, options.alpha, plan)
    if plan.count > 1:
        _scatter(source, arena.ends, plan, out)
    else:
        band = Band(arena.starts[: len(source.grid.rows)], arena.ends)
        for i in range(len(band.starts)):
            band.starts[i] = 0
        tallest = _write_layer(source, band, 0.0, out, 0) if plan.count == 0 else 0
        _write_layer(source, band, math.inf, out, tallest)
    _write_pairs(source, out.pairs[: len(out.deficit)], out)
    for number in range(0, plan.count, 2):
        start = plan.stops[number - 1] if number else 0
        _sort_stretch(out, start, plan.stops[number], options.order, sorter)
    _write_pairs(source, out.pairs, out)


@entry_point
def write_whole(arena: Arena, options: Options, out: Output, sorter: Sorter) -> None:
    write_at_once(arena, options, out, sorter)


@entry_point
def write_layers(source: Source, band: Band, cuts: Floats, out: Output, at: int) -> None:
    """Write consecutive layers of the band from `at` on."""
    for cut in cuts:
        at = _write_layer(source, band, cut, out, at)


@entry_point
def write_pairs(source: Source, pairs: Ints, out: Output) -> None:
    _write_pairs(source, pairs, out)
