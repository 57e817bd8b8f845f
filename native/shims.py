"""C-callable functions around the entry points.

`module.c` flattens a call's arguments into 64-bit words: one for a number, and for bytes or an
array the address and then its shape. A shim puts them together again, calls the kernel, and
writes its results over the first words. Both sides follow the signature that is spelled here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numba
import numpy as np
from numba import types

from isopeak.runtime.jit import OPTIONS
from isopeak.runtime.records import array_type

_CODES = {int: "i", float: "f", bool: "b"}
# One array of words, seen as each of the kinds that it holds.
_C_TYPE = types.int32(*map(types.CPointer, (types.voidptr, types.int64, types.float64)))
_SHIM = """
def {name}(addresses, integers, reals):
    try:
        result = kernel({arguments})
    except Exception:
        return 1
    {stores}
    return 0
"""


class Shim(NamedTuple):
    name: str
    parameters: str  # "i", "f", "b" and "t" (bytes); tuples in "()"; arrays as in "[f8:1]".
    results: str
    words: int
    symbol: str
    ir: str


class _Reader:
    """Spells the expression that reads each argument from the words, and its signature."""

    def __init__(self) -> None:
        self.words = 0
        self.names: dict[str, Any] = {"carray": numba.carray}

    def read(self, hint: Any) -> tuple[str, str]:
        if array := (np.dtype(np.uint8), 1) if hint is bytes else array_type(hint):
            dtype, dimensions = array
            address = self._next("addresses")
            shape = "".join(f"{self._next('integers')}," for _ in range(dimensions))
            code = "t" if hint is bytes else f"[{dtype.kind}{dtype.itemsize}:{dimensions}]"
            return f"carray({address}, ({shape}), {self._named(dtype)})", code
        if hasattr(hint, "_fields"):
            members, codes = self.read_all(list(hint.__annotations__.values()))
            return f"{self._named(hint)}({members})", f"({codes})"
        word = self._next("reals" if hint is float else "integers")
        return f"{word} != 0" if hint is bool else word, _CODES[hint]

    def read_all(self, hints: list[Any]) -> tuple[str, str]:
        expressions, codes = zip(*map(self.read, hints), strict=True)
        return ", ".join(expressions), "".join(codes)

    def _next(self, kind: str) -> str:
        self.words += 1
        return f"{kind}[{self.words - 1}]"

    def _named(self, value: Any) -> str:
        name = f"type{len(self.names)}"
        self.names[name] = value
        return name


def shim_for(name: str, function: Callable[..., Any]) -> Shim:
    hints, reader = dict(function.__annotations__), _Reader()
    returned = hints.pop("return")
    arguments, parameters = reader.read_all(list(hints.values()))
    kinds = [] if returned is None else get_args(returned) or [returned]
    targets = "".join(
        f"{'reals' if k is float else 'integers'}[{i}], " for i, k in enumerate(kinds)
    )
    stores = f"{targets if len(kinds) > 1 else targets[:-2] or '_'} = result"
    own_name = name.replace(".", "_")
    names = reader.names | {"kernel": numba.extending.register_jitable(**OPTIONS)(function)}
    exec(_SHIM.format(name=own_name, arguments=arguments, stores=stores), names)
    made = numba.cfunc(_C_TYPE)(names[own_name])
    results = "".join(_CODES[kind] for kind in kinds)
    words = max(reader.words, len(kinds))
    return Shim(name, parameters, results, words, made.native_name, made.inspect_llvm())
