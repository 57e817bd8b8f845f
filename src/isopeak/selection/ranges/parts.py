"""The tilts under which a range's tallest peaks are sought.

A tilt by mass brings a wide range to the top. A narrow one may lie between clusters, where it holds
only their edges. It then has a part for each nucleon number, and each part is tilted both by
nucleons and by mass defect. A poor tilt costs time, and never a peak.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.selection.ranges.extent import Extent
from isopeak.selection.tilting import Tilting

_WIDE = 0.9  # In daltons. Such a range comes near to the middle of a cluster.
_MOST_PARTS = 64  # A molecule with more has clusters so broad that they leave no gaps.
_MOST_LOG_FACTOR = 100.0  # Between two isotopes, for each step of a search. Shares stay floats.
_LEAST_DISTANCE = 1e-6  # In daltons. Less may be rounding.
_NEAR_ENOUGH = 0.5  # In squared standard deviations from the target.
_RIDGE = 1e-12  # Keeps a covariance invertible.


class Part(NamedTuple):
    """The peaks whose sum of `steps` lies from `low` to `high`, and a tilt that favours them.

    Within the part, a peak's log factor is `log_factor_at_end + slope * (sum - end)`.
    """

    steps: FloatRows
    low: float
    high: float
    mass_offset: float  # A peak's mass is this plus its sum of steps.
    log_factors: FloatRows
    slope: float
    log_factor_at_end: float

    @property
    def end(self) -> float:
        """The end at which the log factor is least, so that untilting favours it most."""
        return self.low if self.slope >= 0 else self.high


def parts_of(extent: Extent) -> list[Part]:
    """Return parts that hold each peak of the range once."""
    if not extent.numbers:
        return []
    tilting = extent.tilting
    mean, _ = tilting.moments(0.0)
    steepest = _MOST_LOG_FACTOR / max(1.0, float(tilting.steps.max()))
    tilt = tilting.tilt_to(min(max(mean, extent.low), extent.high))
    tilt = min(max(tilt, -steepest), steepest)
    if extent.high - extent.low < _WIDE and len(extent.numbers) <= _MOST_PARTS:
        return [_cluster_part(extent, number, tilt) for number in extent.numbers]
    log_factors = tilt * tilting.steps
    whole = Part(tilting.steps, extent.low, extent.high, extent.lightest, log_factors, tilt, 0.0)
    return [whole._replace(log_factor_at_end=tilt * whole.end)]


def _cluster_part(extent: Extent, number: int, tilt: float) -> Part:
    """Return the part with so many extra nucleons. `tilt` brings that number near to the mean."""
    nucleons = extent.tilting.steps.round()
    spacing = _spacing(extent, number)
    steps = extent.tilting.steps - nucleons + spacing * nucleons
    defects = steps - spacing * nucleons  # With the steps' own rounding, which a tilt magnifies.
    quantities = np.array([nucleons, defects])
    low, high = extent.low - number, extent.high - number
    tilts = np.array([tilt, 0.0])
    means, covariance = _moments(extent.tilting, quantities, tilts)
    middle = means[1] + (number - means[0]) * covariance[0, 1] / (covariance[0, 0] + _RIDGE)
    nearest = min(max(middle, low), high)
    if abs(nearest - middle) > _LEAST_DISTANCE:
        tilts = _tilts_to(extent.tilting, quantities, np.array([number, nearest]), tilts)
    by_nucleons, by_defect = tilts.tolist()

    part = Part(
        steps=steps,
        low=low + spacing * number,
        high=high + spacing * number,
        mass_offset=extent.lightest + number * (1 - spacing),
        log_factors=by_nucleons * nucleons + by_defect * defects,
        slope=by_defect,
        log_factor_at_end=0.0,
    )
    end_defect = part.end - spacing * number
    return part._replace(log_factor_at_end=by_nucleons * number + by_defect * end_defect)


def _spacing(extent: Extent, number: int) -> float:
    """Return a step for each nucleon that keeps every other cluster out of the range.

    It is as small as it may be, and a power of two, so that sums of steps keep the defects' digits.
    """
    least, greatest = extent.intercepts()
    lightest = (least + extent.slopes * number).max()
    heaviest = (greatest + extent.slopes * number).min()
    reach = max(extent.high - lightest, heaviest - extent.low) + abs(extent.slopes - 1).max()
    return 2.0 ** math.ceil(math.log2(reach + _LEAST_DISTANCE))


@np.errstate(under="ignore")  # Under a steep tilt, shares are meant to round to 0.
def _moments(tilting: Tilting, quantities: FloatRows, tilts: Floats) -> tuple[Floats, FloatRows]:
    """Return the means and the covariance of some sums over the atoms, with each one tilted."""
    shares = tilting.shares(np.tensordot(tilts, quantities, 1))
    means = np.vecdot(quantities, shares)
    deviations = quantities - means[..., np.newaxis]
    covariance = np.einsum("agi,bgi,gi,g->ab", deviations, deviations, shares, tilting.atoms)
    return means @ tilting.atoms, covariance


def _tilts_to(tilting: Tilting, quantities: FloatRows, targets: Floats, tilts: Floats) -> Floats:
    """Move the means near to their targets, by Newton's method.

    No step changes a ratio of shares by more than a factor of e, which makes each one a gain.
    """
    for _ in range(int(_MOST_LOG_FACTOR)):
        means, covariance = _moments(tilting, quantities, tilts)
        step = np.linalg.solve(covariance + _RIDGE * np.eye(len(tilts)), targets - means)
        if step @ (targets - means) < _NEAR_ENOUGH:
            break
        change = np.ptp(np.tensordot(step, quantities, 1), axis=1).max()
        tilts = tilts + step / max(1.0, change)
    return tilts
