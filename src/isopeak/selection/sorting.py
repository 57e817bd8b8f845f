"""A stable bucket sort of float keys, each with an integer tag.

Linear for keys of smooth density. A crowded bucket is spread again over its own range.
"""

from typing import Annotated, NamedTuple

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints, entry_point, kernel
from isopeak.runtime.records import Record, Records, new_records

_CROWDED = 16  # A bucket of more items is too slow for the closing insertion sort.
_FEWEST_RANKED, _MOST_RANKED = 6, 64  # The sizes that go to the rank sort.
_LANES = 16  # The rank sort pads its keys to a multiple of this, to fill whole vectors.
_NARROW_RANGE, _NARROW_BOOST = 1e-200, 1e200  # So narrow a range of keys is scaled up first.
_MOST_BUCKETS = 1 << 15
_BUCKETS_BEYOND_CACHE = 1 << 8  # With more, scattering outruns the cache and the TLB.
_KEYS_AT_ONCE = 1 << 9
LONG_CALL = 1 << 22  # Items past which a kernel could keep Ctrl-C waiting.


class Items(NamedTuple):
    keys: Floats
    tags: Ints


class Buckets(Record):
    cancelled: int  # Another thread sets this to end the work.
    homes: Annotated[Ints, _KEYS_AT_ONCE]
    ends: Annotated[Ints, _MOST_BUCKETS]


class Sorter(NamedTuple):
    """The working memory of a sort: 17 bytes an item."""

    spare: Items
    stack: Ints  # Starts and stops of the buckets that are still crowded.
    buckets: Records[Buckets]  # One.

    def cancel(self) -> None:
        self.buckets[0].cancelled = 1


def new_items(size: int) -> Items:
    return Items(np.empty(size), np.empty(size, np.int64))


def new_sorter(size: int) -> Sorter:
    stack = np.empty(2 * (size // _CROWDED + 1), np.int64)
    return Sorter(new_items(size + _LANES), stack, new_records(Buckets, 1))


@kernel
def part(items: Items, start: int, stop: int) -> Items:
    return Items(items.keys[start:stop], items.tags[start:stop])


@kernel
def _insertion_sort(items: Items) -> None:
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
    boost = 1.0 if high - low > _NARROW_RANGE else _NARROW_BOOST
    scale = (buckets - 0.5) / ((high - low) * boost)
    size = min(len(keys), len(homes))
    for i in range(size):
        homes[i] = np.int32((keys[i] - low) * boost * scale)
    return size


@kernel
def _copy_with_range(items: Items, spare: Items) -> tuple[float, float]:
    """Copy the items into `spare`, and return the least key and the greatest."""
    low = high = items.keys[0]
    for i in range(len(items.keys)):
        key = spare.keys[i] = items.keys[i]
        spare.tags[i] = items.tags[i]
        low, high = min(low, key), max(high, key)
    return low, high


@kernel
def _spread(items: Items, spare: Items, ends: Ints, homes: Ints) -> int:
    """Group the items into `len(ends)` buckets of equal width, and note where each ends.

    Returns the size of the fullest, or 0, having moved nothing, if all keys are equal.
    """
    size = len(items.keys)
    low, high = _copy_with_range(items, spare)
    if low == high:
        return 0
    for bucket in range(len(ends)):
        ends[bucket] = 0
    for first in range(0, size, _KEYS_AT_ONCE):
        for i in range(_find_homes(items.keys[first:], low, high, len(ends), homes)):
            ends[np.uint64(homes[i])] += 1
    start = fullest = 0
    for bucket in range(len(ends)):
        count = ends[bucket]
        fullest = max(fullest, count)
        ends[bucket] = start  # It moves on to the bucket's end as items are placed.
        start += count
    for first in range(0, size, _KEYS_AT_ONCE):
        keys, tags = part(spare, first, size)
        for i in range(_find_homes(keys, low, high, len(ends), homes)):
            place = np.uint64(ends[np.uint64(homes[i])])
            ends[np.uint64(homes[i])] += 1
            items.keys[place], items.tags[place] = keys[i], tags[i]
    return fullest


@kernel
def _rank_sort(items: Items, sorter: Sorter) -> None:
    """Sort by counting each key's smaller keys: quadratic, but it vectorises and never branches."""
    size = len(items.keys)
    keys, tags = sorter.spare
    buckets = sorter.buckets[0]
    padded = (size + _LANES - 1) // _LANES * _LANES
    ranks, tied = buckets.homes[:size], buckets.ends[:size]
    for i in range(size):
        keys[i], tags[i] = items.keys[i], items.tags[i]
        tied[i] = 0
    for i in range(_LANES):
        keys[size + i] = np.inf
    for i in range(size):
        key = keys[i]
        rank = 0
        for j in range(padded):
            rank += keys[j] < key
        ranks[i] = rank
    for i in range(size):
        first = np.uint64(ranks[i])
        place = np.uint64(ranks[i] + tied[first])
        tied[first] += 1
        items.keys[place], items.tags[place] = keys[i], tags[i]


@kernel
def sort_items(items: Items, sorter: Sorter) -> None:
    """Sort by ascending key."""
    if _FEWEST_RANKED <= len(items.keys) <= _MOST_RANKED:
        _rank_sort(items, sorter)
        return
    stack, buckets = sorter.stack, sorter.buckets[0]
    stack[0], stack[1] = 0, len(items.keys)
    height = 2 if len(items.keys) > _CROWDED else 0
    while height > 0:
        if buckets.cancelled:
            return
        height -= 2
        start, stop = stack[height], stack[height + 1]
        wanted = _BUCKETS_BEYOND_CACHE if stop - start > _MOST_BUCKETS else 2 * (stop - start)
        ends = buckets.ends[:wanted]
        fullest = _spread(part(items, start, stop), sorter.spare, ends, buckets.homes[:])
        if fullest > _CROWDED:
            previous = 0
            for end in ends:
                if end - previous > _CROWDED:
                    stack[height], stack[height + 1] = start + previous, start + end
                    height += 2
                previous = end
    _insertion_sort(items)


_sort = entry_point(sort_items)


def sort(items: Items, sorter: Sorter | None = None) -> None:
    """Sort in place. A sorter that is used again spares each sort its fresh pages."""
    active_sorter = sorter or new_sorter(len(items.keys))
    if len(items.keys) < LONG_CALL:
        _sort(items, active_sorter)
    else:
        workers.interruptibly(lambda: _sort(items, active_sorter), active_sorter.cancel)


def ranking(keys: Floats) -> Ints:
    """Return the stable argsort of `keys`, and leave them sorted."""
    order = np.arange(len(keys))
    sort(Items(keys, order))
    return order
