"""How work is cut into layers, tasks, slabs and codes. Any cut would give the same peaks."""

import math
from itertools import pairwise

import numpy as np
import pytest
from oracle import BRCA2, INSULIN, multinomial

import isopeak
from isopeak.engine.request import make_request
from isopeak.engine.single import numbers_of
from isopeak.runtime import workers
from isopeak.runtime.memory import Budget
from isopeak.selection import radix
from isopeak.selection.cuts import halves, layering, slabs, tasks
from isopeak.selection.cuts.arena import SMALL_CAPACITY, new_arena
from isopeak.selection.layers import layer_ends_in, regular_layer_ends
from isopeak.selection.neutronstar.leaf import find_mode
from isopeak.selection.neutronstar.tree import TreeSelection
from isopeak.selection.problem import BY_MASS, BY_PROBABILITY, Limits, Options


def numbers(formula):
    return numbers_of(formula, None, None, make_request(k=1, isotopes="nist", purity=None))[0]


def halves_for(formula, k):
    built = halves.Halves(numbers(formula), Budget(None), new_arena(SMALL_CAPACITY))
    return built, built.solve(Limits(k=k))


@pytest.mark.parametrize(
    ("size", "count"),
    [(10, 1), (1_000_000, 1), (1_100_000, 2), (1_600_000, 2), (3_000_000, 4), (90_000_000, 16)],
)
def test_tasks_have_half_a_million_peaks_or_more_and_come_in_pairs(size, count):
    borders = tasks._task_borders(7, 7 + size)
    assert (borders[0], borders[-1], len(borders) - 1) == (7, 7 + size, count)
    assert np.ptp(np.diff(borders)) <= 1


def test_no_task_keeps_ctrl_c_waiting():
    assert np.diff(tasks._task_borders(0, 10**10)).max() < 9_000_000


def test_the_edges_between_tasks_give_them_like_shares():
    built, stop = halves_for(BRCA2, 3_000_000)
    inner = list(tasks._inner_edges(built.source().grid, built.no_edge(), stop))
    assert [edge.rank for edge in inner] == pytest.approx([750e3, 1500e3, 2250e3], rel=0.05)
    assert [edge.ends.sum() for edge in inner] == [edge.rank for edge in inner]


@pytest.mark.parametrize(("k", "threads"), [(100_000, 1), (140_000, 3)])
def test_only_many_peaks_are_worth_threads(k, threads, monkeypatch):
    asked = []
    share_out = workers.share_out
    monkeypatch.setattr(workers, "share_out", lambda *a: asked.append(a[2]) or share_out(*a))
    isopeak.pattern(BRCA2, k=k, threads=3)
    assert asked == [threads]


@pytest.mark.parametrize("order", [BY_MASS, BY_PROBABILITY])
def test_slabs_hold_about_equally_many_peaks_and_fit_the_cache(order):
    built, stop = halves_for(BRCA2, 400_000)
    out = built._new_output(stop.rank, stop)
    cuts = slabs._Slabs(built.source(), stop.ends, order, out).cuts
    peaks = isopeak.pattern(BRCA2, k=400_000)
    sizes = np.histogram(peaks.mass if order == BY_MASS else -peaks.probability, cuts)[0]
    assert sizes.sum() == 400_000 and sizes.max() < 30_000
    assert 10_000 < np.median(sizes) < 16_000


@pytest.mark.parametrize("alpha", [1.05, 1.5])
def test_few_layers_are_written_twice_and_few_are_thin(alpha, monkeypatch):
    built, stop = halves_for(INSULIN, 3000)
    sizes = []

    def write_layer(*arguments, write=tasks._write_layer):
        sizes.append(write(*arguments))
        return sizes[-1]

    monkeypatch.setattr(layering, "write_layer", write_layer)
    out, ends = built._new_output(stop.rank, stop), np.empty(4096, np.int64)
    count = layering.write_in_layers(built.source(), built.no_edge(), stop, alpha**2, out, ends)
    fewest_writes = math.log(3000) / math.log(min(alpha**2, 1.25))
    assert len(sizes) < 2.2 * fewest_writes and 3000 <= sum(sizes) < 3900
    assert count < 2 * math.log(3000) / math.log(alpha**2) and ends[count - 1] == 3000


def test_regular_layers_grow_by_alpha_and_by_one_peak_at_least():
    assert regular_layer_ends(20, 1.5).tolist() == [1, 2, 3, 4, 6, 9, 13, 19, 20]
    assert regular_layer_ends(4, 1.0).tolist() == [1, 2, 3, 4]
    assert regular_layer_ends(9, math.inf).tolist() == [1, 9]


@pytest.mark.parametrize(
    ("layers", "expected"),
    [
        ([1] * 16, [1, 2, 4, 8, 16]),
        ([1, 1, 3, 11], [1, 2, 5, 16]),  # The next after 4 is near enough.
        ([1, 1, 1, 13], [1, 2, 3, 16]),  # It is not, so the one before serves.
        ([1, 15], [1, 16]),
    ],
)
def test_a_layer_ends_where_no_later_peak_is_taller(layers, expected):
    borders = np.cumsum([0, *layers])
    logs = -np.concatenate([np.arange(start, stop)[::-1] for start, stop in pairwise(borders)])
    assert layer_ends_in(logs.astype(float), 2.0).tolist() == expected


@pytest.mark.parametrize(
    ("low", "high"), [(0.0, 9.0), (5729.6, 5741.7), (-0.2, -1e-9), (-3.0, 4.0), (-1e308, 1e308)]
)
@pytest.mark.parametrize("bits", [8, 20])
def test_codes_rise_with_the_keys_and_use_their_bits(low, high, bits):
    coding = radix._coding_for(low, high, bits)
    shares = np.linspace(0, 1, 41)
    codes = [radix._code_of(key, coding) for key in low * (1 - shares) + high * shares]
    assert codes == sorted(codes) and codes[0] == 0 and 2**bits / 2 <= codes[-1] < 2**bits
    if high > 0:  # Only negative keys are spread by their logarithms.
        assert codes[20] == pytest.approx(codes[-1] / 2, rel=0.25)


@pytest.mark.parametrize("size", [65, 1000, 30_000, radix.MOST_IN_CACHE])
def test_there_are_some_hundred_codes_for_each_item(size):
    assert 128 <= 4 ** radix._digit_bits(size) / size <= 512


@pytest.mark.parametrize(
    ("shares", "atoms"), [([1, 3], 7), ([1, 1, 1], 4), ([1, 2, 30], 9), ([5, 6, 7, 8], 2)]
)
def test_the_published_leaf_starts_at_the_mode(shares, atoms):
    chances = dict(multinomial(shares, atoms))
    mode = find_mode(np.array(shares, float), atoms)
    assert chances[tuple(mode.tolist())] == max(chances.values())


def test_the_published_tree_makes_little_more_than_is_taken():
    selection = TreeSelection(numbers(INSULIN), Limits(), Options())
    selection.take(5000)
    root = selection._root
    assert 5000 <= root.made <= 5250
    assert root._state.search[0].opened < 2.5 * root.made
    assert sum(child.made for child in root._children) < 0.3 * root.made
