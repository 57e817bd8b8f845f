"""The shares of overlapping species in a measured cluster."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from isopeak.checks import positive_number
from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate, candidates_of
from isopeak.matching.runs import ScanChoice, ScanSearch, target_of
from isopeak.measured.centroiding import instrument_of, resolution_for
from isopeak.measured.picking import is_profile
from isopeak.measured.spectrum import Spectrum, checked_spectrum
from isopeak.mixtures.pools import Pools, as_apex_heights, fitted_amounts, least_distinct, pooled
from isopeak.mixtures.result import Mixture
from isopeak.peaks.entries import MoleculesLike
from isopeak.peaks.merged import centroids, nominal
from isopeak.runtime.audience import audience
from isopeak.settings import Analyzer, IsotopeSettings, MatchSettings
from isopeak.spectra.instrument import Instrument, Resolution
from isopeak.spectra.profile import checked_grid
from isopeak.tabular.inputs import Source

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SHARPER = 3  # Theoretical centroids have so many times the instrument's resolution.
_LEAST_RELATIVE = 1e-6
# Of the share of a species' pattern that the others cannot mimic.
_ALIKE_BELOW = 0.02
_NEARLY_ALIKE_BELOW = 0.1
# Of the share of the cluster that is unexplained.
_UNSURE_ABOVE = 0.2
_NO_FIT_FROM = 0.9
_CLEARLY_BETTER = 1.5  # Times less unexplained.
_TELLING_DIFFERENCE = 0.03  # In a share.


def unmix(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecules: MoleculesLike,
    *,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Mixture:
    """Fit several molecules' patterns to one measured cluster. Needs the `fit` extra.

    Args:
        mz: The m/z of measured centroids, or of a profile's points.
        intensity: Their intensities.
        molecules: A list of the species, or what `read_molecules` returns. The options are those
            of `match`.

    Returns:
        A `Mixture`, with each species' share.

    Raises:
        ValueError: No peaks fit, or the resolution cannot tell two of the species apart.

    Example:
        >>> mz, intensity = [128.0620, 129.0688, 130.0730], [6280, 3370, 325]
        >>> isopeak.unmix(mz, intensity, ["C10H8+", "C10H9+"], resolution=5e3).fractions.round(1)
        array([0.7, 0.3])
    """
    settings = MatchSettings(
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        ppm=ppm,
        isotopes=isotopes,
        purity=purity,
    )
    species = candidates_of(molecules, charge, adduct)
    if not species:
        raise ValueError("molecules lists no species.")
    return _unmix(checked_spectrum(mz, intensity), species, settings)


def unmix_in_file(
    source: Source, species: list[Candidate], choice: ScanChoice, settings: MatchSettings
) -> tuple[Mixture, MatchSettings]:
    """Unmix a file's spectrum, or of a run the scan in which any of the species is tallest.

    Also return the settings that were used, which have the resolution if it was measured.
    """
    targets = [target_of(candidate.ion(), settings) for candidate in species]
    search = ScanSearch(targets, settings, uses_centroids=False)
    sightings = list(filter(None, search.sightings(source, choice)))
    if not sightings:
        raise ValueError(f"No scan of {source.name} has any of these ions.")
    tallest = max(sightings, key=lambda sighting: sighting.height)
    if tallest.scan is not None:
        audience().note(f"Taking scan {tallest.scan.name}.")
    return _unmix(tallest.raw, species, search.settings), search.settings


def _unmix(measured: Spectrum, species: list[Candidate], settings: MatchSettings) -> Mixture:
    ions = [candidate.ion() for candidate in species]
    if neutral := [ion for ion in ions if not ion.charge]:
        warn(f"{neutral[0]} is neutral, and a spectrum shows ions. Give its adduct or its charge.")
    highest_charge = max(abs(ion.charge) for ion in ions)
    settings = settings.copy()
    first_mz = target_of(ions[0], settings).mz
    settings["resolution"] = resolution_for(measured, settings, first_mz, highest_charge)
    instrument = instrument_of(settings)
    table = IsotopeSettings(isotopes=settings["isotopes"], purity=settings["purity"])
    for label in checked_purity(settings["purity"]):
        if not any(label in ion.atoms for ion in ions):
            warn(f"No species has [{label}], so that purity changes nothing.")
    with holding_warnings():  # A purity is idle for the species that lack its label.
        theoretical = [_sharp_centroids(ion, instrument, table) for ion in ions]
    highest_mz = max(peaks.mz[peaks.intensity.argmax()] for peaks in theoretical)
    fwhm = instrument.fwhm(highest_mz)
    tolerance = 1e-6 * positive_number(settings["ppm"], "ppm") * highest_mz
    reach = tolerance + fwhm
    was_profile = is_profile(measured, instrument, highest_charge)
    if was_profile:
        measured = _areas_of_points(measured, instrument)
        reach = tolerance + 2 * fwhm  # A profile has points far down each peak's flanks.
    pools = pooled(theoretical, measured, fwhm, tolerance, reach)
    _check_distinct(pools, ions)
    noise = float(measured.intensity[measured.intensity > 0].min())
    mixture = None
    if pools.measured.any():
        amounts = fitted_amounts(pools, noise)
        mixture = Mixture(species, pools, amounts, noise)
        if not was_profile:
            apexes = as_apex_heights(pools, theoretical, amounts, fwhm, measured)
            by_apexes = Mixture(species, apexes, fitted_amounts(apexes, noise), noise)
            mixture = _likelier(mixture, by_apexes)
    if mixture is None or not mixture.unexplained < _NO_FIT_FROM:
        raise ValueError(
            f"No measured peaks fit these species, near m/z {highest_mz:.4f}. "
            "Check the adduct, or raise ppm."
        )
    if mixture.unexplained > _UNSURE_ABOVE:
        warn(
            f"{mixture.unexplained:.0%} of the cluster is unexplained, so the shares are unsure. "
            "A species may be missing, ppm too low, or a baseline left in."
        )
    return mixture


def _likelier(by_sums: Mixture, by_apexes: Mixture) -> Mixture:
    """Return the fit that reads the heights rightly: as the sums of merged peaks, or their tops."""
    if _CLEARLY_BETTER * by_apexes.unexplained < by_sums.unexplained:
        return by_apexes
    difference = abs(by_sums.fractions - by_apexes.fractions).max()
    is_in_doubt = by_apexes.unexplained < _CLEARLY_BETTER * by_sums.unexplained
    if is_in_doubt and difference > _TELLING_DIFFERENCE:
        shares = ", ".join(f"{share:.0%}" for share in by_apexes.fractions)
        warn(
            f"The heights were read as peak areas. If they are apex heights, which fit about as "
            f"well, the shares are {shares}. Profile data would settle it."
        )
    return by_sums


def _sharp_centroids(ion: Formula, instrument: Instrument, table: IsotopeSettings) -> Spectrum:
    """Return centroids that are sharper than the instrument's. Any molecule has few of those."""
    tallest = nominal(ion, k=1, **table)
    mass = tallest.mass.item()
    checked_grid(mass, mass, mass, ion.charge, instrument)
    resolution = _SHARPER * tallest.mz.item() / instrument.fwhm(tallest.mz.item())
    peaks = centroids(ion, resolution=resolution, min_relative=_LEAST_RELATIVE, **table)
    return Spectrum(peaks.mz, peaks.probability)


def _areas_of_points(profile: Spectrum, instrument: Instrument) -> Spectrum:
    """Return the area under each point, in peak widths so that areas add up as heights do."""
    fwhm = np.maximum(instrument.fwhm(profile.mz), 1e-12)
    steps = np.diff(profile.mz, prepend=-np.inf, append=np.inf)
    before, after = steps[:-1], steps[1:]
    is_at_a_gap = np.maximum(before, after) > fwhm  # A profile may skip its empty stretches.
    width = np.where(is_at_a_gap, np.minimum(before, after).clip(max=fwhm), (before + after) / 2)
    return Spectrum(profile.mz, profile.intensity * width / fwhm)


def _check_distinct(pools: Pools, ions: list[Formula]) -> None:
    worst, likest, distinct_share = least_distinct(pools.expected)
    pair = f"{ions[worst]} from {ions[likest]}"
    if len(ions) > 2:
        pair += " and the others"
    if distinct_share < _ALIKE_BELOW:
        raise ValueError(
            f"This resolution and tolerance cannot tell {pair}. Leave one out: the rest then "
            "stand for it too."
        )
    if distinct_share < _NEARLY_ALIKE_BELOW:
        warn(f"This resolution barely tells {pair}, so small errors move their shares a lot.")
