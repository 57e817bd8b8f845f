"""How deep to build the halves. These estimates affect the time taken, never the result.

Too shallow costs another round. Too deep can be ruinous, as a list grows with the depth to the
power of half its dimensions.
"""

import math

from isopeak.runtime.kernel import kernel
from isopeak.runtime.records import Record
from isopeak.selection.cuts.staircase import Goal, PairGrid, Tally, tally
from isopeak.selection.problem import NO_COUNT_LIMIT

_MARGIN, _TAIL_MARGIN = 0.3, 0.22  # With these, about nine first guesses in ten are deep enough.
_CHEAP_LOG_LENGTH = 8.0  # Halves this short are built too deep rather than twice.
_LEAST_ESTIMATED_COVERAGE = 0.01  # Below this, start from the safe depth.
_LEAST_SHARE = 1e-300  # Stands for 0 in a logarithm or a divisor.

# Measuring how the number of peaks grows with the depth.
_LOOK_BACK = 0.75  # The share of the depth at which peaks are counted a second time.
_FEWEST_MEASURED = 8  # Fewer peaks say too little.
_LEAST_POWER = 0.5  # That of a single dimension.
_MOST_LOG_GROWTH = 100.0  # Keeps the exponential finite.
_LEAST_BLIND_GROWTH = 4.0  # For a coverage, where nothing could be measured.

# By what factor to grow the number of peaks.
_CHEAP_SIZE = 4096  # Up to this many, overshooting costs less than another round.
_CHEAP_OVERSHOOT, _OVERSHOOT = 1.6, 1.08
_SURE_GROWTH = 64.0  # The most that an extrapolation is trusted with.
_UNSURE_SHORTFALL = 24  # Past that, stop this many times short, where measuring again is cheap.
_MOST_UNSURE_GROWTH = 1024.0
_MOST_GROWTH = 4096.0  # Even if the peaks grew in all their dimensions.

# The least factors on the depth, so that every round gets somewhere.
_LEAST_MEASURED_STEP, _LEAST_BLIND_STEP = 1.01, 1.25


class Outline(Record):
    """What is known of the distribution of a leaf or a molecule before any list is made."""

    total: float  # The number of isotopologues.
    dimensions: int
    minor_atoms: float  # The mean number of atoms that are not of their commonest isotope.
    mean_deficit: float  # This and the variance are rough, and weigh each peak by probability.
    variance: float
    log_length: float  # Roughly, of its list; for a molecule, of its longer half.


@kernel
def _normal_quantile(share: float) -> float:
    """Return the standard normal quantile by Hastings's approximation, good to 0.003."""
    t = math.sqrt(-2 * math.log(max(min(share, 1 - share), _LEAST_SHARE)))
    z = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t))
    return z if share > 0.5 else -z


@kernel
def poisson_entropy(mean: float) -> float:
    """Return the entropy of a Poisson distribution, to within 0.07."""
    if mean < 0.7:
        return mean * (1 - math.log(mean) + 0.31 * mean)
    return 0.5 * math.log(math.tau * math.e * mean) - (1 + 0.5 / mean) / (12 * mean)


@kernel
def safe_depth(outline: Outline) -> float:
    """Return a depth that holds only a few peaks."""
    return 4 / (1 + outline.minor_atoms)


@kernel
def first_depth(outline: Outline, goal: Goal) -> float:
    """Return the depth to try first: estimated for a coverage, and safe for a count."""
    has_count_limit = goal.size < min(outline.total, NO_COUNT_LIMIT)
    if goal.coverage > 1 and not has_count_limit:
        return math.inf
    if has_count_limit or goal.coverage < _LEAST_ESTIMATED_COVERAGE:
        return safe_depth(outline)
    # Deficits are roughly gamma distributed, and their cube roots normal (Wilson and Hilferty).
    variance = outline.variance + 0.25
    quantile = _normal_quantile(goal.coverage)
    cube_root = max(0.1, 1 - 1 / (9 * variance) + quantile / (3 * math.sqrt(variance)))
    depth = variance * cube_root * cube_root * cube_root + (outline.mean_deficit - outline.variance)
    depth = max(0.1, depth + _MARGIN + _TAIL_MARGIN * max(0.0, quantile))
    return depth if outline.log_length < _CHEAP_LOG_LENGTH else 0.5 * depth


@kernel
def _growth_to_cover(
    coverage: float, before: Tally, found: Tally, power: float, is_measured: bool
) -> float:
    """Estimate by what factor the peaks found must grow in number to reach a coverage."""
    reached = _normal_quantile(found.coverage)
    rise = reached - _normal_quantile(before.coverage)
    if is_measured and rise > 0:
        # The quantile is roughly linear in the cube root of the depth.
        steps = (_normal_quantile(coverage) - reached) / rise
        cube_root = 1 + max(0.0, steps) * (1 - _LOOK_BACK ** (1 / 3))
        return math.exp(min(3 * power * math.log(cube_root), _MOST_LOG_GROWTH))
    return max(_LEAST_BLIND_GROWTH, coverage / max(found.coverage, _LEAST_SHARE))


@kernel
def _growth_to_aim_at(needed_growth: float, size: int) -> float:
    if needed_growth * size < _CHEAP_SIZE:
        return needed_growth * _CHEAP_OVERSHOOT
    if needed_growth > _SURE_GROWTH:
        return min(needed_growth / _UNSURE_SHORTFALL, _MOST_UNSURE_GROWTH)
    return needed_growth * _OVERSHOOT


@kernel
def next_depth(grid: PairGrid, outline: Outline, goal: Goal, depth: float, found: Tally) -> float:
    """Return the depth to try next, when the peaks under `depth` fall short of the goal.

    The number of peaks is taken to grow as a power of the depth.
    """
    before = tally(grid, _LOOK_BACK * depth)
    is_measured = found.size > before.size >= _FEWEST_MEASURED
    power = 0.5 * outline.dimensions
    if is_measured:
        power = max(_LEAST_POWER, math.log(before.size / found.size) / math.log(_LOOK_BACK))
    growth = min(goal.size, outline.total) / found.size
    if goal.coverage < 1:
        growth = min(growth, _growth_to_cover(goal.coverage, before, found, power, is_measured))
    growth = _growth_to_aim_at(growth, found.size)
    least_step = _LEAST_MEASURED_STEP if is_measured else _LEAST_BLIND_STEP
    most_step = max(_LEAST_BLIND_STEP, _MOST_GROWTH ** (2 / outline.dimensions))
    return depth * max(least_step, min(float(growth ** (1 / power)), most_step))
