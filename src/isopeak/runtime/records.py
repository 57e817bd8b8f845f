"""Kernels' state, as NumPy records that are declared like classes."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Annotated, Any, ClassVar, Protocol, TypeVar, get_args, get_origin, overload

import numpy as np


class Record:
    """Fields are `int`, `float`, a record, or an array of fixed shape: `Annotated[Ints, 64]`.

    A record is a view into its array, so a kernel that sets a field changes it for the caller.
    """

    DTYPE: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        fields = [(name, *_field(hint)) for name, hint in cls.__annotations__.items()]
        # Python reads the fields as kernels do. np.record would too, but ten times as slowly.
        scalar = type(cls.__name__, (np.void,), {name: _attribute(name) for name, *_ in fields})
        cls.DTYPE = np.dtype((scalar, np.dtype(fields, align=True)))


Kind = TypeVar("Kind", bound=Record)


class Records(Protocol[Kind]):
    """An array of records."""

    @overload
    def __getitem__(self, place: int | np.integer[Any]) -> Kind: ...
    @overload
    def __getitem__(self, place: slice) -> "Records[Kind]": ...
    def __setitem__(self, place: int, value: Kind) -> None: ...
    def __iter__(self) -> Iterator[Kind]: ...
    def __len__(self) -> int: ...
    def copy(self) -> "Records[Kind]": ...


def new_records(kind: type[Kind], rows: int | list[tuple[Any, ...]]) -> Records[Kind]:
    """So many records of zeros, or one for each tuple."""
    made: Any = np.zeros(rows, kind.DTYPE) if isinstance(rows, int) else np.array(rows, kind.DTYPE)
    return made  # type: ignore[no-any-return]


def extended(records: Records[Kind], rows: list[tuple[Any, ...]]) -> Records[Kind]:
    old: Any = records
    made: Any = np.frombuffer(
        bytearray(old.tobytes() + np.array(rows, old.dtype).tobytes()), old.dtype
    )
    return made  # type: ignore[no-any-return]


def array_type(hint: Any) -> tuple[np.dtype[Any], int] | None:
    """The items and the dimensions of the array that an annotation means, if it means one."""
    if get_origin(hint) is Records:
        return get_args(hint)[0].DTYPE, 1
    if get_origin(hint) is Annotated:
        inner, *notes = get_args(hint)
        return array_type(inner) or (np.dtype(notes[0]), notes[1])
    return None


def _attribute(name: str) -> property:
    return property(itemgetter(name), lambda record, value: record.__setitem__(name, value))


def _field(hint: Any) -> tuple[Any, ...]:
    if array := array_type(hint):
        return array[0], get_args(hint)[-1]
    return ({int: np.int64, float: np.float64}.get(hint) or hint.DTYPE,)
