"""The peaks of many molecules."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from isopeak.api.batch_result import Patterns
from isopeak.chemistry.enrichment import checked_purity
from isopeak.chemistry.formula import Formula, FormulaLike
from isopeak.chemistry.table import IsotopeTable, packed
from isopeak.engine.arguments import METHODS, checked_limits, checked_options, one_of
from isopeak.runtime import workers
from isopeak.runtime.memory import Budget, refusal_from

if TYPE_CHECKING:
    from isopeak.engine.blocks import Entries, Piece, Request
    from isopeak.engine.collector import Collector

_LARGEST_BLOCK = 1 << 12
_MOST_EARLY = 1 << 24  # Peaks.
_BLOCKS_PER_THREAD = 4
_BLOCKS_PER_EXECUTOR = 64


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
    from isopeak.engine.blocks import Entries, Request
    from isopeak.engine.collector import Collector

    if isinstance(molecules, str | bytes | Mapping | Formula) or hasattr(molecules, "columns"):
        raise TypeError("molecules must be a list or a column of molecules. For one, use pattern.")
    listed = list(molecules)
    entries = Entries(listed, _each(charge, listed, "charge"), _each(adduct, listed, "adduct"))
    packed(isotopes)  # A bad table is the caller's error, not every entry's.
    request = Request(
        checked_limits(k, coverage, min_probability, min_relative),
        checked_options(order, alpha, threads, max_memory),
        isotopes,
        checked_purity(purity),
        bool(compositions),
        one_of(method, "method", METHODS),
    )
    collector = Collector(entries, request, Budget(request.options.max_memory))
    in_turn = _InTurn(collector, one_of(errors, "errors", ("raise", "collect")) == "raise")
    try:
        if executor is None:
            _on_threads(entries, request, in_turn)
        else:
            _on_executor(entries, request, in_turn, executor)
    except MemoryError as error:
        raise refusal_from(error) from None
    return Patterns(collector)


def _each(given: Any, molecules: list[Any], name: str) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given] * len(molecules)
    # A data frame's empty cells are NaN or NA.
    values = [None if str(value) in ("nan", "<NA>", "") else value for value in given]
    if len(values) != len(molecules):
        raise ValueError(f"{name} has {len(values)} entries for {len(molecules)} molecules.")
    return values


class _InTurn:
    """Passes on pieces in input order, as they come in from any thread.

    A thread that is far ahead waits, which bounds the memory of the pieces held back.
    """

    def __init__(self, collector: "Collector", raising: bool) -> None:
        self._collector, self._raising = collector, raising
        self._early: dict[int, Piece] = {}
        self._early_peaks = 0
        self._turn = threading.Condition()
        self._stopped = False

    def add(self, start: int, pieces: Iterable["Piece"]) -> None:
        try:
            for piece in pieces:
                with self._turn:
                    self._hold(start, piece)
                    if self._stopped:
                        return
                start += len(piece.sizes)
        except BaseException:
            with self._turn:
                self._stopped = True
                self._turn.notify_all()
            raise

    def _hold(self, start: int, piece: "Piece") -> None:
        self._early[start] = piece
        self._early_peaks += len(piece.peaks.mass)
        while due := self._early.pop(self._collector.done, None):
            if due.error is not None and self._raising:
                raise type(due.error)(f"molecules[{self._collector.done}]: {due.error}")
            self._collector.append(due)
            self._early_peaks -= len(due.peaks.mass)
            self._turn.notify_all()
        while start in self._early and self._early_peaks > _MOST_EARLY and not self._stopped:
            self._turn.wait()


def _blocks(entries: "Entries", wanted: int) -> Iterator[tuple[int, "Entries"]]:
    size = min(len(entries.molecules) // wanted + 1, _LARGEST_BLOCK)
    for start in range(0, len(entries.molecules), size):
        yield start, entries.part(start, start + size)


def _on_threads(entries: "Entries", request: "Request", in_turn: _InTurn) -> None:
    from isopeak.engine.blocks import solve_block

    threads = request.options.threads or workers.usable_cores()
    lock = threading.Lock() if threads > 1 else None
    workers.share_out(
        lambda block: in_turn.add(block[0], solve_block(block[1], request, lock)),
        _blocks(entries, _BLOCKS_PER_THREAD * threads if lock else 1),
        threads,
    )


def _on_executor(entries: "Entries", request: "Request", in_turn: _InTurn, pool: Any) -> None:
    if hasattr(pool, "get_executor"):  # A Dask client.
        pool = pool.get_executor(pure=False)
    if not hasattr(pool, "submit"):
        raise TypeError(f"executor must be an executor or a Dask client, not {pool!r}.")
    request = request._replace(options=request.options._replace(threads=1))
    futures = [
        (start, pool.submit(_Task(block, request).solve))
        for start, block in _blocks(entries, _BLOCKS_PER_EXECUTOR)
    ]
    try:
        for start, future in futures:
            in_turn.add(start, future.result())
    finally:
        for _, future in futures:
            future.cancel()


class _Task:
    """An object, since Dask would search the items of lists and tuples for its own keys."""

    def __init__(self, entries: "Entries", request: "Request") -> None:
        self._entries, self._request = entries, request

    def solve(self) -> list["Piece"]:
        from isopeak.engine.blocks import solve_block

        return list(solve_block(self._entries, self._request))
