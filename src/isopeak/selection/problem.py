"""What both selection methods take and give.

Both work in deficits: a peak's deficit is `log p(tallest) - log p(peak)`. Deficits are never
negative and add across elements.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import CountRows, Floats, Ints, kernel
from isopeak.runtime.records import Record, Records

MOST_ELEMENTS = 128
MOST_LABELS = 48  # No element has more known nuclides.
MOST_ISOTOPES = 64 + MOST_LABELS
NO_COUNT_LIMIT = 1 << 62
FEW_PEAKS = 1 << 16  # So many are made in one call. More get arrays of their own first.
SORTED_TAKE = 1 << 16  # A stream hands out this many peaks or fewer in sorted order.
_LOG_NEAR_UNDERFLOW = math.log(sys.float_info.min) + 1e-6  # With a margin for rounding.

# A limit that a peak meets exactly on paper must not be missed through rounding.
ROUNDING_SLACK = 2e-14

ORDERS = ("layers", "probability", "mass")
IN_LAYERS, BY_PROBABILITY, BY_MASS = range(3)


class IsotopeRecord(Record):
    mass: float
    abundance: float  # Above 0.
    nuclide: int  # Any number that tells it from the others.


class Group(Record):
    """Atoms that each draw from `isotopes[first:stop]`, which ascend in abundance."""

    first: int
    stop: int
    atoms: int
    element: int  # Neighbours that agree in this reach the same compositions: they are a mixture.
    label: int  # The nuclide that the group is enriched in, or 0 for natural atoms.
    nucleons: int  # Of each atom in the monoisotopic peak.


class Molecule(NamedTuple):
    """A molecule in numbers: groups of atoms, and the isotopes that they draw from.

    In a mixture the natural atoms come first, then the labels that nature lacks.
    """

    isotopes: Records[IsotopeRecord]
    groups: Records[Group]
    extra_mass: float  # What every peak has besides its atoms.
    columns: Ints  # The nuclide in each column of the compositions; empty if none are wanted.

    def elements(self) -> Iterator["Molecule"]:
        """Yield each independent part, as a molecule of its element_groups."""
        start = 0
        for _, element_groups in groupby(group.element for group in self.groups):
            stop = start + len(list(element_groups))
            yield Molecule(self.isotopes, self.groups[start:stop], 0.0, self.columns)
            start = stop

    def nuclides(self) -> list[list[int]]:
        """Return the nuclides of each group."""
        return [
            [int(isotope.nuclide) for isotope in self.isotopes[group.first : group.stop]]
            for group in self.groups
        ]

    def distributions(self) -> Iterator[tuple[int, Floats, Floats]]:
        """Yield each group's number of atoms, and its isotopes' masses and shares."""
        for group in self.groups:
            isotopes = self.isotopes[group.first : group.stop]
            mass, abundance = np.array([(i.mass, i.abundance) for i in isotopes]).T
            yield int(group.atoms), mass, abundance / abundance.sum()

    def total(self) -> int:
        """Return the number of isotopologues."""
        return math.prod(map(_count_compositions, self.elements()))

    def bytes_per_peak(self, with_logs: bool = False) -> int:
        """Return the size of a peak's floats and its composition."""
        floats = 3 if with_logs else 2
        return 8 * floats + 4 * len(self.columns)


def _count_compositions(element: Molecule) -> int:
    """Count one element's compositions, by inclusion and exclusion.

    A label that nature lacks has only its own group's atoms, which caps its count.
    """
    nuclides = element.nuclides()
    atoms = [int(group.atoms) for group in element.groups]
    shared = set(nuclides[0]).intersection(*nuclides)
    caps = [count for count, held in zip(atoms, nuclides, strict=True) if len(held) > len(shared)]
    dimensions = len(shared) + len(caps) - 1
    total = 0
    for size in range(len(caps) + 1):
        for exceeded in combinations(caps, size):
            free_atoms = sum(atoms) - sum(exceeded) - size
            if free_atoms >= 0:
                total += (-1) ** size * math.comb(free_atoms + dimensions, dimensions)
    return total


class Limits(NamedTuple):
    """Where to stop: at the first limit reached. The defaults set none."""

    k: int = NO_COUNT_LIMIT
    coverage: float = 1.0
    min_probability: float = 0.0
    min_relative: float = 0.0
    deepest: float = math.inf  # A deficit. It reaches where `min_relative` would underflow.


class Options(NamedTuple):
    """How to deliver the peaks. None of these changes which peaks they are."""

    order: int = IN_LAYERS
    alpha: float = 1.05
    threads: int = 0  # 0 for all usable cores.
    max_memory: int = 0  # 0 for most of what is free.


class Peaks(NamedTuple):
    mass: Floats
    probability: Floats
    log_probability: Floats | None = None  # only where a probability is below the normal floats
    counts: CountRows | None = None
    layer_ends: Ints | None = None  # None: they are found from the peaks, when someone asks

    def pick(self, which: slice | Ints) -> "Peaks":
        """Return some of the peaks. Kernels need contiguous arrays, so a stride makes a copy."""
        if isinstance(which, slice) and which.step not in (None, 1):
            which = np.arange(*which.indices(len(self.mass)))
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
    """Return one or more runs of peaks end to end, in new arrays."""
    size = sum(len(part.mass) for part in parts)
    first_counts = parts[0].counts
    logs = np.empty(size) if any(part.log_probability is not None for part in parts) else None
    counts = None if first_counts is None else np.empty((size, first_counts.shape[1]), np.int32)
    whole = Peaks(np.empty(size), np.empty(size), logs, counts)
    start = 0
    for part in parts:  # One by one, so that Ctrl-C can get in.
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
    """Return the largest deficit that the thresholds let through."""
    cut = limits.deepest
    if limits.min_probability > 0:
        floor = math.log(limits.min_probability)
        cut = min(cut, log_mode - floor + ROUNDING_SLACK * max(1.0, -floor))
    if limits.min_relative > 0:
        depth = -math.log(limits.min_relative)
        cut = min(cut, depth + ROUNDING_SLACK * max(1.0, depth))
    return cut


@kernel
def coverage_wanted(limits: Limits) -> float:
    """Return the summed probability to stop at. A coverage of 1 means every peak, however rare."""
    return limits.coverage * (1 - ROUNDING_SLACK) if limits.coverage < 1 else math.inf


@kernel
def underflows(log_probability: float) -> bool:
    """Return whether a probability needs its log, being near or below the least normal float."""
    return log_probability < _LOG_NEAR_UNDERFLOW
