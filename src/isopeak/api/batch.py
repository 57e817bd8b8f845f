"""The peaks of many molecules."""

from collections.abc import Iterable, Mapping
from typing import Any

from isopeak.api.batch_result import Patterns
from isopeak.checks import one_of
from isopeak.chemistry.formula import Formula, FormulaLike
from isopeak.chemistry.table import IsotopeTable
from isopeak.engine.blocks import Entries
from isopeak.engine.request import checked_request
from isopeak.engine.sharing import solve_all

_EMPTY_CELLS = {"nan", "<NA>", ""}  # As a data frame has them.


def patterns(
    molecules: Iterable[FormulaLike],
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    order: str = "layers",
    alpha: float = 1.05,
    isotopes: str | IsotopeTable = "nist",
    charge: int | Iterable[int | None] | None = None,
    adduct: str | Iterable[str | None] | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: str = "cuts",
    threads: int | None = None,
    max_memory: int | None = None,
    errors: str = "raise",
    executor: Any = None,
) -> Patterns:
    """The pattern of each molecule, in order, exactly as `pattern` would give it.

    The options are `pattern`'s, and:

    Args:
        charge: One for all, or one (or None) for each molecule. Likewise `adduct`.
        errors: "raise" for the first bad entry, or "collect" to leave its pattern empty and
            list it in `.errors`.
        executor: A `concurrent.futures` executor or a Dask client, to use in place of threads.
    """
    if isinstance(molecules, str | bytes | Mapping | Formula) or hasattr(molecules, "columns"):
        raise TypeError("molecules must be a list or a column of molecules. For one, use pattern.")
    listed = list(molecules)
    entries = Entries(listed, _each(charge, listed, "charge"), _each(adduct, listed, "adduct"))
    limits = (k, coverage, min_probability, min_relative)
    options = (order, alpha, threads, max_memory)
    request = checked_request(limits, options, isotopes, purity, compositions, method)
    raising = one_of(errors, "errors", ("raise", "collect")) == "raise"
    return Patterns(solve_all(entries, request, raising, executor))


def _each(given: Any, molecules: list[Any], name: str) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given] * len(molecules)
    values = list(given)
    if not _EMPTY_CELLS.isdisjoint(map(str, values)):
        values = [None if str(value) in _EMPTY_CELLS else value for value in values]
    if len(values) != len(molecules):
        raise ValueError(f"{name} has {len(values)} entries for {len(molecules)} molecules.")
    return values
