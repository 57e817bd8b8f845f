"""C-callable functions around the entry points.

`module.c` flattens a call's arguments into 64-bit words: one for a number, and for bytes or an
array the address and then its shape. A shim puts them together again, calls the kernel, and
writes its results over the first words. Both sides follow the signature that is spelled here.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple, get_args

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from isopeak.runtime import jit
from isopeak.runtime.records import array_type
from native import lowering
from native.entries import Signature

_CODES = {int: "i", float: "f", bool: "b"}
_WORD = ir.IntType(64)
_C_TYPE = types.int32(types.CPointer(types.int64))  # Returns 1 if the kernel raised, or else 0.


class Shim(NamedTuple):
    signature: Signature
    code: lowering.Lowered


def shim_for(function: Callable[..., Any]) -> Shim:
    """Return the shim of an entry point, made from its annotations."""
    hints = dict(function.__annotations__)
    result_kinds = _result_kinds(hints.pop("return"))
    parameters = list(hints.values())
    call_kernel = _kernel_call(function, parameters, result_kinds)

    def call_as_a_kernel(words: Any) -> None:
        call_kernel(words)  # Numba would compile the kernels again for another kind of caller.

    def shim(words: Any) -> int:
        try:
            call_as_a_kernel(words)
        except Exception:
            return 1
        return 0

    lowering.register([call_as_a_kernel])
    signature = Signature(
        parameters="".join(map(_code_of, parameters)),
        results="".join(map(_code_of, result_kinds)),
        words=max(sum(map(_words_in, parameters)), len(result_kinds)),
    )
    return Shim(signature, lowering.lower(shim, _C_TYPE))


def _result_kinds(hint: Any) -> tuple[type, ...]:
    if hint is None:
        return ()
    return get_args(hint) or (hint,)


def _members(hint: Any) -> list[Any]:
    """Return the annotations of a named tuple's fields, and none for any other type."""
    return list(hint.__annotations__.values()) if hasattr(hint, "_fields") else []


def _code_of(hint: Any) -> str:
    if hint is bytes:
        return "t"
    if array := array_type(hint):
        dtype, dimensions = array
        return f"[{dtype.kind}{dtype.itemsize}:{dimensions}]"
    if members := _members(hint):
        return f"({''.join(map(_code_of, members))})"
    return _CODES[hint]


def _words_in(hint: Any) -> int:
    if members := _members(hint):
        return sum(map(_words_in, members))
    return 1 + getattr(_numba_type(hint), "ndim", 0)


def _numba_type(hint: Any) -> Any:
    return types.Array(types.uint8, 1, "C") if hint is bytes else jit.numba_type(hint)


def _kernel_call(
    function: Callable[..., Any], parameters: list[Any], result_kinds: tuple[type, ...]
) -> Any:
    """Return a Numba intrinsic that takes the words, and calls `function` with what they hold."""
    argument_types = tuple(map(_numba_type, parameters))

    @numba.extending.intrinsic
    def call_kernel(typing_context: Any, words_type: Any) -> Any:
        function_type = typing_context.resolve_value_type(function)
        typed_call = typing_context.resolve_function_type(function_type, argument_types, {})

        def generate(context: Any, builder: ir.IRBuilder, _: Any, arguments: Any) -> Any:
            words = _Words(context, builder, arguments[0])
            values = [words.read(kind) for kind in argument_types]
            result = context.get_function(function_type, typed_call)(builder, values)
            words.write(result, typed_call.return_type, result_kinds)
            return context.get_dummy_value()

        return types.none(words_type), generate

    return call_kernel


class _Words:
    """Generates the IR that reads a call's words in order, and writes its results over them."""

    def __init__(self, context: Any, builder: ir.IRBuilder, first_word: ir.Value) -> None:
        self._context = context
        self._builder = builder
        self._first_word = first_word
        self._places: Iterator[int] = count()

    def read(self, kind: Any) -> ir.Value:
        if isinstance(kind, types.BaseTuple):
            members = [self.read(member) for member in kind]
            return self._context.make_tuple(self._builder, kind, members)
        if isinstance(kind, types.Array):
            return self._read_array(kind)
        word = self._next_word()
        if kind == types.float64:
            return self._builder.bitcast(word, ir.DoubleType())
        return self._context.cast(self._builder, word, types.int64, kind)

    def write(self, result: ir.Value, result_type: Any, kinds: tuple[type, ...]) -> None:
        is_tuple = len(kinds) > 1
        values = cgutils.unpack_tuple(self._builder, result) if is_tuple else [result]
        value_types = list(result_type) if is_tuple else [result_type]
        for place, kind in enumerate(kinds):
            word_type = types.float64 if kind is float else types.int64
            value = self._context.cast(self._builder, values[place], value_types[place], word_type)
            self._builder.store(self._builder.bitcast(value, _WORD), self._word_at(place))

    def _read_array(self, kind: Any) -> ir.Value:
        array = self._context.make_array(kind)(self._context, self._builder)
        data = self._builder.inttoptr(self._next_word(), array.data.type)
        shape = [self._next_word() for _ in range(kind.ndim)]
        item_size = _WORD(self._context.get_abi_sizeof(self._context.get_data_type(kind.dtype)))
        strides = [item_size]
        for length in reversed(shape[1:]):
            strides.insert(0, self._builder.mul(strides[0], length))
        populate_array(array, data, shape, strides, item_size, meminfo=None)
        return array._getvalue()

    def _next_word(self) -> ir.Value:
        return self._builder.load(self._word_at(next(self._places)))

    def _word_at(self, place: int) -> ir.Value:
        return self._builder.gep(self._first_word, [_WORD(place)])
