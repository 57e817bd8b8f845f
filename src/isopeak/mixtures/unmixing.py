"""The shares of overlapping species in a measured cluster."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate, candidates_of
from isopeak.matching.runs import ScanChoice, target_of
from isopeak.measured.centroiding import instrument_of, resolution_for
from isopeak.measured.spectrum import Spectrum, checked_spectrum, with_moderate_heights
from isopeak.mixtures.clusters import (
    ALIKE_BELOW,
    CLEARLY_BETTER,
    NEARLY_ALIKE_BELOW,
    NO_FIT_FROM,
    UNSURE_ABOVE,
    Cluster,
    sharp_centroids,
    tallest_spectrum,
    warn_if_neutral,
)
from isopeak.mixtures.pools import (
    Pools,
    as_apex_heights,
    end_to_end,
    fitted_amounts,
    least_distinct,
)
from isopeak.mixtures.result import Mixture
from isopeak.peaks.entries import MoleculesLike
from isopeak.settings import Analyzer, IsotopeSettings, MatchSettings
from isopeak.spectra.instrument import Resolution
from isopeak.tabular.inputs import Source

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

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
    """Unmix a file's spectrum, or of a run the scan in which any of the species is tallest."""
    ions = [candidate.ion() for candidate in species]
    spectrum, settings = tallest_spectrum(source, ions, choice, settings)
    return _unmix(spectrum, species, settings), settings


def _unmix(measured: Spectrum, species: list[Candidate], settings: MatchSettings) -> Mixture:
    measured = with_moderate_heights(measured)
    ions = [candidate.ion() for candidate in species]
    warn_if_neutral(min(ions, key=lambda ion: abs(ion.charge)))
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
        theoretical = [sharp_centroids(ion, instrument, table) for ion in ions]
    highest_mz = max(peaks.mz[peaks.intensity.argmax()] for peaks in theoretical)
    cluster = Cluster(measured, instrument, settings["ppm"], highest_mz, highest_charge)
    sticks = end_to_end(theoretical)
    pools = cluster.pools(sticks)
    _check_distinct(pools, ions)
    noise = cluster.noise
    mixture = None
    if pools.measured.any():
        amounts = fitted_amounts(pools, noise)
        mixture = Mixture(species, pools, amounts, noise)
        if not cluster.is_profile:
            apexes = as_apex_heights(pools, sticks, amounts, cluster.fwhm, measured)
            by_apexes = Mixture(species, apexes, fitted_amounts(apexes, noise), noise)
            mixture = _likelier(mixture, by_apexes)
    if mixture is None or not mixture.unexplained < NO_FIT_FROM:
        raise cluster.no_fit_error("these species")
    if mixture.unexplained > UNSURE_ABOVE:
        warn(
            f"{mixture.unexplained:.0%} of the cluster is unexplained, so the shares are unsure. "
            "A species may be missing, ppm too low, or a baseline left in."
        )
    return mixture


def _likelier(by_sums: Mixture, by_apexes: Mixture) -> Mixture:
    """Return the fit that reads the heights rightly: as the sums of merged peaks, or their tops."""
    if CLEARLY_BETTER * by_apexes.unexplained < by_sums.unexplained:
        return by_apexes
    difference = abs(by_sums.fractions - by_apexes.fractions).max()
    is_in_doubt = by_apexes.unexplained < CLEARLY_BETTER * by_sums.unexplained
    is_in_doubt &= by_sums.unexplained < NO_FIT_FROM
    if is_in_doubt and difference > _TELLING_DIFFERENCE:
        shares = ", ".join(f"{share:.0%}" for share in by_apexes.fractions)
        warn(
            f"The heights were read as peak areas. If they are apex heights, which fit about as "
            f"well, the shares are {shares}. Profile data would settle it."
        )
    return by_sums


def _check_distinct(pools: Pools, ions: list[Formula]) -> None:
    worst, likest, distinct_share = least_distinct(pools.expected)
    pair = f"{ions[worst]} from {ions[likest]}"
    if len(ions) > 2:
        pair += " and the others"
    if distinct_share < ALIKE_BELOW:
        raise ValueError(
            f"This resolution and tolerance cannot tell {pair}. Leave one out: the rest then "
            "stand for it too."
        )
    if distinct_share < NEARLY_ALIKE_BELOW:
        warn(f"This resolution barely tells {pair}, so small errors move their shares a lot.")
