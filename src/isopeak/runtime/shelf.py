"""A place on disk for the bulky parts of a result, which few callers ask for."""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

_MOST_IN_MEMORY = 1 << 21  # Bytes.


class Shelf:
    """Pickles in a temporary file, which goes when nothing refers to any of them."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY)  # noqa: SIM115
        self._lock = threading.Lock()
        self._size = 0
        weakref.finalize(self, self._file.close)

    def put(self, pickled: bytes) -> Callable[[], Any]:
        """Store a pickle, and return the function that opens it."""
        with self._lock:
            start = self._file.seek(self._size)
            self._size += self._file.write(pickled)
        return partial(Shelf._load, self, start, len(pickled))

    def _load(self, start: int, size: int) -> Any:
        with self._lock:
            self._file.seek(start)
            return pickle.loads(self._file.read(size))
