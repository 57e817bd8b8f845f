"""The shares of overlapping species in a measured cluster."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate, candidates_of, warn_if_neutral
from isopeak.measured.measurement import Measurement, checked_measurement
from isopeak.measured.resolution import instrument_for
from isopeak.measured.scan_choice import ScanChoice
from isopeak.measured.spectrum import Spectrum, checked_spectrum, with_moderate_heights
from isopeak.mixtures.clusters import (
    ALIKE_BELOW,
    NEARLY_ALIKE_BELOW,
    NO_FIT_FROM,
    UNSURE_ABOVE,
    Cluster,
    is_clearly_better,
    sharp_centroids,
)
from isopeak.mixtures.files import spectrum_to_fit
from isopeak.mixtures.pools import (
    Pools,
    as_apex_heights,
    end_to_end,
    fitted_amounts,
    least_distinct,
)
from isopeak.mixtures.result import Mixture
from isopeak.peaks.entries import MoleculesLike
from isopeak.settings import Analyzer, MatchSettings
from isopeak.spectra.instrument import Instrument, Resolution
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
    return _unmix(checked_spectrum(mz, intensity), species, checked_measurement(settings))


def unmix_in_file(
    source: Source, species: list[Candidate], choice: ScanChoice, measurement: Measurement
) -> tuple[Mixture, Instrument | None]:
    """Unmix a file's spectrum, or that of a peak in a run. Also return the instrument."""
    ions = [candidate.ion() for candidate in species]
    spectrum, measurement, _ = spectrum_to_fit(source, ions, choice, measurement)
    return _unmix(spectrum, species, measurement), measurement.instrument


def _unmix(measured: Spectrum, species: list[Candidate], measurement: Measurement) -> Mixture:
    measured = with_moderate_heights(measured)
    ions = [candidate.ion() for candidate in species]
    warn_if_neutral(min(ions, key=lambda ion: abs(ion.charge)))
    highest_charge = max(abs(ion.charge) for ion in ions)
    instrument = instrument_for(measured, measurement.instrument, highest_charge)
    table = measurement.isotopes
    for label in checked_purity(table["purity"]):
        if not any(label in ion.atoms for ion in ions):
            warn(f"No species has [{label}], so that purity changes nothing.")
    with holding_warnings():  # A purity is idle for the species that lack its label.
        theoretical = [sharp_centroids(ion, instrument, table) for ion in ions]
    highest_mz = max(peaks.mz[peaks.intensity.argmax()] for peaks in theoretical)
    cluster = Cluster(measured, instrument, measurement.ppm, highest_mz, highest_charge)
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
    if is_clearly_better(by_apexes.unexplained, by_sums.unexplained):
        return by_apexes
    difference = abs(by_sums.fractions - by_apexes.fractions).max()
    is_in_doubt = not is_clearly_better(by_sums.unexplained, by_apexes.unexplained)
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
