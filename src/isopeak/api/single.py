"""The peaks of one molecule."""

from collections.abc import Mapping

from isopeak.api.result import Pattern
from isopeak.chemistry.formula import FormulaLike
from isopeak.chemistry.table import IsotopeTable
from isopeak.engine.arguments import METHODS, checked_limits, checked_options, one_of
from isopeak.engine.ion import prepare
from isopeak.runtime.kernel import load_all
from isopeak.runtime.memory import Budget, refusal_from
from isopeak.selection.cuts import method as cuts
from isopeak.selection.problem import Limits, Molecule, Options, Peaks


def pattern(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    order: str = "layers",
    alpha: float = 1.05,
    isotopes: str | IsotopeTable = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: str = "cuts",
    threads: int | None = None,
    max_memory: int | None = None,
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
        isotopes: "nist", "ciaaw2021", "isospec" or an `IsotopeTable`.
        charge: The ion's charge. It adds or removes electrons, never protons.
        adduct: An ion type, such as "[M+H]+". Its atoms join the pattern.
        purity: The purity of labelled atoms, such as `{"13C": 0.99}`. Labels are otherwise pure.
        compositions: Also give each peak's count of every isotope.
        method: "cuts", or "neutronstar" for the algorithm as published.
        threads: The most threads to use; by default the usable cores.
        max_memory: The most bytes to use; by default most of the free memory.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.
        TooManyPeaksError: The request does not fit in memory.
    """
    limits = checked_limits(k, coverage, min_probability, min_relative)
    options = checked_options(order, alpha, threads, max_memory)
    numbers, identity = prepare(
        molecule, isotopes, charge, adduct, purity, compositions, options.max_memory
    )
    return Pattern(select(numbers, limits, options, method), identity, options)


def select(numbers: Molecule, limits: Limits, options: Options, method: str) -> Peaks:
    try:
        if method == "cuts":
            return cuts.select(numbers, limits, options)
        one_of(method, "method", METHODS)
        from isopeak.selection.neutronstar.method import Selection

        return Selection(numbers, limits, options).take(limits.k)
    except MemoryError as error:
        raise refusal_from(error) from None


def count(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    isotopes: str | IsotopeTable = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    max_memory: int | None = None,
) -> int:
    """How many peaks `pattern` would give for the same arguments, without making them.

    At `coverage=1` it is the exact number of isotopologues, however large.
    """
    limits = checked_limits(k, coverage, min_probability, min_relative)
    allowed = checked_options("layers", 1.05, None, max_memory).max_memory
    numbers, _ = prepare(molecule, isotopes, charge, adduct, purity, max_memory=allowed)
    if limits == Limits(limits.k):
        return numbers.total() if k is None else min(int(k), numbers.total())
    try:
        return cuts.count(numbers, limits, Budget(allowed))
    except MemoryError as error:
        raise refusal_from(error) from None


def warm_up() -> None:
    """Where the kernels go through Numba's JIT, load or compile them now. Else a no-op."""
    load_all()
