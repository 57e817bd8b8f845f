"""Results that are too large for a workspace, which go by tasks and by slabs."""

import math

import numpy as np
import pytest

import isopeak

EVEN = isopeak.IsotopeTable.named("nist").replace({"C": {13: 0.5}, "N": {15: 0.5}, "H": {2: 0.5}})
CASES = {
    "a protein": ("C2934H4615N781O897S39", {"k": 1_200_000}),
    "tiles": ("Xe50", {"k": 300_000}),
    "one row": ("Si3000", {"k": 200_000}),
    "many ties": ("C100H100N100", {"k": 400_000, "isotopes": EVEN}),
    "underflow": ("C700H700", {"coverage": 1}),
}


@pytest.mark.parametrize("compositions", [False, True])
@pytest.mark.parametrize("order", ["mass", "probability"])
@pytest.mark.parametrize("case", CASES)
def test_sorted_peaks_are_numpys_sort_of_the_unordered_ones(case, order, compositions):
    formula, options = CASES[case]
    options = options | {"compositions": compositions}
    unordered = isopeak.pattern(formula, alpha=math.inf, **options)
    one, three = (isopeak.pattern(formula, order=order, threads=n, **options) for n in (1, 3))
    assert np.array_equal(one.mass, three.mass)
    assert np.array_equal(one.probability, three.probability)
    assert np.all(np.diff(one.mass if order == "mass" else -one.probability) >= 0)
    found, expected = (np.lexsort([p.log_probability, p.mass]) for p in (one, unordered))
    assert np.array_equal(one.mass[found], unordered.mass[expected])
    assert np.allclose(one.log_probability[found], unordered.log_probability[expected], atol=1e-12)
    if compositions:
        assert np.array_equal(one.counts[found], unordered.counts[expected])


@pytest.mark.parametrize("alpha", [1.02, 1.05, 2.0])
@pytest.mark.parametrize("case", ["a protein", "tiles", "one row", "underflow"])
def test_layers_hold_and_grow_no_faster_than_is_allowed(case, alpha):
    formula, options = CASES[case]
    peaks, shared = (isopeak.pattern(formula, alpha=alpha, threads=n, **options) for n in (1, 3))
    assert np.array_equal(peaks.mass, shared.mass)
    ends = peaks.layer_ends
    assert ends[0] == 1 and ends[-1] == len(peaks)
    assert np.all(ends[1:] <= alpha**2 * ends[:-1] + 1)
    starts = np.append(0, ends[:-1])
    least = np.minimum.reduceat(peaks.log_probability, starts)
    greatest = np.maximum.reduceat(peaks.log_probability, starts)
    assert np.all(least[:-1] >= greatest[1:] - 1e-11)
