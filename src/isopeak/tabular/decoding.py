"""Reading the lines of a text file in whatever encoding it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

from isopeak.errors import warn
from isopeak.messages import Message, Remedy
from isopeak.tabular.bounds import LONGEST_LINE

_BLOCK_BYTES = 1 << 16
_MOST_BLOCKS_CHECKED = 1 << 9
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
# Western text has its accented letters one or two at a time, and never the bytes that cp1252 lacks.
_NOT_WESTERN = rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]"
_FALL_BACK_TO_WESTERN = "isopeak.western"  # The name of an error handler.
_DOS_END_OF_FILE = "\x1a"


def text_lines(file: IO[bytes], name: str, encoding: str | None = None) -> Iterator[str]:
    """Yield the lines of a seekable file, with their endings."""
    on_error = "strict"
    if not encoding:
        file.seek(0)
        encoding = _detect_encoding(file, name)
        if encoding == "utf-8":
            on_error = _FALL_BACK_TO_WESTERN
    file.seek(0)
    try:
        text = io.TextIOWrapper(file, encoding, on_error, newline="")
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}.") from None
    lines = iter(partial(text.readline, LONGEST_LINE + 1), "")
    try:
        for number, line in enumerate(lines, start=1):
            if len(line) > LONGEST_LINE:
                limit = f"A line has at most {LONGEST_LINE:,} characters"
                raise ValueError(f"{limit}, and line {number} of {name} has more: {line[:30]!r}...")
            yield line.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    except UnicodeError as error:
        raise ValueError(f"{name} is not text in the encoding {encoding}: {error}") from None
    finally:
        if not file.closed:
            text.detach()  # Or the wrapper would close the caller's file.


def _detect_encoding(file: IO[bytes], name: str) -> str:
    block = file.read(_BLOCK_BYTES)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if block.startswith(mark):
            return encoding
    if 0 in block:
        return _unmarked_utf16(block, name)
    decoder = codecs.getincrementaldecoder("utf-8")()
    with suppress(UnicodeDecodeError):
        for _ in range(_MOST_BLOCKS_CHECKED):
            decoder.decode(block, final=not block)
            if not block:
                break
            block = file.read(_BLOCK_BYTES)
        return "utf-8"
    encoding = _guess_code_page(block)
    warn(f"{name} is not UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8.")
    return encoding


def _unmarked_utf16(block: bytes, name: str) -> str:
    """Return the byte order of UTF-16 text, in which nearly every second byte is zero."""
    even_zeros = block[::2].count(0)
    odd_zeros = block[1::2].count(0)
    if abs(even_zeros - odd_zeros) < len(block) / 4:
        raise ValueError(f"{name} is not a text file.")
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def _guess_code_page(block: bytes) -> str:
    if re.search(_NOT_WESTERN, block):
        with suppress(ImportError):
            from charset_normalizer import from_bytes

            telling_lines = b"\n".join(line for line in block.splitlines() if not line.isascii())
            if best := from_bytes(telling_lines, cp_isolation=_CODE_PAGES).best():
                return best.encoding
    return "cp1252"


def _decode_as_western(error: Any) -> tuple[str, int]:
    """Decode as cp1252 the bytes that are not UTF-8, past the part that was checked."""
    cause = "Late in the input, text that is not UTF-8 was read as cp1252."
    warn(Message(cause, Remedy.SET_ENCODING))
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALL_BACK_TO_WESTERN, _decode_as_western)
