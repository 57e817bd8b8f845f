"""What an instrument sees of a molecule's whole distribution."""

from collections.abc import Mapping

from isopeak.checks import required
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import checked_request
from isopeak.engine.single import numbers_of, profile_of, solve_one, warn_of_idle_purity
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import Floats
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
    order: str = "mass",
) -> Pattern:
    """One peak for each nucleon number, with its total probability and its mean mass.

    No isotopologue is listed, so even titin takes a millisecond. The arguments are `pattern`'s.
    """
    limits, options = (k, coverage, min_probability, min_relative), (order, 1, None, None)
    request = checked_request(limits, options, isotopes, purity, False, "cuts", (True,))
    peaks, identity = solve_one(molecule, charge, adduct, request)
    if purity:
        warn_of_idle_purity(identity, request)
    return Pattern(peaks, identity, request.options, request)


def centroids(
    molecule: FormulaLike,
    *,
    resolution: Resolution,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    shape: str = "gaussian",
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    order: str = "mass",
) -> Pattern:
    """The peaks that an instrument tells apart, each with its total probability and mean mass.

    The limits count centroids; with none, `min_relative` is 1e-4. The instrument's arguments are
    those of `Pattern.profile`, and the rest are `pattern`'s.
    """
    limits, options = (k, coverage, min_probability, min_relative), (order, 1, None, None)
    view = (False, required(resolution, "resolution") or resolution, analyzer, reference_mz, shape)
    request = checked_request(limits, options, isotopes, purity, False, "cuts", view)
    peaks, identity = solve_one(molecule, charge, adduct, request)
    if purity:
        warn_of_idle_purity(identity, request)
    return Pattern(peaks, identity, request.options, request)


def profile(
    molecule: FormulaLike,
    *,
    resolution: Resolution,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    shape: str = "gaussian",
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> tuple[Floats, Floats]:
    """The curve `(mz, intensity)` that an instrument would record; see `centroids`."""
    view = (False, required(resolution, "resolution") or resolution, analyzer, reference_mz, shape)
    request = checked_request((None,) * 4, ("mass", 1, None, None), isotopes, purity, view=view)
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    return profile_of(numbers, identity.charge, request)
