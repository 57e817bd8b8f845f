"""Who hears how a workflow is getting on.

A workflow tells the current audience what it has read, how far it is, and which rows were bad. A
Python caller hears none of that. The command and the page each listen with a subclass.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from isopeak.messages import PYTHON_WORDING, Wording


class BadRow(NamedTuple):
    """A row of a list or table that gave no result."""

    row: int  # Counts the input's records from 1.
    line: int
    name: str
    text: str  # The molecule, as it was written.
    adduct: str
    cause: str


class Audience:
    """An audience that ignores all it is told."""

    wording: Wording = PYTHON_WORDING

    def note(self, text: str) -> None:
        """Hear a sentence on how the input was understood."""

    def bad_row(self, row: BadRow) -> None:
        """Hear of a row that gave no result."""

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[float], None]]:
        """Follow a long job. The job calls the yielded function with the share that is done."""
        yield lambda share_done: None


_SILENT = Audience()
_current: ContextVar[Audience] = ContextVar("audience", default=_SILENT)


def audience() -> Audience:
    """Return the current audience."""
    return _current.get()


@contextmanager
def reporting_to(listener: Audience) -> Iterator[None]:
    token = _current.set(listener)
    try:
        yield
    finally:
        _current.reset(token)
