"""Limits on one record of a file, so that a small gzip cannot fill the memory."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

LONGEST_LINE = 10_000_000
MOST_COLUMNS = 100_000
MOST_POINTS = 10_000_000  # Of a spectrum in binary.


class Limit(NamedTuple):
    what: str
    lines: int
    characters: int

    def refusal(self, line: int) -> ValueError:
        most = f"{self.what} has at most {self.lines:,} lines and {self.characters:,} characters"
        return ValueError(f"{most}, and the one from line {line} has more.")


RECORD = Limit("A record", 200_000, 20_000_000)
SPECTRUM = Limit("A spectrum", 1_000_000, 50_000_000)


class Bounded:
    """Lines, whose count starts again with each part, and is refused past a limit."""

    def __init__(self, lines: Iterable[str], limit: Limit) -> None:
        self._lines, self._limit = lines, limit
        self._number = self._start = self._characters = 0

    def next_part(self) -> None:
        self._start, self._characters = self._number, 0

    def __iter__(self) -> Iterator[str]:
        _, most_lines, most_characters = self._limit
        for line in self._lines:
            self._number += 1
            self._characters += len(line)
            if self._characters > most_characters or self._number - self._start > most_lines:
                raise self._limit.refusal(self._start + 1)
            yield line
