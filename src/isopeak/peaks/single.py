"""The isotopologues of one molecule."""

from collections.abc import Mapping

from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import make_request, with_range
from isopeak.engine.single import count_one, numbers_of, solve_one, warn_of_idle_purity
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import load_all
from isopeak.selection.problem import Limits
from isopeak.settings import Method, Order


def pattern(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    mz_range: tuple[float, float] | None = None,
    order: Order = "layers",
    alpha: float = 1.05,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: Method = "cuts",
    threads: int | None = None,
    max_memory: int | str | None = None,
) -> Pattern:
    """Return the most probable isotopologues of a molecule, exactly.

    Give at least one limit. With several, the result stops at the first one reached.

    Args:
        molecule: A formula's text, a mapping such as `{"C": 6, "13C": 1}`, or a `Formula`.
        k: The k most probable peaks, or all if there are fewer.
        coverage: The fewest peaks whose probabilities sum to at least this; 1 means all.
        min_probability: All peaks with at least this probability.
        min_relative: All peaks at least this fraction of the tallest.
        mz_range: `(low, high)`. Only the peaks from one m/z to the other then exist, so `k` and
            `min_relative` count from the tallest of those. It takes no `coverage`.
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

    Returns:
        The peaks, as a `Pattern`.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.
        TooManyPeaksError: The request does not fit in memory.
        ValueError: No limit is given, or an option is out of range.

    Example:
        >>> isopeak.pattern("C6H12O6", adduct="[M+H]+", k=2).mz.round(4)
        array([181.0707, 182.074 ])
    """
    request = make_request(
        k=k,
        coverage=coverage,
        min_probability=min_probability,
        min_relative=min_relative,
        order=order,
        alpha=alpha,
        threads=threads,
        max_memory=max_memory,
        isotopes=isotopes,
        purity=purity,
        compositions=compositions,
        method=method,
    )
    if mz_range is not None:
        request = with_range(request, mz_range, coverage)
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
    mz_range: tuple[float, float] | None = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    max_memory: int | str | None = None,
) -> int:
    """Return how many peaks `pattern` would give, without making them.

    Args:
        molecule: As in `pattern`, and so are all the options.

    Returns:
        The number of peaks. At `coverage=1` it is the exact number of isotopologues, however large.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.
        TooManyPeaksError: Even counting does not fit in memory.

    Example:
        >>> isopeak.count("H2O", coverage=1)
        9
    """
    request = make_request(
        k=k,
        coverage=coverage,
        min_probability=min_probability,
        min_relative=min_relative,
        max_memory=max_memory,
        isotopes=isotopes,
        purity=purity,
    )
    if mz_range is not None:
        request = with_range(request, mz_range, coverage)
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    only_k_limits = request.limits == Limits(k=request.limits.k)
    if only_k_limits and mz_range is None:
        return numbers.total() if k is None else min(int(k), numbers.total())
    return count_one(numbers, request, identity.charge)


def warm_up() -> None:
    """Load or compile the kernels now, if they go through Numba's JIT.

    An install that was compiled when it was built has nothing to warm up.

    Returns:
        Nothing.

    Raises:
        IsopeakError: The kernels were edited after they were compiled.

    Example:
        >>> isopeak.warm_up()
    """
    load_all()
