"""Selection on X1 + ... + Xm for any numbers."""

import sys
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
_LARGEST_EXACT_INTEGER = 2**53  # In a float64.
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
    """Return the `k` largest (or smallest) sums that take one number from each array.

    Args:
        arrays: One or more one-dimensional arrays of finite real numbers. They may be unsorted,
            and hold ties and negatives.
        k: How many sums to return. If there are fewer, all are returned.
        largest: Whether to select the largest sums. If false, the smallest are selected.
        return_indices: Whether to return also which number each sum takes from each array.

    Returns:
        The sums as float64, best first. With `return_indices`, a tuple of the sums and an array
        of indices, which has a row for each sum and a column for each of `arrays`.

    Raises:
        TypeError: If `k` is not a number, or an array does not hold real numbers.
        ValueError: If `k` is not a whole number of at least 1, or there are no arrays; if an
            array is empty or not one-dimensional, or has an entry that is masked, not finite or
            an integer beyond 2**53; or if the sums could overflow.
        TooManyPeaksError: If the sums would not fit in memory.

    Example:
        >>> isopeak.top_sums([[1, 5, 3], [-2, 10]], 3).tolist()
        [15.0, 13.0, 11.0]
        >>> sums, indices = isopeak.top_sums(
        ...     [[1, 5, 3], [-2, 10]], 2, largest=False, return_indices=True
        ... )
        >>> sums.tolist(), indices.tolist()
        ([-1.0, 1.0], [[0, 0], [2, 0]])
    """
    k = whole_number(k, "k")
    terms = [_checked(array, position) for position, array in enumerate(arrays)]
    if not terms:
        raise ValueError("arrays must hold at least one array.")
    if sum(float(max(array.max(), -array.min())) for array in terms) > _LARGEST_SUM:
        raise ValueError(f"Sums could exceed {_LARGEST_SUM:g} in size. Scale the arrays down.")
    size = 1
    for array in terms:
        size = min(k, size * len(array))
    bytes_each = _BYTES_PER_SUM
    if return_indices:
        bytes_each += _BYTES_PER_INDEX * len(terms)
    Budget(None).claim(
        "sums", size * bytes_each, f"Selecting {format_count(size)} sums", "Lower k."
    )
    try:
        # The largest sums are the least sums of the negatives.
        keys = [-array for array in terms] if largest else terms
        sums, indices = least_sums(keys, size, return_indices)
    except MemoryError as error:
        raise refusal_from(error) from None
    if largest:
        np.subtract(0.0, sums, out=sums)  # Negating would turn 0.0 into -0.0.
    return sums if indices is None else (sums, indices)


def _checked(given: "ArrayLike", position: int) -> Floats:
    array = np.asarray(given)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"arrays[{position}] must hold real numbers, not {array.dtype}.")
    if array.ndim != 1 or not len(array):
        raise ValueError(
            f"arrays[{position}] must be one-dimensional and not empty; its shape is {array.shape}."
        )
    _refuse_masked(given, position)
    if (
        array.dtype.kind in "iu"
        and max(int(array.max()), -int(array.min())) > _LARGEST_EXACT_INTEGER
    ):
        raise ValueError(
            f"arrays[{position}] holds integers beyond 2**53, which float64 would round."
        )
    values = array.astype(np.float64, copy=False)
    if not np.isfinite(values).all():
        index = np.flatnonzero(~np.isfinite(values))[0]
        raise ValueError(f"arrays[{position}][{index}] is {values[index]}; all must be finite.")
    return values


def _refuse_masked(given: "ArrayLike", position: int) -> None:
    """Refuse masked entries, as `np.asarray` reads whatever lies under the mask."""
    # No masked array exists until numpy.ma is imported, and importing it is slow.
    if "numpy.ma" in sys.modules and np.ma.is_masked(given):
        index = np.flatnonzero(np.ma.getmaskarray(np.asanyarray(given)))[0]
        raise ValueError(
            f"arrays[{position}][{index}] is masked. Drop the masked entries with .compressed(), "
            "or give them a value with .filled()."
        )
