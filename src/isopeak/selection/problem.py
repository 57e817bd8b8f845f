"""What both selection methods take and give.

Both work in deficits: a peak's deficit is `log p(tallest) - log p(peak)`. Deficits are never
negative and add across elements.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from isopeak.runtime.kernel import CountRows, FloatRows, Floats, Ints, kernel

MASS, ABUNDANCE = 0, 1
MOST_ISOTOPES = 64
NO_COUNT_LIMIT = 1 << 62
SORTED_TAKE = 1 << 16  # A stream hands out this many peaks or fewer in sorted order.
_LOG_SMALLEST_NORMAL = math.log(sys.float_info.min)

# A limit that a peak meets exactly on paper must not be missed through rounding.
ROUNDING_SLACK = 2e-14


class Listing(NamedTuple):
    """An element's most probable compositions, by ascending deficit."""

    deficit: Floats
    mass_shift: Floats
    counts: CountRows


class ListedElement(Protocol):
    """An element whose distribution is no single multinomial, and so lists itself."""

    log_mode: float
    mode_mass: float
    total: int
    dimensions: int

    def listing(self, depth: float) -> Listing:
        """Every composition with a deficit of at most `depth`. Ties keep a fixed order."""


class Molecule(NamedTuple):
    """Independent elements, and a mass that every peak has besides theirs."""

    isotopes: FloatRows  # (MASS, ABUNDANCE) rows; an element's rows ascend in abundance, all > 0
    elements: Ints  # flat triples: first row in `isotopes`, number of rows, atoms
    extra_mass: float
    listed: Sequence[ListedElement] = ()
    # For compositions: the output column of each isotope of each element, the listed ones last.
    columns: Sequence[Sequence[int]] | None = None

    def triples(self) -> Iterator[tuple[int, int, int]]:
        flat = self.elements.tolist()
        return zip(flat[::3], flat[1::3], flat[2::3], strict=True)

    def total(self) -> int:
        """The number of isotopologues."""
        ways = (math.comb(atoms + size - 1, size - 1) for _, size, atoms in self.triples())
        return math.prod(ways) * math.prod(element.total for element in self.listed)

    @property
    def width(self) -> int:
        """The number of composition columns."""
        return 1 + max(map(max, self.columns)) if self.columns else 0

    def bytes_per_peak(self, with_logs: bool = False) -> int:
        return 16 + 8 * with_logs + 4 * self.width


class Limits(NamedTuple):
    """Where to stop: at the first limit reached. The defaults set none."""

    k: int = NO_COUNT_LIMIT
    coverage: float = 1.0
    min_probability: float = 0.0
    min_relative: float = 0.0


class Options(NamedTuple):
    """How to deliver the peaks. None of these changes which peaks they are."""

    order: str = "layers"
    alpha: float = 1.05
    threads: int | None = None
    max_memory: int | None = None


class Peaks(NamedTuple):
    mass: Floats
    probability: Floats
    log_probability: Floats | None = None  # only where a probability is below the normal floats
    counts: CountRows | None = None
    layer_ends: Ints | None = None  # None: the regular ends for the alpha that was asked for

    def pick(self, which: slice | Ints) -> "Peaks":
        return Peaks(
            self.mass[which],
            self.probability[which],
            None if self.log_probability is None else self.log_probability[which],
            None if self.counts is None else self.counts[which],
        )

    def logs(self) -> Floats:
        return np.log(self.probability) if self.log_probability is None else self.log_probability


def no_peaks(width: int) -> Peaks:
    return Peaks(np.empty(0), np.empty(0), None, np.empty((0, width), np.int32) if width else None)


def joined(parts: Sequence[Peaks]) -> Peaks:
    """One or more runs of peaks, end to end, in new arrays. Copied one by one, for Ctrl-C."""
    size, like = sum(len(part.mass) for part in parts), parts[0].counts
    logs = np.empty(size) if any(part.log_probability is not None for part in parts) else None
    counts = None if like is None else np.empty((size, like.shape[1]), np.int32)
    whole, start = Peaks(np.empty(size), np.empty(size), logs, counts), 0
    for part in parts:
        place = slice(start, start + len(part.mass))
        whole.mass[place], whole.probability[place] = part.mass, part.probability
        if logs is not None:
            logs[place] = part.logs()
        if counts is not None and part.counts is not None:
            counts[place] = part.counts
        start = place.stop
    return whole


@kernel
def deepest_allowed(limits: Limits, log_mode: float) -> float:
    """The largest deficit that the two thresholds let through."""
    cut = math.inf
    if limits.min_probability > 0:
        floor = math.log(limits.min_probability)
        cut = log_mode - floor + ROUNDING_SLACK * max(1.0, -floor)
    if limits.min_relative > 0:
        depth = -math.log(limits.min_relative)
        cut = min(cut, depth + ROUNDING_SLACK * max(1.0, depth))
    return cut


@kernel
def coverage_wanted(limits: Limits) -> float:
    """The summed probability to stop at. A coverage of 1 means every peak, however rare."""
    return limits.coverage * (1 - ROUNDING_SLACK) if limits.coverage < 1 else math.inf


@kernel
def underflows(log_probability: float) -> bool:
    """Is this probability near or below the least normal float, so that its log must be kept?"""
    return log_probability < _LOG_SMALLEST_NORMAL + 1e-6
