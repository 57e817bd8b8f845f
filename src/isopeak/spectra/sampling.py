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
_ROUNDING = 1e-14  # Of the largest shift. Masses that are closer are one isotopologue's.
_BYTES_PER_LOT = 120


class _Lots(NamedTuple):
    ions: Ints
    shift: Floats  # From the mass with every atom as its commonest isotope.
    undecided: Ints  # Atoms of the present group.


class _Outcomes(NamedTuple):
    """The new lots that some old ones split into."""

    parent: Ints  # The old lot's place among those that were split.
    taken: Ints  # The atoms that took the isotope.
    ions: Ints


@np.errstate(under="ignore")  # Far out in a tail, values are meant to round to 0.
def draw(molecule: Molecule, ions: int, rng: "np.random.Generator") -> tuple[Floats, Ints]:
    """Draw ions, and return the masses seen, ascending, and how many ions have each."""
    lots = _Lots(np.array([ions]), np.zeros(1), np.zeros(1, np.int64))
    base_masses = [molecule.extra_mass]
    for atoms, masses, shares in molecule.distributions():
        # The commonest isotope comes last, and gets the atoms that are still undecided.
        base_masses.append(atoms * masses[-1])
        lots = lots._replace(undecided=np.full(len(lots.ions), atoms))
        for i in range(len(masses) - 1):
            lots = _split(lots, shares[i] / shares[i:].sum(), masses[i] - masses[-1], rng)
    order = lots.shift.argsort()
    shift, seen = lots.shift[order], lots.ions[order]
    # Labelled and natural atoms of one element reach an isotopologue by several ways.
    is_mixed = len(molecule.groups) > len(list(molecule.elements()))
    rounding = _ROUNDING * abs(shift).max() if is_mixed else 0.0
    firsts = np.flatnonzero(np.diff(shift, prepend=-np.inf) > rounding)
    return math.fsum(base_masses) + shift[firsts], np.add.reduceat(seen, firsts)


def _split(lots: _Lots, share: float, mass_step: float, rng: "np.random.Generator") -> _Lots:
    """Let each undecided atom take an isotope with the probability `share`."""
    order = lots.undecided.argsort(kind="stable")
    most_outcomes = len(_likely(int(lots.undecided[order[-1]]), share))
    most_lots = int(np.minimum(lots.ions, most_outcomes).sum())
    what = f"A sample with up to {format_count(most_lots)} different isotopologues"
    Budget().claim("lots", most_lots * _BYTES_PER_LOT, what, "Draw fewer ions.")
    parts = []
    # Lots with equally many undecided atoms draw from one binomial.
    for alike in np.split(order, np.flatnonzero(np.diff(lots.undecided[order])) + 1):
        atoms = int(lots.undecided[alike[0]])
        is_large = lots.ions[alike] > len(_likely(atoms, share))
        for chosen, method in ((alike[is_large], _at_once), (alike[~is_large], _ion_by_ion)):
            if len(chosen):
                parent, taken, ions = method(lots.ions[chosen], atoms, share, rng)
                shift = lots.shift[chosen[parent]] + taken * mass_step
                parts.append(_Lots(ions, shift, atoms - taken))
    return _Lots(*map(np.concatenate, zip(*parts, strict=True)))


def _likely(atoms: int, share: float) -> range:
    """Return the numbers of atoms that have any real chance to take the isotope."""
    mean = atoms * share
    reach = _REACH_IN_SIGMAS * math.sqrt(mean * (1 - share)) + _LEAST_REACH
    return range(max(0, int(mean - reach)), min(atoms, int(mean + reach)) + 1)


def _at_once(sizes: Ints, atoms: int, share: float, rng: "np.random.Generator") -> _Outcomes:
    """Split each lot by one multinomial draw, whose cost does not grow with its ions."""
    taken = np.array(_likely(atoms, share))
    ratios = (atoms - taken[:-1]) / taken[1:] * (share / (1 - share))
    logs = np.concatenate([[0.0], np.log(ratios).cumsum()])
    rising = logs.argsort()  # NumPy gives what rounding leaves over to the last.
    weights = np.exp(logs[rising] - logs.max())
    ions = rng.multinomial(sizes, weights / weights.sum())
    parent, place = ions.nonzero()
    return _Outcomes(parent, taken[rising[place]], ions[parent, place])


def _ion_by_ion(sizes: Ints, atoms: int, share: float, rng: "np.random.Generator") -> _Outcomes:
    """Split each lot by one binomial draw for each of its ions."""
    lot_of_ion = np.arange(len(sizes)).repeat(sizes)
    taken_by_ion = rng.binomial(atoms, share, len(lot_of_ion))
    keys, ions = np.unique(lot_of_ion * (atoms + 1) + taken_by_ion, return_counts=True)
    parent, taken = np.divmod(keys, atoms + 1)
    return _Outcomes(parent, taken, ions)
