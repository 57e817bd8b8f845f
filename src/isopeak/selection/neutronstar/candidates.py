"""The list of candidates of an X + Y node, and the one-dimensional selection on it."""

import numpy as np

from isopeak.runtime.kernel import entry_point, kernel
from isopeak.selection.neutronstar.heaps import Values, new_values


@kernel
def _copy(source: Values, i: int, target: Values, j: int) -> None:
    target.deficit[j], target.mass_shift[j] = source.deficit[i], source.mass_shift[i]
    for isotope in range(source.counts.shape[1]):
        target.counts[j, isotope] = source.counts[i, isotope]


@entry_point
def _write_product(x: Values, y: Values, out: Values, start: int) -> None:
    for i in range(len(x.deficit)):
        at = start + i * len(y.deficit)
        for j in range(len(y.deficit)):
            out.deficit[at + j] = x.deficit[i] + y.deficit[j]
            out.mass_shift[at + j] = x.mass_shift[i] + y.mass_shift[j]
            for isotope in range(out.counts.shape[1]):
                out.counts[at + j, isotope] = x.counts[i, isotope] + y.counts[j, isotope]


@entry_point
def _move_least(pool: Values, threshold: float, ties: int, out: Values) -> None:
    """Move out all under the threshold and the first `ties` at it, and close up the rest."""
    moved = 0
    for i in range(len(pool.deficit)):
        tied = pool.deficit[i] == threshold and ties > 0
        if pool.deficit[i] < threshold or tied:
            _copy(pool, i, out, moved)
            moved += 1
            if tied:
                ties -= 1
        else:
            _copy(pool, i, pool, i - moved)


class CandidatePool:
    def __init__(self, width: int) -> None:
        self._pool = new_values(0, width)
        self.size = 0

    def make_room(self, size: int) -> None:
        if size > len(self._pool.deficit):
            old = self._pool
            self._pool = new_values(size + size // 2, old.counts.shape[1])
            self._pool.deficit[: self.size] = old.deficit[: self.size]
            self._pool.mass_shift[: self.size] = old.mass_shift[: self.size]
            self._pool.counts[: self.size] = old.counts[: self.size]

    def add_product(self, x: Values, y: Values) -> None:
        pairs = len(x.deficit) * len(y.deficit)
        _write_product(x, y, self._pool, self.size)
        self.size += pairs

    def take_least(self, size: int) -> Values:
        """Remove the `size` least deficits. Of ties, the earlier go first."""
        pool = self._pool.pick(slice(self.size))
        least = np.partition(pool.deficit, size - 1)[:size]
        ties = int(np.count_nonzero(least == least[-1]))
        out = new_values(size, pool.counts.shape[1])
        _move_least(pool, least[-1], ties, out)
        self.size -= size
        return out
