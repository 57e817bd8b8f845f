"""One peak for each nucleon number."""

from collections.abc import Mapping

import numpy as np

from isopeak.api.result import Pattern
from isopeak.chemistry.enrichment import atom_groups, purity_for
from isopeak.chemistry.formula import FormulaLike
from isopeak.chemistry.ions import ion_of
from isopeak.chemistry.nuclides import ELECTRON_MASS
from isopeak.chemistry.table import IsotopeTable
from isopeak.engine.request import checked_request
from isopeak.engine.single import Identity
from isopeak.runtime.kernel import Floats
from isopeak.selection.problem import BY_MASS, Limits, Peaks, coverage_wanted, deepest_allowed
from isopeak.spectra.nominal import Atoms, widening


def nominal(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    isotopes: str | IsotopeTable = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    order: str = "mass",
) -> Pattern:
    """One peak for each nucleon number, with its total probability and its mean mass.

    No isotopologue is listed, so even titin takes milliseconds. The arguments are `pattern`'s.
    """
    asked = (k, coverage, min_probability, min_relative), (order, 1, None, None)
    limits, options, table, *_ = checked_request(*asked, isotopes, purity)
    ion = ion_of(molecule, charge, adduct)
    groups = [
        Atoms(group.atoms, *map(np.array, zip(*group.isotopes, strict=True)))
        for group in atom_groups(ion, table, purity_for(ion, purity))
    ]
    for found in widening(groups, -ion.charge * ELECTRON_MASS):
        ranked = np.argsort(-found.log_probability, kind="stable")
        size, least = _selected(found.log_probability[ranked], limits)
        if least >= found.ceiling:
            break
    chosen = np.sort(ranked[:size]) if options.order == BY_MASS else ranked[:size]
    logs = found.log_probability[chosen]
    return Pattern(
        Peaks(found.mass[chosen], np.exp(logs), logs), Identity(ion, ion.charge), options
    )


def _selected(logs: Floats, limits: Limits) -> tuple[int, float]:
    """How many of these descending values the limits take, and the least that could join them."""
    least = logs[0] - deepest_allowed(limits, logs[0])
    size = min(limits.k, int(np.exp(logs).cumsum().searchsorted(coverage_wanted(limits))) + 1)
    if size <= len(logs):
        least = max(least, logs[size - 1])
    return min(size, int(np.count_nonzero(logs >= least))), least
