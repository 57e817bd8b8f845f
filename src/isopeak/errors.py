"""The exceptions and warnings that isopeak raises."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_SHOWN_AROUND_CARET = 40

_held_warnings: ContextVar[dict[str, None] | None] = ContextVar("held_warnings", default=None)


class IsopeakError(Exception):
    """Base of every error specific to isopeak."""


class FormulaError(IsopeakError, ValueError):
    """Text that is no formula, adduct or sequence, or that has two readings."""

    def __init__(
        self, cause: str, text: str | None = None, position: int = 0, advice: str = ""
    ) -> None:
        self._arguments = (cause, text, position, advice)
        pointer = [] if text is None else _point_at(text, position)
        super().__init__("\n".join(filter(None, [cause, *pointer, advice])))

    def with_advice(self, advice: str) -> "FormulaError":
        """The same error, with this advice if there is any."""
        return FormulaError(*self._arguments[:3], advice or self._arguments[3])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments


class TooManyPeaksError(IsopeakError):
    """A request whose result, or the work on the way to it, does not fit in memory."""


class MissingExtraError(IsopeakError, ImportError):
    """A feature whose optional dependency is not installed."""


def warn(message: str) -> None:
    """Warn at the line of the user's code that led here."""
    if (held := _held_warnings.get()) is not None:
        held.setdefault(message)
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


@contextmanager
def holding_warnings() -> Iterator[dict[str, None]]:
    """Collects this thread's warnings in place of showing them, each once."""
    held: dict[str, None] = {}
    token = _held_warnings.set(held)
    try:
        yield held
    finally:
        _held_warnings.reset(token)


def _point_at(text: str, position: int) -> list[str]:
    start = max(0, position - _SHOWN_AROUND_CARET)
    stop = position + _SHOWN_AROUND_CARET
    lead = "..." if start else ""
    shown = "".join(c if c.isprintable() else " " for c in text[start:stop])
    tail = "..." if stop < len(text) else ""
    return [f"  {lead}{shown}{tail}", " " * (2 + len(lead) + position - start) + "^"]
