"""An executor of processes on this machine, for work that holds Python's lock.

They are started as `python -m`, since `multiprocessing` would run the caller's script again in
each. Tasks and results are pickled through their standard input and output.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from isopeak.errors import IsopeakError
from isopeak.runtime.executors import LostWorkerError
from isopeak.runtime.workers import usable_cores

Result = TypeVar("Result")


class _Worker:
    def __init__(self) -> None:
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._complaints,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )

    def do(self, task: Callable[[], Any]) -> Any:
        assert self._process.stdin is not None and self._process.stdout is not None
        job = pickle.dumps(task)
        try:
            self._process.stdin.write(job)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._process.wait()
            self._complaints.seek(0)
            last_words = self._complaints.read().decode(errors="replace").strip()
            cause = last_words.rpartition("\n")[2] or "It most likely ran out of memory."
            raise LostWorkerError(f"Its process ended. {cause}") from None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._complaints, self._process:  # That closes the pipes.
            pass


class LocalProcesses:
    """One process for each core. None outlives the `with` block, or the process that started it."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(usable_cores())  # Each waits for its own process.
        self._worker_of: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._is_stopped = False

    def __enter__(self) -> "LocalProcesses":
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_stopped = True
            for worker in self._worker_of.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._worker_of.values():
            worker.close()

    def nthreads(self) -> dict[str, int]:
        """Return how many tasks run at once, as a Dask client does."""
        return {"here": usable_cores()}

    def submit(self, task: Callable[[], Result]) -> "Future[Result]":
        return self._threads.submit(self._do if sys.executable else lambda one: one(), task)

    def _do(self, task: Callable[[], Any]) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._is_stopped:
                raise IsopeakError("The work was stopped.")
            if thread not in self._worker_of:
                self._worker_of[thread] = _Worker()
            worker = self._worker_of[thread]
        try:
            return worker.do(task)
        except LostWorkerError:
            with self._lock:
                self._worker_of.pop(thread).close()
            raise


def _read_tasks(source: IO[bytes], tasks: "SimpleQueue[Callable[[], Any]]") -> None:
    """Pass tasks on. The input closes when the parent ends, and then so does this process."""
    try:
        while source.peek(1):  # type: ignore[attr-defined]
            tasks.put(pickle.load(source))
    except Exception as error:
        print(repr(error), file=sys.stderr, flush=True)
    os._exit(1)


def _serve() -> None:
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Nothing else may write among the results.
    source = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    tasks: SimpleQueue[Callable[[], Any]] = SimpleQueue()
    threading.Thread(target=_read_tasks, args=(source, tasks), daemon=True).start()
    while True:
        results.write(pickle.dumps(tasks.get()()))
        results.flush()


if __name__ == "__main__":
    _serve()
