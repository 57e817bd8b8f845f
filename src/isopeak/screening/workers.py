"""Screening several runs at once, each in a separate process.

Reading XML holds Python's lock, so threads would gain nothing. The processes are started as
`python -m`, since `multiprocessing` would run the caller's script again in each.
"""

import os
import pickle
import subprocess
import sys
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


def outcome_elsewhere(source: Source, task: Task) -> Outcome:
    """Screen a run in a new process, if that can open it."""
    if not source.is_on_disk or not sys.executable:
        return outcome_here(source, task)
    finished = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((source.path, source.name, task)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        check=False,
    )
    if finished.returncode:
        last_words = finished.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = last_words or "most likely for lack of memory"
        return Outcome([], [], [], IsopeakError(f"Screening {source.name} failed: {cause}"))
    return Outcome(*pickle.loads(finished.stdout))


if __name__ == "__main__":
    path, name, given_task = pickle.load(sys.stdin.buffer)
    pickle.dump(tuple(outcome_here(Source(path, name), given_task)), sys.stdout.buffer)
