"""Sorting float keys with their tags, stably. `radix.py` has the kernels."""

from typing import Any

import numpy as np

from isopeak.runtime import workers
from isopeak.runtime.kernel import Floats, Ints, entry_point
from isopeak.selection.radix import CROWDED, LANES, Counters, Items, Sorter, sort_items

LONG_CALL = 1 << 22  # Items past which a kernel could keep Ctrl-C waiting.

_sort = entry_point(sort_items)


def new_items(size: int) -> Items:
    return Items(np.empty(size), np.empty(size, np.int64))


def new_sorter(size: int) -> Sorter:
    stack = np.empty(2 * (size // CROWDED + 1), np.int64)
    counters: Any = np.empty(1, Counters.DTYPE)  # A small sort touches few of its pages.
    counters["cancelled"] = 0
    return Sorter(new_items(size + LANES), stack, counters)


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
