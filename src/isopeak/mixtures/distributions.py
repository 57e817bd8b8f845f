"""Mixing patterns, measuring between them, and drawing ions."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import checked_request
from isopeak.engine.single import Identity, numbers_of, warn_of_idle_purity
from isopeak.matching.pairing import Spectrum
from isopeak.matching.ranking import checked_spectrum
from isopeak.peaks.result import Pattern, name_of
from isopeak.selection.problem import BY_MASS, NO_COUNT_LIMIT, Options, Peaks
from isopeak.spectra.sampling import draw

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_NAMED = 3


def mix(patterns: Iterable[Pattern], weights: "ArrayLike | None" = None) -> Pattern:
    """The patterns' peaks together, in m/z order. The weights are normalised; by default equal.

    A mixture has no `formula`. If the charges differ in size, its own is 1 or -1, and its `mass`
    holds the m/z.
    """
    listed = [] if isinstance(patterns, Pattern) else list(patterns)
    if isinstance(patterns, Pattern) or not all(isinstance(own, Pattern) for own in listed):
        raise TypeError("patterns must be a list of Patterns.")
    shares = np.ones(len(listed)) if weights is None else np.asarray(weights, float)
    if not listed or shares.shape != (len(listed),):
        raise ValueError(f"There are {len(listed)} patterns and {shares.size} weights.")
    if not (shares.min() >= 0 and 0 < shares.sum() < np.inf):
        raise ValueError("The weights must be finite and not negative, and one must be above 0.")
    parts = [own for own in zip(listed, shares / shares.sum(), strict=True) if own[1]]
    charges = {own.charge for own, _ in parts if len(own)} or {0}
    if len(signs := {int(np.sign(charge)) for charge in charges}) > 1:
        raise ValueError(
            f"No spectrum shows the charges {min(charges)} and {max(charges)} at once."
        )
    masses = [own.mass if len(charges) == 1 else own.mz for own, _ in parts]
    mass, which = np.unique(np.concatenate(masses), return_inverse=True)
    heights = np.concatenate([share * own.probability for own, share in parts])
    identity = Identity("", (charges if len(charges) == 1 else signs).pop())
    mixed = Pattern(
        Peaks(mass, np.bincount(which, heights).astype(float)), identity, Options(BY_MASS)
    )
    names = [f"{share:.3g} {name_of(own)}" for own, share in parts[:_MOST_NAMED]]
    mixed._mixture = " + ".join(names + ["..."] * (len(parts) > _MOST_NAMED))
    return mixed


def distance(a: Pattern | tuple[Any, Any], b: Pattern | tuple[Any, Any]) -> float:
    """Wasserstein's: how far in m/z, on average, intensity must move to make one the other.

    Each is a `Pattern` or a pair `(mz, intensity)`, and is first scaled to a sum of 1.
    """
    one, other = _as_spectrum(a, "a"), _as_spectrum(b, "b")
    mz = np.concatenate([one.mz, other.mz])
    excess = np.concatenate([one.height / one.height.sum(), -other.height / other.height.sum()])
    order = mz.argsort(kind="stable")
    return float(abs(excess[order].cumsum()[:-1]) @ np.diff(mz[order]))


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
    """So many ions, drawn from the whole distribution, in mass order.

    A peak's probability is its share of the ions. A `seed` repeats the draw under one version of
    NumPy. The other arguments are `pattern`'s.
    """
    if (size := whole_number(ions, "ions")) > NO_COUNT_LIMIT:
        raise ValueError(f"ions must be at most {NO_COUNT_LIMIT:.3g}, not {ions}.")
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number(seed, "seed", least=0)
    request = checked_request((1, None, None, None), ("mass", 1, None, None), isotopes, purity)
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    mass, seen = draw(numbers, size, np.random.default_rng(seed))
    return Pattern(Peaks(mass, seen / size), identity, request.options)
