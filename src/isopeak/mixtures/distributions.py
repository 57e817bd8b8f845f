"""Mixing patterns, and measuring the distance between them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.engine.single import Identity
from isopeak.measured.spectrum import (
    Spectrum,
    checked_spectrum,
    moderating_exponent,
    with_moderate_heights,
)
from isopeak.mixtures.transport import area_between
from isopeak.peaks.result import Pattern, name_of
from isopeak.runtime.kernel import Floats
from isopeak.selection.ordering import by_mass
from isopeak.selection.problem import BY_MASS, Options, Peaks

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_NAMED = 3
_LEAST_COVERAGE = 1e-200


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
    if not (shares.min() >= 0 and 0 < shares.max() < np.inf):
        raise ValueError("The weights must be finite and not negative, and one must be above 0.")
    shares = np.ldexp(shares, moderating_exponent(shares))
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
    one, one_total = _as_spectrum(a, "a")
    other, other_total = _as_spectrum(b, "b")
    return area_between(one, other, 1 / one_total, 1 / other_total)


def _as_spectrum(given: Any, name: str) -> tuple[Spectrum, float]:
    """Return the peaks in m/z order, and the sum of their heights."""
    if isinstance(given, Pattern):
        if not len(given):
            raise ValueError("The spectrum has no peaks.")
        if given.coverage < _LEAST_COVERAGE:  # Probabilities round to 0, and their ratios do not.
            return _as_spectrum((given.mz, given.relative), name)
        if given._options.order == BY_MASS:
            return Spectrum(given.mz, given.probability), given.coverage
        mz, heights, *_ = by_mass(Peaks(given.mz.copy(), given.probability.copy()))
        return Spectrum(mz, heights), given.coverage
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != 2:
        raise TypeError(f"{name} must be a Pattern, or a pair of arrays (mz, intensity).")
    spectrum = with_moderate_heights(checked_spectrum(*given))
    return spectrum, float(spectrum.intensity.sum())
