"""Writing few peaks in one call, in the order that was asked for."""

import math

import numpy as np

from isopeak.runtime.kernel import Floats, Ints, kernel
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.buckets import Pairs, scatter_pairs
from isopeak.selection.cuts.layering import Edge, ratio_of, write_in_layers
from isopeak.selection.cuts.staircase import list_pairs, unpacked
from isopeak.selection.cuts.writing import (
    Band,
    Output,
    PeakSource,
    source_of,
    write_layer,
    write_tagged,
)
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import BY_MASS, Options
from isopeak.selection.radix import Items, Sorter, part, sort_items

_SORTED_OUTRIGHT = 256  # So few peaks are sorted in full, without buckets.
_PAIRS_PER_BUCKET = 8
# Layer by layer costs less for each peak than buckets do, but as much as so many peaks for each
# row, and in all.
_ROW_IN_PEAKS, _LAYERS_IN_PEAKS = 50, 6000


@kernel
def _sort_thick_buckets(
    source: PeakSource, items: Items, stops: Ints, alpha: float, sorter: Sorter
) -> None:
    """Sort each bucket that is too thick to serve as a layer."""
    start = 0
    for stop in stops:
        if stop > alpha * (alpha * start) + 1:
            bucket = part(items, start, stop)
            for i in range(stop - start):
                row, column = unpacked(bucket.tags[i])
                bucket.keys[i] = source.grid.rows[row] + source.grid.columns[column]
            sort_items(bucket, sorter)
        start = stop


@kernel
def _write_by_buckets(arena: Arena, alpha: float, out: Output, pairs: Pairs) -> None:
    """List the pairs in layers, and then look each one up. Until then the masses hold keys."""
    state = arena.state[0]
    source = source_of(arena)
    size = state.root.peaks
    items = Items(out.mass[:size], pairs.tags[:size])
    if size <= _SORTED_OUTRIGHT:
        list_pairs(source.grid, arena.ends[:0], arena.ends, 0, items)
        sort_items(items, arena.sorter)
    else:
        stops = state.bucket_stops[: size // _PAIRS_PER_BUCKET]
        room = Pairs(items.tags, pairs.homes[:size])
        scatter_pairs(source.grid, arena.ends, state.root.last_deficit, stops, room)
        _sort_thick_buckets(source, items, stops, alpha, arena.sorter)
    write_tagged(source, items.tags, out)


@kernel
def _negate(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = -values[i]


@kernel
def _write_sorted(arena: Arena, order: int, out: Output, pairs: Pairs) -> None:
    """Write the peaks row by row, and sort them by the very values that were written.

    The other value goes along as the tag. With compositions the pair does, and is looked up again.
    """
    source = source_of(arena)
    size = arena.state[0].root.peaks
    plain = Output(out.mass[:size], out.probability[:size], out.deficit[:0], out.counts[:0])
    keys, others = plain[:2] if order == BY_MASS else (plain.probability, plain.mass)
    items = Items(keys, pairs.tags[:size] if len(out.counts) else others.view(np.int64))
    if len(out.counts):
        list_pairs(source.grid, arena.ends[:0], arena.ends, 0, items)
    write_layer(source, Band(arena.starts, arena.ends), math.inf, plain)
    if order != BY_MASS:
        _negate(keys)
    sort_items(items, arena.sorter)
    if len(out.counts):
        write_tagged(source, items.tags, out)
    elif order != BY_MASS:
        _negate(keys)


@kernel
def write_at_once(arena: Arena, options: Options, out: Output, pairs: Pairs) -> None:
    """Write the selected staircase, in O(peaks). No peak of it may need its logarithm."""
    root = arena.state[0].root
    rows = root.row_stop - root.row_start
    for row in range(rows):
        arena.starts[row] = 0
    if needs_sort(options):
        _write_sorted(arena, options.order, out, pairs)
    elif options.alpha == math.inf or root.peaks > _ROW_IN_PEAKS * rows + _LAYERS_IN_PEAKS:
        start = Edge(0, -math.inf, arena.starts)
        stop = Edge(root.peaks, root.last_deficit, arena.ends)
        ratio = ratio_of(options.alpha)
        write_in_layers(source_of(arena), start, stop, ratio, out, arena.ends[:0])
    else:
        _write_by_buckets(arena, options.alpha, out, pairs)
