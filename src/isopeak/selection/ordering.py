"""Full sorts of selected peaks."""

import numpy as np

from isopeak.runtime.kernel import Ints, kernel
from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.problem import BY_MASS, IN_LAYERS, Options, Peaks
from isopeak.selection.sorting import LONG_CALL, Items, ranking, sort

FINEST_ALPHA = 1.02  # Many layers finer than this cost more than a full sort.


@kernel
def needs_sort(options: Options) -> bool:
    return options.order != IN_LAYERS or options.alpha < FINEST_ALPHA


def claim_output(
    budget: Budget, size: int, bytes_per_peak: int, options: Options, copies: int = 1
) -> None:
    """Claim the memory of a result, and of sorting it if the options ask for that."""
    each = copies * bytes_per_peak
    if needs_sort(options):
        each = max(each, 33 if bytes_per_peak == 16 else 2 * bytes_per_peak + 17)
    budget.claim("output", size * each, f"Holding {format_count(size)} peaks or more")


def in_order(peaks: Peaks, options: Options) -> Peaks:
    """Put layer-ordered peaks in the order asked for."""
    if options.order == BY_MASS:
        return by_mass(peaks)
    return by_probability(peaks) if needs_sort(options) else peaks


def by_mass(peaks: Peaks) -> Peaks:
    """Ascending mass. Reuses the arrays given."""
    if peaks.log_probability is None and peaks.counts is None:
        sort(Items(peaks.mass, peaks.probability.view(np.int64)))
        return Peaks(peaks.mass, peaks.probability)
    return _gathered(peaks, ranking(peaks.mass.copy()))


def by_probability(peaks: Peaks) -> Peaks:
    """Descending probability, monotone in the very values returned. Reuses the arrays given."""
    mass, probability, logs, counts, _ = peaks
    if logs is None and counts is None:
        sort(Items(np.negative(probability, out=probability), mass.view(np.int64)))
        return Peaks(mass, np.negative(probability, out=probability))
    peaks = _gathered(peaks, ranking(-probability if logs is None else -logs))
    if logs is not None:
        # Near-ties can rank one way by logarithm and the other by the last bit of the product.
        np.minimum.accumulate(peaks.probability, out=peaks.probability)
    return peaks


def _gathered(peaks: Peaks, order: Ints) -> Peaks:
    """`peaks.pick(order)`, in steps short enough for Ctrl-C."""
    arrays = [None if array is None else np.empty_like(array) for array in peaks[:4]]
    for start in range(0, len(order), LONG_CALL):
        step = slice(start, start + LONG_CALL)
        for source, target in zip(peaks, arrays, strict=False):
            if source is not None and target is not None:
                source.take(order[step], axis=0, out=target[step], mode="clip")
    return Peaks(*arrays)  # type: ignore[arg-type]
