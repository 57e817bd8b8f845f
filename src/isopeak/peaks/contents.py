"""Naming the main isotopologues within merged peaks."""

from typing import Unpack

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.peaks.result import Pattern, labels_of, sticks_of
from isopeak.peaks.single import pattern
from isopeak.settings import IsotopeSettings
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import centroids

_MOST_LISTED = 200_000
_LISTED_COVERAGE = 1 - 1e-7
_MOST_NAMED = 3  # For each peak.
_LEAST_SHARE = 0.05
_HALF_A_NUCLEON = 0.5


def main_isotopologues(
    merged: Pattern, instrument: Instrument | None, **isotopes: Unpack[IsotopeSettings]
) -> list[str]:
    """Return each peak's main isotopologues, with their shares of it: "34S1 (91%), 13C2 (7%)".

    `instrument` is the one that merged the peaks, or None if they are nominal.
    """
    if not len(merged):
        return []
    fine = pattern(
        merged.formula,
        k=_MOST_LISTED,
        coverage=_LISTED_COVERAGE,
        order="probability",
        compositions=True,
        **isotopes,
    )
    mass = fine.mass
    reach = _HALF_A_NUCLEON
    if instrument is not None:  # An isotopologue goes where the centroid that holds it does.
        holders = centroids(sticks_of(fine), fine.charge, instrument)
        mass = holders.mass[holders.borders.searchsorted(fine.mass)]
        divisor = mz_divisor(fine.charge)
        reach = divisor * instrument.fwhm(fine.mass / divisor) / 2
    by_mass = merged.mass.argsort()
    ascending = merged.mass[by_mass]
    midpoints = (ascending[1:] + ascending[:-1]) / 2
    nearest = by_mass[midpoints.searchsorted(mass)]
    shares = fine.probability / merged.probability[nearest]
    named = np.flatnonzero((shares >= _LEAST_SHARE) & (abs(mass - merged.mass[nearest]) <= reach))
    names: list[list[str]] = [[] for _ in range(len(merged))]
    for isotopologue, label in zip(named.tolist(), labels_of(fine, named), strict=True):
        names[nearest[isotopologue]].append(f"{label} ({shares[isotopologue]:.0%})")
    return [", ".join(labels[:_MOST_NAMED]) for labels in names]
