"""Opening an input: a file, a pipe or standard input, gzipped or not."""

import gzip
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, NamedTuple, cast


class Input(NamedTuple):
    name: str
    file: IO[bytes]  # Seekable, and unpacked.
    stored: IO[bytes]
    start: bytes  # The first bytes of `file`.

    def share_read(self) -> float:
        return self.stored.tell() / max(1, os.fstat(self.stored.fileno()).st_size)


@contextmanager
def open_input(path: str) -> Iterator[Input]:
    """`-` is standard input. A pipe is copied to disk, as its encoding shows only at its end."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:
        stored: IO[bytes] = (
            sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        )
        if path == "-" or not stored.seekable():
            pipe, stored = stored, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(pipe, stored)
            stored.seek(0)
        with input_of(stored, name) as given:
            yield given


@contextmanager
def input_of(stored: IO[bytes], name: str) -> Iterator[Input]:
    with ExitStack() as stack:
        file, is_packed = stored, stored.read(2) == b"\x1f\x8b"
        stored.seek(0)
        if is_packed:
            file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stored, mode="rb")))
        try:
            start = file.read(1024)
            file.seek(0)
            yield Input(name, file, stored, start)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise ValueError(f"{name} is damaged or cut short: {error}") from None
