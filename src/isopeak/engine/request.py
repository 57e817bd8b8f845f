"""What is asked of every molecule, checked once."""

from collections.abc import Mapping, Sized
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from isopeak.checks import fraction, one_of, real_number, whole_number
from isopeak.chemistry.isotopes.abundances import TABLE_NAMES, Abundances
from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.table import TableLike, abundances_of
from isopeak.engine.views import CENTROIDS, FINE, NOMINAL, View
from isopeak.runtime.deferred import Deferred
from isopeak.selection.problem import NO_COUNT_LIMIT, ORDERS, Limits, Options
from isopeak.spectra.instrument import Instrument, Resolution, checked_instrument
from isopeak.spectra.listings import first_listing

if TYPE_CHECKING:
    from isopeak.tabular import numbers
else:
    numbers = Deferred("isopeak.tabular.numbers")

METHODS = ("cuts", "neutronstar")
USUAL_MIN_RELATIVE = 1e-4  # Of nominal peaks and centroids, where no limit is given.
_NO_INSTRUMENT = Instrument(resolution=1.0)  # A kernel's argument cannot be None.

Purity = tuple[tuple[str, float], ...]  # Pairs of a label and its purity, which can be hashed.


class Request(NamedTuple):
    limits: Limits
    options: Options
    view: View
    compositions: bool
    table: Abundances
    purity: Purity
    method: str
    mz_range: tuple[float, float] | None = None


def make_request(
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    order: str = "mass",
    alpha: float = 1.0,
    threads: int | None = None,
    max_memory: int | str | None = None,
    isotopes: TableLike,
    purity: Mapping[str, float] | None,
    compositions: bool = False,
    method: str = "cuts",
    nominal: bool = False,
    resolution: Resolution | None = None,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    shape: str = "gaussian",
) -> Request:
    """Check the keywords of a public function, and return them as a request.

    Checks cost as much as a small molecule's peaks, and a loop repeats its options, so requests are
    cached. The cache is asked by position: by name, it would add a third to a small call.
    """
    purities = () if purity is None else tuple(checked_purity(purity).items())
    is_built_in = type(isotopes) is str and isotopes in TABLE_NAMES
    table = isotopes if is_built_in else abundances_of(isotopes)  # A file may have changed.
    arguments: tuple[Any, ...] = (
        k, coverage, min_probability, min_relative, order, alpha, threads, max_memory,
        table, purities, compositions, method, nominal,
    )  # fmt: skip
    if resolution is not None or analyzer is not None or reference_mz is not None:
        arguments += (resolution, analyzer, reference_mz, shape)
    try:
        return _cached_request(*arguments)
    except TypeError:  # Perhaps only the cache's, for an argument that has no hash.
        pass
    return _checked_request(*arguments)


def _checked_request(
    k: object,
    coverage: object,
    min_probability: object,
    min_relative: object,
    order: object,
    alpha: object,
    threads: object,
    max_memory: object,
    table: str | Abundances,
    purities: Purity,
    compositions: object,
    method: object,
    nominal: object,
    *instrument: object,
) -> Request:
    is_merged = bool(nominal or instrument)
    if k is None and coverage is None and min_probability is None and min_relative is None:
        if not is_merged:
            raise ValueError(
                "Give at least one limit: k, coverage, min_probability or min_relative."
            )
        min_relative = USUAL_MIN_RELATIVE
    limits = _checked_limits(k, coverage, min_probability, min_relative)
    options = _checked_options(order, alpha, threads, max_memory)
    method = one_of(method, "method", METHODS)
    if nominal and instrument:
        raise ValueError("Give only one of nominal and resolution.")
    if is_merged and (compositions or method != "cuts"):
        raise ValueError("Merged peaks have no compositions, and no choice of method.")
    if instrument:
        view = View(CENTROIDS, first_listing(limits), checked_instrument(*instrument))
    else:
        view = View(NOMINAL if nominal else FINE, limits, _NO_INSTRUMENT)
    return Request(
        limits=limits,
        options=options._replace(alpha=1.0) if is_merged else options,
        view=view,
        compositions=bool(compositions),
        table=abundances_of(table) if isinstance(table, str) else table,
        purity=purities,
        method=method,
    )


_cached_request = lru_cache(maxsize=64, typed=True)(_checked_request)


def with_range(request: Request, mz_range: Any, coverage: object) -> Request:
    """Check a range of m/z, and return the request for the peaks within it."""
    if isinstance(mz_range, str | Mapping) or not isinstance(mz_range, Sized) or len(mz_range) != 2:
        raise TypeError(f"mz_range must be two numbers, (low, high), not {mz_range!r}.")
    low, high = (real_number(end, "Each end of mz_range") for end in cast(Any, mz_range))
    if not low <= high:
        raise ValueError(f"A range of m/z goes from low to high, not from {low} to {high}.")
    if coverage is not None:
        raise ValueError(
            "A coverage is a share of the whole molecule, so it cannot limit a range of m/z. "
            "Give a number of peaks or a threshold."
        )
    if request.method != "cuts":
        raise ValueError(f'Only the method "cuts" selects within a range, not "{request.method}".')
    return request._replace(mz_range=(low, high))


def _checked_limits(
    k: object, coverage: object, min_probability: object, min_relative: object
) -> Limits:
    return Limits(
        k=NO_COUNT_LIMIT if k is None else min(whole_number(k, "k"), NO_COUNT_LIMIT),
        coverage=_fraction_or(1.0, coverage, "coverage"),
        min_probability=_fraction_or(0.0, min_probability, "min_probability"),
        min_relative=_fraction_or(0.0, min_relative, "min_relative"),
    )


def _fraction_or(default: float, value: object, name: str) -> float:
    return default if value is None else fraction(value, name)


def _checked_options(order: object, alpha: object, threads: object, max_memory: object) -> Options:
    growth = real_number(alpha, "alpha")
    if not growth >= 1:
        raise ValueError(f"alpha must be at least 1, not {alpha}.")
    most_threads = 0 if threads is None else whole_number(threads, "threads")
    if isinstance(max_memory, str):
        max_memory = numbers.typed_bytes(max_memory)
    most_bytes = 0 if max_memory is None else whole_number(max_memory, "max_memory (in bytes)")
    return Options(
        order=ORDERS.index(one_of(order, "order", ORDERS)),
        alpha=growth,
        threads=min(most_threads, NO_COUNT_LIMIT),
        max_memory=min(most_bytes, NO_COUNT_LIMIT),
    )
