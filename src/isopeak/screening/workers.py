"""Screening several runs at once, each in a separate process.

Reading XML holds Python's lock, so threads would gain nothing. The processes are started as
`python -m`, since `multiprocessing` would run the caller's script again in each.
"""

import os
import pickle
import subprocess
import sys
import threading
from typing import NamedTuple

from isopeak.errors import IsopeakError, holding_warnings
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.screening.hits import Hit
from isopeak.screening.search import Task, hits_in
from isopeak.tabular.inputs import Source

# What a file that is no good run can raise.
BAD_RUN = (IsopeakError, ValueError, OSError)


class Outcome(NamedTuple):
    hits: list[Hit]
    notes: list[str]
    warnings: list[str]
    error: Exception | None = None


class _NoteTaker(Audience):
    def __init__(self) -> None:
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)


def outcome_here(source: Source, task: Task) -> Outcome:
    """Screen a run in this process, and keep what would have been said."""
    listener = _NoteTaker()
    with holding_warnings() as warnings, reporting_to(listener):
        try:
            hits = hits_in(source, task, lambda share_done: None)
        except BAD_RUN as error:
            return Outcome([], listener.notes, list(warnings), error)
    return Outcome(hits, listener.notes, list(warnings))


class WorkerProcesses:
    """The processes of one screening. None outlives `stop`, or the process that started it."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._lock = threading.Lock()
        self._started: list[subprocess.Popen[bytes]] = []
        self._is_stopped = False

    def outcome_of(self, source: Source) -> Outcome:
        """Screen a run in a new process, if that can open it."""
        if not source.is_on_disk or not sys.executable:
            return outcome_here(source, self._task)
        with self._start() as process:
            assert process.stdin is not None
            # The worker ends when its input closes, which this copy puts off until we end.
            with open(os.dup(process.stdin.fileno()), "wb"):
                job = pickle.dumps((source.path, source.name, self._task))
                output, complaints = process.communicate(job)
        if process.returncode:
            last_words = complaints.decode(errors="replace").strip().rpartition("\n")[2]
            cause = last_words or "most likely for lack of memory"
            return Outcome([], [], [], IsopeakError(f"Screening {source.name} failed: {cause}"))
        return Outcome(*pickle.loads(output))

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
        for process in self._started:
            process.kill()

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._is_stopped:
                raise IsopeakError("The screening was stopped.")
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
            self._started.append(process)
        return process


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # Nothing more is sent, so this returns when the input closes.
    os._exit(1)


if __name__ == "__main__":
    path, name, given_task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    pickle.dump(tuple(outcome_here(Source(path, name), given_task)), sys.stdout.buffer)
