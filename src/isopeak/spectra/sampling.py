"""Drawing ions from a molecule's whole distribution, with no isotopologue listed.

Ions that agree so far form a lot. Each isotope in turn splits every lot by how many of its
undecided atoms take that isotope. So the cost follows the isotopologues seen, not the ions.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.memory import Budget, format_count
from isopeak.selection.problem import Molecule

_REACH_IN_SIGMAS, _LEAST_REACH = 10, 40  # Beyond both lies under 1e-20 of a binomial.
_BYTES_PER_LOT = 120


class _Lots(NamedTuple):
    ions: Ints
    shift: Floats
    undecided: Ints  # Atoms of the present group.


def draw(molecule: Molecule, ions: int, rng: "np.random.Generator") -> tuple[Floats, Ints]:
    """The masses seen, ascending, and how many ions have each."""
    lots, base = _Lots(np.array([ions]), np.zeros(1), np.zeros(1, np.int64)), [molecule.extra_mass]
    for atoms, masses, shares in molecule.distributions():
        base.append(atoms * masses[-1])
        lots = lots._replace(undecided=np.full(len(lots.ions), atoms))
        for i in range(len(masses) - 1):
            lots = _split(lots, shares[i] / shares[i:].sum(), masses[i] - masses[-1], rng)
    order = lots.shift.argsort()
    shift, seen = lots.shift[order], lots.ions[order]
    # Labelled and natural atoms of one element reach an isotopologue by several ways.
    is_mixed = len(molecule.groups) > len(list(molecule.elements()))
    rounding = 1e-14 * abs(shift).max() * is_mixed
    firsts = np.flatnonzero(np.diff(shift, prepend=-np.inf) > rounding)
    return math.fsum(base) + shift[firsts], np.add.reduceat(seen, firsts)


def _split(lots: _Lots, share: float, step: float, rng: "np.random.Generator") -> _Lots:
    order = lots.undecided.argsort(kind="stable")
    most = int(np.minimum(lots.ions, len(_likely(int(lots.undecided[order[-1]]), share))).sum())
    what = f"A sample with up to {format_count(most)} different isotopologues"
    Budget().claim("lots", most * _BYTES_PER_LOT, what, "Draw fewer ions.")
    parts = []
    for own in np.split(order, np.flatnonzero(np.diff(lots.undecided[order])) + 1):
        atoms = int(lots.undecided[own[0]])
        is_large = lots.ions[own] > len(_likely(atoms, share))
        for which, way in ((own[is_large], _at_once), (own[~is_large], _ion_by_ion)):
            if len(which):
                lot, taken, ions = way(lots.ions[which], atoms, share, rng)
                parts.append((ions, lots.shift[which[lot]] + taken * step, atoms - taken))
    return _Lots(*map(np.concatenate, zip(*parts, strict=True)))


def _likely(atoms: int, share: float) -> range:
    mean = atoms * share
    reach = _REACH_IN_SIGMAS * math.sqrt(mean * (1 - share)) + _LEAST_REACH
    return range(max(0, int(mean - reach)), min(atoms, int(mean + reach)) + 1)


def _at_once(sizes: Ints, atoms: int, share: float, rng: "np.random.Generator") -> tuple[Ints, ...]:
    """For each new lot: its old one, the atoms that took the isotope, and its ions."""
    taken = np.array(_likely(atoms, share))
    ratios = (atoms - taken[:-1]) / taken[1:] * (share / (1 - share))
    logs = np.concatenate([[0.0], np.log(ratios).cumsum()])
    rising = logs.argsort()  # NumPy gives what rounding leaves over to the last.
    weights = np.exp(logs[rising] - logs.max())
    ions = rng.multinomial(sizes, weights / weights.sum())
    lot, place = ions.nonzero()
    return lot, taken[rising[place]], ions[lot, place]


def _ion_by_ion(
    sizes: Ints, atoms: int, share: float, rng: "np.random.Generator"
) -> tuple[Ints, ...]:
    lot = np.arange(len(sizes)).repeat(sizes)
    keys, ions = np.unique(
        lot * (atoms + 1) + rng.binomial(atoms, share, len(lot)), return_counts=True
    )
    return *np.divmod(keys, atoms + 1), ions
