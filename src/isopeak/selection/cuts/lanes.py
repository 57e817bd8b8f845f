"""The kernels that write a staircase's peaks by ascending key, a slab at a time.

The key is the mass, or the negated probability. A row's *lane* lists its columns in order of key,
so the row's peaks below a cut are the lane's first. Rows of about one length share a lane, and pass
over the few columns in it that are not theirs. A slab costs its peaks plus the rows.
"""

from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Counts, Floats, Ints, entry_point, kernel
from isopeak.runtime.records import Record, Records
from isopeak.selection.cuts.staircase import Tile

SHORTEST_SHARE = 0.8  # Of a lane's columns, a row that uses it has at least this share.


class Quantity(NamedTuple):
    """A value of each peak: its row's addend, plus its row's factor times its column's value."""

    addends: Floats
    factors: Floats
    values: Floats


class LaneRow(Record):
    first_column: int
    stop_column: int  # The row has the columns below this one.
    place: int  # In the lanes: the first column that is not written yet.
    lane_stop: int


class Slab(NamedTuple):
    keys: Floats
    others: Floats  # The value of each peak that is not its key.


@kernel
def _value(quantity: Quantity, row: int, column: int) -> float:
    return float(quantity.addends[row] + quantity.factors[row] * quantity.values[np.uint64(column)])


@kernel
def _add_lane(ranked: Ints, size: int, stop_column: int, lane: Counts) -> int:
    """Keep those of the first ranked columns that are below `stop_column`. Return how many."""
    kept = 0
    for i in range(size):
        lane[kept] = ranked[kept] = ranked[i]
        kept += ranked[kept] < stop_column
    return kept


@entry_point
def lay_lanes(
    tiles: Records[Tile], ends: Ints, ranked: Ints, lanes: Counts, rows: Records[LaneRow]
) -> None:
    """Make the lanes from each tile's columns in order of key, and give each row its own."""
    top = 0
    for tile in tiles:
        tile_ranked = ranked[tile.column_start : tile.column_stop]
        length = len(tile_ranked)
        lane_start = top
        for i in range(tile.row_start, tile.row_stop):
            row = rows[i]
            row.first_column = tile.column_start
            row.stop_column = tile.column_start + ends[i]
            if i == tile.row_start or ends[i] < SHORTEST_SHARE * length:
                lane_start = top
                length = _add_lane(tile_ranked, length, row.stop_column, lanes[top:])
                top += length
            row.place, row.lane_stop = lane_start, top


@entry_point
def sample_keys(key: Quantity, rows: Records[LaneRow], step: int, samples: Floats) -> None:
    """Note the key of one peak in every `step`, row by row."""
    taken = skipped = 0
    for i in range(len(rows)):
        column = rows[i].first_column + skipped
        while column < rows[i].stop_column:
            samples[taken] = _value(key, i, column)
            taken += 1
            column += step
        skipped = column - rows[i].stop_column


@entry_point
def skip_to(key: Quantity, lanes: Counts, rows: Records[LaneRow], cut: float) -> int:
    """Move each row past its peaks below the cut, and return how many those are."""
    skipped = 0
    for i in range(len(rows)):
        row = rows[i]
        for column in range(row.first_column, row.stop_column):  # This vectorises.
            skipped += _value(key, i, column) < cut
        beyond = row.lane_stop
        while row.place < beyond:
            middle = (row.place + beyond) // 2
            if _value(key, i, lanes[middle]) < cut:
                row.place = middle + 1
            else:
                beyond = middle
    return skipped


@entry_point
def write_slab(
    key: Quantity, other: Quantity, lanes: Counts, rows: Records[LaneRow], cut: float, out: Slab
) -> int:
    """Write the peaks that are left below the cut, row by row, and return how many.

    A column that is not the row's is written too, and then written over, which spares a branch.
    """
    at = 0
    for i in range(len(rows)):
        row = rows[i]
        place, lane_stop, stop_column = row.place, row.lane_stop, row.stop_column
        key_addend, key_factor = key.addends[i], key.factors[i]
        addend, factor = other.addends[i], other.factors[i]
        while place < lane_stop and at < len(out.keys):
            column = np.uint32(lanes[np.uint64(place)])
            value = key_addend + key_factor * key.values[column]
            if value >= cut:
                break
            out.keys[np.uint64(at)] = value
            out.others[np.uint64(at)] = addend + factor * other.values[column]
            at += int(column < stop_column)
            place += 1
        row.place = place
    return at
