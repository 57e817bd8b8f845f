"""A range of mass, and what a molecule's masses alone say of it.

For any slope, an isotopologue's mass less the slope times its nucleons lies between two sums over
its atoms. The slopes between two isotopes give the tightest such bounds.
"""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats
from isopeak.selection.problem import Molecule
from isopeak.selection.tilting import Tilting

_MASS_ROUNDING = 2e-15  # As a share. A peak on a border must not be missed through rounding.
_BOUND_ROUNDING = 1e-8  # In daltons or nucleons. A bound that is a little loose does no harm.
_SUM_ROUNDING = 1e-14  # As a share of a sum of steps.


class Extent(NamedTuple):
    """Masses count from each element's lightest isotope, which keeps a protein's last digits."""

    molecule: Molecule
    tilting: Tilting  # Its steps are in mass.
    lightest: float  # The mass at which the sum of steps is 0.
    low: float  # The range, as sums of steps.
    high: float
    slopes: Floats
    numbers: range  # The sums of extra nucleons that can have a mass in the range.

    @property
    def rounding(self) -> float:
        return _BOUND_ROUNDING + _SUM_ROUNDING * self.high

    def intercepts(self) -> tuple[Floats, Floats]:
        """Return, for each slope, the least and the greatest mass less it times the nucleons."""
        atoms, steps = self.tilting.atoms, self.tilting.steps
        remainders = steps - self.slopes[:, np.newaxis, np.newaxis] * steps.round()
        return remainders.min(axis=2) @ atoms, remainders.max(axis=2) @ atoms


def extent_of(molecule: Molecule, low_mass: float, high_mass: float) -> Extent:
    """Return the part of a range that the molecule reaches. It is empty if it has no `numbers`."""
    steps, lightest = _steps_of(molecule)
    tilting = Tilting(molecule, steps)
    least, greatest = tilting.ends()
    low = max(low_mass * (1 - _MASS_ROUNDING) - lightest, least - 1)
    high = min(high_mass * (1 + _MASS_ROUNDING) - lightest, greatest + 1)
    extent = Extent(molecule, tilting, lightest, low, high, _slopes_of(tilting), range(0))
    return extent._replace(numbers=_numbers_in(extent)) if low <= high else extent


def _steps_of(molecule: Molecule) -> tuple[list[Floats], float]:
    """Return each group's steps, and the mass that they count from."""
    steps = []
    lightest = [molecule.extra_mass]
    groups = zip(molecule.groups, molecule.distributions(), strict=True)
    for _, of_one_element in groupby(groups, lambda pair: pair[0].element):
        distributions = [distribution for _, distribution in of_one_element]
        least = min(masses.min() for _, masses, _ in distributions)
        steps += [masses - least for _, masses, _ in distributions]
        lightest += [atoms * least for atoms, _, _ in distributions]
    return steps, math.fsum(lightest)


def _slopes_of(tilting: Tilting) -> Floats:
    """Return the mass for each nucleon between any two isotopes of an element, and also 1."""
    steps, nucleons = tilting.steps, tilting.steps.round()
    rises = steps[:, :, np.newaxis] - steps[:, np.newaxis]
    runs = nucleons[:, :, np.newaxis] - nucleons[:, np.newaxis]
    return np.unique(np.append(rises[runs > 0] / runs[runs > 0], 1.0))


def _numbers_in(extent: Extent) -> range:
    least, greatest = extent.intercepts()
    fewest = ((extent.low - greatest) / extent.slopes).max() - extent.rounding
    most = ((extent.high - least) / extent.slopes).min() + extent.rounding
    atoms, nucleons = extent.tilting.atoms, extent.tilting.steps.round()
    first = max(math.ceil(fewest), int(nucleons.min(axis=1) @ atoms))
    last = min(math.floor(most), int(nucleons.max(axis=1) @ atoms))
    return range(first, last + 1)
