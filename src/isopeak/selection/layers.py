"""The regular layer ends: 1, then each `alpha` times the last, and at least one more."""

import numpy as np

from isopeak.runtime.kernel import Ints, kernel


@kernel
def next_layer_end(end: int, alpha: float, size: int) -> int:
    if end == 0:
        return 1
    return size if alpha * end >= size else max(end + 1, int(alpha * end))


def regular_layer_ends(size: int, alpha: float) -> Ints:
    # Layers hold one peak each while alpha * end < end + 2.
    singles = size if alpha == 1 else min(size, int(1 / (alpha - 1)))
    ends, end = [], singles
    while end < size:
        end = next_layer_end(end, alpha, size)
        ends.append(end)
    return np.concatenate([np.arange(1, singles + 1), np.array(ends, np.int64)])
