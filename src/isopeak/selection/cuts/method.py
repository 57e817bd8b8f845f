"""The fast method's calls: select peaks, or only count them."""

from isopeak.runtime.memory import Budget
from isopeak.selection.cuts import root
from isopeak.selection.cuts.compositions import split_origins
from isopeak.selection.cuts.halves import Halves, Solution, borrow_arena, return_arena
from isopeak.selection.cuts.output import layered_peaks
from isopeak.selection.ordering import claim_output, in_order
from isopeak.selection.problem import Limits, Molecule, Options, Peaks, no_peaks


def select(molecule: Molecule, limits: Limits, options: Options) -> Peaks:
    """The peaks that the limits mean. A small, plain request is one kernel call and two copies."""
    isotopes, elements, extra_mass, listed, columns = molecule
    arena = borrow_arena()
    if listed:  # Listings stay in the arena, so it is not returned.
        return _select_any(
            Halves(molecule, Budget(options.max_memory), arena), limits, options, None
        )
    tried = root.solve(arena, isotopes, elements, extra_mass, limits, root.ESTIMATED, options.alpha)
    size, start, with_logs = tried
    if start > 0 and not (with_logs or columns or options.max_memory):
        made = slice(start, start + size)
        peaks = in_order(Peaks(arena.mass[made].copy(), arena.weight[made].copy()), options)
    else:
        peaks = _select_any(
            Halves(molecule, Budget(options.max_memory), arena), limits, options, tried
        )
    return_arena(arena)
    return peaks


def count(molecule: Molecule, limits: Limits, budget: Budget, bytes_per_peak: int = 0) -> int:
    """How many peaks the limits mean, in the time and memory of the halves.

    With `bytes_per_peak`, it stops counting at the first number that exceeds the budget.
    """
    arena = borrow_arena()
    size, _, _ = Halves(molecule, budget, arena).solve(limits, 0.0, bytes_per_peak)
    if not molecule.listed:
        return_arena(arena)
    return size


def _select_any(halves: Halves, limits: Limits, options: Options, tried: Solution | None) -> Peaks:
    molecule = halves.molecule
    if limits == Limits(limits.k):  # The size is known, so a refusal need not wait.
        size = molecule.total() if limits == Limits() else min(limits.k, molecule.total())
        claim_output(halves.budget, size, molecule.bytes_per_peak(), options)
        halves.budget.release("output")
    size, start, with_logs = halves.solve(limits, options.alpha, molecule.bytes_per_peak(), tried)
    claim_output(halves.budget, size, molecule.bytes_per_peak(with_logs), options)
    if size == 0:
        return no_peaks(molecule.width)
    if start:
        return in_order(_copy_out(halves, slice(start, start + size), with_logs), options)
    return in_order(layered_peaks(halves, halves.no_edge(), halves.edge(size), options), options)


def _copy_out(halves: Halves, run: slice, with_logs: bool) -> Peaks:
    arena, counts = halves.arena, None
    if halves.molecule.width:
        i, j = split_origins(arena.origin[run])
        (rows, columns), (row_run, column_run) = halves.sides(), halves.runs()
        counts = rows.counts[i - row_run.start] + columns.counts[j - column_run.start]
    logs = halves.log_mode - arena.deficit[run] if with_logs else None
    return Peaks(arena.mass[run].copy(), arena.weight[run].copy(), logs, counts)
