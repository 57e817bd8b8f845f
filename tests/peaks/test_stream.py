import random

import numpy as np
import pytest
from oracle import ALLOY, BRCA2, METHODS, assert_layer_order, random_case, same_peaks, tolerance

import isopeak

COINS = isopeak.IsotopeTable.named("nist").replace(
    {"C": {12: 0.5, 13: 0.5}, "N": {14: 0.5, 15: 0.5}, "H": {1: 0.5, 2: 0.5}}
)
pytestmark = pytest.mark.parametrize("method", METHODS)


def assert_descending(chunks):
    layers = [
        layer for chunk in chunks if len(chunk)
        for layer in np.split(chunk.log_probability, chunk.layer_ends[:-1])
    ]  # fmt: skip
    least, most = np.array([(layer.min(), layer.max()) for layer in layers]).T
    assert np.all(least[:-1] >= most[1:] - tolerance(most[1:]))


@pytest.mark.parametrize("seed", range(30))
def test_any_run_of_takes_equals_one_call_for_their_total(method, seed):
    rng = random.Random(seed)
    atoms, table = random_case(rng)
    peaks, takes = isopeak.stream(atoms, isotopes=table, method=method), []
    for _ in range(7):
        takes.append(peaks.take(rng.choice([1, 2, 5, 30, 200])))
        total = sum(map(len, takes))
        assert same_peaks(*takes) == same_peaks(
            isopeak.pattern(atoms, k=total, isotopes=table, method=method)
        )
        if len(takes[-1]):
            assert_layer_order(takes[-1])
    assert_descending(takes)


@pytest.mark.parametrize(
    ("formula", "table"), [(BRCA2, "nist"), (ALLOY, "nist"), ("C99H99N99", COINS)]
)
def test_large_and_small_takes_mix(method, formula, table):
    sizes, options = (
        [70_000, 3, 5_000, 100_000, 70_001, 40_000, 1],
        {"isotopes": table, "method": method},
    )
    peaks = isopeak.stream(formula, compositions=True, **options)
    takes = [peaks.take(size) for size in sizes]
    assert list(map(len, takes)) == sizes
    assert same_peaks(*takes) == same_peaks(isopeak.pattern(formula, k=sum(sizes), **options))
    assert len(np.unique(np.concatenate([take.counts for take in takes]), axis=0)) == sum(sizes)
    assert_descending(takes)


@pytest.mark.parametrize(
    "limit", [{"k": 1_500_000}, {"coverage": 0.1}, {"min_relative": 0.5}, {"min_probability": 1e-6}]
)
def test_iterating_stops_at_the_limit_in_bounded_chunks(method, limit):
    chunks = list(isopeak.stream(BRCA2, method=method, **limit))
    assert max(map(len, chunks)) <= 2**20
    assert same_peaks(*chunks) == same_peaks(isopeak.pattern(BRCA2, method=method, **limit))
    assert sum(map(len, chunks)) == isopeak.count(BRCA2, **limit)
    assert_descending(chunks)


def test_past_the_end_a_take_is_empty(method):
    peaks = isopeak.stream("H2O", method=method, compositions=True)
    assert [len(peaks.take(k)) for k in (5, 10**30, 5, 5)] == [5, 4, 0, 0]
    assert list(peaks) == [] and peaks.take(1).labels() == []
    assert list(isopeak.stream("Sn9", min_probability=0.9, method=method)) == []


def test_a_refused_take_loses_nothing(method):
    peaks = isopeak.stream(BRCA2, method=method, max_memory=50_000_000)
    first = peaks.take(100)
    with pytest.raises(isopeak.TooManyPeaksError):
        peaks.take(10**9)
    assert same_peaks(first, peaks.take(100)) == same_peaks(
        isopeak.pattern(BRCA2, k=200, method=method)
    )
