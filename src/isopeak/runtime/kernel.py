"""Marks kernels, and binds the entry points to their machine code.

A kernel is plain Python in Numba's subset, and allocates nothing: its caller hands it every
array. That keeps memory accountable, and spares compiled code all reference counting.

The machine code is in the module `_compiled`, which is made when the package is built. Without
that module, or under `ISOPEAK_JIT=1`, it comes from Numba's JIT. Both give the same bits.
"""

import os
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any, NoReturn, TypeVar, cast

import numpy as np

from isopeak.errors import IsopeakError
from isopeak.runtime import sources

# Entry points are compiled for the types they are annotated with. Arrays are C-contiguous.
Floats = Annotated[np.ndarray[Any, np.dtype[np.float64]], np.float64, 1]
Ints = Annotated[np.ndarray[Any, np.dtype[np.int64]], np.int64, 1]
Counts = Annotated[np.ndarray[Any, np.dtype[np.int32]], np.int32, 1]
FloatRows = Annotated[np.ndarray[Any, np.dtype[np.float64]], np.float64, 2]
IntRows = Annotated[np.ndarray[Any, np.dtype[np.int64]], np.int64, 2]
CountRows = Annotated[np.ndarray[Any, np.dtype[np.int32]], np.int32, 2]

Function = TypeVar("Function", bound=Callable[..., Any])

# Where the machine code comes from, in the words that users see.
COMPILED = "compiled at build time"
JIT = "Numba's JIT"
STALE = "stale; run make"

HELPERS: list[Callable[..., Any]] = []
ENTRIES: dict[str, Callable[..., Any]] = {}


def _built_module() -> tuple[str, Any]:
    """Return the mode, and the compiled module if there is one to use."""
    if os.environ.get("ISOPEAK_JIT", "0") not in ("", "0"):
        return JIT, None
    try:
        module = import_module("isopeak.runtime._compiled")
    except ModuleNotFoundError:
        return JIT, None
    mode = STALE if sources.differ(module.SOURCES) else COMPILED
    return mode, module


MODE, _module = _built_module()


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call."""
    HELPERS.append(function)
    return function


def entry_point(function: Function) -> Function:
    """Mark a kernel that Python calls, with positional arguments. The call releases the GIL."""
    name = f"{function.__module__}.{function.__name__}"
    ENTRIES[name] = function
    if MODE == JIT:
        return cast(Function, lambda *arguments: _jitted(name)(*arguments))
    if MODE == STALE:
        return cast(Function, _refuse_stale)
    return cast(Function, getattr(_module, name, _refuse_stale))  # It may be in a new file.


def declare_all() -> None:
    """Fill `ENTRIES` and `HELPERS`, by importing every module that has an entry point."""
    for module in sources.entry_modules():
        import_module(module)


def load_all() -> None:
    """Have all machine code ready, so that no later call waits for the JIT."""
    if MODE == STALE:
        _refuse_stale()
    if MODE == JIT:
        declare_all()
        for name in ENTRIES:
            _jitted(name)


_from_jit: dict[str, Callable[..., Any]] = {}


def _jitted(name: str) -> Callable[..., Any]:
    if name not in _from_jit:
        _from_jit[name] = import_module("isopeak.runtime.jit").compiled(ENTRIES[name], HELPERS)
    return _from_jit[name]


def _refuse_stale(*_: object) -> NoReturn:
    raise IsopeakError(
        "The kernels have changed since they were compiled. In the isopeak folder, run make or "
        "install again. To try edits without that, set ISOPEAK_JIT=1."
    )
