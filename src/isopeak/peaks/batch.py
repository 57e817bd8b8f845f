"""The peaks of many molecules."""

from collections.abc import Iterable, Mapping
from typing import Any

from isopeak.checks import one_of, whole_number
from isopeak.chemistry.isotopes.nuclides import MOST_ATOMS
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.engine.blocks import Entries
from isopeak.engine.envelopes import Ions, envelopes_of
from isopeak.engine.request import make_request
from isopeak.engine.sharing import solve_all
from isopeak.peaks.batch_result import Patterns
from isopeak.peaks.entries import MoleculesLike, listing_of
from isopeak.runtime.kernel import FloatRows
from isopeak.settings import Analyzer, Method, OnError, Order
from isopeak.spectra.instrument import Resolution


def patterns(
    molecules: MoleculesLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    order: Order = "layers",
    alpha: float = 1.05,
    isotopes: TableLike = "nist",
    charge: int | Iterable[int | None] | None = None,
    adduct: str | Iterable[str | None] | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: Method = "cuts",
    threads: int | None = None,
    max_memory: int | str | None = None,
    errors: OnError = "raise",
    executor: Any = None,
    nominal: bool = False,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
) -> Patterns:
    """Return the pattern of each molecule, in order, exactly as `pattern` would give it.

    Args:
        molecules: A list; columns of counts, as `{"C": array, "H": array}` or a data frame; or what
            `read_molecules` returns. The options not named here are those of `pattern`.
        charge: One for all, or one (or None) for each molecule. With `read_molecules`, one for the
            rows that have none.
        adduct: One for all, or one (or None) for each molecule. With `read_molecules`, each adduct
            is tried on every row that has none.
        errors: "raise" for the first bad entry, or "collect" to leave its pattern empty and
            list it in `.errors`.
        executor: A `concurrent.futures` executor or a Dask client, to use in place of threads.
        nominal: Give each molecule's `nominal` peaks, by default in mass order.
        resolution: Give each molecule's `centroids`, by default in mass order.

    Returns:
        All the peaks in flat arrays, as `Patterns`.

    Raises:
        FormulaError: A molecule cannot be read. The message gives its place.
        TooManyPeaksError: The request does not fit in memory.
        ValueError: A row of a list is bad, or an option is out of range.

    Example:
        >>> isopeak.patterns(["H2O", "CH3Cl"], k=2).offsets
        array([0, 2, 4])
    """
    listing = listing_of(molecules, charge, adduct)
    if (nominal or resolution is not None) and order == "layers":
        order = "mass"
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
        nominal=nominal,
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
    )
    is_raising = one_of(errors, "errors", ("raise", "collect")) == "raise"
    if is_raising:
        listing.refuse_faults()
    collected = solve_all(Entries(*listing.one_by_one()), request, is_raising, executor)
    collected.errors.update(listing.faults)
    return Patterns(collected, listing.names)


def envelopes(
    molecules: MoleculesLike,
    size: int,
    *,
    start: int = 0,
    isotopes: TableLike = "nist",
    charge: int | Iterable[int | None] | None = None,
    adduct: str | Iterable[str | None] | None = None,
    purity: Mapping[str, float] | None = None,
    threads: int | None = None,
) -> tuple[FloatRows, FloatRows]:
    """Return M+0, M+1 and so on of each molecule, as dense arrays.

    Args:
        molecules: As in `patterns`, and so are the options.
        size: How many nominal peaks each molecule gets.
        start: The first column's nucleons above the monoisotopic peak; below it, if negative.

    Returns:
        Two arrays `(mz, probability)` of molecules by `size`. Column j is `start + j` nucleons
        above the monoisotopic peak. Probabilities are absolute. Where no peak can be, the
        probability is 0 and the m/z is NaN.

    Raises:
        FormulaError: A molecule cannot be read. The message gives its place.
        TooManyPeaksError: The arrays do not fit in memory.

    Example:
        >>> mz, probability = isopeak.envelopes(["C6H12O6", "CH3Cl"], 3)
        >>> probability.round(2)
        array([[0.92, 0.06, 0.01],
               [0.75, 0.01, 0.24]])
    """
    listing = listing_of(molecules, charge, adduct)
    listing.refuse_faults()
    ions = Ions(listing.molecules, listing.charges, listing.adducts)
    request = make_request(nominal=True, threads=threads, isotopes=isotopes, purity=purity)
    start = whole_number(start, "start", least=None)
    if abs(start) > MOST_ATOMS:
        raise ValueError(f"start must be within {MOST_ATOMS:,} of 0.")
    columns = range(start, start + whole_number(size, "size"))
    mz, probability, _ = envelopes_of(ions, listing.size, columns, request)
    return mz, probability
