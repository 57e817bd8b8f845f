"""One part's halves, listed under its tilt and then ranked by their true probabilities.

Here a peak's depth is `-log p`. The part's ceiling is its tallest tilted peak, untilted at the more
favourable end. No peak of the part lies less far below the ceiling than its tilted deficit. So
halves that are complete to a deficit hold every peak of the part to that far below the ceiling.
"""

from functools import cached_property

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import BYTES_PER_PARTIAL, SMALL_CAPACITY, new_arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.cuts.staircase import Tile
from isopeak.selection.cuts.writing import Output, write_pairs
from isopeak.selection.problem import Limits, Peaks
from isopeak.selection.radix import Items, part
from isopeak.selection.ranges.pairs import RangeTile, count_pairs, list_pairs_in_range
from isopeak.selection.ranges.parts import Part
from isopeak.selection.sorting import LONG_CALL, new_items, ranking, sort
from isopeak.selection.tilting import Tilting

_ROUNDING = 1e-7  # In a depth, which is summed one way under the tilt and another without it.
_RANKED_BYTES = 56  # For each row or column.


class TiltedHalves:
    """The halves of one part. They hold no peak until they are listed.

    Attributes:
        ceiling: No peak of the part has a smaller depth.
        sure_to: Every peak of the part whose depth is at most this is a pair of the halves.
        listed: How many tilted peaks the halves were last listed for.
        length: The rows and the columns together.
    """

    def __init__(self, tilting: Tilting, part: Part, budget: Budget) -> None:
        self._tilting, self._part, self._budget = tilting, part, budget
        self._tiles: list[RangeTile] = []
        # Until the tallest tilted peak is known, its probability is taken as 1.
        self._untilting = part.log_factor_at_end - tilting.log_divisor(part.log_factors)
        self.ceiling = self._untilting
        self.sure_to = self.ceiling - _ROUNDING
        self.listed = self.length = 0

    @cached_property
    def _halves(self) -> Halves:
        molecule = self._tilting.molecule(self._part.log_factors, masses=self._part.steps)
        return Halves(molecule, self._budget, new_arena(SMALL_CAPACITY))

    def list_to(self, size: int, depth: float) -> None:
        """List as far as so many tilted peaks, or else as far as a depth."""
        self._tiles, self.sure_to = [], self.ceiling - _ROUNDING  # In case this fails.
        self._budget.release(self)
        deficit = depth - self.ceiling + _ROUNDING
        edge = self._halves.solve(Limits(k=size, deepest=deficit))
        grid = self._halves.source().grid
        self.length = len(grid.rows) + len(grid.columns)
        self._budget.release("arena")  # The next part has another.
        held = self.length * (BYTES_PER_PARTIAL + _RANKED_BYTES)
        self._budget.claim(self, held, "Listing the halves")
        self.ceiling = self._untilting - self._halves.log_mode
        tiles = (self._ranked(tile, edge.ends) for tile in grid.tiles)
        self._tiles = [tile for tile in tiles if tile is not None]
        self.sure_to = depth if edge.rank < size else self.ceiling + edge.deficit - _ROUNDING
        self.listed = size

    def count(self, cut: float) -> int:
        """Count the pairs in the part whose depths are at most `cut`."""
        return sum(count_pairs(tile, cut) for tile in self._tiles)

    def greatest_depth(self) -> float:
        """Return a depth that no pair exceeds."""
        sums = (tile.rows.keys[-1] + tile.columns.keys[-1] for tile in self._tiles)
        return float(max(sums, default=0.0))

    @np.errstate(under="ignore")  # Far out in a tail, probabilities are meant to round to 0.
    def peaks_between(self, after: float, cut: float) -> Peaks | None:
        """Return any peaks between two depths, sorted and with their logarithms."""
        size = self.count(cut) - self.count(after)
        if not size:
            return None
        pairs = self._pairs_between(after, cut, size)
        width = len(self._halves.molecule.columns)
        out = Output(np.empty(size), np.empty(size), np.empty(0), np.empty(size * width, np.int32))
        for start in range(0, size, LONG_CALL):
            stop = start + LONG_CALL
            write_pairs(self._halves.source(), pairs.tags[start:stop], out.part(start, stop, width))
        logs = np.negative(pairs.keys.clip(min=0.0, out=pairs.keys), out=pairs.keys)
        return Peaks(
            mass=np.add(out.mass, self._part.mass_offset, out=out.mass),
            probability=np.exp(logs, out=out.probability),
            log_probability=logs,
            counts=out.counts.reshape(size, width) if width else None,
        )

    def _pairs_between(self, after: float, cut: float, size: int) -> Items:
        """Return the `size` pairs between two depths, sorted. Ties fall alike however deep."""
        items = new_items(size)

        def fill_items() -> None:
            start = 0
            for tile in self._tiles:
                start += list_pairs_in_range(tile, after, cut, part(items, start, size))

        if size < LONG_CALL:
            fill_items()
        else:
            workers.interruptibly(fill_items)
        sort(items)
        return items

    def _ranked(self, tile: Tile, ends: Ints) -> RangeTile | None:
        """Return a tile as far as the edge, by true depth, unless no pair of it is in the part."""
        source = self._halves.source()
        rows = tile.row_start + np.flatnonzero(ends[tile.row_start : tile.row_stop])
        if not len(rows):
            return None
        shifts = source.columns.shift[tile.column_start :][: ends[rows[0]]].copy()
        columns = tile.column_start + ranking(shifts)
        row_shifts = source.rows.shift[rows]
        first = shifts.searchsorted((self._part.low - source.base_mass) - row_shifts)
        stop = shifts.searchsorted((self._part.high - source.base_mass) - row_shifts, "right")
        (useful,) = (first < stop).nonzero()
        if not len(useful):
            return None
        slope = self._part.slope
        base_depth = self.ceiling + slope * (source.base_mass - self._part.end)
        row_depths = base_depth + (source.grid.rows[rows] + slope * row_shifts)
        ranked_rows = _sorted(row_depths[useful], useful)
        order = ranked_rows.tags
        column_depths = source.grid.columns[columns] + slope * shifts
        return RangeTile(
            rows=Items(ranked_rows.keys, rows[order]),
            first_places=first[order],
            stop_places=stop[order],
            columns=_sorted(column_depths.copy(), np.arange(len(columns))),
            placed=Items(column_depths, columns),
            room=np.empty(len(columns) + 1, np.int64),
        )


def _sorted(keys: Floats, tags: Ints) -> Items:
    items = Items(keys, tags)
    sort(items)
    return items
