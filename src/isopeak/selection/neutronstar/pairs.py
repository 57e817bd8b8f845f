"""Online selection on X + Y over layer products, after Serang.

A layer product is every pair from one layer of X and one of Y. It enters a heap by its least
sum; when that is popped its pairs become candidates, and it enters again by its greatest sum.
Once products that hold k pairs have been popped for the second time, the k least sums are all
among the candidates. The heap and the candidates left over carry on to the next layer.
"""

import heapq
import math
from typing import NamedTuple

from isopeak.runtime.memory import Budget
from isopeak.selection.neutronstar.candidates import CandidatePool
from isopeak.selection.neutronstar.heaps import Node, Values

_COPIES_WHILE_SELECTING = 2.5


class Corner(NamedTuple):
    deficit: float
    is_least: bool  # Among equals, greatest corners go first, so that ties end the search.
    u: int
    v: int


class Axis:
    """One child, and the layers it has made so far."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.layers: list[Values] = []
        self.least: list[float] = []
        self.greatest: list[float] = []
        self.waiting: list[tuple[int, int]] = []  # Products that need its next layer.
        self.bytes = 0
        self.extend()

    @property
    def horizon(self) -> float:
        """Return a lower bound on the deficits that the child has yet to make."""
        return math.inf if self.node.exhausted else self.greatest[-1]

    def extend(self) -> None:
        layer = self.node.next_layer()
        self.layers.append(layer)
        self.least.append(float(layer.deficit.min()))
        self.greatest.append(float(layer.deficit.max()))
        self.bytes += layer.bytes


class PairNode(Node):
    def __init__(self, x: Node, y: Node, budget: Budget) -> None:
        super().__init__(x.log_mode + y.log_mode, x.mode_mass + y.mode_mass, x.total * y.total)
        self._x, self._y, self._budget = Axis(x), Axis(y), budget
        self._corners = [Corner(0.0, True, 0, 0)]
        self._candidates = CandidatePool(self._x.layers[0].counts.shape[1])
        self._opened = self._closed = 0  # Pairs in products popped once or more, and twice.

    def _next_values(self, size: int) -> Values:
        products = []
        while self._closed < self.made + size:
            self._extend_children()
            _, is_least, u, v = heapq.heappop(self._corners)
            pairs = len(self._x.layers[u].deficit) * len(self._y.layers[v].deficit)
            if is_least:
                self._opened += pairs
                products.append((u, v))
                self._push_successors(u, v)
            else:
                self._closed += pairs
        held = (self._opened - self.made) * self._x.layers[0].bytes * _COPIES_WHILE_SELECTING
        self._budget.claim(id(self), held + self._x.bytes + self._y.bytes, "Holding candidates")
        self._candidates.make_room(self._opened - self.made)
        for u, v in products:
            self._candidates.add_product(self._x.layers[u], self._y.layers[v])
        return self._candidates.take_least(size)

    def _push_successors(self, u: int, v: int) -> None:
        heapq.heappush(
            self._corners, Corner(self._x.greatest[u] + self._y.greatest[v], False, u, v)
        )
        self._propose(u, v + 1)
        if v == 0:
            self._propose(u + 1, 0)

    def _propose(self, u: int, v: int) -> None:
        if u == len(self._x.layers):
            self._x.waiting.append((u, v))
        elif v == len(self._y.layers):
            self._y.waiting.append((u, v))
        else:
            heapq.heappush(self._corners, Corner(self._x.least[u] + self._y.least[v], True, u, v))

    def _extend_children(self) -> None:
        """Extend the child with the smaller maximum, while it could hold the next corner."""
        while True:
            axis = self._x if self._x.horizon <= self._y.horizon else self._y
            if self._corners and self._corners[0].deficit <= axis.horizon:
                return
            axis.extend()
            waiting, axis.waiting = axis.waiting, []
            for u, v in waiting:
                self._propose(u, v)
