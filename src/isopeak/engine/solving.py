"""The one crossing into compiled code: lines in, and their peaks out for as long as they are few.

Every line takes the same steps, so a batch gives the bits of single calls. Only the arena and the
store are not cleared between the lines of a block, so that they share their leaves and powers.
"""

import threading
from typing import NamedTuple

import numpy as np

from isopeak.engine.codes import Alphabet
from isopeak.engine.reading import Reader, last_molecule, read_line
from isopeak.engine.views import CENTROIDS, FINE, NOMINAL, View
from isopeak.runtime.kernel import Ints, entry_point, kernel
from isopeak.runtime.memory import keep_freed_memory
from isopeak.runtime.records import Records, new_records
from isopeak.selection.cuts.arena import READY, SMALL_CAPACITY, Arena, clear, new_arena
from isopeak.selection.cuts.at_once import write_at_once
from isopeak.selection.cuts.buckets import Pairs, new_pairs
from isopeak.selection.cuts.compositions import trace_halves, traced_size
from isopeak.selection.cuts.root import ESTIMATED, PATIENCE, find_edge
from isopeak.selection.cuts.writing import Output
from isopeak.selection.problem import BY_MASS, FEW_PEAKS, Limits, Molecule, Options, underflows
from isopeak.selection.radix import Items
from isopeak.spectra.clusters import Room, write_merged_clusters
from isopeak.spectra.gaussians import TRUSTED_FROM, merge
from isopeak.spectra.listings import deeper_than, listing_for, most_isotopologues
from isopeak.spectra.nominal import write_nominal
from isopeak.spectra.tallest import UNSURE, SortingRoom, Sticks, keep_tallest
from isopeak.spectra.windows import SMALL_STORE, Store, forget, new_store

MOST_LINES = 1 << 12  # In one block.
_FEW_COUNTS = 1 << 19  # As `FEW_PEAKS`, for the counts in the peaks' compositions.

# Why a call returned: no more lines, no more room, or what is the matter with the last line read.
DONE, FULL, UNREAD, NOT_FEW = range(4)


class Workspace(NamedTuple):
    """One thread's memory, kept to spare its calls the allocation. No call reads an earlier's."""

    arena: Arena
    pairs: Pairs
    store: Store
    readers: Records[Reader]  # One.
    out: Output  # The peaks of the lines solved, end to end, with room for one line past few.
    columns: Ints  # The columns of their compositions, end to end.
    sizes: Ints  # Each line's number of peaks.
    charges: Ints  # Each line's charge.
    widths: Ints  # Each line's number of columns.


class _Idle(threading.local):
    def __init__(self) -> None:
        self.workspaces: list[Workspace] = []


_idle = _Idle()


def borrow_workspace() -> Workspace:
    """Return an idle workspace of this thread, or else a new one."""
    if idle := _idle.workspaces:
        return idle.pop()
    keep_freed_memory()
    mass, probability = np.empty(2 * FEW_PEAKS), np.empty(2 * FEW_PEAKS)
    no_deficits = mass[:0]
    sizes, charges, widths = np.empty((3, MOST_LINES), np.int64)
    return Workspace(
        arena=new_arena(SMALL_CAPACITY),
        pairs=new_pairs(FEW_PEAKS),
        store=new_store(SMALL_STORE),
        readers=new_records(Reader, 1),
        out=Output(mass, probability, no_deficits, np.empty(2 * _FEW_COUNTS, np.int32)),
        columns=np.empty(2 * FEW_PEAKS, np.int64),
        sizes=sizes,
        charges=charges,
        widths=widths,
    )


def return_workspace(workspace: Workspace) -> None:
    """Keep a workspace for this thread's next call.

    Do not call this after an exception: a kernel on another thread may still be using it.
    """
    _idle.workspaces.append(workspace)


@kernel
def _are_few(arena: Arena) -> bool:
    """Return whether the peaks just selected can be written in a workspace."""
    state = arena.state[0]
    root = state.root
    if state.status != READY or root.peaks == 0:
        return state.status == READY
    counts_fit = root.peaks * root.width <= _FEW_COUNTS and traced_size(root) <= len(arena.traced)
    needs_logs = underflows(root.log_mode - root.last_deficit)
    return root.peaks <= FEW_PEAKS and counts_fit and not needs_logs


@kernel
def _write_isotopologues(
    workspace: Workspace,
    molecule: Molecule,
    listed: Limits,
    options: Options,
    out: Output,
) -> int:
    """Write the isotopologues within limits. Return how many, or UNSURE if they are not few."""
    arena = workspace.arena
    arena.state[0].mixture.patience = PATIENCE
    find_edge(arena, molecule, listed, ESTIMATED)
    if not _are_few(arena):
        return UNSURE
    size = arena.state[0].root.peaks
    width = len(molecule.columns)
    if size and width:
        trace_halves(arena, molecule)
    if size:
        target = Output(out.mass, out.probability, out.deficit, out.counts[: size * width])
        write_at_once(arena, options, target, workspace.pairs)
    return size


@kernel
def _write_peaks(
    workspace: Workspace,
    molecule: Molecule,
    limits: Limits,
    options: Options,
    view: View,
    out: Output,
) -> int:
    """Write one line's peaks. Return how many, or UNSURE if they need more than a workspace."""
    # The arena's tables are spare once the isotopologues are written.
    spare = workspace.arena.costs
    room = SortingRoom(Items(spare, workspace.pairs.tags), workspace.arena.sorter)
    sticks = Sticks(out.mass[:FEW_PEAKS], out.probability)
    if view.kind == NOMINAL:
        return write_nominal(workspace.store, molecule, limits, options.order, sticks, room)
    if view.kind == CENTROIDS and view.instrument.is_lorentzian:
        return UNSURE
    # Threads and memory play no part here.
    ordering = Options(options.order if view.kind == FINE else BY_MASS, options.alpha, 0, 0)
    charge = float(max(1, abs(workspace.readers[0].charge)))
    listed = view.listed
    left_out = 1 - listed.coverage
    # Centroids come from ever longer listings. They are sure at the latest when none is left out.
    while True:
        size = UNSURE
        if view.kind == CENTROIDS:
            cluster_room = Room(workspace.store, room, spare)
            size = write_merged_clusters(
                molecule, charge, view.instrument, left_out, sticks, cluster_room
            )
        if size == UNSURE:
            size = _write_isotopologues(workspace, molecule, listed, ordering, out)
            if view.kind == FINE or size == UNSURE:
                return size
            isotopologues = Sticks(out.mass[:size], out.probability[:size])
            size, _ = merge(isotopologues, charge, view.instrument, spare)
        if size == UNSURE:
            return size
        centroids = Sticks(out.mass[:size], out.probability[:size])
        size = keep_tallest(centroids, limits, options.order, TRUSTED_FROM * left_out, room)
        if size != UNSURE:
            return size
        left_out = deeper_than(left_out)
        listed = listing_for(left_out, most_isotopologues(molecule))


@entry_point
def solve_lines(
    lines: bytes,
    at: int,
    workspace: Workspace,
    alphabet: Alphabet,
    limits: Limits,
    options: Options,
    view: View,
    compositions: bool,
) -> tuple[int, int, int, int]:
    """Solve lines from the byte `at` on, and write their peaks to the workspace.

    Return why it stopped, how many lines and how many peaks it wrote, and the byte to go on from.
    That byte is past a line that is unread or not few.
    """
    reader = workspace.readers[0]
    out = workspace.out
    line = peaks = counts = columns = 0
    if at == 0:
        clear(workspace.arena.state[0])
        forget(workspace.store.shelf[0])
    reader.at = at
    while reader.at < len(lines):
        if peaks > FEW_PEAKS or counts > _FEW_COUNTS or columns > FEW_PEAKS:
            return FULL, line, peaks, reader.at
        if not read_line(lines, reader, alphabet, compositions):
            return UNREAD, line, peaks, reader.at
        molecule = last_molecule(reader, alphabet)
        width = reader.width
        free = Output(out.mass[peaks:], out.probability[peaks:], out.deficit, out.counts[counts:])
        size = _write_peaks(workspace, molecule, limits, options, view, free)
        if size == UNSURE:
            return NOT_FEW, line, peaks, reader.at
        for column in range(width):
            workspace.columns[columns + column] = molecule.columns[column]
        workspace.sizes[line] = size
        workspace.widths[line] = width
        workspace.charges[line] = reader.charge
        line += 1
        peaks += size
        counts += size * width
        columns += width
    return DONE, line, peaks, reader.at
