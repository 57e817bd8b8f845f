"""All that an entry point's machine code is made from, so that equal recipes can share it.

A recipe has the code of every kernel that the entry point reaches, and the value of every constant
and type that those name. Comments, docstrings and the rest of their files are no part of it.
"""

import ast
import dis
import hashlib
import inspect
import platform
import sys
import sysconfig
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

import numpy as np

from isopeak.runtime.records import Record, array_type
from native.entries import TARGETS

_ROOT = Path(__file__).resolve().parents[1]
_OPTIONS_AND_TYPES = ["src/isopeak/runtime/jit.py", "src/isopeak/runtime/records.py"]


def key_of(entry_point: Callable[..., Any]) -> str:
    """Return a digest of the entry point's recipe, with the tools and the target."""
    annotations = [_describe_type(hint) for hint in entry_point.__annotations__.values()]
    kernels = [_describe_kernel(kernel) for kernel in kernels_of(entry_point)]
    return _digest([tools_key(), annotations, kernels])


@cache
def tools_key() -> str:
    """Return a digest of the build's own code, the compilers' versions and the target."""
    files = [*sorted(_ROOT.glob("native/*.*")), *(_ROOT / name for name in _OPTIONS_AND_TYPES)]
    target = [sysconfig.get_platform(), sys.maxsize, platform.libc_ver()[0], TARGETS]
    compilers = [version("numba"), version("llvmlite")]
    return _digest([[file.read_bytes() for file in files], target, compilers])


def kernels_of(entry_point: Callable[..., Any]) -> list[Callable[..., Any]]:
    """Return the entry point, and every kernel that it calls at any depth."""
    kernels = [entry_point]
    for kernel in kernels:  # The list grows as it is read.
        called = filter(inspect.isfunction, _globals_of(kernel).values())
        kernels += [function for function in called if function not in kernels]
    return kernels


def _digest(facts: list[Any]) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


@cache
def _globals_of(kernel: Callable[..., Any]) -> dict[str, Any]:
    """Return what the kernel's body names from its module. Built-ins are left out."""
    names = (step.argval for step in dis.get_instructions(kernel) if step.opname == "LOAD_GLOBAL")
    return {name: kernel.__globals__[name] for name in sorted(names) if name in kernel.__globals__}


@cache
def _describe_kernel(kernel: Callable[..., Any]) -> list[Any]:
    (definition,) = ast.parse(inspect.getsource(kernel)).body
    assert isinstance(definition, ast.FunctionDef)
    statements = definition.body[1:] if ast.get_docstring(definition) else definition.body
    return [
        _describe_value(kernel),
        list(inspect.signature(kernel).parameters),
        _describe_value(kernel.__defaults__),
        [ast.unparse(statement) for statement in statements],
        {name: _describe_value(value) for name, value in _globals_of(kernel).items()},
    ]


def _describe_value(value: Any) -> Any:
    """A value of an unknown kind is refused, since a change in it could go unseen."""
    if value is None or isinstance(value, int | float | str | bytes):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return [value.dtype.descr, value.shape, value.tobytes()]
    if isinstance(value, tuple):
        return [_describe_type(type(value)), *map(_describe_value, value)]
    if inspect.isfunction(value):
        return f"{value.__module__}.{value.__name__}"
    if isinstance(value, type):
        return _describe_type(value)
    if isinstance(value, ModuleType) and value.__name__ in ("math", "numpy"):
        return value.__name__
    raise TypeError(f"A kernel names {value!r}, and the build cannot tell when that changes.")


def _describe_type(hint: Any) -> Any:
    if array := array_type(hint):
        dtype, dimensions = array
        return [dtype.descr, dimensions]
    if hasattr(hint, "_fields"):
        fields = {name: _describe_type(member) for name, member in hint.__annotations__.items()}
        return [fields, {name: _describe_value(v) for name, v in hint._field_defaults.items()}]
    if isinstance(hint, type) and issubclass(hint, Record):
        return hint.DTYPE.descr
    return [_describe_type(member) for member in get_args(hint)] or repr(hint)
