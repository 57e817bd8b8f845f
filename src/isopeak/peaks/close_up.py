"""The tallest isotopologues within a range of m/z, however far down the envelope's flank.

Each isotope's abundance is tilted by exp(slope * mass). That multiplies an isotopologue's
probability by a factor that depends on its mass alone, and moves the envelope's top to the range.
"""

import math
from collections.abc import Mapping

import numpy as np

from isopeak.chemistry.isotopes.enrichment import AtomGroup, atom_groups, named_masses
from isopeak.chemistry.isotopes.table import IsotopeTable, abundances_of
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.peaks.result import Pattern
from isopeak.peaks.single import pattern
from isopeak.pictures.picture import tallest
from isopeak.runtime.kernel import Floats
from isopeak.selection.problem import Options, Peaks

# The tilted pattern is listed this far, which keeps a zoom quick.
_MOST_LISTED = 200_000
_LEAST_RELATIVE = 1e-9

_STEEPEST = 12.0  # For each dalton. No abundance then underflows.
_BISECTIONS = 30
_LEAST_LOG_PROBABILITY = -700  # Not far below this, a probability underflows.


def close_up(
    ion: Formula,
    span: tuple[float, float],
    most: int,
    table: IsotopeTable,
    purity: Mapping[str, float],
) -> Pattern:
    """Return at most `most` of the tallest peaks in `span`, with their compositions.

    They are chosen from the 200,000 peaks that are tallest once tilted.
    """
    abundances = abundances_of(table)
    groups = atom_groups(ion, abundances, purity)
    mean_mass = named_masses(ion, abundances, purity)[1]
    lightest, heaviest = (mz_divisor(ion.charge) * mz for mz in span)
    nearest_mass = min(max(mean_mass, lightest), heaviest)
    slope = _slope_for(groups, shift=nearest_mass - mean_mass)

    tilted = pattern(
        ion,
        k=_MOST_LISTED,
        min_relative=_LEAST_RELATIVE,
        isotopes=_tilted_table(table, groups, slope),
        purity=_tilted_purities(groups, slope),
        compositions=True,
        threads=1,
    )
    inside = np.flatnonzero((tilted.mz >= span[0]) & (tilted.mz <= span[1]))
    # Undo the tilt, and then the normalising of each atom's tilted shares.
    log_probability = tilted.log_probability[inside] - slope * (tilted.mass[inside] - mean_mass)
    log_probability += sum(group.atoms * math.log(_weights(group, slope).sum()) for group in groups)

    kept = tallest(log_probability, most)
    kept = kept[log_probability[kept] > _LEAST_LOG_PROBABILITY]
    rows = inside[kept]
    assert tilted.counts is not None
    peaks = Peaks(tilted.mass[rows], np.exp(log_probability[kept]), None, tilted.counts[rows])
    return Pattern(peaks, tilted._identity, Options(alpha=1.0))


def _tilted_table(table: IsotopeTable, groups: list[AtomGroup], slope: float) -> IsotopeTable:
    abundances = abundances_of(table)
    symbols = {group.symbol for group in groups}
    elements = (AtomGroup(symbol, 0, 1, abundances.of(symbol)) for symbol in symbols)
    return table.replace(
        {element.symbol: _shares(element, slope) for element in elements if element.isotopes}
    )


def _tilted_purities(groups: list[AtomGroup], slope: float) -> dict[str, float]:
    return {
        f"{group.label}{group.symbol}": _shares(group, slope)[group.label]
        for group in groups
        if group.label and len(group.isotopes) > 1
    }


def _offsets_and_weights(group: AtomGroup, slope: float) -> tuple[Floats, Floats]:
    """Return each isotope's offset from the mean mass, and its tilted share before normalising."""
    _, mass, abundance = np.array(group.isotopes).T
    share = abundance / abundance.sum()
    offsets = mass - mass @ share
    return offsets, share * np.exp(slope * offsets)


def _weights(group: AtomGroup, slope: float) -> Floats:
    _, weights = _offsets_and_weights(group, slope)
    return weights


def _shares(group: AtomGroup, slope: float) -> dict[int, float]:
    """Return the tilted abundance of each mass number."""
    weights = _weights(group, slope)
    shares = (weights / weights.sum()).tolist()
    return {isotope.number: share for isotope, share in zip(group.isotopes, shares, strict=True)}


def _slope_for(groups: list[AtomGroup], shift: float) -> float:
    """Return the slope that moves the mean mass by `shift`, found by bisection."""
    if not shift:
        return 0.0
    low, high = -_STEEPEST, _STEEPEST
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if sum(_mean_shift(group, middle) for group in groups) < shift:
            low = middle
        else:
            high = middle
    return (low + high) / 2


def _mean_shift(group: AtomGroup, slope: float) -> np.float64:
    offsets, weights = _offsets_and_weights(group, slope)
    return np.float64(group.atoms * (offsets @ weights) / weights.sum())
