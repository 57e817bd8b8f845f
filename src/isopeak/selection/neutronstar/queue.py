"""A binary heap of deficits, each with a tag. Of equal deficits, the least tag goes first."""

from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints, kernel


class Queue(NamedTuple):
    deficit: Floats
    tag: Ints


@kernel
def _precedes(deficit: float, tag: int, queue: Queue, place: int) -> bool:
    other = queue.deficit[np.uint64(place)]
    return bool(deficit < other or (deficit == other and tag < queue.tag[np.uint64(place)]))


@kernel
def push(queue: Queue, size: int, deficit: float, tag: int) -> None:
    """Add an entry to a queue that holds `size`."""
    place = size
    while place > 0 and _precedes(deficit, tag, queue, (place - 1) // 2):
        parent = (place - 1) // 2
        queue.deficit[place], queue.tag[place] = queue.deficit[parent], queue.tag[parent]
        place = parent
    queue.deficit[place], queue.tag[place] = deficit, tag


@kernel
def pop(queue: Queue, size: int) -> int:
    """Remove the first entry of a queue that holds `size`, and return its tag."""
    first = queue.tag[0]
    last = size - 1
    place = 0
    # The gap sinks to the bottom, and the last entry then rises from there, seldom far.
    while 2 * place + 2 < size:
        child = 2 * place + 1
        child += _precedes(queue.deficit[child + 1], queue.tag[child + 1], queue, child)
        queue.deficit[place], queue.tag[place] = queue.deficit[child], queue.tag[child]
        place = child
    push(queue, place, queue.deficit[last], queue.tag[last])
    return int(first)
