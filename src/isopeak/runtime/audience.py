"""Who hears how a workflow is getting on.

A workflow tells the current audience what it has read, how far it is, and which rows were bad. A
Python caller hears none of that. The command and the page each listen with a subclass.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from isopeak.messages import PYTHON_WORDING, Wording

Item = TypeVar("Item")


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
    shows_bad_rows = False  # If it does not, a workflow warns that there were some.

    def note(self, text: str) -> None:
        """Hear a sentence on how the input was understood."""

    def bad_row(self, row: BadRow) -> None:
        """Hear of a row that gave no result."""

    def shows_progress(self) -> bool:
        """Tell whether it is worth any work to know how far a job is."""
        return False

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[float], None]]:
        """Follow a long job. The job calls the yielded function with the share that is done."""
        yield lambda share_done: None


_SILENT = Audience()
_current: ContextVar[Audience] = ContextVar("audience", default=_SILENT)


def audience() -> Audience:
    """Return the current audience."""
    return _current.get()


def with_progress(items: Sequence[Item], label: str) -> Iterator[Item]:
    """Yield the items, and show how many of them are done."""
    with audience().progress(label) as show_progress:
        for done, item in enumerate(items, start=1):
            yield item
            show_progress(done / len(items))


@contextmanager
def reporting_to(listener: Audience) -> Iterator[None]:
    token = _current.set(listener)
    try:
        yield
    finally:
        _current.reset(token)
