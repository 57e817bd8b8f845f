"""The published method, with the guards that it lacks."""

from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import SMALL_CAPACITY, new_arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.neutronstar import tree
from isopeak.selection.ordering import claim_output
from isopeak.selection.problem import SORTED_TAKE, Limits, Molecule, Options, Peaks

_SKIPPED_AT_ONCE = 1 << 20


class Selection:
    def __init__(self, molecule: Molecule, limits: Limits, options: Options) -> None:
        self._request = (molecule, limits, options)
        self._tree: tree.Selection | None = None
        self._taken = 0

    def take(self, size: int) -> Peaks:
        self._refuse_if_too_many(size)
        # A take that fails leaves the tree half changed, so the next one starts a new tree.
        selection, self._tree = self._tree or tree.Selection(*self._request), None
        while selection.taken < self._taken:
            selection.take(min(self._taken - selection.taken, _SKIPPED_AT_ONCE))
        peaks = selection.take(size)
        self._tree, self._taken = selection, selection.taken
        return peaks

    def _refuse_if_too_many(self, size: int) -> None:
        """The method learns a result's size only by making it. The other method can count."""
        molecule, limits, options = self._request
        stop = min(self._taken + size, limits.k, molecule.total())
        if stop - self._taken > SORTED_TAKE:
            budget, each = Budget(options.max_memory), molecule.bytes_per_peak()
            if limits != Limits(limits.k):
                needed, arena = 0 if self._taken else 2 * each, new_arena(SMALL_CAPACITY)
                stop = Halves(molecule, budget, arena).solve(limits._replace(k=stop), needed).rank
                budget.release("arena")
            claim_output(budget, stop - self._taken, each, options, copies=2)
