"""The regular layer ends: 1, then each `alpha` times the last, and at least one more."""

import numpy as np

from isopeak.runtime.kernel import Floats, Ints

_ROUNDING = 2e-15  # Peaks are ranked by their deficits, which can differ so much from their logs.
_LEAST_MAGNITUDE = 10  # A log near 0 still carries the rounding of the larger terms behind it.


def next_layer_end(end: int, alpha: float, size: int) -> int:
    if end == 0:
        return 1
    return size if alpha * end >= size else max(end + 1, int(alpha * end))


def regular_layer_ends(size: int, alpha: float) -> Ints:
    # Layers hold one peak each while alpha * end < end + 2.
    singles = size if alpha == 1 else min(size, int(1 / (alpha - 1)))
    ends = []
    end = singles
    while end < size:
        end = next_layer_end(end, alpha, size)
        ends.append(end)
    return np.concatenate([np.arange(1, singles + 1), np.array(ends, np.int64)])


def layer_ends_in(logs: Floats, alpha: float) -> Ints:
    """Return the layer ends of log-probabilities that are in layer order.

    Each is the regular end if no later peak is taller than an earlier one, or else one nearby.
    """
    valid_ends = _valid_ends(logs)
    ends = [0]
    while ends[-1] < len(logs):
        previous = ends[-1]
        place = valid_ends.searchsorted(next_layer_end(previous, alpha, len(logs)))
        overshoots = valid_ends[place] > alpha * alpha * previous + 1
        if overshoots and place > 0 and valid_ends[place - 1] > previous:
            place -= 1
        ends.append(int(valid_ends[place]))
    return np.array(ends[1:], np.int64)


def _valid_ends(logs: Floats) -> Ints:
    """Return each rank after which no peak is taller than any peak up to it."""
    least_so_far = np.minimum.accumulate(logs)[:-1]
    greatest_later = np.maximum.accumulate(logs[::-1])[::-1][1:]
    slack = _ROUNDING * np.maximum(_LEAST_MAGNITUDE, -least_so_far)
    is_valid = np.append(least_so_far >= greatest_later - slack, True)
    return np.flatnonzero(is_valid) + 1
