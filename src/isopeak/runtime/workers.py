"""Plain threads for compiled kernels, which release the GIL but cannot see Ctrl-C.

Threads live for one call, so there is no pool to go stale under `fork`.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_WAKE_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits.


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def interruptibly(work: Callable[[], Result], cancel: Callable[[], None] | None = None) -> Result:
    """Run one long call on a thread, so that this one stays free to take Ctrl-C."""
    results: list[Result] = []
    errors: list[BaseException] = []
    thread = _start(lambda: results.append(work()), errors)
    if thread is None:
        return work()
    try:
        _wait_for(thread)
    except BaseException:
        if cancel is not None:
            cancel()
        raise
    if errors:
        raise errors.pop()
    return results[0]


def share_out(work: Callable[[Task], object], tasks: Iterable[Task], threads: int) -> None:
    """Run short tasks on up to `threads` threads, this one included."""
    queue = deque(tasks)
    errors: list[BaseException] = []

    def drain() -> None:
        while not errors:
            try:
                task = queue.popleft()
            except IndexError:
                return
            work(task)

    helpers = [_start(drain, errors) for _ in range(min(threads, len(queue)) - 1)]
    try:
        drain()
    finally:
        queue.clear()
        for helper in filter(None, helpers):
            _wait_for(helper)
    if errors:
        raise errors.pop()


def share_out_steps(tasks: Iterable[Iterator[None]], threads: int) -> None:
    """Run long tasks, which yield after each short step. If one fails, all stop at their next."""
    has_failed = threading.Event()

    def run(steps: Iterator[None]) -> None:
        try:
            for _ in steps:
                if has_failed.is_set():
                    return
        except BaseException:
            has_failed.set()
            raise

    share_out(run, tasks, threads)


def _start(work: Callable[[], None], errors: list[BaseException]) -> threading.Thread | None:
    """Start `work` on a thread, or return None where the system has no thread to give."""

    def run() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, name="isopeak", daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def _wait_for(thread: threading.Thread) -> None:
    while thread.is_alive():
        thread.join(_WAKE_SECONDS)
