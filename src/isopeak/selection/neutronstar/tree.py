"""Selection on a compound: a balanced tree of X + Y nodes over one leaf for each element."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.memory import Budget
from isopeak.selection.layers import regular_layer_ends
from isopeak.selection.multinomial import add_compensated
from isopeak.selection.neutronstar.heaps import NODE_ALPHA, Node, Values, layer_order
from isopeak.selection.neutronstar.leaf import MixedLeaf, MultinomialLeaf, Placement
from isopeak.selection.neutronstar.pairs import PairNode
from isopeak.selection.ordering import by_probability, claim_output, in_order, needs_sort
from isopeak.selection.problem import (
    NO_COUNT_LIMIT,
    SORTED_TAKE,
    Limits,
    Molecule,
    Options,
    Peaks,
    coverage_wanted,
    deepest_allowed,
    joined,
    no_peaks,
    underflows,
)
from isopeak.selection.sorting import ranking


def _leaf(element: Molecule, budget: Budget) -> Node:
    if len(element.groups) > 1:
        return MixedLeaf(element, budget)
    group = element.groups[0]
    columns = element.columns.tolist()
    places = [columns.index(nuclide) for nuclide in element.nuclides()[0]] if columns else []
    isotopes = element.isotopes[group.first : group.stop]
    return MultinomialLeaf(isotopes, int(group.atoms), Placement(places, len(columns)), budget)


def _balanced(nodes: Sequence[Node], budget: Budget) -> Node:
    if len(nodes) == 1:
        return nodes[0]
    half = len(nodes) // 2
    return PairNode(_balanced(nodes[:half], budget), _balanced(nodes[half:], budget), budget)


class TreeSelection:
    """This hands out the root's layers, and splits the one in which a take or a limit ends."""

    def __init__(self, molecule: Molecule, limits: Limits, options: Options) -> None:
        self._molecule, self._options = molecule, options
        self._budget = Budget(options.max_memory)
        leaves = [_leaf(element, self._budget) for element in molecule.elements()]
        self._root = _balanced(leaves, self._budget)
        self._most = min(limits.k, self._root.total)
        self._deepest = deepest_allowed(limits, self._root.log_mode)
        self._coverage_missing = (coverage_wanted(limits), 0.0)  # With what rounding took from it.
        self._rest: Values | None = None  # Of a layer that has been split, sorted.
        self.taken = 0

    def take(self, size: int) -> Peaks:
        """Return the next `size` peaks, or those that the limits still allow."""
        options = self._options
        ends = None if needs_sort(options) else _all_layer_ends(options.alpha)
        start = self.taken
        parts = []
        for values, probability in self._pieces(start + size):
            if ends is not None and options.alpha != NODE_ALPHA:
                order = self._layer_order(values.deficit, ends)
                values, probability = values.pick(order), probability[order]
            parts.append(self._peaks(values, probability))
            self.taken += len(probability)
            if self.taken - start > SORTED_TAKE or options.max_memory:
                peak_bytes = self._molecule.bytes_per_peak(parts[-1].log_probability is not None)
                claim_output(self._budget, self.taken - start, peak_bytes, options, copies=2)
        if self.taken == start:
            return no_peaks(len(self._molecule.columns))
        peaks = joined(parts)
        parts.clear()  # Frees them before a sort takes its memory.
        if self.taken - start <= SORTED_TAKE and start:
            return by_probability(peaks)
        if ends is not None:
            inner = ends[(ends > start) & (ends < self.taken)]
            return peaks._replace(layer_ends=np.append(inner, self.taken) - start)
        return in_order(peaks, options)

    def _layer_order(self, deficits: Floats, ends: Ints) -> Ints | slice:
        """Partition the next values at those of the result's layer ends that fall among them."""
        first, stop = ends.searchsorted([self.taken + 1, self.taken + len(deficits)])
        if first == stop:
            return slice(None)
        return layer_order(deficits, ends[first:stop] - self.taken)

    def _pieces(self, stop: int) -> Iterator[tuple[Values, Floats]]:
        """Yield the values up to a rank, a layer at a time, with their probabilities."""
        while self.taken < min(stop, self._most):
            layer, self._rest = self._rest, None
            if layer is None:
                layer = self._root.next_layer()
                probability = self._probabilities(layer)
                is_last = self._meets_a_limit(layer, probability)
                if not is_last and self.taken + len(probability) <= min(stop, self._most):
                    yield layer, probability
                    continue
                layer = _sorted(layer)
                if is_last:
                    self._most = min(self._most, self.taken + self._within_limits(layer))
            wanted = min(stop, self._most) - self.taken
            if wanted < len(layer.deficit):
                layer, self._rest = layer.first(wanted), layer.pick(slice(wanted, None))
            if wanted:
                yield layer, self._probabilities(layer)

    def _probabilities(self, values: Values) -> Floats:
        logs = self._root.log_mode - values.deficit
        return np.exp(logs, out=logs)

    def _meets_a_limit(self, layer: Values, probability: Floats) -> bool:
        """Tell whether a threshold or the coverage ends in a new layer. If not, count it in."""
        if self._deepest < math.inf and layer.deficit.max() > self._deepest:
            return True
        missing, lost = self._coverage_missing
        if missing == math.inf:
            return False
        gain = float(probability.sum())
        if gain >= missing:
            return True
        self._coverage_missing = add_compensated(missing, lost, -gain)
        return False

    def _within_limits(self, last_layer: Values) -> int:
        """Return how many of the last layer's values the limits take. They must be sorted."""
        covered = np.cumsum(self._probabilities(last_layer), dtype=np.longdouble)
        size_by_coverage = covered.searchsorted(sum(self._coverage_missing)) + 1
        size_by_threshold = last_layer.deficit.searchsorted(self._deepest, "right")
        return int(min(size_by_coverage, size_by_threshold))

    def _peaks(self, values: Values, probability: Floats) -> Peaks:
        mass = (self._root.mode_mass + self._molecule.extra_mass) + values.mass_shift
        counts = values.counts if self._root.width else None
        logs = None
        if underflows(self._root.log_mode - values.deficit[values.deficit.argmax()]):
            logs = self._root.log_mode - values.deficit
        return Peaks(mass, probability, logs, counts)


@lru_cache(maxsize=4)
def _all_layer_ends(alpha: float) -> Ints:
    return regular_layer_ends(NO_COUNT_LIMIT, alpha)


def _sorted(values: Values) -> Values:
    return values.pick(ranking(values.deficit.copy()))
