"""How deep to build the halves. These estimates affect the time taken, never the result.

Too shallow costs another round. Too deep can be ruinous, as a list grows with the depth to the
power of half its dimensions.
"""

import math

from isopeak.runtime.kernel import kernel
from isopeak.runtime.records import Record
from isopeak.selection.cuts.staircase import Goal, Grid, Tally, tally
from isopeak.selection.problem import NO_COUNT_LIMIT

_MARGIN, _TAIL_MARGIN = 0.3, 0.22  # With these, about nine first guesses in ten are deep enough.
_LOOK_BACK = 0.75
_CHEAP_LOG_LENGTH = 8.0  # Halves this short are built too deep rather than twice.
_CHEAP_SIZE = 4096
_SURE_GROWTH = 64.0  # The most that an extrapolation is trusted with.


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
    """Hastings's approximation, good to 0.003."""
    t = math.sqrt(-2 * math.log(max(min(share, 1 - share), 1e-300)))
    z = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t))
    return z if share > 0.5 else -z


@kernel
def poisson_entropy(mean: float) -> float:
    """To about 0.03."""
    if mean < 0.7:
        return mean * (1 - math.log(mean) + 0.31 * mean)
    return 0.5 * math.log(math.tau * math.e * mean) - (1 + 0.5 / mean) / (12 * mean)


@kernel
def safe_depth(outline: Outline) -> float:
    """A depth that holds only a few peaks."""
    return 4 / (1 + outline.minor_atoms)


@kernel
def first_depth(outline: Outline, goal: Goal) -> float:
    if goal.coverage > 1 and goal.size >= min(outline.total, NO_COUNT_LIMIT):
        return math.inf
    if goal.size < min(outline.total, NO_COUNT_LIMIT) or goal.coverage < 0.01:
        return safe_depth(outline)
    # Deficits are roughly gamma distributed, and their cube roots normal (Wilson and Hilferty).
    variance, quantile = outline.variance + 0.25, _normal_quantile(goal.coverage)
    root = max(0.1, 1 - 1 / (9 * variance) + quantile / (3 * math.sqrt(variance)))
    depth = variance * root * root * root + (outline.mean_deficit - outline.variance)
    depth = max(0.1, depth + _MARGIN + _TAIL_MARGIN * max(0.0, quantile))
    return depth if outline.log_length < _CHEAP_LOG_LENGTH else 0.5 * depth


@kernel
def next_depth(grid: Grid, outline: Outline, goal: Goal, depth: float, found: Tally) -> float:
    """Extrapolate from how the peaks under `depth`, which fall short of the goal, have grown."""
    before = tally(grid, _LOOK_BACK * depth)
    measured = found.size > before.size >= 8
    power = 0.5 * outline.dimensions
    if measured:
        power = max(0.5, math.log(before.size / found.size) / math.log(_LOOK_BACK))
    growth = min(goal.size, outline.total) / found.size
    if goal.coverage < 1:
        reached = _normal_quantile(found.coverage)
        rise = reached - _normal_quantile(before.coverage)
        if measured and rise > 0:
            steps = (_normal_quantile(goal.coverage) - reached) / rise
            root = 1 + max(0.0, steps) * (1 - _LOOK_BACK ** (1 / 3))
            growth = min(growth, math.exp(min(3 * power * math.log(root), 100.0)))
        else:
            growth = min(growth, max(4.0, goal.coverage / max(found.coverage, 1e-300)))
    if growth * found.size < _CHEAP_SIZE:
        growth *= 1.6
    elif growth > _SURE_GROWTH:  # Stop well short, where measuring again is cheap.
        growth = min(growth / 24, 1024.0)
    else:
        growth *= 1.08
    least = 1.01 if measured else 1.25
    most = max(1.25, 4096.0 ** (2 / outline.dimensions))
    return depth * max(least, min(float(growth ** (1 / power)), most))
