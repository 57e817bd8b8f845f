"""Fitting users' text and numbers into messages."""

from collections.abc import Sequence

_LONGEST_QUOTED = 60


def one_line(text: str) -> str:
    """Replace control characters by spaces, so that a name cannot start a row of its own."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def brief(text: str) -> str:
    """Return the text, or its two ends if it is too long to quote in a message."""
    return text if len(text) <= _LONGEST_QUOTED else f"{text[:20]}...{text[-30:]}"


def counted(number: int, noun: str) -> str:
    """Return such text as "1 peak" or "2,000 peaks"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def first_few(items: Sequence[object], most: int) -> str:
    """Return the first items with commas between them, and dots if there are more."""
    shown = ", ".join(map(str, items[:most]))
    return f"{shown}, ..." if len(items) > most else shown
