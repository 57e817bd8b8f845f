"""A stable bucket sort of float keys, each with an integer tag.

Linear for keys of smooth density. A crowded bucket is spread again over its own range.
"""

from typing import NamedTuple

import numpy as np

from isopeak import workers
from isopeak.kernel import Floats, Ints, kernel
from isopeak.selection.problem import SELECTION

CROWDED = 16
_MOST_BUCKETS = 1 << 15
_BUCKETS_BEYOND_CACHE = 1 << 11
LONG_CALL = 1 << 22  # Items past which a kernel could keep Ctrl-C waiting.

# The scratch array holds a flag that cancels the work, the buckets, then a stack of ranges.
CANCELLED = 0
_BUCKETS = 1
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
                keys[place] = keys[place - 1]
                tags[place] = tags[place - 1]
                place -= 1
            keys[place] = key
            tags[place] = tag


@kernel
def spread(items: Items, spare: Items, ends: Ints) -> bool:
    """Group the items into `len(ends)` buckets of equal width, and note where each ends.

    Returns False, having moved nothing, if all keys are equal.
    """
    keys, tags = items
    low = high = keys[0]
    for i in range(len(keys)):
        spare.keys[i] = keys[i]
        spare.tags[i] = tags[i]
        low = min(low, keys[i])
        high = max(high, keys[i])
    if low == high:
        return False
    # Two factors, since one would overflow on a range of subnormal width.
    boost = 1.0 if high - low > 1e-200 else 1e200
    scale = (len(ends) - 0.5) / ((high - low) * boost)
    for bucket in range(len(ends)):
        ends[bucket] = 0
    for i in range(len(keys)):
        ends[np.uint32((keys[i] - low) * boost * scale)] += 1
    start = 0
    for bucket in range(len(ends)):
        start, ends[bucket] = start + ends[bucket], start
    for i in range(len(keys)):
        home = np.uint32((spare.keys[i] - low) * boost * scale)
        place = np.uint64(ends[home])
        ends[home] += 1
        keys[place] = spare.keys[i]
        tags[place] = spare.tags[i]
    return True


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
        if stop - start > 2 * _MOST_BUCKETS:
            buckets = _BUCKETS_BEYOND_CACHE
        ends = scratch[_BUCKETS : _BUCKETS + buckets]
        if spread(part(items, start, stop), spare, ends):
            previous = 0
            for bucket in range(buckets):
                if ends[bucket] - previous > CROWDED:
                    stack[height], stack[height + 1] = start + previous, start + ends[bucket]
                    height += 2
                previous = ends[bucket]
    insertion_sort(items)


@SELECTION.entry
def _sort(items: Items, spare: Items, scratch: Ints) -> None:
    sort_items(items, spare, scratch)


def sort(items: Items) -> None:
    """Sort in place, with 17 bytes an item of working memory."""
    size = len(items.keys)
    spare, scratch = new_items(size), new_scratch(size)
    run = _sort.sized(4 * size)
    if size < LONG_CALL:
        run(items, spare, scratch)
    else:
        workers.interruptibly(lambda: run(items, spare, scratch), lambda: scratch.put(CANCELLED, 1))


def ranking(keys: Floats) -> Ints:
    """A stable argsort, which leaves `keys` sorted."""
    order = np.arange(len(keys))
    sort(Items(keys, order))
    return order
