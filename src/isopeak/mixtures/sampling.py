"""`sample`: drawing ions at random, by whichever way is cheaper."""

import os
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import Request, make_request
from isopeak.engine.single import Identity, numbers_of, solve_one, warn_of_idle_purity
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import Floats, Ints
from isopeak.selection.problem import BY_MASS, NO_COUNT_LIMIT, Limits, Options, Peaks
from isopeak.spectra.sampling import draw

_MOST_LISTED = 1 << 15  # With more likely isotopologues, it is quicker to list none.
_IONS_BEYOND = 0.03  # So many are expected beyond the first listing.
_DEEPENING = 1000  # Each further listing leaves out this many times less.
_LEAST_LEFT_OUT = 1e-14  # Less is lost in rounding.
_MOST_IONS_LISTED = 10**10  # With more, what rounding loses could matter.
_THE_REST = np.zeros(1)  # A multinomial's last outcome takes what the others leave.
_IN_MASS_ORDER = Options(BY_MASS, alpha=1.0)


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
    rng = _unseeded_generator(os.getpid()) if seed is None else np.random.default_rng(seed)

    request = make_request(
        k=_MOST_LISTED, coverage=1 - _IONS_BEYOND / size, order="layers", alpha=1.05,
        isotopes=isotopes, purity=purity,
    )  # fmt: skip
    if size <= _MOST_IONS_LISTED and not purity:  # Impure labels can be slow to list.
        likely, identity = solve_one(molecule, charge, adduct, request)
        if len(likely.mass) < _MOST_LISTED:
            mass, seen = _draw_from_listings(likely, identity, request, size, rng)
            return Pattern(Peaks(mass, seen / size), identity, _IN_MASS_ORDER)
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    mass, seen = draw(numbers, size, rng)
    return Pattern(Peaks(mass, seen / size), identity, _IN_MASS_ORDER)


@lru_cache(maxsize=1)
def _unseeded_generator(process: int) -> "np.random.Generator":
    """Return one generator for each process, as making one costs as much as a small sample."""
    return np.random.default_rng()


def _draw_from_listings(
    first: Peaks, identity: Identity, request: Request, ions: int, rng: "np.random.Generator"
) -> tuple[Floats, Ints]:
    """Draw ions among the listed peaks and all the rest. Those in the rest get a longer listing."""
    counts = rng.multinomial(ions, np.concatenate([first.probability, _THE_REST]))
    (seen,) = counts[:-1].nonzero()
    mass, drawn = first.mass[seen], counts[seen]
    listed = first
    while counts[-1]:
        left_out = max(0.0, 1 - listed.probability.sum())
        is_last = left_out < _DEEPENING * _LEAST_LEFT_OUT
        limits = Limits(coverage=1 - max(left_out / _DEEPENING, _LEAST_LEFT_OUT))
        deeper = request._replace(limits=limits, view=request.view._replace(listed=limits))
        longer, _ = solve_one(identity.formula(), None, None, deeper)
        new = longer.pick(np.flatnonzero(~np.isin(longer.mass, listed.mass)))
        if not len(new.mass):  # Only rounding was left.
            new = longer
        total = new.probability.sum()
        shares = new.probability / (total if is_last else max(total, left_out))
        counts = rng.multinomial(counts[-1], np.concatenate([shares, _THE_REST]))
        (seen,) = counts[:-1].nonzero()
        mass, drawn = np.append(mass, new.mass[seen]), np.append(drawn, counts[seen])
        listed = longer
    order = mass.argsort()
    return mass[order], drawn[order]
