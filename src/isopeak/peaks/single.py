"""The peaks of one molecule."""

from collections.abc import Mapping

from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import checked_request
from isopeak.engine.single import count_one, numbers_of, solve_one, warn_of_idle_purity
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import load_all
from isopeak.selection.problem import Limits


def pattern(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    order: str = "layers",
    alpha: float = 1.05,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: str = "cuts",
    threads: int | None = None,
    max_memory: int | str | None = None,
) -> Pattern:
    """The most probable isotopologues of a molecule, exactly.

    Give at least one limit. With several, the result stops at the first one reached.

    Args:
        molecule: A formula's text, a mapping such as `{"C": 6, "13C": 1}`, or a `Formula`.
        k: The k most probable peaks, or all if there are fewer.
        coverage: The fewest peaks whose probabilities sum to at least this; 1 means all.
        min_probability: All peaks with at least this probability.
        min_relative: All peaks at least this fraction of the tallest.
        order: "layers" (no peak is less probable than one in a later layer), "probability"
            (descending) or "mass" (ascending).
        alpha: How fast layers grow. 1 is a full sort; `math.inf` orders only the tallest.
        isotopes: "nist", "ciaaw2021", "isospec", a table's path, or an `IsotopeTable`.
        charge: The ion's charge. It adds or removes electrons, never protons.
        adduct: An ion type, such as "[M+H]+". Its atoms join the pattern.
        purity: The purity of labelled atoms, such as `{"13C": 0.99}`. Labels are otherwise pure.
        compositions: Also give each peak's count of every isotope.
        method: "cuts", or "neutronstar" for the algorithm as published.
        threads: The most threads to use; by default the usable cores.
        max_memory: The most bytes to use, or a size such as "4G". By default most of what is free.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.
        TooManyPeaksError: The request does not fit in memory.
    """
    limits = (k, coverage, min_probability, min_relative)
    options = (order, alpha, threads, max_memory)
    request = checked_request(limits, options, isotopes, purity, compositions, method)
    peaks, identity = solve_one(molecule, charge, adduct, request)
    if purity:
        warn_of_idle_purity(identity, request)
    return Pattern(peaks, identity, request.options, request)


def count(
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
    max_memory: int | str | None = None,
) -> int:
    """How many peaks `pattern` would give for the same arguments, without making them.

    At `coverage=1` it is the exact number of isotopologues, however large.
    """
    limits, options = (k, coverage, min_probability, min_relative), ("layers", 1, None, max_memory)
    request = checked_request(limits, options, isotopes, purity)
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    if request.limits == Limits(request.limits.k):
        return numbers.total() if k is None else min(int(k), numbers.total())
    return count_one(numbers, request)


def warm_up() -> None:
    """Where the kernels go through Numba's JIT, load or compile them now. Else a no-op."""
    load_all()
