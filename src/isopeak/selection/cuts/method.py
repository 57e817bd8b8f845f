"""The fast method, from a molecule in numbers to arrays of its own."""

from isopeak.runtime.memory import Budget
from isopeak.selection.cuts.arena import SMALL_CAPACITY, Arena, new_arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.ordering import claim_output
from isopeak.selection.problem import Limits, Molecule, Options, Peaks, no_peaks
from isopeak.selection.sorting import LONG_CALL


def select(
    molecule: Molecule, limits: Limits, options: Options, tried: Arena | None = None
) -> Peaks:
    """Return the peaks that the limits mean. `tried` is an arena that holds a first attempt."""
    budget = Budget(options.max_memory)
    peak_bytes = molecule.bytes_per_peak()
    # With no limit but k the size is known, so a refusal need not wait.
    if limits == Limits(k=limits.k) and limits.k > LONG_CALL:
        size = molecule.total() if limits == Limits() else min(limits.k, molecule.total())
        claim_output(budget, size, peak_bytes, options)
        budget.release("output")
    halves = Halves(molecule, budget, tried or new_arena(SMALL_CAPACITY))
    edge = halves.solve(limits, peak_bytes, is_tried=bool(tried))
    if edge.rank == 0:
        return no_peaks(len(molecule.columns))
    claim_output(budget, edge.rank, molecule.bytes_per_peak(halves.needs_logs(edge)), options)
    return halves.peaks_between(halves.no_edge(), edge, options)
