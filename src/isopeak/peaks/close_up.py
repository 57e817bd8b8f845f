"""The tallest isotopologues within a range of m/z, however far down the envelope's flank.

Each isotope's abundance is tilted by exp(slope * mass). That multiplies an isotopologue's
probability by a factor that depends on its mass alone, and moves the envelope's top to the range.
"""

import math
from collections.abc import Mapping

import numpy as np

from isopeak.chemistry.isotopes.enrichment import AtomGroup, atom_groups, named_masses
from isopeak.chemistry.isotopes.table import IsotopeTable, abundances_of
from isopeak.chemistry.notation.formula import Formula
from isopeak.peaks.result import Pattern
from isopeak.peaks.single import pattern
from isopeak.pictures.picture import tallest
from isopeak.runtime.kernel import Floats
from isopeak.selection.problem import Options, Peaks

_LISTED, _LEAST_RELATIVE = 200_000, 1e-9
_STEEPEST = 12.0  # For each dalton. No abundance then underflows.


def close_up(
    ion: Formula,
    span: tuple[float, float],
    most: int,
    table: IsotopeTable,
    purity: Mapping[str, float],
) -> Pattern:
    """With compositions. They are the tallest in `span` among the 200,000 tallest once tilted."""
    contents, size = abundances_of(table), abs(ion.charge) or 1
    groups, mean = atom_groups(ion, contents, purity), named_masses(ion, contents, purity)[1]
    slope = _slope_for(groups, min(max(mean, size * span[0]), size * span[1]) - mean)
    symbols = {own.symbol for own in groups}
    elements = (AtomGroup(symbol, 0, 1, contents.of(symbol)) for symbol in symbols)
    tilted = table.replace({own.symbol: _shares(own, slope) for own in elements if own.isotopes})
    labels = (own for own in groups if own.label and len(own.isotopes) > 1)
    purities = {f"{own.label}{own.symbol}": _shares(own, slope)[own.label] for own in labels}
    limits = {"k": _LISTED, "min_relative": _LEAST_RELATIVE}
    found = pattern(ion, **limits, isotopes=tilted, purity=purities, compositions=True, threads=1)  # type: ignore[arg-type]
    inside = np.flatnonzero((found.mz >= span[0]) & (found.mz <= span[1]))
    logs = found.log_probability[inside] - slope * (found.mass[inside] - mean)
    logs += sum(own.atoms * math.log(_weights(own, slope)[1].sum()) for own in groups)
    kept = tallest(logs, most)
    kept = kept[logs[kept] > -700]
    assert found.counts is not None
    peaks = Peaks(found.mass[inside[kept]], np.exp(logs[kept]), None, found.counts[inside[kept]])
    return Pattern(peaks, found._identity, Options(alpha=1.0))


def _weights(group: AtomGroup, slope: float) -> tuple[Floats, Floats]:
    """Each isotope's distance from the mean mass, and its tilted share before normalising."""
    _, mass, abundance = np.array(group.isotopes).T
    share = abundance / abundance.sum()
    steps = mass - mass @ share
    return steps, share * np.exp(slope * steps)


def _shares(group: AtomGroup, slope: float) -> dict[int, float]:
    weights = _weights(group, slope)[1]
    shares = (weights / weights.sum()).tolist()
    return {own.number: share for own, share in zip(group.isotopes, shares, strict=True)}


def _slope_for(groups: list[AtomGroup], shift: float) -> float:
    """That moves the mean mass so far, by bisection."""
    low, high = -_STEEPEST, _STEEPEST
    for _ in range(30 * bool(shift)):
        middle = (low + high) / 2
        tilted = ((own.atoms, *_weights(own, middle)) for own in groups)
        moved = sum(atoms * (steps @ weights) / weights.sum() for atoms, steps, weights in tilted)
        low, high = (middle, high) if moved < shift else (low, middle)
    return (low + high) / 2
