import math
import pickle

import pytest

import isopeak
from isopeak import IsotopeTable

NIST = IsotopeTable.named("nist")


def shares(symbol, table):
    return list(isopeak.pattern(symbol, coverage=1, order="mass", isotopes=table).probability)


@pytest.mark.parametrize(
    ("name", "c13"), [("nist", 0.0107), ("ciaaw2021", 0.0106), ("isospec", 0.010788058)]
)
def test_each_table_has_its_own_carbon_and_has_uranium(name, c13):
    assert shares("C", name) == pytest.approx([1 - c13, c13])
    assert shares("U", name)[-1] == pytest.approx(0.99274, abs=1e-5)


def test_replacing_one_isotope_scales_the_others():
    left = 0.5 / (0.99757 + 0.00038)
    assert shares("O", NIST.replace({"O": {18: 0.5}})) == pytest.approx(
        [0.99757 * left, 0.00038 * left, 0.5]
    )
    assert shares("O", NIST) == pytest.approx([0.99757, 0.00038, 0.00205])


def test_replacing_several_isotopes_zeroes_the_rest():
    assert shares("O", NIST.replace({"O": {16: 0.25, 18: 0.75}})) == pytest.approx([0.25, 0.75])


def test_a_radioactive_nuclide_can_be_given_an_abundance():
    peaks = isopeak.pattern("C", k=1, isotopes=NIST.replace({"C": {14: 0.9}}))
    assert peaks.mass[0] == pytest.approx(14.003242)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"C": {13: -0.1}}, "13C must be a fraction"),
        ({"C": {13: math.nan}}, "13C must be a fraction"),
        ({"C": {13: 99}}, "13C must be a fraction"),
        ({"C": {12: 0.5, 13: 0.4}}, "sum to 0.9"),
        ({"F": {19: 0.5}}, "sum to 0.5"),
        ({"C": {}}, "sum to 0"),
        ({"C": {113: 0.5}}, "no nuclide 113C"),
        ({"Xx": {1: 1}}, "no element"),
    ],
)
def test_bad_abundances_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        NIST.replace(change)


def test_a_table_survives_pickling():
    table = NIST.replace({"N": {15: 0.98}})
    assert pickle.loads(pickle.dumps(table)) == table != NIST
