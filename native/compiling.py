"""The machine code of every entry point: from the cache, or else compiled and kept there."""

import multiprocessing
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import Any

from isopeak.runtime.workers import usable_cores
from native import cache, recipe
from native.entries import CompiledEntry

EntryPoints = Mapping[str, Callable[..., Any]]

_MOST_PROCESSES = 4  # The largest entry point takes a third of LLVM's time, so more gain nothing.


def compiled_entries(entry_points: EntryPoints) -> list[CompiledEntry]:
    """Return the entry points' machine code, in their order."""
    keys = {name: recipe.key_of(function) for name, function in entry_points.items()}
    entries = {name: entry for name in keys if (entry := cache.load(name, keys[name]))}
    missing = {name: function for name, function in entry_points.items() if name not in entries}
    if missing:
        print(
            f"isopeak: compiling {len(missing)} of {len(keys)} entry points. "
            "All of them take about a minute, and are kept for later installs.",
            flush=True,
        )
        for entry in _compile(missing):
            cache.store(entry, keys[entry.name])
            entries[entry.name] = entry
        cache.remove_unused()
    return [entries[name] for name in entry_points]


def _compile(entry_points: EntryPoints) -> Iterator[CompiledEntry]:
    """This process lowers each kernel once, while others run LLVM on the entry points."""
    from native.objects import objects_for  # These load LLVM and Numba.
    from native.shims import shim_for

    largest_first = sorted(entry_points, key=lambda n: -len(recipe.kernels_of(entry_points[n])))
    processes = min(usable_cores(), _MOST_PROCESSES)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        pending = {}
        for name in largest_first:
            signature, code = shim_for(entry_points[name])
            pending[pool.submit(objects_for, name, code.symbol, code.modules)] = (name, signature)
        for future in as_completed(pending):
            yield CompiledEntry(*pending[future], future.result())
