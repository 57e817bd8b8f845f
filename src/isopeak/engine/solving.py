"""The one crossing into compiled code: lines in, and their peaks out for as long as they are few.

Every line takes the same steps, so a batch gives the bits of single calls. Only the arena is not
cleared between the lines of a block, so that they share their leaves.
"""

import threading
from typing import NamedTuple

import numpy as np

from isopeak.engine.codes import Alphabet
from isopeak.engine.reading import Reader, molecule_read, read_line
from isopeak.runtime.kernel import Ints, entry_point, kernel
from isopeak.runtime.memory import keep_freed_memory
from isopeak.runtime.records import Records, new_records
from isopeak.selection.cuts.arena import READY, SMALL_CAPACITY, Arena, clear, new_arena
from isopeak.selection.cuts.at_once import write_at_once
from isopeak.selection.cuts.buckets import Pairs, new_pairs
from isopeak.selection.cuts.compositions import trace_halves, traced_size
from isopeak.selection.cuts.root import ESTIMATED, PATIENCE, find_edge
from isopeak.selection.cuts.writing import Output
from isopeak.selection.problem import Limits, Options, underflows

MOST_LINES = 1 << 12
_FEW_PEAKS = 1 << 16  # More are not worth copying: they get arrays of their own first.
_COUNTS_PER_CALL = 1 << 19

# Why a call returned: no more lines, no more room, or what is the matter with the last line read.
DONE, FULL, UNREAD, NOT_FEW = range(4)


class Workspace(NamedTuple):
    """One thread's memory, kept to spare its calls the allocation. No call reads an earlier's."""

    arena: Arena
    pairs: Pairs
    readers: Records[Reader]  # One.
    out: Output  # The peaks of the lines solved, end to end.
    columns: Ints  # The columns of their compositions, end to end.
    # For each line.
    sizes: Ints
    charges: Ints
    widths: Ints


class _Idle(threading.local):
    def __init__(self) -> None:
        self.workspaces: list[Workspace] = []


_idle = _Idle()


def borrow_workspace() -> Workspace:
    if _idle.workspaces:
        return _idle.workspaces.pop()
    keep_freed_memory()
    mass, probability = np.empty(_FEW_PEAKS), np.empty(_FEW_PEAKS)
    return Workspace(
        new_arena(SMALL_CAPACITY),
        new_pairs(_FEW_PEAKS),
        new_records(Reader, 1),
        Output(mass, probability, mass[:0], np.empty(_COUNTS_PER_CALL, np.int32)),
        np.empty(_FEW_PEAKS, np.int64),
        *np.empty((3, MOST_LINES), np.int64),
    )


def return_workspace(workspace: Workspace) -> None:
    """Not after an exception: a kernel on another thread may still be in it."""
    _idle.workspaces.append(workspace)


@kernel
def _are_few(arena: Arena) -> bool:
    """Whether the peaks just selected can be written in a workspace."""
    state = arena.state[0]
    root = state.root
    if state.status != READY or root.peaks == 0:
        return state.status == READY
    fit = root.peaks * root.width <= _COUNTS_PER_CALL and traced_size(root) <= len(arena.traced)
    return root.peaks <= _FEW_PEAKS and fit and not underflows(root.log_mode - root.last_deficit)


@entry_point
def solve_lines(
    lines: bytes,
    at: int,
    workspace: Workspace,
    alphabet: Alphabet,
    limits: Limits,
    options: Options,
    compositions: bool,
) -> tuple[int, int, int, int]:
    """Solve lines from the byte `at` on. Returns why it stopped, and the lines and peaks written.

    Last comes the byte to go on from, which is past a line that is unread or not few.
    """
    arena, reader, out = workspace.arena, workspace.readers[0], workspace.out
    state, reader.at = arena.state[0], at
    line = peaks = counts = columns = 0
    if at == 0:
        clear(state)
    while reader.at < len(lines):
        at, state.mixture.patience = reader.at, PATIENCE
        if not read_line(lines, reader, alphabet, compositions):
            return UNREAD, line, peaks, reader.at
        molecule = molecule_read(reader, alphabet)
        find_edge(arena, molecule, limits, ESTIMATED)
        if not _are_few(arena):
            return NOT_FEW, line, peaks, reader.at
        size, width = state.root.peaks, reader.width
        if (
            peaks + size > len(out.mass)
            or counts + size * width > len(out.counts)
            or columns + width > len(workspace.columns)
        ):
            return FULL, line, peaks, at
        if size and width:
            trace_halves(arena, molecule)
        if size:
            own = Output(
                out.mass[peaks:], out.probability[peaks:], out.deficit,
                out.counts[counts : counts + size * width],
            )  # fmt: skip
            write_at_once(arena, options, own, workspace.pairs, arena.sorter)
        for column in range(width):
            workspace.columns[columns + column] = molecule.columns[column]
        workspace.sizes[line], workspace.widths[line] = size, width
        workspace.charges[line] = reader.charge
        line, peaks = line + 1, peaks + size
        counts, columns = counts + size * width, columns + width
    return DONE, line, peaks, reader.at
