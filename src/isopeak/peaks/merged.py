"""What an instrument sees of a molecule's whole distribution."""

from collections.abc import Mapping

from isopeak.checks import required
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import make_request
from isopeak.engine.single import numbers_of, profile_of, solve_one, warn_of_idle_purity
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import Floats
from isopeak.settings import Analyzer, Order, Shape
from isopeak.spectra.instrument import Resolution


def nominal(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    order: Order = "mass",
) -> Pattern:
    """Return one peak for each nucleon number, with its total probability and its mean mass.

    No isotopologue is listed, so even titin takes a millisecond.

    Args:
        molecule: As in `pattern`, and so are all the options. The limits count nominal peaks. With
            none, `min_relative` is 1e-4.

    Returns:
        The nominal peaks, by default in mass order.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.

    Example:
        >>> isopeak.nominal("CH2Cl2", min_relative=0.05).relative.round(2)
        array([1.  , 0.64, 0.1 ])
    """
    request = make_request(
        k=k,
        coverage=coverage,
        min_probability=min_probability,
        min_relative=min_relative,
        order=order,
        isotopes=isotopes,
        purity=purity,
        nominal=True,
    )
    peaks, identity = solve_one(molecule, charge, adduct, request)
    if purity:
        warn_of_idle_purity(identity, request)
    return Pattern(peaks, identity, request.options, request)


def centroids(
    molecule: FormulaLike,
    *,
    resolution: Resolution,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    shape: Shape = "gaussian",
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    order: Order = "mass",
) -> Pattern:
    """Return the peaks that an instrument tells apart, with their total probability and mean mass.

    Args:
        molecule: As in `pattern`, and so are the options not named here. The limits count
            centroids. With none, `min_relative` is 1e-4.
        resolution: The resolving power, m/z over the full width at half maximum; or a measured
            curve of that, as two arrays `(mz, resolution)`.
        analyzer: None or "tof" for a constant resolution. On an "orbitrap" it falls with the
            square root of m/z, and on "fticr" linearly.
        reference_mz: With an analyzer, the m/z at which `resolution` holds.
        shape: "gaussian" or "lorentzian".

    Returns:
        The centroids, by default in mass order.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.
        ValueError: The instrument's options do not fit together.

    Example:
        >>> isopeak.centroids("C5H11NO2S", adduct="M+H", resolution=1e4, k=3).mz.round(3)
        array([150.058, 151.061, 152.055])
    """
    required(resolution, "resolution")
    request = make_request(
        k=k,
        coverage=coverage,
        min_probability=min_probability,
        min_relative=min_relative,
        order=order,
        isotopes=isotopes,
        purity=purity,
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        shape=shape,
    )
    peaks, identity = solve_one(molecule, charge, adduct, request)
    if purity:
        warn_of_idle_purity(identity, request)
    return Pattern(peaks, identity, request.options, request)


def profile(
    molecule: FormulaLike,
    *,
    resolution: Resolution,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    shape: Shape = "gaussian",
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> tuple[Floats, Floats]:
    """Return the curve that an instrument would record of a molecule's whole distribution.

    Args:
        molecule: As in `centroids`, and so are all the options.

    Returns:
        Two arrays, `(mz, intensity)`. A lone peak's height is its probability.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.
        ValueError: The instrument's options do not fit together.

    Example:
        >>> mz, intensity = isopeak.profile("C5H11NO2S", adduct="M+H", resolution=1e4)
        >>> float(mz[intensity.argmax()].round(2))
        150.06
    """
    required(resolution, "resolution")
    request = make_request(
        isotopes=isotopes,
        purity=purity,
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        shape=shape,
    )
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    return profile_of(numbers, identity.charge, request)
