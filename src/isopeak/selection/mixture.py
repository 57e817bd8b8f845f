"""An element whose atoms fall into groups of different abundances: natural and impurely labelled.

The groups reach the same compositions, so they must form one leaf. All of them share out the
unlabelled isotopes alike. Those are lumped into one, the groups are convolved over the few kinds
that remain, and each outcome's lump is then shared out by one multinomial.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import CountRows, FloatRows, Floats
from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.cuts.method import select
from isopeak.selection.problem import Limits, Listing, Molecule, Options

# Convolutions are cut at fixed log-probabilities, so no value depends on how deep a caller asks.
_TIERS = (-64.0, -256.0, -640.0, -math.inf)
_NEGLIGIBLE = 45.0  # Terms this far below an outcome cannot reach its last bit.
_LEAST_LOG = -700.0
_MARGIN = 1e-9
_BYTES_PER_COUNT = 16
_BYTES_PER_OUTCOME = 64


class Outcomes(NamedTuple):
    log_probability: Floats
    counts: CountRows

    def where(self, which: "np.ndarray") -> "Outcomes":
        return Outcomes(self.log_probability[which], self.counts[which])


def _joined(parts: Sequence[Outcomes]) -> Outcomes:
    return Outcomes(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Mixture:
    """A `ListedElement`. Its isotopes are the labels, then the others."""

    def __init__(
        self,
        masses: Floats,
        shares: FloatRows,
        atoms: Sequence[int],
        labels: int,
        limit: int | None,
    ) -> None:
        """Row g of `shares` has the abundances for `atoms[g]` atoms. `limit` is in bytes."""
        self._masses, self._atoms, self._limit = masses, atoms, limit
        self._others = shares[0, labels:]
        self._lumped = np.column_stack([shares[:, :labels], shares[:, labels:].sum(axis=1)])
        self._tiers: list[Outcomes] = []
        self.dimensions = len(masses) - 1
        self.total = _reachable(shares, atoms)
        self.log_mode, self._mode = self._find_mode()
        self.mode_mass = math.fsum(self._mode * masses)

    def listing(self, depth: float) -> Listing:
        floor = self.log_mode - depth - _MARGIN
        lumped = self._convolved(floor)
        parts, size = [], 0
        for lump in np.unique(lumped.counts[:, -1]).tolist():
            own = lumped.where(lumped.counts[:, -1] == lump)
            others = self._multinomial(self._others, lump, floor - own.log_probability.max())
            parts.append(self._shared_out(own, others, floor))
            size += len(parts[-1].counts)
            self._claim(size)
        logs, counts = _joined(parts)
        deficit = np.maximum(self.log_mode - logs, 0.0)
        order = np.lexsort([*counts.T, deficit])[: np.count_nonzero(deficit <= depth)]
        counts, shift = counts[order], np.zeros(len(order))
        for column, mode, mass in zip(counts.T, self._mode, self._masses, strict=True):
            shift += (column - mode) * (mass - self._masses[-1])
        return Listing(deficit[order], shift, counts)

    def _find_mode(self) -> tuple[float, CountRows]:
        lumped = self._convolved(_TIERS[0])
        best, mode = -math.inf, lumped.counts[0]
        for i in np.argsort(-lumped.log_probability, kind="stable"):
            if lumped.log_probability[i] < best:
                break
            others = self._multinomial(self._others, int(lumped.counts[i, -1]), -math.inf, k=1)
            if (log := float(lumped.log_probability[i] + others.log_probability[0])) > best:
                best, mode = log, np.concatenate([lumped.counts[i, :-1], others.counts[0]])
        return best, mode

    def _shared_out(self, lumped: Outcomes, others: Outcomes, floor: float) -> Outcomes:
        self._claim(len(lumped.counts) * len(others.counts))
        logs = np.add.outer(lumped.log_probability, others.log_probability)
        i, j = np.nonzero(logs >= floor)
        return Outcomes(logs[i, j], np.hstack([lumped.counts[i, :-1], others.counts[j]]))

    def _convolved(self, floor: float) -> Outcomes:
        """The lumped outcomes down to `floor`, each valued by the first tier that holds it."""
        while not self._tiers or _TIERS[len(self._tiers) - 1] > floor:
            tier = _TIERS[len(self._tiers)]
            groups = zip(self._lumped, self._atoms, strict=True)
            found = reduce(
                self._convolve, (self._multinomial(*g, tier - _NEGLIGIBLE) for g in groups)
            )
            found = found.where(found.log_probability >= tier)
            if self._tiers:
                found = _joined([self._tiers[-1], found])
                found = found.where(np.unique(found.counts, axis=0, return_index=True)[1])
            self._tiers.append(found)
        return self._tiers[-1].where(self._tiers[-1].log_probability >= floor)

    def _convolve(self, one: Outcomes, other: Outcomes) -> Outcomes:
        self._claim(len(one.counts) * len(other.counts))
        logs = np.add.outer(one.log_probability, other.log_probability).ravel()
        counts = (one.counts[:, None] + other.counts).reshape(len(logs), -1)
        logs, counts = Outcomes(logs, counts).where(np.lexsort(counts.T))
        starts = np.flatnonzero(np.r_[True, (counts[1:] != counts[:-1]).any(axis=1)])
        largest = np.maximum.reduceat(logs, starts)
        scaled = np.exp(logs - np.repeat(largest, np.diff(starts, append=len(logs))))
        return Outcomes(largest + np.log(np.add.reduceat(scaled, starts)), counts[starts])

    def _multinomial(
        self, shares: Floats, atoms: int, floor: float, k: int = Limits().k
    ) -> Outcomes:
        present = [i for i in np.argsort(shares, kind="stable").tolist() if shares[i] > 0]
        if len(present) < 2 or atoms == 0:
            certain = np.zeros((1, len(shares)), np.int32)
            certain[0, present] = atoms
            return Outcomes(np.zeros(1), certain)
        rows = np.column_stack([np.ones(len(present)), shares[present]])
        molecule = Molecule(
            rows, np.array([0, len(rows), atoms], np.int64), 0.0, (), [range(len(rows))]
        )
        limits = Limits(k, min_probability=math.exp(floor) if floor > _LEAST_LOG else 0.0)
        peaks = select(molecule, limits, Options(max_memory=self._limit))
        counts = np.zeros((len(peaks.mass), len(shares)), np.int32)
        assert peaks.counts is not None
        counts[:, present] = peaks.counts
        return Outcomes(peaks.logs(), counts)

    def _claim(self, outcomes: int) -> None:
        each = _BYTES_PER_OUTCOME + _BYTES_PER_COUNT * len(self._masses)
        what = f"Mixing labelled and natural atoms in {format_count(outcomes)} ways"
        Budget(self._limit).claim("mixture", outcomes * each, what)


def _reachable(shares: FloatRows, atoms: Sequence[int]) -> int:
    """The number of compositions, by inclusion and exclusion.

    Every group has every natural isotope. A radioactive label has only its own group's atoms.
    """
    caps = [int(np.dot(column > 0, atoms)) for column in shares.T if not column.all()]
    total, dimensions = 0, shares.shape[1] - 1
    for size in range(len(caps) + 1):
        for exceeded in combinations(caps, size):
            if (free := sum(atoms) - sum(exceeded) - size) >= 0:
                total += (-1) ** size * math.comb(free + dimensions, dimensions)
    return total
