"""Counting and listing the pairs of X + Y that lie both under a cut and within a range of mass.

With the columns in mass order, those that keep a row within the range are one stretch. With them
in order of deficit, those that keep it under the cut are a prefix, which shrinks from row to row.
So one sweep over the rows admits or drops each column once, and no pair outside is ever visited.
"""

from typing import NamedTuple

from isopeak.runtime.kernel import Ints, entry_point, kernel
from isopeak.selection.cuts.staircase import packed
from isopeak.selection.radix import Items


class RangeTile(NamedTuple):
    """Rows and columns that pair with each other. A place is a column's rank by mass."""

    rows: Items  # Deficits, ascending, with each one's number in its half.
    first_places: Ints  # Of each row's stretch.
    stop_places: Ints
    columns: Items  # Deficits, ascending, with each one's place.
    placed: Items  # The same deficits by place, with each one's number in its half.
    room: Ints  # One more than there are columns.


@kernel
def _admit(tree: Ints, place: int) -> None:
    """Count a place in a Fenwick tree."""
    node = place + 1
    while node < len(tree):
        tree[node] += 1
        node += node & -node


@kernel
def _admitted_before(tree: Ints, place: int) -> int:
    count = 0
    while place > 0:
        count += tree[place]
        place &= place - 1
    return count


@entry_point
def count_pairs(tile: RangeTile, cut: float) -> int:
    """Count the pairs in range whose sums are at most `cut`, in O((rows + columns) log columns)."""
    tree = tile.room
    for node in range(len(tree)):
        tree[node] = 0
    columns = tile.columns.keys
    count = admitted = 0
    for row in range(len(tile.rows.keys) - 1, -1, -1):
        while admitted < len(columns) and tile.rows.keys[row] + columns[admitted] <= cut:
            _admit(tree, tile.columns.tags[admitted])
            admitted += 1
        if admitted:
            count += _admitted_before(tree, tile.stop_places[row])
            count -= _admitted_before(tree, tile.first_places[row])
    return count


@kernel
def _kept_from(links: Ints, place: int) -> int:
    """Return the first place from this one on that is not dropped, and shorten the way there."""
    while links[place] != place:
        links[place] = links[links[place]]
        place = links[place]
    return place


@entry_point
def list_pairs_in_range(tile: RangeTile, after: float, cut: float, out: Items) -> int:
    """Write the sums in range that are above `after` and at most `cut`, and return how many.

    Each is tagged with its row and column. The cost is that of all the pairs up to `cut`.
    """
    links = tile.room  # A dropped place links to a later one.
    for place in range(len(links)):
        links[place] = place
    kept = len(tile.columns.keys)
    size = 0
    for row in range(len(tile.rows.keys)):
        deficit = tile.rows.keys[row]
        while kept and deficit + tile.columns.keys[kept - 1] > cut:
            kept -= 1
            links[tile.columns.tags[kept]] += 1
        place = _kept_from(links, tile.first_places[row])
        while place < tile.stop_places[row]:
            if deficit + tile.placed.keys[place] > after:
                out.keys[size] = deficit + tile.placed.keys[place]
                out.tags[size] = packed(tile.rows.tags[row], tile.placed.tags[place])
                size += 1
            place = _kept_from(links, place + 1)
    return size
