import random
from math import comb

import pytest
from oracle import BRCA2, brute_force, random_case

import isopeak


@pytest.mark.parametrize("seed", range(20))
def test_count_is_the_length_of_the_pattern(seed):
    rng = random.Random(seed)
    atoms, table = random_case(rng)
    assert isopeak.count(atoms, coverage=1, isotopes=table) == len(brute_force(atoms, table))
    for limit in [
        {"k": 17},
        {"coverage": rng.random()},
        {"min_relative": 1e-3},
        {"min_probability": 0.2},
    ]:
        assert isopeak.count(atoms, isotopes=table, **limit) == len(
            isopeak.pattern(atoms, isotopes=table, **limit)
        )


def test_full_coverage_is_an_exact_integer():
    assert isopeak.count(BRCA2, coverage=1) == 16803 * 26739 * 4641 * comb(5413, 2) * comb(124, 3)
    assert isopeak.count("Sn100000", coverage=1) == comb(100009, 9)


def test_the_papers_largest_row_is_counted():
    # A peak here is 8e-12 of the coverage. IsoSpecPy 2.6, whose probabilities are off by about
    # 4e-11, gives 310,931,472. The paper's 310,931,441 is 3e-10 short.
    found = isopeak.count(BRCA2, coverage=0.999, isotopes="isospec")
    assert abs(found - 310_931_472) <= 10
    assert found == pytest.approx(310_931_441, rel=2e-7)


def test_the_command_prints_the_number_alone(command):
    assert command("count", "H2O").stdout == "9\n"
    assert (
        command("count", BRCA2, "--coverage", "0.9", "--isotopes", "isospec").stdout == "22935591\n"
    )
