"""The list of candidates of an X + Y node, and the one-dimensional selection on it."""

import numpy as np

from isopeak.runtime.kernel import entry_point, kernel
from isopeak.selection.neutronstar.heaps import Values, new_values


@kernel
def write_product(x: Values, y: Values, out: Values, at: int) -> None:
    """Write every sum of one of `x` and one of `y`, from `at` on."""
    for i in range(len(x.deficit)):
        deficits, shifts = out.deficit[at:], out.mass_shift[at:]
        deficit, shift = x.deficit[i], x.mass_shift[i]
        for j in range(len(y.deficit)):
            deficits[j] = deficit + y.deficit[j]
            shifts[j] = shift + y.mass_shift[j]
        for isotope in range(out.counts.shape[1]):
            for j in range(len(y.deficit)):
                out.counts[at + j, isotope] = x.counts[i, isotope] + y.counts[j, isotope]
        at += len(y.deficit)


@entry_point
def _move_least(pool: Values, threshold: float, size: int, out: Values) -> None:
    """Move out all under the threshold and the first at it, `size` in all. Close up the rest.

    Each is written to both lists and kept in one, to spare a branch. So `out` has a spare place.
    """
    ties = size
    for i in range(len(pool.deficit)):
        ties -= pool.deficit[i] < threshold
    moved = 0
    for i in range(len(pool.deficit)):
        deficit, shift = pool.deficit[i], pool.mass_shift[i]
        there, here = np.uint64(moved), np.uint64(i - moved)
        out.deficit[there] = pool.deficit[here] = deficit
        out.mass_shift[there] = pool.mass_shift[here] = shift
        for isotope in range(pool.counts.shape[1]):
            out.counts[there, isotope] = pool.counts[here, isotope] = pool.counts[i, isotope]
        moved += deficit < threshold
        if deficit == threshold and ties > 0:
            moved += 1
            ties -= 1


def take_least(pool: Values, size: int) -> Values:
    """Remove the `size` least deficits from the pool. Of ties, the earlier go first."""
    deficits = pool.deficit.copy()
    deficits.partition(size - 1)
    out = new_values(size + 1, pool.counts.shape[1])
    _move_least(pool, deficits[size - 1], size, out)
    return out.first(size)
