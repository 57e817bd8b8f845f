"""Limits on one record of a file, so that a small gzip cannot fill the memory."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

LONGEST_LINE = 10_000_000
MOST_COLUMNS = 100_000
MOST_POINTS = 10_000_000  # Of a spectrum in binary.


class SizeLimit(NamedTuple):
    """The most lines and characters that one part of a text file may have."""

    part: str
    lines: int
    characters: int

    def refusal(self, first_line: int) -> ValueError:
        limit = f"{self.part} has at most {self.lines:,} lines and {self.characters:,} characters"
        return ValueError(f"{limit}, and the one from line {first_line} has more.")


RECORD_LIMIT = SizeLimit("A record", lines=200_000, characters=20_000_000)
SPECTRUM_LIMIT = SizeLimit("A spectrum in text", lines=1_000_000, characters=50_000_000)


class BoundedLines:
    """Lines that are refused once the current part of the file has grown past a limit."""

    def __init__(self, lines: Iterable[str], limit: SizeLimit) -> None:
        self._lines = lines
        self._limit = limit
        self._lines_read = 0
        self._lines_before_part = 0
        self._characters_in_part = 0

    def start_next_part(self) -> None:
        self._lines_before_part = self._lines_read
        self._characters_in_part = 0

    def __iter__(self) -> Iterator[str]:
        limit = self._limit
        for line in self._lines:
            self._lines_read += 1
            self._characters_in_part += len(line)
            lines_in_part = self._lines_read - self._lines_before_part
            if self._characters_in_part > limit.characters or lines_in_part > limit.lines:
                raise limit.refusal(self._lines_before_part + 1)
            yield line
