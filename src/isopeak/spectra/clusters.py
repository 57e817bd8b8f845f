"""Centroids from nominal peaks, for an instrument that does not resolve the fine structure.

A cluster is the isotopologues of one nucleon number. An isotopologue's mass is a straight line in
that number, plus a small residual. The residual is a sum over the atoms, so Chernoff's bound gives
a band that holds all but a stated share of the probability. If the band is too narrow to show a
valley, and no valley between clusters falls in it, every centroid is a sum of whole clusters.
"""

import math
from typing import NamedTuple

from isopeak.runtime.kernel import Floats, kernel
from isopeak.runtime.records import Records
from isopeak.selection.multinomial import total_abundance
from isopeak.selection.problem import BY_MASS, NO_COUNT_LIMIT, IsotopeRecord, Limits, Molecule
from isopeak.spectra.gaussians import merge
from isopeak.spectra.instrument import Instrument, fwhm_at
from isopeak.spectra.nominal import write_nominal
from isopeak.spectra.tallest import UNSURE, SortingRoom, Sticks
from isopeak.spectra.windows import Store, nucleons

_ONE_PEAK_IN_FWHM = 0.8  # Sticks within two standard deviations make no valley.
_LEAST_BAND_IN_SIGMAS = 10.0  # As for a normal law. This rules out most molecules at little cost.
_WIDEST_BAND_SOUGHT = 0.5  # In daltons. A valley comes no nearer than a quarter to a cluster.
_RATES = (16.0, 32.0, 64.0, 128.0)  # Over the band that is sought. Any rate gives a bound.
_MOST_SIGMA = 0.25  # In daltons. A cluster's two sticks then stay in mass order.
_LEAST_CLUSTER = 0.01  # Of the share that may be left out.


class _Line(NamedTuple):
    """The regression of an isotopologue's mass on its nucleon number."""

    mean_mass: float
    mean_number: float
    slope: float
    sigma: float  # Of the residual.


class Room(NamedTuple):
    store: Store
    sorting: SortingRoom
    curves: Floats


@kernel
def _means_of(isotopes: Records[IsotopeRecord]) -> tuple[float, float]:
    """Return an atom's mean mass and mean nucleon number."""
    mass = number = 0.0
    for isotope in isotopes:
        mass += isotope.abundance * isotope.mass
        number += isotope.abundance * nucleons(isotope)
    return mass / total_abundance(isotopes), number / total_abundance(isotopes)


@kernel
def _line_of(molecule: Molecule) -> _Line:
    """Return the line. A molecule of one nucleon number has none, and its sigma is NaN."""
    mean_mass, mean_number = molecule.extra_mass, 0.0
    mass_variance = number_variance = covariance = 0.0
    for group in molecule.groups:
        isotopes = molecule.isotopes[group.first : group.stop]
        mass, number = _means_of(isotopes)
        mean_mass += group.atoms * mass
        mean_number += group.atoms * number
        for isotope in isotopes:
            weight = group.atoms * isotope.abundance
            mass_variance += weight * (isotope.mass - mass) ** 2
            number_variance += weight * (nucleons(isotope) - number) ** 2
            covariance += weight * (isotope.mass - mass) * (nucleons(isotope) - number)
    if number_variance == 0:
        return _Line(mean_mass, mean_number, 1.0, math.nan)
    slope = covariance / number_variance
    sigma = math.sqrt(max(0.0, mass_variance - slope * covariance))
    return _Line(mean_mass, mean_number, slope, sigma)


@kernel
def _log_mean_exponential(molecule: Molecule, slope: float, rate: float) -> float:
    """Return the log of the mean of `exp(rate * residual)`."""
    total = 0.0
    for group in molecule.groups:
        isotopes = molecule.isotopes[group.first : group.stop]
        mass, number = _means_of(isotopes)
        mean = 0.0
        for isotope in isotopes:
            residual = (isotope.mass - mass) - slope * (nucleons(isotope) - number)
            mean += isotope.abundance * math.exp(rate * residual)
        total += group.atoms * math.log(mean / total_abundance(isotopes))
    return total


@kernel
def _band(molecule: Molecule, slope: float, left_out: float, sought: float) -> tuple[float, float]:
    """Return the residuals between which all but the share `left_out` of the probability lies."""
    log_odds = math.log(2 / left_out)  # Half of the share for each side.
    below = above = math.inf
    for factor in _RATES:
        rate = factor / sought
        below = min(below, (_log_mean_exponential(molecule, slope, -rate) + log_odds) / rate)
        above = min(above, (_log_mean_exponential(molecule, slope, rate) + log_odds) / rate)
    return -below, above


@kernel
def _give_width(sticks: Sticks, size: int, sigma: float) -> Sticks:
    """Replace each of the first sticks by two, which have a cluster's variance."""
    for i in range(size - 1, -1, -1):
        mass, half = sticks.mass[i], sticks.probability[i] / 2
        sticks.mass[2 * i], sticks.mass[2 * i + 1] = mass - sigma, mass + sigma
        sticks.probability[2 * i] = sticks.probability[2 * i + 1] = half
    return Sticks(sticks.mass[: 2 * size], sticks.probability[: 2 * size])


@kernel
def _cuts_a_cluster(borders: Floats, line: _Line, low: float, high: float) -> bool:
    for border in borders:
        number = line.mean_number + (border - low - line.mean_mass) / line.slope
        if (number - math.floor(number)) * line.slope <= high - low:
            return True
    return False


@kernel
def write_merged_clusters(
    molecule: Molecule,
    charge: float,
    instrument: Instrument,
    left_out: float,
    out: Sticks,
    room: Room,
) -> int:
    """Write the centroids, in mass order. All but the share `left_out` is in the right one.

    Return how many they are, or UNSURE if the instrument may part a cluster.
    """
    line = _line_of(molecule)
    one_peak = _ONE_PEAK_IN_FWHM * charge * fwhm_at(instrument, line.mean_mass / charge)
    if not (left_out > 0 and line.sigma < min(one_peak / _LEAST_BAND_IN_SIGMAS, _MOST_SIGMA)):
        return UNSURE
    low, high = _band(molecule, line.slope, left_out, min(one_peak, _WIDEST_BAND_SOUGHT))
    if not high - low < one_peak:
        return UNSURE
    limits = Limits(NO_COUNT_LIMIT, 1.0, 0.0, _LEAST_CLUSTER * left_out, math.inf)
    first_half = Sticks(out.mass[: len(out.mass) // 2], out.probability)
    size = write_nominal(room.store, molecule, limits, BY_MASS, first_half, room.sorting)
    if size == UNSURE:
        return UNSURE
    size, borders = merge(_give_width(out, size, line.sigma), charge, instrument, room.curves)
    return UNSURE if _cuts_a_cluster(room.curves[:borders], line, low, high) else size
