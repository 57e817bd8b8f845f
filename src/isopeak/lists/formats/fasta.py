"""FASTA files, whose sequences are the molecules."""

from collections import deque
from collections.abc import Iterable, Iterator

from isopeak.lists.records import ListRecord
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import RECORD_LIMIT, BoundedLines

# Put before each sequence and removed afterwards, as pyteomics merges an empty one into the next.
_FILLER = "-"


def is_fasta(top_lines: list[str]) -> bool:
    contents = (line for line in map(str.strip, top_lines) if line and line[0] not in ";#")
    return next(contents, "").startswith(">")


def fasta_records(lines: Iterable[str]) -> Iterator[ListRecord]:
    fasta = require("pyteomics.fasta", "proteins", "FASTA")
    feed = _Feed(lines)
    for row, (name, sequence) in enumerate(fasta.FASTA(feed), start=1):
        line = feed.header_lines.popleft()
        yield ListRecord(row, line, "", sequence.removeprefix(_FILLER), name.strip())


class _Feed:
    """Passes lines to pyteomics, and notes the number of each that is a header."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = BoundedLines(lines, RECORD_LIMIT)
        self.header_lines: deque[int] = deque()

    def __iter__(self) -> Iterator[str]:
        has_started = False
        for number, line in enumerate(map(str.strip, self._lines), start=1):
            if line.startswith(">"):
                self.header_lines.append(number)
                self._lines.start_next_part()
                has_started = True
                yield from (line, _FILLER)
            elif has_started and not line.startswith(";"):
                yield line
