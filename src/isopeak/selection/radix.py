"""The kernels of a stable sort of float keys, each with an integer tag.

A key is mapped to a whole number, its *code*, which never falls as the key rises. Items are put in
order of their codes by counting, and an insertion sort orders those that share a code. Where many
do, they are sorted again over their own range. The cost is linear for keys of any smooth density.
"""

from typing import Annotated, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Counts, Floats, Ints, kernel
from isopeak.runtime.records import Record, Records

CROWDED = 16  # More items of one code are too slow for the insertion sort.
LANES = 16  # The rank sort pads its keys to a multiple of this, to fill whole vectors.
MOST_IN_CACHE = 1 << 17  # More items are first dealt into buckets.
_FEWEST_RANKED, _MOST_RANKED = 6, 64  # The sizes that go to the rank sort.
_SPARE_BITS = 8  # There are about 2**8 codes for each item, since masses come in narrow clusters.
_MOST_DIGIT_BITS = 13
_PLACE_BITS = 17  # Enough for a place among MOST_IN_CACHE items.
_BUCKET_BITS = 8  # Of the buckets that a kernel deals into by itself.
_KEYS_AT_ONCE = 1 << 9
_NEAR_OVERFLOW = 1e300


class Items(NamedTuple):
    keys: Floats
    tags: Ints


class Counters(Record):
    cancelled: int  # Another thread sets this to end the work.
    digits: Annotated[Counts, 2 << _MOST_DIGIT_BITS]  # For each low digit, then for each high one.
    bucket_places: Annotated[Ints, 1 << _BUCKET_BITS]
    codes: Annotated[Counts, MOST_IN_CACHE]
    by_low_digit: Annotated[Counts, MOST_IN_CACHE]  # Each item's high digit, and its first place.


class Sorter(NamedTuple):
    """The working memory of a sort: 17 bytes an item."""

    spare: Items
    stack: Ints  # Starts and stops of the ranges that are still to be sorted.
    counters: Records[Counters]  # One.

    def cancel(self) -> None:
        self.counters[0].cancelled = 1


class _Coding(NamedTuple):
    """A map from keys to codes: move them below zero, and take the leading bits of the floats.

    That is nearly linear. But keys that are all negative stay as they are, and so are spread by
    their logarithms, which suits negated probabilities.
    """

    factor: float
    pivot: float
    first_bits: int
    shift: int


@kernel
def part(items: Items, start: int, stop: int) -> Items:
    return Items(items.keys[start:stop], items.tags[start:stop])


@kernel
def _bits_of(value: float) -> int:
    bits: int = np.float64(value).view(np.int64)  # type: ignore[assignment]
    return bits


@kernel
def _coding_for(low: float, high: float, bits: int) -> _Coding:
    """Return the finest coding of the keys from `low` to `high` that has so many bits."""
    factor = 1 / 8 if max(-low, high) > _NEAR_OVERFLOW else 1.0
    low, high = factor * low, factor * high
    pivot = 0.0 if high < 0 else high + 2 * (high - low)
    first_bits = _bits_of(low - pivot)
    span = first_bits - _bits_of(high - pivot)
    shift = 0
    for step in (32, 16, 8, 4, 2, 1):
        shift += step * (span >> (shift + step - 1) >> bits > 0)
    return _Coding(factor, pivot, first_bits, shift)


@kernel
def _code_of(key: float, coding: _Coding) -> int:
    distance = coding.first_bits - _bits_of(coding.factor * key - coding.pivot)
    return int(np.uint64(distance) >> np.uint64(coding.shift))


@kernel
def _find_codes(keys: Floats, coding: _Coding, codes: Counts) -> int:
    """Note the codes of as many keys as fit in `codes`, and return how many that is.

    In a loop of its own this vectorises, and the loops that use it do not stall on addresses.
    """
    size = min(len(keys), len(codes))
    for i in range(size):
        codes[i] = _code_of(keys[i], coding)
    return size


@kernel
def _range_of(keys: Floats) -> tuple[float, float]:
    """Return the least key and the greatest. Two of each are kept, so that no step waits."""
    low = high = other_low = other_high = keys[len(keys) - 1]
    for pair in range(len(keys) // 2):
        one, other = keys[np.uint64(2 * pair)], keys[np.uint64(2 * pair + 1)]
        low, high = min(low, one), max(high, one)
        other_low, other_high = min(other_low, other), max(other_high, other)
    return min(low, other_low), max(high, other_high)


@kernel
def _copy(source: Items, target: Items) -> None:
    for i in range(len(source.keys)):
        target.keys[i] = source.keys[i]
    for i in range(len(source.keys)):
        target.tags[i] = source.tags[i]


@kernel
def _deal(source: Items, coding: _Coding, counters: Counters, target: Items) -> None:
    """Deal the items into a bucket for each code, and leave each one's end in `bucket_places`."""
    size = len(source.keys)
    homes, places = counters.codes[:_KEYS_AT_ONCE], counters.bucket_places[:]
    for bucket in range(len(places)):
        places[bucket] = 0
    for first in range(0, size, _KEYS_AT_ONCE):
        for i in range(_find_codes(source.keys[first:], coding, homes)):
            places[np.uint32(homes[i])] += 1
    start = 0
    for bucket in range(len(places)):
        count = places[bucket]
        places[bucket] = start
        start += count
    for first in range(0, size, _KEYS_AT_ONCE):
        keys, tags = part(source, first, size)
        for i in range(_find_codes(keys, coding, homes)):
            place = np.uint64(places[np.uint32(homes[i])])
            places[np.uint32(homes[i])] += 1
            target.keys[place], target.tags[place] = keys[i], tags[i]


@kernel
def _count_digits(codes: Counts, bits: int, low_places: Counts, high_places: Counts) -> None:
    """Find the first place for each value of the codes' low digit, and of their high one."""
    for digit in range(len(low_places)):
        low_places[digit] = high_places[digit] = 0
    for i in range(len(codes)):
        low_places[np.uint32(codes[i] & (len(low_places) - 1))] += 1
        high_places[np.uint32(codes[i] >> bits)] += 1
    low_place = high_place = 0
    for digit in range(len(low_places)):
        low_count, high_count = low_places[digit], high_places[digit]
        low_places[digit], high_places[digit] = low_place, high_place
        low_place += low_count
        high_place += high_count


@kernel
def _order_by_codes(source: Items, bits: int, counters: Counters, target: Items) -> None:
    """Copy the items in order of their codes, which have two digits of so many bits."""
    size = len(source.keys)
    codes, by_low_digit = counters.codes[:size], counters.by_low_digit[:size]
    low_places, high_places = counters.digits[: 1 << bits], counters.digits[1 << bits :]
    _count_digits(codes, bits, low_places, high_places)
    for i in range(size):
        digit = np.uint32(codes[i] & (len(low_places) - 1))
        place = np.uint32(low_places[digit])
        low_places[digit] += 1
        by_low_digit[place] = ((codes[i] >> bits) << _PLACE_BITS) + i
    for i in range(size):
        digit = np.uint32(by_low_digit[i] >> _PLACE_BITS)
        origin = np.uint32(by_low_digit[i] & (MOST_IN_CACHE - 1))
        place = np.uint32(high_places[digit])
        high_places[digit] += 1
        target.keys[place], target.tags[place] = source.keys[origin], source.tags[origin]


@kernel
def _insertion_sort(items: Items, start: int) -> int:
    """Go on sorting from `start`. Stop at an item that moved far, and return its place."""
    keys, tags = items
    for i in range(max(1, start), len(keys)):
        key = keys[np.uint64(i)]
        if key < keys[np.uint64(i - 1)]:
            tag = tags[i]
            place = i
            while place > 0 and key < keys[place - 1]:
                keys[place], tags[place] = keys[place - 1], tags[place - 1]
                place -= 1
            keys[place], tags[place] = key, tag
            if i - place > CROWDED:
                return i
    return len(keys)


@kernel
def _crowd_round(keys: Floats, place: int, coding: _Coding) -> tuple[int, int]:
    """Return the start and the stop of the keys that have the code of the one at `place`."""
    code = _code_of(keys[place], coding)
    start = stop = place
    while start > 0 and _code_of(keys[start - 1], coding) == code:
        start -= 1
    while stop < len(keys) and _code_of(keys[stop], coding) == code:
        stop += 1
    return start, stop


@kernel
def _digit_bits(size: int) -> int:
    bits = 1
    while bits < _MOST_DIGIT_BITS and 1 << (2 * bits) < size << (_SPARE_BITS - 1):
        bits += 1
    return bits


@kernel
def _pushed(stack: Ints, height: int, start: int, stop: int) -> int:
    stack[height], stack[height + 1] = start, stop
    return height + 2


@kernel
def _sort_range(source: Items, target: Items, offset: int, sorter: Sorter, height: int) -> int:
    """Sort `target` from its copy, but for crowded ranges. Stack those, and return the height.

    The least key and the greatest never share a code, so a stacked range is shorter than this one.
    """
    size = len(source.keys)
    low, high = _range_of(source.keys)
    start = stop = 0
    if low == high:
        return height
    if size > MOST_IN_CACHE:
        _deal(source, _coding_for(low, high, _BUCKET_BITS), sorter.counters[0], target)
        for stop in sorter.counters[0].bucket_places:
            if stop - start > CROWDED:
                height = _pushed(sorter.stack, height, offset + start, offset + stop)
            else:
                _insertion_sort(part(target, start, stop), 0)
            start = stop
    else:
        bits = _digit_bits(size)
        coding = _coding_for(low, high, 2 * bits)
        _find_codes(source.keys, coding, sorter.counters[0].codes[:])
        _order_by_codes(source, bits, sorter.counters[0], target)
        place = _insertion_sort(target, 0)
        while place < size:
            start, stop = _crowd_round(target.keys, place, coding)
            height = _pushed(sorter.stack, height, offset + start, offset + stop)
            place = _insertion_sort(target, stop)
    return height


@kernel
def _radix_sort(items: Items, sorter: Sorter) -> None:
    height = _pushed(sorter.stack, 0, 0, len(items.keys))
    while height > 0 and not sorter.counters[0].cancelled:
        height -= 2
        start, stop = sorter.stack[height], sorter.stack[height + 1]
        target, spare = part(items, start, stop), part(sorter.spare, 0, stop - start)
        _copy(target, spare)
        height = _sort_range(spare, target, start, sorter, height)


@kernel
def _rank_sort(source: Items, target: Items, counters: Counters) -> None:
    """Sort by counting each key's smaller keys: quadratic, but it vectorises and never branches."""
    size = len(target.keys)
    keys, tags = source
    padded = (size + LANES - 1) // LANES * LANES
    ranks, tied = counters.bucket_places[:size], counters.bucket_places[_MOST_RANKED:]
    for i in range(LANES):
        keys[size + i] = np.inf
    for i in range(size):
        key = keys[i]
        rank = 0
        for j in range(padded):
            rank += keys[j] < key
        ranks[i] = rank
        tied[i] = 0
    for i in range(size):
        first = np.uint64(ranks[i])
        place = np.uint64(ranks[i] + tied[first])
        tied[first] += 1
        target.keys[place], target.tags[place] = keys[i], tags[i]


@kernel
def sort_items(items: Items, sorter: Sorter) -> None:
    """Sort in place, by ascending key. The keys must be finite."""
    size = len(items.keys)
    if size < _FEWEST_RANKED:
        _insertion_sort(items, 0)
    elif size <= _MOST_RANKED:
        _copy(items, sorter.spare)
        _rank_sort(sorter.spare, items, sorter.counters[0])
    else:
        _radix_sort(items, sorter)
