"""The peaks of many molecules."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from isopeak.checks import one_of, whole_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.engine.blocks import Entries
from isopeak.engine.counts import are_columns, checked_columns
from isopeak.engine.envelopes import Ions, envelopes_of
from isopeak.engine.request import checked_request
from isopeak.engine.sharing import solve_all
from isopeak.peaks.batch_result import Patterns
from isopeak.runtime.kernel import FloatRows
from isopeak.spectra.instrument import Resolution

Molecules: TypeAlias = "Iterable[FormulaLike] | Mapping[str, Any]"

_EMPTY_CELLS = {"nan", "<NA>", ""}  # As a data frame has them.


def patterns(
    molecules: Molecules,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    order: str = "layers",
    alpha: float = 1.05,
    isotopes: TableLike = "nist",
    charge: int | Iterable[int | None] | None = None,
    adduct: str | Iterable[str | None] | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: str = "cuts",
    threads: int | None = None,
    max_memory: int | str | None = None,
    errors: str = "raise",
    executor: Any = None,
    nominal: bool = False,
    resolution: Resolution | None = None,
    analyzer: str | None = None,
    reference_mz: float | None = None,
) -> Patterns:
    """The pattern of each molecule, in order, exactly as `pattern` would give it.

    The options are `pattern`'s, and:

    Args:
        molecules: A list, or columns of counts: `{"C": array, "H": array}` or a data frame.
        charge: One for all, or one (or None) for each molecule. Likewise `adduct`.
        errors: "raise" for the first bad entry, or "collect" to leave its pattern empty and
            list it in `.errors`.
        executor: A `concurrent.futures` executor or a Dask client, to use in place of threads.
        nominal: Give each molecule's `nominal` peaks, by default in mass order.
        resolution: Give each molecule's `centroids`, by default in mass order.
    """
    listed = checked_columns(molecules).rows() if are_columns(molecules) else _listed(molecules)
    each = (_each(own, len(listed), name) for name, own in [("charge", charge), ("adduct", adduct)])
    entries = Entries(listed, *(own * len(listed) if len(own) == 1 else own for own in each))
    if (nominal or resolution is not None) and order == "layers":
        order = "mass"
    limits = (k, coverage, min_probability, min_relative)
    options, view = (
        (order, alpha, threads, max_memory),
        (nominal, resolution, analyzer, reference_mz),
    )
    request = checked_request(limits, options, isotopes, purity, compositions, method, view)
    raising = one_of(errors, "errors", ("raise", "collect")) == "raise"
    return Patterns(solve_all(entries, request, raising, executor))


def envelopes(
    molecules: Molecules,
    size: int,
    *,
    isotopes: TableLike = "nist",
    charge: int | Iterable[int | None] | None = None,
    adduct: str | Iterable[str | None] | None = None,
    purity: Mapping[str, float] | None = None,
    threads: int | None = None,
) -> tuple[FloatRows, FloatRows]:
    """M+0, M+1, ... of each molecule, as two arrays `(mz, probability)` of molecules by `size`.

    Column j is j nucleons above the monoisotopic peak. Probabilities are absolute. Where no peak
    can be, the probability is 0 and the m/z NaN. The other arguments are those of `patterns`.
    """
    listed = checked_columns(molecules) if are_columns(molecules) else _listed(molecules)
    rows = len(listed) if isinstance(listed, list) else listed.size
    ions = Ions(listed, _each(charge, rows, "charge"), _each(adduct, rows, "adduct"))
    request = checked_request((1, None, None, None), ("mass", 1, threads, None), isotopes, purity)
    mz, probability = envelopes_of(ions, rows, whole_number(size, "size"), request)
    return mz, probability


def _listed(molecules: Any) -> list[Any]:
    if isinstance(molecules, str | bytes | Formula):
        raise TypeError("molecules must be a list or a column of molecules. For one, use pattern.")
    return _as_list(molecules)


def _as_list(values: Any) -> list[Any]:
    """An array's own conversion is quicker, and gives plain numbers and text."""
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _each(given: Any, size: int, name: str) -> list[Any]:
    """One for each molecule, or one for all."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = _as_list(given)
    if len(values) != size:
        raise ValueError(f"{name} has {len(values)} entries for {size} molecules.")
    try:
        distinct: Iterable[Any] = set(values)
    except TypeError:
        distinct = values
    if _EMPTY_CELLS.isdisjoint(map(str, distinct)):
        return values
    return [None if str(value) in _EMPTY_CELLS else value for value in values]
