"""Online selection within a range of mass: deepen the tilted halves until they hold the answer.

A peak's depth is `-log p`, as in `tilted.py`.
"""

import math

import numpy as np

from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.ordering import in_order
from isopeak.selection.problem import (
    NO_COUNT_LIMIT,
    SORTED_TAKE,
    Limits,
    Molecule,
    Options,
    Peaks,
    deepest_allowed,
    joined,
    no_peaks,
    underflows,
)
from isopeak.selection.ranges.extent import extent_of
from isopeak.selection.ranges.parts import parts_of
from isopeak.selection.ranges.rarest import log_rarest
from isopeak.selection.ranges.tilted import TiltedHalves
from isopeak.selection.sorting import ranking

# How many tilted peaks to list. The halves grow only with the root of that.
_FEWEST_LISTED, _MOST_FIRST_LISTED = 256, 1 << 14
_LEAST_GROWTH, _MOST_GROWTH = 2.0, 16.0
_OVERSHOOT = 1.1
# If a round finds few new peaks, the rarest is sought, at about the cost of the halves so far.
_STALLED_BELOW = 1.5
_VALUES_PER_PARTIAL, _CHEAP_VALUES = 64, 1 << 17
_BYTES_PER_VALUE = 32
_NEAR_THE_RAREST = 0.01  # In depth, for the rounding of large factorials.
_SPARE_SHARE, _SPARE_PEAKS = 1 / 8, 64  # A cut may take in so many more peaks than are wanted.
_MOST_BISECTIONS = 64
_LOG_ROUNDING = 1e-10  # Of a probability that has been tilted and untilted.
_SORTING_BYTES = 16 + 17  # For each peak: its pair, and the sort's room.
_MOST_READ_AHEAD = 1 << 22
_ADVICE = "Ask for fewer peaks, give a higher threshold, change the range, or raise max_memory."


class RangeSelection:
    """The peaks from one mass to another, most probable first.

    A take that fails or is interrupted hands out nothing, and the next starts where it did.
    """

    def __init__(
        self, molecule: Molecule, masses: tuple[float, float], limits: Limits, options: Options
    ) -> None:
        self._masses, self._limits, self._options = masses, limits, options
        self._budget = Budget(options.max_memory, _ADVICE)
        self._extent = extent_of(molecule, *masses)
        tilting = self._extent.tilting
        self._parts = [TiltedHalves(tilting, one, self._budget) for one in parts_of(self._extent)]
        self._ahead = no_peaks(len(molecule.columns))  # Made, and not yet taken.
        self._taken = 0
        self._made_to = -math.inf  # The depth down to which every peak has been made.
        # No deeper peak is wanted, or exists.
        self._deepest = deepest_allowed(limits._replace(min_relative=0.0), 0.0) + _LOG_ROUNDING
        self._knows_rarest = False
        if limits.min_relative:
            self._count_from_the_tallest()

    def count(self) -> int:
        """Return how many peaks the limits mean, without making them."""
        return min(self._limits.k, self._deepen_to(self._limits.k))

    def take(self, size: int) -> Peaks:
        """Return the next `size` peaks, or those that the limits still allow."""
        size = min(size, self._limits.k - self._taken)
        if size > len(self._ahead.mass) and self._made_to < self._deepest:
            self._make(size - len(self._ahead.mass))
        peaks = joined([self._ahead.pick(slice(size))])
        if peaks.log_probability is not None and not underflows(peaks.logs().min(initial=0.0)):
            peaks = peaks._replace(log_probability=None)
        peaks = in_order(peaks, self._options)
        rest = self._ahead.pick(slice(size, None))
        self._ahead, self._taken = rest, self._taken + len(peaks.mass)
        return peaks

    def _count_from_the_tallest(self) -> None:
        """Bring the deepest depth up to where `min_relative` has it."""
        if self._deepen_to(1):
            cut, _ = self._cut_for(1)
            log_tallest = self._peaks_between(-math.inf, cut).logs()[0]
            deficit = deepest_allowed(Limits(min_relative=self._limits.min_relative), 0.0)
            self._deepest = min(self._deepest, deficit - log_tallest + _LOG_ROUNDING)

    def _make(self, size: int) -> None:
        """Make `size` more peaks at least, if there are so many."""
        made = self._taken + len(self._ahead.mass)
        peak_bytes = 2 * self._extent.molecule.bytes_per_peak(with_logs=True) + _SORTING_BYTES
        ahead = made  # Each listing passes over the peaks before it, so a stream reads ahead.
        if max(size, made) > SORTED_TAKE or self._options.max_memory:
            fitting = self._budget.limit // peak_bytes
            ahead = min(ahead, _MOST_READ_AHEAD, fitting // 4)
            size = min(size, fitting + 1)  # One more than fits is enough to refuse.
        wanted = min(made + max(size, ahead), self._limits.k)
        self._deepen_to(wanted)
        cut, held = self._cut_for(wanted)
        what = f"Holding {format_count(held - made)} peaks or more"
        self._budget.claim("output", (held - made) * peak_bytes, what)
        more = self._peaks_between(self._made_to, cut)
        ready = joined([self._ahead, more]) if len(self._ahead.mass) else more
        self._ahead, self._made_to = ready, cut

    def _peaks_between(self, after: float, cut: float) -> Peaks:
        """Return the parts' peaks between two depths, as one sorted list."""
        found = [peaks for one in self._parts if (peaks := one.peaks_between(after, cut))]
        if not found:
            return no_peaks(len(self._extent.molecule.columns))
        peaks = found[0]
        if len(found) > 1:
            peaks = joined(found)
            peaks = peaks.pick(ranking(-peaks.logs()))
        np.clip(peaks.mass, *self._masses, out=peaks.mass)  # One on a border may be a rounding off.
        return peaks

    def _sure_to(self) -> float:
        """Return the depth down to which the halves hold every peak that is wanted."""
        return min([self._deepest, *(one.sure_to for one in self._parts)])

    def _count(self, cut: float) -> int:
        return sum(one.count(cut) for one in self._parts)

    def _deepen_to(self, wanted: int) -> int:
        """Make the halves hold so many peaks, or all that the limits take. Return how many.

        The rounds end, as each lists twice as much of a part at least, and memory is finite.
        """
        self._budget.release("output")
        held_before = -1
        while (held := self._count(self._sure_to())) < wanted and self._sure_to() < self._deepest:
            shallowest = min(self._parts, key=lambda one: one.sure_to)
            has_stalled = shallowest.listed > 0 and held <= _STALLED_BELOW * held_before
            if has_stalled and self._finds_the_rarest(shallowest.length):
                continue
            growth = min(max(_OVERSHOOT * wanted / max(held, 1), _LEAST_GROWTH), _MOST_GROWTH)
            size = min(int(growth * shallowest.listed), NO_COUNT_LIMIT)
            first_size = min(_FEWEST_LISTED + 4 * wanted, _MOST_FIRST_LISTED)
            held_before = held if shallowest.listed else -1
            shallowest.list_to(max(size, first_size), self._deepest)
        return held

    def _finds_the_rarest(self, length: int) -> bool:
        """Bring the deepest depth up to the rarest peak's, if that is new and cheap. Tell if so."""
        if self._knows_rarest:
            return False
        most_values = _CHEAP_VALUES + _VALUES_PER_PARTIAL * length
        most_values = min(most_values, self._budget.spare("rarest") // _BYTES_PER_VALUE)
        log_probability = log_rarest(self._extent, most_values)
        if log_probability is not None:
            self._deepest = min(self._deepest, -log_probability + _NEAR_THE_RAREST)
            self._knows_rarest = True
        return self._knows_rarest

    def _cut_for(self, wanted: int) -> tuple[float, int]:
        """Return a cut with the peaks wanted under it and few more, or all, and their number."""
        cut = self._sure_to()
        held = self._count(cut)
        low = max(self._made_to, min((one.ceiling for one in self._parts), default=0.0))
        high = min(cut, max((one.greatest_depth() for one in self._parts), default=0.0))
        for _ in range(_MOST_BISECTIONS):
            if held <= wanted + _SPARE_SHARE * (wanted - self._taken) + _SPARE_PEAKS:
                break
            middle = (low + high) / 2
            if (under := self._count(middle)) >= wanted:
                cut = high = middle
                held = under
            else:
                low = middle
        return cut, held
