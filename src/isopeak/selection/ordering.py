"""Full sorts of selected peaks."""

import numpy as np

from isopeak.runtime.kernel import Ints, kernel
from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.problem import BY_MASS, IN_LAYERS, Options, Peaks
from isopeak.selection.radix import Items
from isopeak.selection.sorting import LONG_CALL, ranking, sort

FINEST_ALPHA = 1.02  # Many layers finer than this cost more than a full sort.
_PLAIN_PEAK_BYTES = 16  # A mass and a probability.
_SORTER_BYTES = 17  # For each item.


@kernel
def needs_sort(options: Options) -> bool:
    return options.order != IN_LAYERS or options.alpha < FINEST_ALPHA


def claim_output(
    budget: Budget, size: int, bytes_per_peak: int, options: Options, copies: int = 1
) -> None:
    """Claim the memory of a result, and of sorting it if the options ask for that."""
    peak_bytes = copies * bytes_per_peak
    if needs_sort(options):
        # Plain peaks are sorted in place. Others are gathered into a second copy.
        copies_in_sort = 1 if bytes_per_peak == _PLAIN_PEAK_BYTES else 2
        peak_bytes = max(peak_bytes, copies_in_sort * bytes_per_peak + _SORTER_BYTES)
    budget.claim("output", size * peak_bytes, f"Holding {format_count(size)} peaks or more")


def in_order(peaks: Peaks, options: Options) -> Peaks:
    """Put layer-ordered peaks in the order asked for."""
    if options.order == BY_MASS:
        return by_mass(peaks)
    return by_probability(peaks) if needs_sort(options) else peaks


def by_mass(peaks: Peaks) -> Peaks:
    """Return the peaks by ascending mass. The arrays given may be reused."""
    if peaks.log_probability is None and peaks.counts is None:
        sort(Items(peaks.mass, peaks.probability.view(np.int64)))
        return Peaks(peaks.mass, peaks.probability)
    return _gathered(peaks, ranking(peaks.mass.copy()))


def by_probability(peaks: Peaks) -> Peaks:
    """Return the peaks by descending probability, monotone in the very values returned.

    The arrays given may be reused.
    """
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
    """Return `peaks.pick(order)`, made in steps short enough for Ctrl-C."""
    sources = (peaks.mass, peaks.probability, peaks.log_probability, peaks.counts)
    targets = [None if source is None else np.empty_like(source) for source in sources]
    for start in range(0, len(order), LONG_CALL):
        step = slice(start, start + LONG_CALL)
        for source, target in zip(sources, targets, strict=True):
            if source is not None and target is not None:
                source.take(order[step], axis=0, out=target[step], mode="clip")
    return Peaks(*targets)  # type: ignore[arg-type]
