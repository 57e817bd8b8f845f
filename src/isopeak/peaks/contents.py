"""Naming the main isotopologues within merged peaks."""

from typing import Any

import numpy as np

from isopeak.peaks.result import Pattern, labels_of, sticks_of
from isopeak.peaks.single import pattern
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import centroids

_MOST_LISTED, _COVERAGE = 200_000, 1 - 1e-7
_MOST_NAMED, _LEAST_SHARE = 3, 0.05


def main_isotopologues(merged: Pattern, instrument: Instrument | None, chemistry: Any) -> list[str]:
    """Each peak's tallest, with their shares of it: "34S1 (91%), 13C2 (7%)".

    `instrument` made the peaks, unless they are nominal. Only those of 5% or more are named.
    """
    names: list[list[str]] = [[] for _ in range(len(merged))]
    if not names:
        return []
    options: Any = {"k": _MOST_LISTED, "coverage": _COVERAGE, "order": "probability"}
    fine = pattern(merged.formula, compositions=True, **options, **chemistry)
    mass, reach = fine.mass, 0.5
    if instrument is not None:  # An isotopologue goes where the centroid that holds it does.
        own = centroids(sticks_of(fine), fine.charge, instrument)
        size = abs(fine.charge) or 1
        mass, reach = (
            own.mass[own.borders.searchsorted(mass)],
            size * instrument.fwhm(mass / size) / 2,
        )
    order = merged.mass.argsort()
    ascending = merged.mass[order]
    nearest = order[((ascending[1:] + ascending[:-1]) / 2).searchsorted(mass)]
    shares = fine.probability / merged.probability[nearest]
    named = np.flatnonzero((shares >= _LEAST_SHARE) & (abs(mass - merged.mass[nearest]) <= reach))
    for peak, label in zip(named.tolist(), labels_of(fine, named), strict=True):
        names[nearest[peak]].append(f"{label} ({shares[peak]:.0%})")
    return [", ".join(own[:_MOST_NAMED]) for own in names]
