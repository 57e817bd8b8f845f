"""Online selection on X + Y over layer products, after Serang.

A layer product is every pair from one layer of X and one of Y. It enters a queue by its least
sum; when that is popped its pairs become candidates, and it enters again by its greatest sum.
Once products that hold k pairs have been popped for the second time, the k least sums are all
among the candidates. The queue and the candidates left over carry on to the next layer.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints, entry_point, kernel
from isopeak.runtime.memory import Budget
from isopeak.runtime.records import Record, Records, new_records
from isopeak.selection.neutronstar.candidates import take_least, write_product
from isopeak.selection.neutronstar.heaps import Node, Values, new_values
from isopeak.selection.neutronstar.queue import Queue, pop, push

_MOST_LAYERS = 1 << 10  # They grow by 5%, so these hold more than any memory does.
_COPIES_WHILE_SELECTING = 2.0

# Why the search stopped. The first two are also the places of the axes.
NEEDS_X, NEEDS_Y, NEEDS_ROOM, ENOUGH = range(4)


class Axis(Record):
    """The layers that one child has made so far."""

    layers: int
    horizon: float  # No deficit that the child has yet to make is less.
    starts: Annotated[Ints, _MOST_LAYERS]  # Of each layer among the child's values, then the stop.
    least: Annotated[Floats, _MOST_LAYERS]
    greatest: Annotated[Floats, _MOST_LAYERS]
    waiting: Annotated[Ints, _MOST_LAYERS]  # The corners of products that need its next layer.
    waiting_count: int


class Search(Record):
    axes: Annotated[Records[Axis], 2]
    queued: int
    opened: int  # The pairs in products that were popped once or more.
    closed: int  # The pairs in products that were popped twice.


class PairState(NamedTuple):
    x: Values  # All the child's layers, end to end.
    y: Values
    candidates: Values
    corners: Queue
    search: Records[Search]  # One.


@kernel
def _corner(is_least: bool, u: int, v: int) -> int:
    """Return a corner's tag. Among equals, greatest corners go first, so ties end the search."""
    return (is_least * _MOST_LAYERS + u) * _MOST_LAYERS + v


@kernel
def _layers_of(corner: int) -> tuple[int, int]:
    return corner // _MOST_LAYERS % _MOST_LAYERS, corner % _MOST_LAYERS


@kernel
def _layer(values: Values, axis: Axis, layer: int) -> Values:
    start, stop = axis.starts[layer], axis.starts[layer + 1]
    counts = values.counts[start:stop]
    return Values(values.deficit[start:stop], values.mass_shift[start:stop], counts)


@kernel
def _enqueue(node: PairState, deficit: float, corner: int) -> None:
    search = node.search[0]
    push(node.corners, search.queued, deficit, corner)
    search.queued += 1


@kernel
def _propose(node: PairState, u: int, v: int) -> None:
    """Queue a product by its least sum, or let it wait for a layer that is not made yet."""
    x, y = node.search[0].axes[0], node.search[0].axes[1]
    corner = _corner(True, u, v)
    if u < x.layers and v < y.layers:
        _enqueue(node, x.least[u] + y.least[v], corner)
    else:
        axis = x if u == x.layers else y
        axis.waiting[axis.waiting_count] = corner
        axis.waiting_count += 1


@entry_point
def _pop_corners(node: PairState, made: int, size: int) -> tuple[int, int]:
    """Pop corners until the next `size` sums are among the candidates, or something is needed.

    Return which, and how many candidates there are or must be room for.
    """
    search = node.search[0]
    x, y = search.axes[0], search.axes[1]
    while search.closed < made + size:
        # Extend the child with the smaller maximum, while it could hold the next corner.
        if search.queued == 0 or node.corners.deficit[0] > min(x.horizon, y.horizon):
            return NEEDS_X if x.horizon <= y.horizon else NEEDS_Y, search.opened - made
        u, v = _layers_of(node.corners.tag[0])
        is_least = node.corners.tag[0] == _corner(True, u, v)
        x_layer, y_layer = _layer(node.x, x, u), _layer(node.y, y, v)
        pairs = len(x_layer.deficit) * len(y_layer.deficit)
        if is_least and search.opened - made + pairs > len(node.candidates.deficit):
            return NEEDS_ROOM, search.opened - made + pairs
        pop(node.corners, search.queued)
        search.queued -= 1
        if is_least:
            write_product(x_layer, y_layer, node.candidates, search.opened - made)
            search.opened += pairs
            _enqueue(node, x.greatest[u] + y.greatest[v], _corner(False, u, v))
            _propose(node, u, v + 1)
            if v == 0:
                _propose(node, u + 1, 0)
        else:
            search.closed += pairs
    return ENOUGH, search.opened - made


@entry_point
def _add_layer(node: PairState, side: int, layer: Values, is_last: bool) -> None:
    """Add a child's next layer to its axis, and queue the products that waited for it."""
    axis = node.search[0].axes[side]
    axis.starts[axis.layers + 1] = axis.starts[axis.layers] + len(layer.deficit)
    kept = _layer(node.y if side else node.x, axis, axis.layers)
    least, greatest = math.inf, 0.0
    for i in range(len(layer.deficit)):
        kept.deficit[i], kept.mass_shift[i] = layer.deficit[i], layer.mass_shift[i]
        least, greatest = min(least, layer.deficit[i]), max(greatest, layer.deficit[i])
        for isotope in range(layer.counts.shape[1]):
            kept.counts[i, isotope] = layer.counts[i, isotope]
    axis.least[axis.layers], axis.greatest[axis.layers] = least, greatest
    axis.horizon = math.inf if is_last else greatest
    axis.layers += 1
    waiting = axis.waiting[: axis.waiting_count]
    axis.waiting_count = 0
    for corner in waiting:
        _propose(node, *_layers_of(corner))


class PairNode(Node):
    def __init__(self, x: Node, y: Node, budget: Budget) -> None:
        log_mode, mode_mass = x.log_mode + y.log_mode, x.mode_mass + y.mode_mass
        super().__init__(log_mode, mode_mass, x.total * y.total, x.width)
        self._children = (x, y)
        self._budget = budget
        self._layers = [0, 0]
        empty = new_values(0, self.width)
        corners = Queue(np.zeros(1), np.array([_corner(True, 0, 0)]))
        self._state = PairState(empty, empty, empty, corners, new_records(Search, 1))
        self._state.search[0].queued = 1
        self._extend(NEEDS_X)
        self._extend(NEEDS_Y)

    def _next_values(self, size: int) -> Values:
        while True:
            status, candidates = _pop_corners(self._state, self.made, size)
            if status == ENOUGH:
                return take_least(self._state.candidates.first(candidates), size)
            if status == NEEDS_ROOM:
                self._grow("candidates", candidates)
            else:
                self._extend(status)

    def _extend(self, side: int) -> None:
        child = self._children[side]
        layer = child.next_layer()
        name = "y" if side == NEEDS_Y else "x"
        if child.made > len(getattr(self._state, name).deficit):
            self._grow(name, child.made)
        self._layers[side] += 1
        products = self._layers[0] * self._layers[1]  # Each is queued once at most.
        corners = self._state.corners
        if products > len(corners.tag):
            room = 4 * products
            larger = Queue(np.resize(corners.deficit, room), np.resize(corners.tag, room))
            self._state = self._state._replace(corners=larger)
        _add_layer(self._state, side, layer, child.exhausted)

    def _grow(self, name: str, needed: int) -> None:
        held = needed * self._state.x.bytes_each * _COPIES_WHILE_SELECTING
        self._budget.claim((id(self), name), held, "Holding candidates")
        self._state = self._state._replace(**{name: getattr(self._state, name).enlarged(needed)})
