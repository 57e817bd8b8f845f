"""Selection on a compound: a balanced tree of X + Y nodes over one leaf for each element."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from isopeak.runtime.kernel import Ints
from isopeak.runtime.memory import Budget
from isopeak.selection.layers import regular_layer_ends
from isopeak.selection.neutronstar.heaps import Node, Values, layer_order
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
        self._coverage_missing = [coverage_wanted(limits)]  # Terms of an exact sum.
        self._rest: Values | None = None  # Of a layer that has been split, sorted.
        self.taken = 0

    def take(self, size: int) -> Peaks:
        """Return the next `size` peaks, or those that the limits still allow."""
        options = self._options
        ends = None if needs_sort(options) else regular_layer_ends(NO_COUNT_LIMIT, options.alpha)
        start = self.taken
        parts = []
        for values in self._pieces(start + size):
            if ends is not None:
                values = self._in_layer_order(values, ends)
            parts.append(self._peaks(values))
            self.taken += len(values.deficit)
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

    def _in_layer_order(self, values: Values, ends: Ints) -> Values:
        """Partition the next values at those of the result's layer ends that fall among them."""
        first, stop = ends.searchsorted([self.taken + 1, self.taken + len(values.deficit)])
        inner = ends[first:stop]
        if len(inner) == 0:
            return values
        return values.pick(layer_order(values.deficit, inner - self.taken))

    def _pieces(self, stop: int) -> Iterator[Values]:
        while self.taken < min(stop, self._most):
            layer, self._rest = self._rest, None
            is_sorted = layer is not None
            if layer is None:
                layer = self._within_limits(self._root.next_layer())
            wanted = min(stop, self._most) - self.taken
            if wanted < len(layer.deficit):
                layer = layer if is_sorted else _sorted(layer)
                layer, self._rest = layer.pick(slice(wanted)), layer.pick(slice(wanted, None))
            if len(layer.deficit):
                yield layer

    def _within_limits(self, layer: Values) -> Values:
        """Trim a new layer, and note the last rank, if a threshold or the coverage ends in it."""
        missing = math.fsum(self._coverage_missing)
        gain = np.exp(self._root.log_mode - layer.deficit).sum() if missing < math.inf else 0.0
        self._coverage_missing.append(-gain)
        if gain < missing and layer.deficit.max() <= self._deepest:
            return layer
        layer = _sorted(layer)
        covered = np.cumsum(np.exp(self._root.log_mode - layer.deficit), dtype=np.longdouble)
        size_by_coverage = covered.searchsorted(missing) + 1
        size_by_threshold = layer.deficit.searchsorted(self._deepest, "right")
        size = min(size_by_coverage, size_by_threshold)
        self._most = min(self._most, self.taken + int(size))
        return layer.pick(slice(size))

    def _peaks(self, values: Values) -> Peaks:
        logs = self._root.log_mode - values.deficit
        mass = (self._root.mode_mass + self._molecule.extra_mass) + values.mass_shift
        counts = values.counts if len(self._molecule.columns) else None
        return Peaks(mass, np.exp(logs), logs if underflows(logs.min()) else None, counts)


def _sorted(values: Values) -> Values:
    return values.pick(ranking(values.deficit.copy()))
