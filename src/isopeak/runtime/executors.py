"""Running tasks on an executor: the caller's, a Dask cluster's, or processes on this machine."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from isopeak.errors import IsopeakError
from isopeak.runtime.audience import audience
from isopeak.runtime.extras import require

Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_AHEAD_PER_THREAD = 3  # Tasks that are sent before the first one's result is taken.
_ASSUMED_THREADS = 64  # Of an executor that does not tell.


class LostWorkerError(IsopeakError):
    """A task's worker ended before it had a result."""


def as_executor(given: Any) -> Any:
    """Return something with the `submit` of `concurrent.futures`."""
    if hasattr(given, "get_executor"):  # A Dask client.
        return given.get_executor(pure=False)
    if not hasattr(given, "submit"):
        raise TypeError(f"executor must be an executor or a Dask client, not {given!r}.")
    return given


@contextmanager
def cluster_at(address: str) -> Iterator[Any]:
    """Connect to a Dask scheduler, and yield the client."""
    distributed = require("distributed", "cluster", "A cluster")
    with distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        if not client.nthreads():
            audience().note("The scheduler has no workers yet. Waiting for one.")
        yield client


def tasks_ahead(given: Any) -> int:
    """Return how many tasks keep an executor busy. A cluster may grow, so ask again and again."""
    threads = sum(given.nthreads().values()) if hasattr(given, "nthreads") else _ASSUMED_THREADS
    return _AHEAD_PER_THREAD * threads + 1


def results_in_order(
    given: Any, tasks: Iterable[Callable[[], Result]]
) -> Iterator[Result | Exception]:
    """Yield each task's result, or the error that ended it. Few tasks are out at any time.

    A task whose worker was lost is done once more. Dask does that by itself.
    """
    executor = as_executor(given)
    waiting: deque[tuple[Callable[[], Result], Any]] = deque()

    def next_result() -> Result | Exception:
        task, future = waiting[0]
        try:
            try:
                result: Result = future.result()
            except LostWorkerError:
                result = executor.submit(task).result()
        except Exception as error:
            return error
        finally:
            waiting.popleft()
        return result

    try:
        for task in tasks:
            waiting.append((task, executor.submit(task)))
            while len(waiting) > tasks_ahead(given):
                yield next_result()
        while waiting:
            yield next_result()
    finally:
        for _, future in waiting:
            future.cancel()
