"""A batch's blocks, shared among threads or an executor's workers, and gathered in order."""

import threading
from collections.abc import Iterable, Iterator
from typing import Any

from isopeak.engine.blocks import Entries, Piece, solve_block
from isopeak.engine.collector import Collector
from isopeak.engine.request import Request
from isopeak.engine.solving import MOST_LINES
from isopeak.messages import message_of, prefixed
from isopeak.runtime import executors, workers
from isopeak.runtime.memory import Budget, refusal_from

_MOST_EARLY = 1 << 24  # Peaks held back until their turn.
_BLOCKS_PER_THREAD = 4  # Several, so that one slow block leaves no thread idle for long.
_BLOCKS_PER_EXECUTOR = 64


def solve_all(entries: Entries, request: Request, raising: bool, executor: Any) -> Collector:
    """Return the peaks of all entries. With `raising`, the first bad entry raises its error."""
    collector = Collector(entries, request, Budget(request.options.max_memory))
    try:
        if executor is None:
            _on_threads(entries, request, _InTurn(collector, raising))
        else:
            _on_executor(entries, request, _InTurn(collector, raising), executor)
    except MemoryError as error:
        raise refusal_from(error) from None
    return collector


class _InTurn:
    """A queue that passes on pieces in input order, as they come in from any thread.

    A thread that is far ahead waits, which bounds the memory of the pieces held back.
    """

    def __init__(self, collector: Collector, raising: bool) -> None:
        self._collector = collector
        self._raising = raising
        self._early: dict[int, Piece] = {}  # By their first entry.
        self._early_peaks = 0
        self._turn = threading.Condition()
        self._stopped = False

    def add(self, start: int, pieces: Iterable[Piece]) -> None:
        """Take the consecutive pieces of the block whose first entry is `start`."""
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

    def _hold(self, start: int, piece: Piece) -> None:
        self._early[start] = piece
        self._early_peaks += len(piece.peaks.mass)
        self._pass_on_ready()
        while start in self._early and self._early_peaks > _MOST_EARLY and not self._stopped:
            self._turn.wait()

    def _pass_on_ready(self) -> None:
        while self._collector.done in self._early:
            piece = self._early.pop(self._collector.done)
            if piece.error is not None and self._raising:
                where = f"molecules[{self._collector.done}]: "
                raise type(piece.error)(prefixed(where, message_of(piece.error)))
            self._collector.append(piece)
            self._early_peaks -= len(piece.peaks.mass)
            self._turn.notify_all()


def _blocks(entries: Entries, wanted: int) -> Iterator[tuple[int, Entries]]:
    """Yield about `wanted` blocks, or more if they would be too long, each after its start."""
    size = min(len(entries.molecules) // wanted + 1, MOST_LINES)
    for start in range(0, len(entries.molecules), size):
        yield start, entries.part(start, start + size)


def _on_threads(entries: Entries, request: Request, in_turn: _InTurn) -> None:
    threads = request.options.threads or workers.usable_cores()
    large_calls = threading.Lock() if threads > 1 else None
    wanted_blocks = _BLOCKS_PER_THREAD * threads if threads > 1 else 1

    def solve(task: tuple[int, Entries]) -> None:
        start, block = task
        in_turn.add(start, solve_block(block, request, large_calls))

    workers.share_out(solve, _blocks(entries, wanted_blocks), threads)


def _on_executor(entries: Entries, request: Request, in_turn: _InTurn, pool: Any) -> None:
    pool = executors.as_executor(pool)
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
    """A block to solve. It is an object, as Dask would search a list or tuple for its keys."""

    def __init__(self, entries: Entries, request: Request) -> None:
        self._entries = entries
        self._request = request

    def solve(self) -> list[Piece]:
        return list(solve_block(self._entries, self._request))
