"""The regular layer ends: 1, then each `alpha` times the last, and at least one more."""

import numpy as np

from isopeak.runtime.kernel import Floats, Ints

_ROUNDING = 2e-15  # Peaks are ranked by their deficits, which can differ so much from their logs.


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


def layer_ends_in(logs: Floats, alpha: float) -> Ints:
    """Of log-probabilities in layer order: the regular ends, or the nearest that hold."""
    least, most_later = np.minimum.accumulate(logs), np.maximum.accumulate(logs[::-1])[::-1]
    slack = _ROUNDING * np.maximum(10, -least[:-1])
    holds = np.append(least[:-1] >= most_later[1:] - slack, True)
    holding, ends = np.flatnonzero(holds) + 1, [0]
    while ends[-1] < len(logs):
        place = holding.searchsorted(next_layer_end(ends[-1], alpha, len(logs)))
        is_far = place and holding[place] > alpha * alpha * ends[-1] + 1
        ends.append(int(holding[place - bool(is_far and holding[place - 1] > ends[-1])]))
    return np.array(ends[1:], np.int64)
