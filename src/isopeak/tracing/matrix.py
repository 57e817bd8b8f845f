"""What each labelled species of an ion gives at each measured peak."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.tracers import Tracer, species_name, with_labels
from isopeak.engine.request import Request, make_request
from isopeak.engine.single import solve_one
from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.settings import IsotopeSettings
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import checked_grid
from isopeak.spectra.tallest import Sticks
from isopeak.tracing.fitting import TOLD_APART, closest_pair, window_sums
from isopeak.tracing.halving import atoms_of, second_half

MOST_SPECIES = 4096
_COVERAGE = 1 - 1e-12
_HALF_A_NUCLEON = 0.5
_NO_ATOMS = Sticks(np.zeros(1), np.ones(1))


class Species(NamedTuple):
    """The ion with each number of labels."""

    ion: Formula
    tracers: list[Tracer]
    labels: NDArray[np.int64]  # Species by tracers.

    def name(self, index: int) -> str:
        return species_name((tracer.nuclide for tracer in self.tracers), self.labels[index])


def request_for(isotopes: IsotopeSettings, is_nominal: bool = False) -> Request:
    return make_request(coverage=_COVERAGE, threads=1, nominal=is_nominal, **isotopes)


def merging_reach(ion: Formula, request: Request, instrument: Instrument) -> float:
    """Return the mass within which an isotopologue counts for a measured peak."""
    divisor = mz_divisor(ion.charge)
    mass, _ = named_masses(ion, request.table, {})
    checked_grid(mass, mass, mass, ion.charge, instrument)
    return min(TOLD_APART * divisor * float(instrument.fwhm(mass / divisor)), _HALF_A_NUCLEON)


def species_matrix(species: Species, request: Request, reach: float | None) -> FloatRows:
    """Return the matrix whose row i of column j is the share of species j that is measured as i."""
    ion, tracers, labels = species
    unlabelled_mass, _ = named_masses(ion, request.table, {})
    shifts = labels @ [tracer.step for tracer in tracers]
    # Where each species is measured: at its mass shift, or at unit resolution its added nucleons.
    places = labels @ [float(tracer.nucleons) for tracer in tracers] if reach is None else shifts
    check_resolved(species, places, reach)
    apart = set() if reach is None else second_half(ion, request)
    columns = []
    for index, counts in enumerate(labels.tolist()):
        shift, place = shifts[index], places[index]
        first, second = _halves(with_labels(ion, tracers, counts), apart, ion.charge, request)
        steps = first.mass - (unlabelled_mass + shift)
        sticks = Sticks(place + (steps.round() if reach is None else steps), first.probability)
        columns.append(window_sums(sticks, second, places, reach or _HALF_A_NUCLEON))
        if not columns[-1].any():
            raise ValueError(
                f"{species.name(index)} of {ion} gives no signal where the areas were measured, "
                "as natural isotopes move all of it to other masses. The ion is too large."
            )
    return np.array(columns).T


def _halves(
    atoms: dict[str, int], apart: set[str], charge: int, request: Request
) -> tuple[Sticks, Sticks]:
    """Return the isotopologues of an ion without some of its elements, and of those elements."""
    second_atoms = atoms_of(atoms, apart) if apart else {}
    first_atoms = {name: count for name, count in atoms.items() if name not in second_atoms}
    first, _ = solve_one(first_atoms, charge, None, request)
    if not second_atoms:
        return Sticks(first.mass, first.probability), _NO_ATOMS
    second, _ = solve_one(second_atoms, None, None, request)
    return Sticks(first.mass, first.probability), Sticks(second.mass, second.probability)


def check_resolved(species: Species, places: Floats, reach: float | None) -> None:
    pair, gap = closest_pair(places)
    if gap > (reach or _HALF_A_NUCLEON):
        return
    both = f"{species.name(pair[0])} and {species.name(pair[1])} of {species.ion}"
    if reach is None:
        raise ValueError(f"Unit resolution cannot tell {both} apart. Give the resolution.")
    raise ValueError(
        f"This resolution cannot tell {both} apart: they differ by {1e3 * gap:.3g} mDa, and peaks "
        f"within {1e3 * reach:.3g} merge. Give fewer positions, or mark one as not measured."
    )
