"""Runs a kernel interpreted or compiled. The only module that imports Numba.

A kernel is plain Python in Numba's subset, and allocates nothing: its caller hands it every
array. That keeps memory accountable, and spares compiled code all reference counting.
Both tiers give the same bits.

Loading Numba costs about a second and a first compile much more, so a `Group` interprets its
entry points until the work done and foreseen would pay for that, then switches for good.
"""

import os
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from isopeak.runtime import workers

# Entry points are compiled for the types they are annotated with. Arrays are C-contiguous.
Floats = Annotated[NDArray[np.float64], np.float64, 1]
Ints = Annotated[NDArray[np.int64], np.int64, 1]
Bytes = Annotated[NDArray[np.uint8], np.uint8, 1]
FloatRows = Annotated[NDArray[np.float64], np.float64, 2]
CountRows = Annotated[NDArray[np.int32], np.int32, 2]

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SECONDS_PER_STEP = 2e-6
_SECONDS_WORTH_LOADING = 0.4
_SECONDS_WORTH_COMPILING = 3.0
_LAST_NUMBA_TRIED = (0, 68)
_NUMBA_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_unregistered: list[Callable[..., Any]] = []
_lock = threading.RLock()
_told_of_compile = False

if hasattr(os, "register_at_fork"):
    # A child forked in mid-compile would inherit Numba's locks, held for ever.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call."""
    _unregistered.append(function)
    return function


class Entry(Generic[Arguments, Result]):
    """A kernel that Python calls, as `entry.sized(steps)(arguments)`."""

    def __init__(self, function: Callable[Arguments, Result], group: "Group") -> None:
        self.function = function
        self.compiled: Callable[Arguments, Result] | None = None
        self._group = group

    def sized(self, steps: float) -> Callable[Arguments, Result]:
        """The tier to use for a call whose inner loops take about this many steps."""
        if self.compiled is None and self._group.pays_to_compile(steps):
            self._group.compile()
        return self.compiled or self._interpret

    def _interpret(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        started = time.perf_counter()
        with np.errstate(all="ignore"):  # As in compiled code.
            result = self.function(*args, **kwargs)
        self._group.seconds_interpreted += time.perf_counter() - started
        return result


class Group:
    """Entry points that are compiled together, so that the user waits once."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.entries: list[Entry[..., Any]] = []
        self.seconds_interpreted = 0.0
        _groups.append(self)

    def entry(self, function: Callable[Arguments, Result]) -> Entry[Arguments, Result]:
        entry = Entry(function, self)
        self.entries.append(entry)
        return entry

    def pays_to_compile(self, steps: float) -> bool:
        seconds = self.seconds_interpreted + steps * _SECONDS_PER_STEP
        if seconds < _SECONDS_WORTH_LOADING:
            return False
        from isopeak.runtime import compile_cache

        return seconds > _SECONDS_WORTH_COMPILING or compile_cache.holds(self.name)

    def compile(self) -> None:
        workers.interruptibly(self._compile_entries)

    def _compile_entries(self) -> None:
        with _lock:
            for entry in self.entries:
                if entry.compiled is None:
                    entry.compiled = _compile(entry.function, self.name)


_groups: list[Group] = []


def compile_all() -> None:
    for group in _groups:
        group.compile()


def _compile(function: Callable[..., Any], group: str) -> Any:
    import numba
    from numba.extending import register_jitable

    if numba.config.DISABLE_JIT:
        return function
    while _unregistered:
        register_jitable(**_NUMBA_OPTIONS, **_helper_options())(_unregistered.pop())
    hints = function.__annotations__
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    dispatcher = numba.njit(nogil=True, **_NUMBA_OPTIONS)(function)
    dispatcher._cache = _DiskCache(f"{group}-{function.__name__}")
    # The bare entry point skips type dispatch, which would cost more than a small molecule.
    entry_point = dispatcher.compile(signature)
    _keep_alive.append(dispatcher)
    return entry_point


_keep_alive: list[object] = []


@cache
def _helper_options() -> dict[str, Any]:
    """Numba optimises and assembles each helper, then again within each of its callers.

    Only entry points are ever run, so skipping that for helpers saves a third of the compile.
    It leans on Numba's internals, so later versions than those tried take the ordinary route.
    """
    import numba
    from numba.core import codegen, compiler

    if tuple(numba.version_info[:2]) > _LAST_NUMBA_TRIED:
        return {}

    class LinkedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
        codegen = SimpleNamespace(set_env=lambda *_: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    class HelperCompiler(compiler.Compiler):  # type: ignore[misc]
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.state.library = LinkedOnly(self.state.targetctx.codegen(), "helper")

    return {"pipeline_class": HelperCompiler}


def _numba_type(hint: Any) -> Any:
    import numba

    if get_origin(hint) is Annotated:
        _, dtype, dimensions = get_args(hint)
        return numba.types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")
    if hasattr(hint, "_fields"):
        members = [_numba_type(member) for member in hint.__annotations__.values()]
        return numba.types.BaseTuple.from_types(members, hint)
    return {int: numba.int64, float: numba.float64, bool: numba.boolean}[hint]


class _DiskCache:
    """Stands in for Numba's cache, which misses edits to helpers and trusts damaged files."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        import pickle

        from numba.core.compiler import CompileResult

        from isopeak.runtime import compile_cache

        context.refresh()
        if payload := compile_cache.load(self._file_name(context)):
            return CompileResult._rebuild(context, *pickle.loads(payload))
        _tell_of_compile()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        from isopeak.runtime import compile_cache

        compile_cache.store(self._file_name(result.target_context), dumps(result._reduce()))

    def _file_name(self, context: Any) -> str:
        import hashlib

        import llvmlite
        import numba

        versions = (numba.__version__, llvmlite.__version__, np.__version__)
        target = repr((versions, numba.config.BOUNDSCHECK, context.codegen().magic_tuple()))
        return f"{self._name}-{hashlib.sha256(target.encode()).hexdigest()[:16]}"


def _tell_of_compile() -> None:
    global _told_of_compile
    if not _told_of_compile and sys.stderr is not None:
        print("isopeak: compiling for this machine; later runs skip this wait.", file=sys.stderr)
    _told_of_compile = True
