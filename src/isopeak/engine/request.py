"""What is asked of every molecule, checked once."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from isopeak.checks import fraction, one_of, real_number, whole_number
from isopeak.chemistry.abundances import Abundances
from isopeak.chemistry.enrichment import checked_purity
from isopeak.chemistry.table import IsotopeTable, abundances_of
from isopeak.selection.problem import NO_COUNT_LIMIT, ORDERS, Limits, Options

METHODS = ("cuts", "neutronstar")

Purity = tuple[tuple[str, float], ...]


class Request(NamedTuple):
    limits: Limits
    options: Options
    table: Abundances
    purity: Purity
    compositions: bool
    method: str


def checked_request(
    limits: tuple[Any, ...],
    options: tuple[Any, ...],
    isotopes: str | IsotopeTable,
    purity: Mapping[str, float] | None,
    compositions: bool = False,
    method: str = "cuts",
) -> Request:
    """The public functions' arguments, in the order of the fields of `Limits` and `Options`."""
    shares = () if purity is None else tuple(checked_purity(purity).items())
    arguments = (*limits, *options, abundances_of(isotopes), shares, bool(compositions), method)
    try:
        return _checked(*arguments)
    except TypeError:  # Perhaps only the cache's, for an argument that has no hash.
        pass
    return _checked.__wrapped__(*arguments)


@lru_cache(maxsize=64, typed=True)  # A loop repeats its options, and checks cost as much as peaks.
def _checked(*arguments: Any) -> Request:
    table, purity, compositions, method = arguments[8:]
    limits, options = _checked_limits(*arguments[:4]), _checked_options(*arguments[4:8])
    return Request(limits, options, table, purity, compositions, one_of(method, "method", METHODS))


def _checked_limits(k: Any, coverage: Any, min_probability: Any, min_relative: Any) -> Limits:
    if k is None and coverage is None and min_probability is None and min_relative is None:
        raise ValueError("Give at least one limit: k, coverage, min_probability or min_relative.")
    return Limits(
        NO_COUNT_LIMIT if k is None else min(whole_number(k, "k"), NO_COUNT_LIMIT),
        1.0 if coverage is None else fraction(coverage, "coverage"),
        0.0 if min_probability is None else fraction(min_probability, "min_probability"),
        0.0 if min_relative is None else fraction(min_relative, "min_relative"),
    )


def _checked_options(order: Any, alpha: Any, threads: Any, max_memory: Any) -> Options:
    growth = real_number(alpha, "alpha")
    if not growth >= 1:
        raise ValueError(f"alpha must be at least 1, not {alpha}.")
    most_threads = 0 if threads is None else whole_number(threads, "threads")
    most_bytes = 0 if max_memory is None else whole_number(max_memory, "max_memory (in bytes)")
    place = ORDERS.index(one_of(order, "order", ORDERS))
    return Options(
        place, growth, min(most_threads, NO_COUNT_LIMIT), min(most_bytes, NO_COUNT_LIMIT)
    )
