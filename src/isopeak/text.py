"""Reading text files as people save them: any encoding, any delimiter, a title on top."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from isopeak.bounds import LONGEST_LINE, MOST_COLUMNS, RECORD
from isopeak.errors import warn

LINES_ABOVE_A_HEADER = 50
DELIMITERS = "\t,;|"
_BLOCK = 1 << 16
_BLOCKS_TO_TELL_BY = 1 << 9
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


class Row(NamedTuple):
    line: int  # Where it starts, from 1.
    cells: list[str]
    fault: str = ""  # Why its cells cannot be trusted.


def text_lines(file: IO[bytes], name: str, encoding: str | None = None) -> Iterator[str]:
    """The lines of a seekable file, with their endings."""
    is_given, encoding = bool(encoding), encoding or _encoding_of(file, name)
    errors = "isopeak.western" if encoding == "utf-8" and not is_given else "strict"
    file.seek(0)
    try:
        lines = io.TextIOWrapper(file, encoding, errors, newline="")
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}.") from None
    try:
        for number, line in enumerate(iter(partial(lines.readline, LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                cause = f"A line has at most {LONGEST_LINE:,} characters"
                raise ValueError(f"{cause}, and line {number} of {name} has more: {line[:30]!r}...")
            yield line.lstrip("\ufeff").rstrip("\x1a")
    except UnicodeError as error:
        raise ValueError(f"{name} is not text in the encoding {encoding}: {error}") from None
    finally:
        if not file.closed:
            lines.detach()


def _encoding_of(file: IO[bytes], name: str) -> str:
    block = file.read(_BLOCK)
    for mark, encoding in _MARKS:
        if block.startswith(mark):
            return encoding
    if 0 in block:
        even, odd = block[::2].count(0), block[1::2].count(0)
        if abs(even - odd) < len(block) / 4:
            raise ValueError(f"{name} is not a text file.")
        return "utf-16-be" if even > odd else "utf-16-le"
    decoder = codecs.getincrementaldecoder("utf-8")()
    with suppress(UnicodeDecodeError):
        for _ in range(_BLOCKS_TO_TELL_BY):
            decoder.decode(block, final=not block)
            block = file.read(_BLOCK) if block else block
        return "utf-8"
    encoding = _code_page(block)
    warn(f"{name} is not UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8.")
    return encoding


def _as_western(error: Any) -> tuple[str, int]:
    """For bytes that show only deep in a file that it is not UTF-8."""
    warn("Late in the input, text that is not UTF-8 was read as cp1252. --encoding sets another.")
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("isopeak.western", _as_western)


def _code_page(block: bytes) -> str:
    """A code page leaves no mark. Western text has its odd letters one or two at a time."""
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", block):
        with suppress(ImportError):
            from charset_normalizer import from_bytes

            odd_lines = b"\n".join(line for line in block.splitlines() if not line.isascii())
            if best := from_bytes(odd_lines, cp_isolation=_CODE_PAGES).best():
                return best.encoding
    return "cp1252"


def one_line(text: str) -> str:
    """A line break in a name would start a row, field or record of its own."""
    return "".join(c if c.isprintable() else " " for c in text)


def brief(text: str) -> str:
    """Short enough to quote in a message."""
    return text if len(text) <= 60 else f"{text[:20]}...{text[-30:]}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def heading_key(cell: str) -> str:
    """A heading without its case, spacing, punctuation and unit."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", cell).casefold()


def delimited_rows(
    lines: Iterable[str], is_header: Callable[[list[str]], bool], delimiters: str = DELIMITERS
) -> Iterator[Row] | None:
    """The header, then the rows that are not blank. None if no early line is a header."""
    lines = iter(lines)
    top = list(islice(lines, LINES_ABOVE_A_HEADER))
    for skipped, line in enumerate(top):
        splits = [(split_cells(line, delimiter), delimiter) for delimiter in delimiters]
        if headers := [(len(cells), delimiter) for cells, delimiter in splits if is_header(cells)]:
            _, delimiter = max(headers, key=lambda own: (own[1] != " ", own[0]))
            return _rows(chain(top[skipped:], lines), delimiter, skipped + 1)
    return None


def split_cells(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        if line.count(delimiter) > MOST_COLUMNS:
            return []
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]
    return []


def _rows(lines: Iterator[str], delimiter: str, number: int) -> Iterator[Row]:
    """A quote that is never closed would swallow later rows, so it costs its own line only."""
    taken: list[str] = []
    pending: list[str] = []  # To be read again, last first.

    def feed() -> Iterator[str]:
        size = 0
        while (line := pending.pop() if pending else next(lines, None)) is not None:
            size = size + len(line) if taken else 0
            if size and (size > RECORD.characters or len(taken) > RECORD.lines):
                raise RECORD.refusal(number)
            taken.append(line)
            yield line

    while True:
        try:
            for cells in csv.reader(
                feed(), delimiter=delimiter, skipinitialspace=True, strict=True
            ):
                if any(cells := [*map(str.strip, cells)]):
                    yield tuple.__new__(Row, (number, cells, ""))  # Half the cost of Row().
                number += len(taken)
                taken.clear()
            return
        except csv.Error:
            unclosed = len(taken) > 1 or taken[0].count('"') % 2
            cells = split_cells(taken[0], delimiter)
            fault = "A quote is never closed." if unclosed else "" if cells else "It is too long."
            yield Row(number, cells or [taken[0][:200]], fault)
            pending += reversed(taken[1:])
            number += 1
            taken.clear()
