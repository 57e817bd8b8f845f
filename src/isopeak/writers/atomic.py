"""Output files that are written whole or not at all."""

import errno
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_LONGEST_STEM = 100  # Of a draft's name, which must stay within the file system's limit.
_ANY_WRITE_PERMISSION = 0o222


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes `path`'s place only when the block ends without an error.

    On Linux it has no name until then, so even a killed process leaves nothing behind.
    """
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:_LONGEST_STEM]}.{os.urandom(4).hex()}.partial")
    try:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "It is a folder")
        nameless = _nameless_file(target.parent)
        file = nameless or draft.open("xb+")
    except OSError as error:
        raise _cannot_write(path, error) from None
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if nameless:
                # Any folder descriptor makes Python call linkat, which follows the link in /proc.
                os.link(f"/proc/self/fd/{file.fileno()}", draft, src_dir_fd=file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(draft)):
            raise  # It is about some other file that the block used.
        raise _cannot_write(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def _cannot_write(path: Path, error: OSError) -> OSError:
    return OSError(error.errno, f"Cannot write {path}: {error.strerror}")


def _nameless_file(folder: Path) -> BinaryIO | None:
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):  # Not every file system offers it.
            return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "rb+")
    return None


def refuse_overwrite(inputs: list[str], outputs: Iterable[Path]) -> None:
    """Raise `ValueError` if an output is one of the inputs, or is read-only.

    Links and a redirected standard input count as the file itself. The mode is checked here
    because replacing a file ignores it.
    """
    for output in filter(Path.exists, outputs):
        for source in inputs:
            with suppress(OSError):
                if _is_same_file(source, output):
                    raise ValueError(f"Writing {output} would overwrite the input.")
        if not (output.stat().st_mode & _ANY_WRITE_PERMISSION and os.access(output, os.W_OK)):
            raise ValueError(f"{output} is read-only. Choose another name, or make it writable.")


def _is_same_file(source: str, output: Path) -> bool:
    written = output.stat()
    if written.st_ino == 0:  # Some network and cloud drives number no file, so go by the names.
        read_name, written_name = (os.path.realpath(path) for path in (source, output))
        return source != "-" and os.path.normcase(read_name) == os.path.normcase(written_name)
    read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
    return os.path.samestat(read, written)


def refuse_unwritable(path: Path, may_be_a_folder: bool = False) -> None:
    """Raise now the error that writing a file would raise later, if it can be foreseen."""
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir() and not may_be_a_folder:
        raise _cannot_write(path, IsADirectoryError(errno.EISDIR, "It is a folder"))
    if not folder.is_dir():
        raise _cannot_write(path, OSError(errno.ENOENT, os.strerror(errno.ENOENT)))
    if not os.access(folder, os.W_OK):
        raise _cannot_write(path, OSError(errno.EACCES, os.strerror(errno.EACCES)))
