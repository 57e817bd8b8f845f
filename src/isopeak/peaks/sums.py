"""Selection on X1 + ... + Xm for any numbers."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from isopeak.checks import whole_number
from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.memory import Budget, format_count, refusal_from
from isopeak.selection.sums import least_sums

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LARGEST_SUM = 8e307  # The difference of two sums must be finite too.
_BYTES_PER_SUM = 72
_BYTES_PER_INDEX = 24


@overload
def top_sums(
    arrays: Iterable["ArrayLike"],
    k: int,
    *,
    largest: bool = ...,
    return_indices: Literal[False] = ...,
) -> Floats: ...
@overload
def top_sums(
    arrays: Iterable["ArrayLike"], k: int, *, largest: bool = ..., return_indices: Literal[True]
) -> tuple[Floats, Ints]: ...
def top_sums(
    arrays: Iterable["ArrayLike"], k: int, *, largest: bool = True, return_indices: bool = False
) -> Floats | tuple[Floats, Ints]:
    """The `k` largest (or smallest) sums that take one number from each array, best first.

    Arrays may be unsorted, and hold ties and negatives. Sums are float64. If there are fewer than
    `k`, all are returned. With `return_indices`, also gives a k-by-m array of the indices used.
    """
    k = whole_number(k, "k")
    keys = [_checked(array, position) for position, array in enumerate(arrays)]
    if not keys:
        raise ValueError("arrays must hold at least one array.")
    if sum(float(max(array.max(), -array.min())) for array in keys) > _LARGEST_SUM:
        raise ValueError(f"Sums could exceed {_LARGEST_SUM:g} in size. Scale the arrays down.")
    size = 1
    for array in keys:
        size = min(k, size * len(array))
    each = _BYTES_PER_SUM + _BYTES_PER_INDEX * len(keys) * return_indices
    Budget(None).claim("sums", size * each, f"Selecting {format_count(size)} sums", "Lower k.")
    try:
        sums, indices = least_sums(
            [-array for array in keys] if largest else keys, size, return_indices
        )
    except MemoryError as error:
        raise refusal_from(error) from None
    if largest:
        np.subtract(0.0, sums, out=sums)
    return sums if indices is None else (sums, indices)


def _checked(given: "ArrayLike", position: int) -> Floats:
    array = np.asarray(given)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"arrays[{position}] must hold real numbers, not {array.dtype}.")
    if array.ndim != 1 or not len(array):
        raise ValueError(
            f"arrays[{position}] must be one-dimensional and not empty; its shape is {array.shape}."
        )
    if array.dtype.kind in "iu" and max(int(array.max()), -int(array.min())) > 2**53:
        raise ValueError(
            f"arrays[{position}] holds integers beyond 2**53, which float64 would round."
        )
    values = array.astype(np.float64, copy=False)
    if not np.isfinite(values).all():
        index = np.flatnonzero(~np.isfinite(values))[0]
        raise ValueError(f"arrays[{position}][{index}] is {values[index]}; all must be finite.")
    return values
