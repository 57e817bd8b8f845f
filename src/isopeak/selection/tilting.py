"""Tilted abundances, which bring any part of a distribution to its top.

Each isotope's share is multiplied by a factor such as `exp(tilt * step)`, where its step is its
extra mass or its extra nucleons. That multiplies an isotopologue's probability by a known factor,
which depends only on the sum of its atoms' steps.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.runtime.records import new_records
from isopeak.selection.problem import IsotopeRecord, Molecule

_STEEPEST_TILT = 1024.0  # Its exponential outweighs any ratio of two abundances.
_MOST_BISECTIONS = 64  # After these, the bracket is as narrow as floats allow.
_CLOSE_TO_CENTRE = 0.25  # In nucleons or daltons.


class Tilting:
    """A molecule's shares and steps, as groups by isotopes. Short rows are padded with no share."""

    def __init__(self, molecule: Molecule, steps: Sequence[Floats]) -> None:
        self._molecule = molecule
        shape = (len(steps), max(map(len, steps)))
        self.atoms = np.empty(len(steps))
        self.steps = np.empty(shape)
        self.log_shares = np.full(shape, -np.inf)
        for group, (atoms, _, shares) in enumerate(molecule.distributions()):
            self.atoms[group] = atoms
            self.steps[group] = steps[group][0]
            self.steps[group, : len(shares)] = steps[group]
            self.log_shares[group, : len(shares)] = np.log(shares)

    def ends(self) -> tuple[float, float]:
        """Return the least and the greatest sum of steps that an isotopologue has."""
        least, greatest = self.steps.min(axis=1), self.steps.max(axis=1)
        return float(self.atoms @ least), float(self.atoms @ greatest)

    @np.errstate(under="ignore")  # Under a steep tilt, shares are meant to round to 0.
    def shares(self, log_factors: FloatRows) -> FloatRows:
        """Return the shares times these factors, normalised again."""
        logs = self.log_shares + log_factors
        shares: FloatRows = np.exp(logs - np.logaddexp.reduce(logs, 1, keepdims=True))
        return shares

    def log_divisor(self, log_factors: FloatRows) -> float:
        """Return the log of what normalising divides an isotopologue's probability by.

        So `log p = log p(tilted) - (sum of its atoms' log factors) + log divisor`.
        """
        tilted = np.logaddexp.reduce(self.log_shares + log_factors, 1)
        # Untilted, the shares miss a sum of 1 by a rounding, which the atoms would multiply.
        return float(self.atoms @ (tilted - np.logaddexp.reduce(self.log_shares, 1)))

    def molecule(self, log_factors: FloatRows, masses: FloatRows | None = None) -> Molecule:
        """Return the molecule's atoms with tilted shares, and with any other masses."""
        molecule = self._molecule
        shares = self.shares(log_factors)
        groups = molecule.groups.copy()
        rows: list[tuple[Any, ...]] = []
        for g, group in enumerate(groups):
            isotopes: Any = molecule.isotopes[group.first : group.stop].copy()
            isotopes["abundance"] = shares[g, : len(isotopes)]
            if masses is not None:
                isotopes["mass"] = masses[g, : len(isotopes)]
            group.first, group.stop = len(rows), len(rows) + len(isotopes)
            rows += isotopes[isotopes["abundance"].argsort(kind="stable")].tolist()
        return Molecule(new_records(IsotopeRecord, rows), groups, 0.0, molecule.columns)

    @np.errstate(under="ignore")
    def moments(self, tilt: float) -> tuple[float, float]:
        """Return the mean and the variance of the sum of steps under a tilt."""
        shares = self.shares(tilt * self.steps)
        means = np.vecdot(shares, self.steps)
        variances = np.vecdot(shares, (self.steps - means[:, np.newaxis]) ** 2)
        return float(self.atoms @ means), float(self.atoms @ variances)

    def tilt_to(self, centre: float) -> float:
        """Return a tilt that moves the mean sum of steps near to `centre`, by bisection."""
        low, high = -_STEEPEST_TILT, _STEEPEST_TILT
        for _ in range(_MOST_BISECTIONS):
            tilt = (low + high) / 2
            mean = self.moments(tilt)[0]
            if abs(mean - centre) <= _CLOSE_TO_CENTRE:
                break
            if mean < centre:
                low = tilt
            else:
                high = tilt
        return tilt
