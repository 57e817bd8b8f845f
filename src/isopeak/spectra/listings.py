"""How many isotopologues to list for centroids. A listing leaves out a share of the probability."""

import math
import sys

from isopeak.runtime.kernel import kernel
from isopeak.selection.problem import NO_COUNT_LIMIT, Limits, Molecule

USUALLY_LEFT_OUT = 1e-6
_SHARE_OF_LEAST_PEAK = 0.01  # What is left out stays well below the least centroid wanted.
_DEEPENING = 1000  # Each further listing leaves out at least this many times less.
_LEAST_BY_COVERAGE = 1e-13  # Less is lost in the rounding of a coverage.
_DEEPENING_POWER = 1.2  # Far down, this deepens faster.
_LEAST_LEFT_OUT = 1e-100  # Past this, every isotopologue is listed.
_LARGEST_FLOAT = sys.float_info.max


def first_listing(limits: Limits) -> Limits:
    """Return the limits on the isotopologues in which these centroids are first sought."""
    least_peak = max(limits.min_relative, limits.min_probability, 1 - limits.coverage)
    left_out = min(USUALLY_LEFT_OUT, _SHARE_OF_LEAST_PEAK * least_peak or USUALLY_LEFT_OUT)
    lists_all = left_out < _LEAST_BY_COVERAGE or limits == Limits()
    return Limits(coverage=1.0 if lists_all else 1 - left_out)


@kernel
def deeper_than(left_out: float) -> float:
    """Return the share that the next listing may leave out. Twenty steps at most bring it to 0."""
    if left_out < _LEAST_LEFT_OUT:
        return 0.0
    return min(left_out / _DEEPENING, float(left_out**_DEEPENING_POWER))


@kernel
def listing_for(left_out: float, isotopologues: float) -> Limits:
    """Return limits that leave out at most this share of a molecule with so many isotopologues."""
    if left_out > _LEAST_BY_COVERAGE:
        return Limits(NO_COUNT_LIMIT, 1 - left_out, 0.0, 0.0, math.inf)
    return Limits(NO_COUNT_LIMIT, 1.0, left_out / isotopologues, 0.0, math.inf)


@kernel
def most_isotopologues(molecule: Molecule) -> float:
    """Return their number, or more if labelled and natural atoms reach the same compositions."""
    total = 1.0
    for group in molecule.groups:
        for isotope in range(1, group.stop - group.first):
            total *= (group.atoms + isotope) / isotope
    return min(total, _LARGEST_FLOAT)
