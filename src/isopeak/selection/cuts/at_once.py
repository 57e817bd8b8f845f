"""Writing a modest number of peaks in one call: put their pairs in order, then look each one up."""

import math

from isopeak.runtime.kernel import Ints, entry_point, kernel
from isopeak.selection.cuts.arena import Arena, Root
from isopeak.selection.cuts.buckets import Pairs, scatter_pairs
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
from isopeak.selection.sorting import Items, Sorter, part, sort_items

_MOST_PEAKS = 1 << 20  # More are written layer by layer, which threads can share.
_ALWAYS_AT_ONCE = 1 << 17  # So few peaks are written at once, however long the rows.
_SHORT_ROW = 100  # Rows of fewer peaks, on average, do not repay a visit in every layer.
_SORTED_OUTRIGHT = 256  # So few peaks are sorted in full, without buckets.
_PAIRS_PER_BUCKET = 8


def suits_at_once(root: Root, options: Options) -> bool:
    """Return whether to write at once. Layer by layer costs more a row, and less a peak."""
    has_layers = options.alpha < math.inf and not needs_sort(options)
    if not has_layers:
        return root.peaks <= _MOST_PEAKS
    rows = root.row_stop - root.row_start
    return root.peaks <= min(max(_ALWAYS_AT_ONCE, _SHORT_ROW * rows), _MOST_PEAKS)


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
def _key_by_value(source: PeakSource, items: Items, order: int, out: Output) -> None:
    """Key the pairs by mass or probability, so that a sort is monotone in the values written."""
    plain = Output(out.mass, out.probability, out.deficit[:0], out.counts[:0])
    write_tagged(source, items.tags, plain)
    for i in range(len(items.keys)):
        items.keys[i] = out.mass[i] if order == BY_MASS else -out.probability[i]


@kernel
def _write_tallest_first(source: PeakSource, band: Band, out: Output) -> None:
    for i in range(len(source.grid.rows)):
        band.starts[i] = 0
    at = 0
    for cut in (0.0, math.inf):  # The tallest and its ties, then all the rest.
        at = write_layer(source, band, cut, out, at)


@kernel
def write_at_once(
    arena: Arena, options: Options, out: Output, pairs: Pairs, sorter: Sorter
) -> None:
    """Write the selected staircase in the order asked for, in O(peaks).

    `pairs` is working room, and so are the masses until they are written.
    """
    state = arena.state[0]
    source = source_of(arena)
    size = state.root.peaks
    items = Items(out.mass[:size], pairs.tags[:size])
    if options.alpha == math.inf and not needs_sort(options):
        _write_tallest_first(source, Band(arena.starts, arena.ends), out)
        return
    if needs_sort(options) or size <= _SORTED_OUTRIGHT:
        list_pairs(source.grid, arena.ends[:0], arena.ends, 0, items)
        # Where probabilities underflow, only deficits tell them apart.
        if needs_sort(options) and (options.order == BY_MASS or len(out.deficit) == 0):
            _key_by_value(source, items, options.order, out)
        sort_items(items, sorter)
    else:
        stops = state.bucket_stops[: size // _PAIRS_PER_BUCKET]
        room = Pairs(items.tags, pairs.homes[:size])
        scatter_pairs(source.grid, arena.ends, state.root.last_deficit, stops, room)
        _sort_thick_buckets(source, items, stops, options.alpha, sorter)
    write_tagged(source, items.tags, out)


write_whole = entry_point(write_at_once)
