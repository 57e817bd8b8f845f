"""Many small molecules in one kernel call.

Each goes through the steps of a single call, so its peaks have the same bits. Only the arena is
not cleared in between, so that molecules share their leaves.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import FloatRows, Floats, Ints, entry, kernel
from isopeak.selection.cuts.arena import Arena, Run, clear
from isopeak.selection.cuts.halves import borrow_arena, return_arena
from isopeak.selection.cuts.root import ESTIMATED, are_few, find_edge, make_few
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import Limits, Options, underflows
from isopeak.selection.sorting import Items, sort_items

_PEAKS_PER_CALL = 1 << 17  # More than `are_few` allows one molecule.
_LAYERS, _PROBABILITY, _MASS = range(3)
_NOT_SMALL = -1


class Block(NamedTuple):
    """Molecule i has the triples `elements[starts[i] : starts[i + 1]]`, or none to be skipped."""

    isotopes: FloatRows
    elements: Ints
    starts: Ints
    extra_mass: Floats


class Written(NamedTuple):
    """The peaks of consecutive molecules, end to end."""

    mass: Floats
    probability: Floats
    sizes: Ints


class _Style(NamedTuple):
    order: int
    alpha: float


def select_small(block: Block, limits: Limits, options: Options) -> Iterator[Written | None]:
    """Runs of molecules in order, with a None for each one that needs a call of its own."""
    order = _MASS if options.order == "mass" else _PROBABILITY if needs_sort(options) else _LAYERS
    style, size, done = _Style(order, options.alpha), len(block.extra_mass), 0
    out = Written(np.empty(_PEAKS_PER_CALL), np.empty(_PEAKS_PER_CALL), np.empty(size, np.int64))
    arena = borrow_arena()
    clear(arena.state[0])
    while done < size:
        rest = block._replace(starts=block.starts[done:], extra_mass=block.extra_mass[done:])
        solved, peaks, blocked = _solve_run(arena, rest, limits, style, out)
        if solved:
            mass, probability = out.mass[:peaks].copy(), out.probability[:peaks].copy()
            yield Written(mass, probability, out.sizes[:solved].copy())
        if blocked:
            yield None
        done += solved + blocked
    return_arena(arena)


@kernel
def _solve_one(arena: Arena, block: Block, i: int, limits: Limits, alpha: float) -> Run:
    state, elements = arena.state[0], block.elements[block.starts[i] : block.starts[i + 1]]
    if len(elements) == 0:
        return Run(0, _NOT_SMALL)
    state["depth"] = ESTIMATED
    size = find_edge(arena, block.isotopes, elements, block.extra_mass[i], limits)
    if size == 0:
        return Run(0, 0)
    if are_few(arena, size) and not underflows(state["log_mode"] - state["last"]):
        start = make_few(arena, size, alpha)
        if start >= 0:
            return Run(start, size)
    clear(state)
    return Run(0, _NOT_SMALL)


@kernel
def _copy_in_order(arena: Arena, run: Run, order: int, mass: Floats, probability: Floats) -> None:
    """As `ordering.in_order`. The run's deficits and origins serve as spare room."""
    start, stop = run.start, run.start + run.size
    sign = -1.0 if order == _PROBABILITY else 1.0
    for i in range(run.size):
        mass[i], probability[i] = arena.mass[start + i], sign * arena.weight[start + i]
    if order != _LAYERS:
        keys, tags = (mass, probability) if order == _MASS else (probability, mass)
        spare = Items(arena.deficit[start:stop], arena.origin[start:stop])
        sort_items(Items(keys[: run.size], tags[: run.size].view(np.int64)), spare, arena.scratch)
        for i in range(run.size):
            probability[i] = math.fabs(probability[i])


@entry
def _solve_run(
    arena: Arena, block: Block, limits: Limits, style: _Style, out: Written
) -> tuple[int, int, bool]:
    """Solve molecules until `out` is full or one is not small.

    Returns how many, how many peaks they have, and whether the next is not small.
    """
    peaks = 0
    for i in range(len(block.extra_mass)):
        run = _solve_one(arena, block, i, limits, style.alpha)
        if run.size == _NOT_SMALL or peaks + run.size > len(out.mass):
            return i, peaks, run.size == _NOT_SMALL
        _copy_in_order(arena, run, style.order, out.mass[peaks:], out.probability[peaks:])
        out.sizes[i] = run.size
        peaks += run.size
    return len(block.extra_mass), peaks, False
