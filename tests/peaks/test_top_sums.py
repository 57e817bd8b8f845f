import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isopeak

NUMBERS = st.one_of(st.integers(-3, 3), st.floats(-1e300, 1e300), st.floats(-1, 1))


@settings(max_examples=300)
@given(
    st.lists(st.lists(NUMBERS, min_size=1, max_size=7), min_size=1, max_size=4),
    st.integers(1, 90),
    st.booleans(),
)
def test_top_sums_equals_brute_force(arrays, k, largest):
    def total(values):
        return list(itertools.accumulate(map(float, values)))[-1]

    sums, indices = isopeak.top_sums(arrays, k, largest=largest, return_indices=True)
    assert list(sums) == sorted(map(total, itertools.product(*arrays)), reverse=largest)[:k]
    assert [total(a[i] for a, i in zip(arrays, row, strict=True)) for row in indices] == list(sums)
    assert len(set(map(tuple, indices))) == len(sums)


def test_vast_ties_are_no_trouble():
    sums, indices = isopeak.top_sums([np.zeros(1000)] * 10, 5, return_indices=True)
    assert list(sums) == [0] * 5 and len(np.unique(indices, axis=0)) == 5


def test_large_strided_inputs_are_read_right_and_left_alone():
    table = np.random.default_rng(1).normal(size=(1500, 2))
    before = table.copy()
    expected = np.sort(np.add.outer(*table.T), axis=None)[:100_000]
    assert np.array_equal(isopeak.top_sums(table.T, 100_000, largest=False), expected)
    assert np.array_equal(table, before)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ([], "at least one"),
        ([[1], []], r"arrays\[1\]"),
        ([1, 2], "one-dimensional"),
        ([[1, np.nan]], r"arrays\[0\]\[1\] is nan"),
        ([[1], np.ma.array([1, 2, 99], mask=[0, 0, 1])], r"arrays\[1\]\[2\] is masked"),
        ([np.ma.masked_invalid([1, np.nan])], r"arrays\[0\]\[1\] is masked"),
        (np.ma.masked_equal([[1, 2], [99, 3]], 99), r"arrays\[1\]\[0\] is masked"),
        ([[1e308], [1e308]], "Scale"),
        ([[2**60]], "round"),
        ([["a"]], "real numbers"),
    ],
)
def test_bad_arrays_are_named(arrays, words):
    with pytest.raises((ValueError, TypeError), match=words):
        isopeak.top_sums(arrays, 1)


@pytest.mark.parametrize("mask", [np.ma.nomask, [False, False]])
def test_a_masked_array_with_nothing_masked_is_read(mask):
    assert list(isopeak.top_sums([np.ma.array([1, 2], mask=mask), [10]], 2)) == [12, 11]
