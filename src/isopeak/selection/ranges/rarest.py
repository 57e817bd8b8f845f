"""How rare a range's rarest peak is, found by listing every composition that it holds.

A range with fewer peaks than are wanted would otherwise be searched ever deeper. Isotopes are
placed one at a time, and a count is kept only if the atoms that are left can still bring the sums
of mass and of nucleons into the range. So the cost follows the compositions in the range.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.selection.ranges.extent import Extent

_LEAST_COST = 1e-12  # A bound that an isotope changes by less sets no limit on its count.


class _Partials(NamedTuple):
    """Compositions of which some isotopes are placed."""

    room: FloatRows  # Under each bound, if each atom left took the isotope that needs least.
    atoms_left: Floats  # Of the group in hand.
    log_probability: Floats  # At least. A mixture has other ways to the same composition too.


def log_rarest(extent: Extent, most_values: int) -> float | None:
    """Return a log-probability that no peak in the range is under. With no peak it is infinite.

    Return None if that takes a table of more than so many values.
    """
    tilting = extent.tilting
    needs, limits = _bounds(extent)
    room = limits - tilting.atoms @ needs.min(axis=1)
    partials = _Partials(room[np.newaxis], np.zeros(1), np.zeros(1))
    sizes = np.isfinite(tilting.log_shares).sum(axis=1)
    # The last counts follow from the others, so the groups with few isotopes come last.
    for group in (-sizes).argsort(kind="stable").tolist():
        atoms, log_shares = tilting.atoms[group], tilting.log_shares[group, : sizes[group]]
        logs = partials.log_probability + math.lgamma(atoms + 1)
        partials = _Partials(partials.room, np.full(len(logs), atoms), logs)
        for i in range(len(log_shares) - 1):
            placed = _placed(
                partials, needs[group, i : len(log_shares)], log_shares[i], most_values
            )
            if placed is None:
                return None
            partials = placed
        logs = partials.log_probability + _log_factor(partials.atoms_left, log_shares[-1])
        partials = partials._replace(log_probability=logs)
    return float(partials.log_probability.min(initial=math.inf))


def _bounds(extent: Extent) -> tuple[FloatRows, Floats]:
    """Return bounds that every peak in the range keeps: what each isotope needs, and the limits.

    Each is a bound on a sum of mass and nucleons. The needs are by group, isotope and bound.
    """
    ones = np.ones(len(extent.slopes))
    weights = np.array([[1, 0, *ones], [0, 1, *-extent.slopes]])
    weights = np.hstack([weights, -weights])
    steps = extent.tilting.steps
    needs = np.stack([steps, steps.round()], axis=-1) @ weights
    ends = np.array([[extent.low, extent.numbers[0]], [extent.high, extent.numbers[-1]]])
    limits = (ends[:, :, np.newaxis] * weights).max(axis=0).sum(axis=0)
    return needs, limits + extent.rounding


def _placed(
    partials: _Partials, needs: FloatRows, log_share: float, most_values: int
) -> _Partials | None:
    """Give each partial every count of one isotope. `needs` has it first, then the later ones."""
    least_later = needs[1:].min(axis=0)
    room = partials.room - np.outer(partials.atoms_left, least_later - needs.min(axis=0))
    costs = needs[0] - least_later  # Of each atom that takes this isotope.
    takes, gives = costs > _LEAST_COST, costs < -_LEAST_COST
    most = (room[:, takes] / costs[takes]).min(axis=1, initial=math.inf)
    fewest = np.ceil((room[:, gives] / costs[gives]).max(axis=1, initial=0.0))
    sizes = np.maximum(np.floor(np.minimum(most, partials.atoms_left)) - fewest + 1, 0)
    if sizes.sum() * len(costs) > most_values:
        return None
    parents = np.arange(len(sizes)).repeat(sizes.astype(np.int64))
    counts = np.arange(len(parents)) + (fewest - (sizes.cumsum() - sizes))[parents]
    return _Partials(
        room=room[parents] - np.outer(counts, costs),
        atoms_left=partials.atoms_left[parents] - counts,
        log_probability=partials.log_probability[parents] + _log_factor(counts, log_share),
    )


def _log_factor(counts: Floats, log_share: float) -> Floats:
    """Return a little less than the log of `share ** count / count!`, by Stirling's series."""
    z = counts + 1
    log_factorial = (z - 0.5) * np.log(z) - z + 0.5 * math.log(math.tau) + 1 / (12 * z)
    logs: Floats = counts * log_share - log_factorial
    return logs
