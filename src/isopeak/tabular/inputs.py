"""Opening an input: a path, a pipe or an open file, gzipped or not."""

import gzip
import io
import os
import shutil
import tempfile
import threading
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple, TypeAlias, cast

SourceLike: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str] | Source"

_GZIP_SIGNATURE = b"\x1f\x8b"
_BYTES_TO_TELL_BY = 1024


class OpenInput(NamedTuple):
    name: str
    file: IO[bytes]  # Seekable, and unpacked.
    start: bytes  # The first bytes of `file`, which tell its format.
    stored: IO[bytes]  # The same input, before it is unpacked.
    stored_size: int

    def share_read(self) -> float:
        return self.stored.tell() / max(1, self.stored_size)


class Source:
    """An input that can be read any number of times.

    A path is opened for each reading. A pipe or an open file is copied at once, since its owner may
    close it, and since its encoding may show only at its end.
    """

    def __init__(self, given: "str | os.PathLike[str] | IO[Any]", name: str = "") -> None:
        self.path: str | None = None
        self._copy: IO[bytes] | None = None
        self._lock = threading.Lock()
        if isinstance(given, str | os.PathLike):
            self.name = name or os.fspath(given)
            self.path = os.path.abspath(given)
            with open(given, "rb") as file:
                if not file.seekable():
                    self._keep_copy(file)
        elif hasattr(given, "read"):
            file_name = getattr(given, "name", None)
            self.name = name or (file_name if isinstance(file_name, str) else "the open file")
            if isinstance(file_name, str) and os.path.isfile(file_name):
                self.path = os.path.abspath(file_name)
            self._keep_copy(given)
        else:
            raise TypeError(f"A source is a path or an open file, not {type(given).__name__}.")

    @property
    def is_on_disk(self) -> bool:
        """Whether it is read from its path, so that another process can read it too."""
        return self._copy is None

    def path_or_content(self) -> str | bytes:
        """Return what another process needs to read it."""
        if self.is_on_disk and self.path is not None:
            return self.path
        with self._open_stored() as stored:
            return stored.read()

    def _keep_copy(self, file: IO[Any]) -> None:
        is_in_memory = isinstance(file, io.BytesIO | io.StringIO)  # It then stays off the disk.
        self._copy = io.BytesIO() if is_in_memory else tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._copy.close)
        if isinstance(file.read(0), str):
            try:
                self._copy.writelines(line.encode() for line in file)
            except UnicodeDecodeError:
                cause = f"{self.name} is not text in the encoding that it was opened with."
                raise ValueError(f'{cause} Give its path, or open it in "rb" mode.') from None
        else:
            shutil.copyfileobj(file, self._copy)

    @contextmanager
    def open(self) -> Iterator[OpenInput]:
        with self._open_stored() as stored:
            size = stored.seek(0, os.SEEK_END)
            stored.seek(0)
            is_packed = stored.read(2) == _GZIP_SIGNATURE
            stored.seek(0)
            file = cast(IO[bytes], gzip.GzipFile(fileobj=stored)) if is_packed else stored
            try:
                start = file.read(_BYTES_TO_TELL_BY)
                file.seek(0)
                yield OpenInput(self.name, file, start, stored, size)
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise ValueError(f"{self.name} is damaged or cut short: {error}") from None
            finally:
                file.close()

    def _open_stored(self) -> IO[bytes]:
        if self._copy is not None:
            return io.BufferedReader(_SharedFileReader(self._copy, self._lock))
        assert self.path is not None
        return open(self.path, "rb")


def as_source(given: SourceLike) -> Source:
    return given if isinstance(given, Source) else Source(given)


class _SharedFileReader(io.RawIOBase):
    """Reads a file at a position of its own, so that several readings can go on at once."""

    def __init__(self, file: IO[bytes], lock: threading.Lock) -> None:
        self._file = file
        self._lock = lock
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        with self._lock:
            self._file.seek(self._position)
            self._position = self._file.seek(offset, whence)
        return self._position

    def readinto(self, buffer: Any) -> int:
        with self._lock:
            self._file.seek(self._position)
            data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
