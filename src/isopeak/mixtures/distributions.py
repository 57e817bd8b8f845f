"""Mixing patterns, measuring between them, and drawing ions."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import make_request
from isopeak.engine.single import Identity, numbers_of, warn_of_idle_purity
from isopeak.measured.spectrum import Spectrum, checked_spectrum
from isopeak.peaks.result import Pattern, name_of
from isopeak.runtime.kernel import Floats
from isopeak.selection.problem import BY_MASS, NO_COUNT_LIMIT, Options, Peaks
from isopeak.spectra.sampling import draw

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_NAMED = 3


def mix(patterns: Iterable[Pattern], weights: "ArrayLike | None" = None) -> Pattern:
    """Return several patterns' peaks together, as one pattern.

    Args:
        patterns: The patterns to mix.
        weights: Each one's share. They are scaled to a sum of 1, and are equal by default.

    Returns:
        The mixture in m/z order. It has no `formula`. If the charges differ in size, its own is 1
        or -1, and its `mass` holds the m/z.

    Raises:
        ValueError: The weights do not fit the patterns, or the charges differ in sign.

    Example:
        >>> light, heavy = isopeak.pattern("CH4", k=1), isopeak.pattern("CD4", k=1)
        >>> isopeak.mix([light, heavy], [3, 1]).relative.round(2)
        array([1.  , 0.33])
    """
    listed = [] if isinstance(patterns, Pattern) else list(patterns)
    if isinstance(patterns, Pattern) or not all(isinstance(part, Pattern) for part in listed):
        raise TypeError("patterns must be a list of Patterns.")
    shares = _checked_shares(weights, len(listed))
    parts = [(part, share) for part, share in zip(listed, shares, strict=True) if share]
    charges = {part.charge for part, _ in parts if len(part)} or {0}
    signs = {int(np.sign(charge)) for charge in charges}
    if len(signs) > 1:
        raise ValueError(
            f"No spectrum shows the charges {min(charges)} and {max(charges)} at once."
        )
    has_one_charge = len(charges) == 1
    (charge,) = charges if has_one_charge else signs
    positions = np.concatenate([part.mass if has_one_charge else part.mz for part, _ in parts])
    heights = np.concatenate([share * part.probability for part, share in parts])
    mass, place_of_peak = np.unique(positions, return_inverse=True)
    probability = np.bincount(place_of_peak, heights).astype(float)
    mixed = Pattern(Peaks(mass, probability), Identity("", charge), Options(BY_MASS))
    names = [f"{share:.3g} {name_of(part)}" for part, share in parts[:_MOST_NAMED]]
    if len(parts) > _MOST_NAMED:
        names.append("...")
    mixed._mixture = " + ".join(names)
    return mixed


def _checked_shares(weights: "ArrayLike | None", size: int) -> Floats:
    shares = np.ones(size) if weights is None else np.asarray(weights, float)
    if not size or shares.shape != (size,):
        raise ValueError(f"There are {size} patterns and {shares.size} weights.")
    if np.ma.is_masked(weights):
        raise ValueError("A weight is masked. Give 0 to leave a pattern out.")
    if not (shares.min() >= 0 and 0 < shares.sum() < np.inf):
        raise ValueError("The weights must be finite and not negative, and one must be above 0.")
    return shares / float(shares.sum())


def distance(a: Pattern | tuple[Any, Any], b: Pattern | tuple[Any, Any]) -> float:
    """Return the Wasserstein distance between two spectra, each scaled to a sum of 1.

    Args:
        a: A `Pattern`, or a pair of arrays `(mz, intensity)`.
        b: Another.

    Returns:
        How far in m/z, on average, intensity must move to turn one into the other.

    Raises:
        ValueError: A spectrum is empty, or has a value that is negative or not finite.

    Example:
        >>> isopeak.distance(([100.0], [1.0]), ([100.0, 101.0], [1.0, 1.0]))
        0.5
    """
    one = _as_spectrum(a, "a")
    other = _as_spectrum(b, "b")
    mz = np.concatenate([one.mz, other.mz])
    excess = np.concatenate(
        [one.intensity / one.intensity.sum(), -other.intensity / other.intensity.sum()]
    )
    order = mz.argsort(kind="stable")
    crossing_each_gap = abs(excess[order].cumsum()[:-1])
    return float(crossing_each_gap @ np.diff(mz[order]))


def _as_spectrum(given: Any, name: str) -> Spectrum:
    if isinstance(given, Pattern):
        return checked_spectrum(given.mz, given.probability)
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != 2:
        raise TypeError(f"{name} must be a Pattern, or a pair of arrays (mz, intensity).")
    return checked_spectrum(*given)


def sample(
    molecule: FormulaLike,
    ions: int,
    *,
    seed: "int | np.random.Generator | None" = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Pattern:
    """Draw ions at random from a molecule's whole distribution.

    Args:
        molecule: As in `pattern`, and so are the options not named here.
        ions: How many to draw.
        seed: A number or a NumPy generator, to repeat the draw under one version of NumPy.

    Returns:
        The peaks that were drawn, in mass order. Each probability is a share of the ions.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.

    Example:
        >>> round(isopeak.sample("C254H377N65O75S6", 1000, seed=1).coverage, 9)
        1.0
    """
    size = whole_number(ions, "ions")
    if size > NO_COUNT_LIMIT:
        raise ValueError(f"ions must be at most {NO_COUNT_LIMIT:.3g}, not {ions}.")
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number(seed, "seed", least=0)
    request = make_request(coverage=1, isotopes=isotopes, purity=purity)
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    mass, seen = draw(numbers, size, np.random.default_rng(seed))
    return Pattern(Peaks(mass, seen / size), identity, request.options)
