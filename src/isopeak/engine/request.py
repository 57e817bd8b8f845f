"""What is asked of every molecule, checked once."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from isopeak.checks import fraction, one_of, real_number, whole_number
from isopeak.chemistry.isotopes.abundances import TABLE_NAMES, Abundances
from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.table import TableLike, abundances_of
from isopeak.engine.views import CENTROIDS, FINE, NOMINAL, View
from isopeak.selection.problem import NO_COUNT_LIMIT, ORDERS, Limits, Options
from isopeak.spectra.instrument import Instrument, checked_instrument
from isopeak.spectra.whole import first_listing
from isopeak.tabular.numbers import typed_bytes

METHODS = ("cuts", "neutronstar")
USUAL_MIN_RELATIVE = 1e-4  # Of centroids, where no limit is given.

Purity = tuple[tuple[str, float], ...]


class Request(NamedTuple):
    limits: Limits
    options: Options
    view: View
    compositions: bool
    table: Abundances
    purity: Purity
    method: str


def checked_request(
    limits: tuple[Any, ...],
    options: tuple[Any, ...],
    isotopes: TableLike,
    purity: Mapping[str, float] | None,
    compositions: bool = False,
    method: str = "cuts",
    view: tuple[Any, ...] = (False,),
) -> Request:
    """The public functions' arguments, in the order of the fields of `Limits` and `Options`.

    `view` has `nominal`, and then perhaps the arguments of `checked_instrument`.
    """
    shares = () if purity is None else tuple(checked_purity(purity).items())
    table = (
        isotopes if type(isotopes) is str and isotopes in TABLE_NAMES else abundances_of(isotopes)
    )
    arguments = limits + options + (table, shares, compositions, method) + view
    try:
        return _checked(*arguments)
    except TypeError:  # Perhaps only the cache's, for an argument that has no hash.
        pass
    return _checked.__wrapped__(*arguments)


@lru_cache(maxsize=64, typed=True)  # A loop repeats its options, and checks cost as much as peaks.
def _checked(*arguments: Any) -> Request:
    table, purity, compositions, method, nominal, *instrument = arguments[8:]
    table = abundances_of(table) if type(table) is str else table
    has_instrument = any(own is not None for own in instrument[:3])
    given = arguments[:4]
    if has_instrument and all(own is None for own in given):
        given = (None, None, None, USUAL_MIN_RELATIVE)
    limits, options = _checked_limits(*given), _checked_options(*arguments[4:8])
    view, method = View(FINE, limits, Instrument(1.0)), one_of(method, "method", METHODS)
    if nominal and has_instrument:
        raise ValueError("Give only one of nominal and resolution.")
    if nominal or has_instrument:
        if compositions or method != "cuts":
            raise ValueError("Merged peaks have no compositions, and no choice of method.")
        view = view._replace(kind=NOMINAL)
        options = options._replace(alpha=1.0)
    if has_instrument:
        view = View(CENTROIDS, first_listing(limits), checked_instrument(*instrument))
    return Request(limits, options, view, bool(compositions), table, purity, method)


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
    max_memory = typed_bytes(max_memory) if isinstance(max_memory, str) else max_memory
    most_bytes = 0 if max_memory is None else whole_number(max_memory, "max_memory (in bytes)")
    place = ORDERS.index(one_of(order, "order", ORDERS))
    return Options(
        place, growth, min(most_threads, NO_COUNT_LIMIT), min(most_bytes, NO_COUNT_LIMIT)
    )
