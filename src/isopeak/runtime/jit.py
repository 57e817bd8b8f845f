"""Kernels through Numba's JIT and its cache, for an install that has no compiled module.

Numba's cache misses edits to helpers, and trusts damaged files. So it is given a folder named
after all the sources, and each entry point's files there are sealed with a checksum.
"""

import hashlib
import os
import shutil
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from isopeak.runtime import sources, workers
from isopeak.runtime.cache_folder import cache_folder
from isopeak.runtime.extras import require
from isopeak.runtime.records import array_type

numba = require("numba", "jit", "Running without the compiled module")

OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_NOTICE = (
    "isopeak: compiling the kernels with Numba; later runs load them from its cache. For a quick "
    "start, install isopeak again with a C compiler and Python's headers at hand, and leave "
    "ISOPEAK_JIT unset."
)

_lock = threading.RLock()
_dispatchers: list[Any] = []  # They own the machine code.

if hasattr(os, "register_at_fork"):
    # A child forked in mid-compile would inherit Numba's locks, held for ever.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def register(helpers: list[Callable[..., Any]], **more_options: Any) -> None:
    """Let compiled code call these, and empty the list."""
    options = OPTIONS | more_options | {"no_cfunc_wrapper": True}
    while helpers:
        numba.extending.register_jitable(**options)(helpers.pop())


def compiled(function: Callable[..., Any], helpers: list[Callable[..., Any]]) -> Any:
    def work() -> Any:
        with _lock:
            register(helpers)
            try:
                return _through_cache(function)
            except (OSError, RuntimeError):  # No folder to write in, or no home to find it in.
                _tell_once()
                return _compile(function, None)

    return function if numba.config.DISABLE_JIT else workers.interruptibly(work)


def _through_cache(function: Callable[..., Any]) -> Any:
    folder = _folder_for_these_sources() / f"{function.__module__}.{function.__name__}"
    seal = folder / "seal"
    if not _is_sealed(folder):
        if seal.exists() or not folder.parent.exists():
            _tell_once()
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
    # Numba takes a folder only if it can write there, and would else use one of its own choice.
    (folder / "probe").write_bytes(b"")
    entry_point = _compile(function, folder)
    with suppress(OSError):
        if not _is_sealed(folder):
            seal.write_bytes(_digest(folder))
    return entry_point


def _compile(function: Callable[..., Any], folder: Path | None) -> Any:
    """The bare entry point, as type dispatch would cost more than a small molecule."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(nogil=True, cache=bool(folder), **OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    _dispatchers.append(dispatcher)
    hints = (hint for name, hint in function.__annotations__.items() if name != "return")
    return dispatcher.compile(tuple(map(numba_type, hints)))


def numba_type(hint: Any) -> Any:
    """Return the Numba type that an entry point's annotation means."""
    if array := array_type(hint):
        return numba.types.Array(numba.from_dtype(array[0]), array[1], "C")
    if hasattr(hint, "_fields"):
        members = [numba_type(member) for member in hint.__annotations__.values()]
        return numba.types.BaseTuple.from_types(members, hint)
    return numba.int64 if hint is int else numba.typeof(hint())


@cache
def _folder_for_these_sources() -> Path:
    compiler = (Path(__file__).read_bytes(), numba.__version__, numba.config.BOUNDSCHECK)
    build = (sources.kernels_checksum(), sys.version, compiler)
    key = hashlib.sha256(repr(build).encode()).hexdigest()[:16]
    return cache_folder() / key


def _is_sealed(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / "seal").read_bytes() == _digest(folder)
    return False


def _digest(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.glob("*/*"))))).digest()


@cache
def _tell_once() -> None:
    if sys.stderr is not None:
        print(_NOTICE, file=sys.stderr)
