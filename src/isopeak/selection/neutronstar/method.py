"""The published method, with the guards that it lacks."""

from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import SMALL_CAPACITY, new_arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.neutronstar.tree import TreeSelection
from isopeak.selection.ordering import claim_output
from isopeak.selection.problem import SORTED_TAKE, Limits, Molecule, Options, Peaks

_SKIPPED_AT_ONCE = 1 << 20


class NeutronStarSelection:
    """An online selection by the tree, which refuses too large a take and survives a failed one."""

    def __init__(self, molecule: Molecule, limits: Limits, options: Options) -> None:
        self._molecule, self._limits, self._options = molecule, limits, options
        self._tree: TreeSelection | None = None
        self._taken = 0

    def take(self, size: int) -> Peaks:
        """Return the next `size` peaks, or those that the limits still allow."""
        self._refuse_if_too_many(size)
        tree = self._tree or TreeSelection(self._molecule, self._limits, self._options)
        # A take that fails leaves the tree half changed, so the next one starts a new tree.
        self._tree = None
        while tree.taken < self._taken:
            tree.take(min(self._taken - tree.taken, _SKIPPED_AT_ONCE))
        peaks = tree.take(size)
        self._tree, self._taken = tree, tree.taken
        return peaks

    def _refuse_if_too_many(self, size: int) -> None:
        """Count the peaks by cuts, since the tree learns a result's size only by making it."""
        molecule, limits = self._molecule, self._limits
        stop = min(self._taken + size, limits.k, molecule.total())
        if stop - self._taken <= SORTED_TAKE:
            return
        budget = Budget(self._options.max_memory)
        peak_bytes = molecule.bytes_per_peak()
        if limits != Limits(k=limits.k):  # Another limit may come before k.
            needed_per_peak = 0 if self._taken else 2 * peak_bytes
            halves = Halves(molecule, budget, new_arena(SMALL_CAPACITY))
            stop = halves.solve(limits._replace(k=stop), needed_per_peak).rank
            budget.release("arena")
        claim_output(budget, stop - self._taken, peak_bytes, self._options, copies=2)
