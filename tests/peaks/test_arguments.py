import math
import pickle

import numpy as np
import pytest
from oracle import INSULIN

import isopeak


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, ValueError, "at least one limit"),
        ({"k": 0}, ValueError, "k must be at least 1"),
        ({"k": 2.5}, ValueError, "whole number"),
        ({"k": math.nan}, ValueError, "whole number"),
        ({"k": math.inf}, ValueError, "whole number"),
        ({"k": True}, TypeError, "whole number"),
        ({"k": "3"}, TypeError, "whole number"),
        ({"coverage": 0}, ValueError, "above 0"),
        ({"coverage": 99}, ValueError, "at most 1"),
        ({"coverage": math.nan}, ValueError, "coverage"),
        ({"min_probability": -1}, ValueError, "min_probability"),
        ({"min_relative": math.nan}, ValueError, "min_relative"),
        ({"k": 1, "alpha": 0.9}, ValueError, "alpha"),
        ({"k": 1, "alpha": math.nan}, ValueError, "alpha"),
        ({"k": 1, "order": "size"}, ValueError, "'mass'"),
        ({"k": 1, "method": "fast"}, ValueError, "'neutronstar'"),
        ({"k": 1, "isotopes": "iupac"}, ValueError, "ciaaw2021"),
        ({"k": 1, "isotopes": {}}, TypeError, "IsotopeTable"),
        ({"k": 1, "threads": 0}, ValueError, "threads"),
        ({"k": 1, "max_memory": -1}, ValueError, "max_memory"),
    ],
)
def test_a_bad_option_is_named(options, error, words):
    with pytest.raises(error, match=words):
        isopeak.pattern("H2O", **options)


@pytest.mark.parametrize("k", [3, 3.0, np.int32(3), np.float64(3)])
def test_k_may_be_any_whole_number(k):
    assert len(isopeak.pattern(INSULIN, k=k)) == 3


def test_a_pattern_describes_itself():
    peaks = isopeak.pattern("CO", k=2)
    assert repr(peaks) == "<Pattern of CO: 2 peaks, coverage 0.99757>"
    assert (peaks.formula, peaks.charge) == (isopeak.Formula("OC"), 0)
    assert np.array_equal(peaks.mz, peaks.mass)
    frame = peaks.to_pandas()
    assert list(frame) == ["mass", "probability", "relative"]
    assert list(frame.relative) == pytest.approx([1, 0.0107 / 0.9893])


def test_a_pattern_survives_pickling():
    peaks = isopeak.pattern("C1000", coverage=1, alpha=2)
    copy = pickle.loads(pickle.dumps(peaks))
    assert copy.formula == peaks.formula
    for name in ("mass", "probability", "log_probability", "layer_ends"):
        assert np.array_equal(getattr(copy, name), getattr(peaks, name))


def test_a_later_call_leaves_an_earlier_result_alone():
    first = isopeak.pattern(INSULIN, k=50)
    masses = first.mass.copy()
    isopeak.pattern("Sn5", k=50)
    assert np.array_equal(first.mass, masses)
