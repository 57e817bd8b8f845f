import math
import re
from fractions import Fraction

import numpy as np
import pytest

from isopeak.checks import fraction, one_of, positive_number, real_number, required, whole_number


@pytest.mark.parametrize(
    ("check", "given", "expected"),
    [
        (whole_number, 1, 1),
        (whole_number, 1e6, 1_000_000),
        (whole_number, Fraction(14, 2), 7),
        (whole_number, np.int64(2**53 + 1), 2**53 + 1),  # No float holds it.
        (real_number, -3, -3.0),
        (real_number, np.float32(-0.25), -0.25),
        (positive_number, 5e-324, 5e-324),
        (positive_number, 7, 7.0),
        (fraction, 1, 1.0),
        (fraction, Fraction(1, 8), 0.125),
    ],
)
def test_a_good_number_comes_back_as_a_plain_one(check, given, expected):
    checked = check(given, "size")
    assert (checked, type(checked)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("check", "values", "error", "demand"),
    [
        (whole_number, [True, "3", None, 1j], TypeError, "a whole number"),
        (whole_number, [2.5, math.inf, math.nan], ValueError, "a whole number"),
        (whole_number, [0, -4], ValueError, "at least 1"),
        (real_number, [True, "3", None], TypeError, "a number"),
        (positive_number, [0, -2.5, math.inf, math.nan], ValueError, "a finite number above 0"),
        (fraction, [0, -0.5, 1.001, math.nan], ValueError, "above 0 and at most 1"),
    ],
)
def test_a_bad_number_is_refused_with_its_name_and_value(check, values, error, demand):
    for value in values:
        with pytest.raises(error, match=re.escape(f"size must be {demand}, not {value!r}.")):
            check(value, "size")


def test_a_whole_number_may_have_another_floor_or_none():
    assert whole_number(-2, "size", least=-2) == -2
    assert whole_number(-9.0, "size", least=None) == -9
    with pytest.raises(ValueError, match="at least -2, not -3"):
        whole_number(-3, "size", least=-2)


def test_only_none_counts_as_not_given():
    required(0, "size")
    with pytest.raises(TypeError, match="size must be given"):
        required(None, "size")


def test_a_choice_is_read_in_either_case_and_its_error_lists_all():
    assert one_of("Down", "way", ("up", "down")) == "down"
    for value in ("dow", 3):
        with pytest.raises(ValueError, match=f"way must be one of 'up', 'down', not {value!r}"):
            one_of(value, "way", ("up", "down"))
