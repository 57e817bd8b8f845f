"""The exceptions and warnings that isopeak raises."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from isopeak.messages import prefixed

_SHOWN_AROUND_CARET = 40  # Characters on either side.
_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep

# A dict serves as a set that keeps its order.
_held_warnings: ContextVar[dict[str, None] | None] = ContextVar("held_warnings", default=None)


class IsopeakError(Exception):
    """The base of every error that is specific to isopeak."""


class FormulaError(IsopeakError, ValueError):
    """Text is no formula, adduct or sequence, or it has two readings. This is a `ValueError`."""

    def __init__(
        self, cause: str, text: str | None = None, position: int = 0, advice: str = ""
    ) -> None:
        self._cause = cause
        self._text = text
        self._position = position
        self._advice = advice
        message = cause if text is None else f"{cause}\n{_point_at(text, position)}"
        super().__init__(prefixed(f"{message}\n", advice) if advice else message)

    def with_advice(self, advice: str) -> "FormulaError":
        """Return the same error with other advice. Empty advice leaves it as it is."""
        return FormulaError(self._cause, self._text, self._position, advice or self._advice)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._cause, self._text, self._position, self._advice)


class TooManyPeaksError(IsopeakError):
    """A result, or the work on the way to it, does not fit in memory."""


class MissingExtraError(IsopeakError, ImportError):
    """A feature needs an optional dependency that is not installed. This is an `ImportError`."""


class IsopeakWarning(UserWarning):
    """The category of every warning that isopeak gives. This is a `UserWarning`."""


# What one bad molecule can raise. In a batch these cost only that molecule.
BAD_ENTRY = (IsopeakError, ValueError, TypeError)


def warn(message: str) -> None:
    """Warn at the line of the user's code that led here."""
    held = _held_warnings.get()
    if held is not None:
        held.setdefault(message)
        return
    level = 1
    frame = sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        level += 1
        frame = frame.f_back
    warnings.warn(IsopeakWarning(message), stacklevel=level)


@contextmanager
def holding_warnings() -> Iterator[dict[str, None]]:
    """Collect this thread's warnings, each once, in place of showing them."""
    held: dict[str, None] = {}
    token = _held_warnings.set(held)
    try:
        yield held
    finally:
        _held_warnings.reset(token)


def _point_at(text: str, position: int) -> str:
    """Return two lines: the text near `position`, and a caret under that character."""
    start = max(0, position - _SHOWN_AROUND_CARET)
    stop = position + _SHOWN_AROUND_CARET
    lead = "  ..." if start else "  "
    shown = "".join(letter if letter.isprintable() else " " for letter in text[start:stop])
    tail = "..." if stop < len(text) else ""
    indent = " " * (len(lead) + position - start)
    return f"{lead}{shown}{tail}\n{indent}^"
