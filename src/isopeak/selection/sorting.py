"""A stable bucket sort of float keys, each with an integer tag.

Linear for keys of smooth density. A crowded bucket is spread again over its own range.
"""

from typing import NamedTuple

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints, entry, kernel

CROWDED = 16
_MOST_BUCKETS = 1 << 15
_BUCKETS_BEYOND_CACHE = 1 << 8  # With more, scattering outruns the cache and the TLB.
_BLOCK = 1 << 9
LONG_CALL = 1 << 22  # Items past which a kernel could keep Ctrl-C waiting.

# The scratch array holds a flag that cancels the work, one block's bucket numbers, the buckets'
# ends, then a stack of ranges.
CANCELLED = 0
_HOMES = 1
_BUCKETS = _HOMES + _BLOCK
_STACK = _BUCKETS + _MOST_BUCKETS


class Items(NamedTuple):
    keys: Floats
    tags: Ints


def new_items(size: int) -> Items:
    return Items(np.empty(size), np.empty(size, np.int64))


def new_scratch(size: int) -> Ints:
    scratch = np.empty(_STACK + 2 * (size // CROWDED + 1), np.int64)
    scratch[CANCELLED] = 0
    return scratch


class SortSpace(NamedTuple):
    """Arrays for a caller that sorts again and again, which spares it fresh pages each time."""

    items: Items
    spare: Items
    scratch: Ints


def new_sort_space(size: int) -> SortSpace:
    return SortSpace(new_items(size), new_items(size), new_scratch(size))


@kernel
def part(items: Items, start: int, stop: int) -> Items:
    return Items(items.keys[start:stop], items.tags[start:stop])


@kernel
def insertion_sort(items: Items) -> None:
    keys, tags = items
    for i in range(1, len(keys)):
        key = keys[i]
        if key < keys[i - 1]:
            tag = tags[i]
            place = i
            while place > 0 and key < keys[place - 1]:
                keys[place], tags[place] = keys[place - 1], tags[place - 1]
                place -= 1
            keys[place] = key
            tags[place] = tag


@kernel
def _find_homes(keys: Floats, low: float, high: float, buckets: int, homes: Ints) -> int:
    """Note the buckets of as many keys as fit in `homes`, and return how many that is.

    In a loop of its own this vectorises, and the loops that use it do not stall on addresses.
    """
    # Two factors, since one would overflow on a range of subnormal width.
    boost = 1.0 if high - low > 1e-200 else 1e200
    scale = (buckets - 0.5) / ((high - low) * boost)
    size = min(len(keys), len(homes))
    for i in range(size):
        homes[i] = np.int32((keys[i] - low) * boost * scale)
    return size


@kernel
def _copy_with_range(items: Items, spare: Items) -> tuple[float, float]:
    low = high = items.keys[0]
    for i in range(len(items.keys)):
        key = spare.keys[i] = items.keys[i]
        spare.tags[i] = items.tags[i]
        low, high = min(low, key), max(high, key)
    return low, high


@kernel
def spread(items: Items, spare: Items, ends: Ints, scratch: Ints) -> int:
    """Group the items into `len(ends)` buckets of equal width, and note where each ends.

    Returns the size of the fullest, or 0, having moved nothing, if all keys are equal.
    """
    size, (low, high) = len(items.keys), _copy_with_range(items, spare)
    if low == high:
        return 0
    homes = scratch[_HOMES:_BUCKETS]
    for bucket in range(len(ends)):
        ends[bucket] = 0
    for block in range(0, size, _BLOCK):
        for i in range(_find_homes(items.keys[block:], low, high, len(ends), homes)):
            ends[np.uint64(homes[i])] += 1
    start = fullest = 0
    for bucket in range(len(ends)):
        fullest = max(fullest, ends[bucket])
        start, ends[bucket] = start + ends[bucket], start
    for block in range(0, size, _BLOCK):
        keys, tags = part(spare, block, size)
        for i in range(_find_homes(keys, low, high, len(ends), homes)):
            place = np.uint64(ends[np.uint64(homes[i])])
            ends[np.uint64(homes[i])] += 1
            items.keys[place], items.tags[place] = keys[i], tags[i]
    return fullest


@kernel
def sort_items(items: Items, spare: Items, scratch: Ints) -> None:
    """Sort by ascending key. `spare` is as long as `items`, and is overwritten."""
    size = len(items.keys)
    stack = scratch[_STACK:]
    stack[0], stack[1] = 0, size
    height = 2 if size > CROWDED else 0
    while height > 0:
        if scratch[CANCELLED]:
            return
        height -= 2
        start, stop = stack[height], stack[height + 1]
        buckets = min(2 * (stop - start), _MOST_BUCKETS)
        if stop - start > _MOST_BUCKETS:
            buckets = _BUCKETS_BEYOND_CACHE
        ends = scratch[_BUCKETS : _BUCKETS + buckets]
        if spread(part(items, start, stop), spare, ends, scratch) > CROWDED:
            previous = 0
            for bucket in range(buckets):
                if ends[bucket] - previous > CROWDED:
                    stack[height], stack[height + 1] = start + previous, start + ends[bucket]
                    height += 2
                previous = ends[bucket]
    insertion_sort(items)


@entry
def _sort(items: Items, spare: Items, scratch: Ints) -> None:
    sort_items(items, spare, scratch)


def sort(items: Items, space: SortSpace | None = None) -> None:
    """Sort in place, with 17 bytes an item of working memory."""
    size = len(items.keys)
    spare, scratch = space[1:] if space else (new_items(size), new_scratch(size))
    if size < LONG_CALL:
        _sort(items, spare, scratch)
    else:
        workers.interruptibly(
            lambda: _sort(items, spare, scratch), lambda: scratch.put(CANCELLED, 1)
        )


def ranking(keys: Floats) -> Ints:
    """A stable argsort, which leaves `keys` sorted."""
    order = np.arange(len(keys))
    sort(Items(keys, order))
    return order
