import math
import random
from fractions import Fraction
from itertools import accumulate

import mpmath
import numpy as np
import pytest
from oracle import (
    ALLOY,
    BRCA2,
    INSULIN,
    METHODS,
    TITIN,
    assert_layer_order,
    assert_top_peaks,
    brute_force,
    random_case,
    same_peaks,
    tolerance,
)

import isopeak
from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.engine.solving import borrow_workspace
from isopeak.selection.neutronstar.heaps import layer_order

NIST = isopeak.IsotopeTable.named("nist")
COINS = NIST.replace({"C": {12: 0.5, 13: 0.5}, "N": {14: 0.5, 15: 0.5}, "H": {1: 0.5, 2: 0.5}})
both_methods = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize("seed", range(60))
def test_every_limit_equals_brute_force(seed):
    rng = random.Random(seed)
    atoms, table = random_case(rng)
    expected = brute_force(atoms, table)
    chances = [row[2] for row in expected]
    k, coverage = rng.randint(1, len(expected)), rng.random()
    floor = float(rng.choice(chances)) * 0.999
    above_floor = sum(chance >= floor for chance in chances)
    covering = 1 + sum(total < coverage for total in accumulate(chances))
    cases = [
        ({"k": k}, k),
        ({"k": len(expected) + 7}, len(expected)),
        ({"coverage": 1}, len(expected)),
        ({"coverage": coverage}, covering),
        ({"min_probability": floor}, above_floor),
        ({"min_relative": floor / float(chances[0])}, above_floor),
        ({"k": k, "coverage": coverage, "min_probability": floor}, min(k, covering, above_floor)),
    ]
    for method in METHODS:
        for limits, size in cases:
            alpha = rng.choice([1, 1.01, 1.05, 1.5, math.inf])
            found = isopeak.pattern(atoms, isotopes=table, method=method, alpha=alpha, **limits)
            assert_top_peaks(found, expected, size)
            assert_layer_order(found, alpha)


@pytest.fixture(scope="module")
def c1000():
    return brute_force({"C": 1000})


@both_methods
@pytest.mark.parametrize("order", ["layers", "probability", "mass"])
def test_c1000_in_full_keeps_its_logarithms(c1000, method, order):
    found = isopeak.pattern("C1000", coverage=1, method=method, order=order)
    assert_top_peaks(found, c1000, 1001)
    assert found.probability.min() == 0


@pytest.mark.parametrize(
    ("atoms", "table"),
    [
        ({"Sn": 7}, NIST),
        ({"Ru": 8, "H": 1}, NIST),
        ({"Mo": 8}, NIST.replace({"Mo": dict.fromkeys([92, 94, 95, 96, 97, 98, 100], 1 / 7)})),
    ],
)
def test_a_split_element_equals_brute_force(atoms, table):
    expected = brute_force(atoms, table)
    for k in (1, 2, 50, 1000, len(expected)):
        found = isopeak.pattern(atoms, k=k, isotopes=table)
        assert borrow_workspace().arena.state[0].split
        assert_top_peaks(found, expected, k)
        assert_layer_order(found)
        coverage = float(sum(row[2] for row in expected[:k]) - expected[k - 1][2] / 2)
        assert k > 1000 or isopeak.count(atoms, coverage=coverage, isotopes=table) == k


@both_methods
def test_a_molecule_of_one_isotope_elements_has_one_peak(method):
    assert_top_peaks(isopeak.pattern("PF5", k=9, method=method), brute_force({"P": 1, "F": 5}), 1)


@both_methods
@pytest.mark.parametrize(
    ("limits", "size"),
    [
        ({"coverage": 0.5}, 4),
        ({"coverage": 0.51}, 5),
        ({"min_probability": 0.125}, 8),
        ({"min_probability": 0.126}, 0),
        ({"min_relative": 1}, 8),
    ],
)
def test_a_limit_met_exactly_is_met(method, limits, size):
    assert len(isopeak.pattern("CHN", isotopes=COINS, method=method, **limits)) == size


@pytest.mark.parametrize("alpha", [1, 1.02, 1.05, 2, math.inf])
@pytest.mark.parametrize(
    ("formula", "table"),
    [(BRCA2, NIST), (ALLOY, NIST), ("Xe50", NIST), ("C90H90N90", COINS), ("C300H300O3", NIST)],
)
def test_the_methods_agree_on_many_peaks(formula, table, alpha):
    fast, published = (
        isopeak.pattern(formula, k=70_000, isotopes=table, method=m, alpha=alpha) for m in METHODS
    )
    assert_layer_order(fast, alpha)
    assert_layer_order(published, alpha)
    logs = np.sort(fast.log_probability)
    assert np.all(abs(logs - np.sort(published.log_probability)) <= tolerance(logs))
    clear = [np.sort(p.mass[p.log_probability > logs[0] + 1e-9]) for p in (fast, published)]
    np.testing.assert_allclose(*clear, rtol=1e-15)


@both_methods
@pytest.mark.parametrize("k", [1, 300, 200_000])
def test_the_orders_hold_the_same_peaks(method, k):
    layers, by_probability, by_mass = (
        isopeak.pattern(BRCA2, k=k, order=order, method=method)
        for order in ("layers", "probability", "mass")
    )
    assert same_peaks(layers) == same_peaks(by_probability) == same_peaks(by_mass)
    assert np.all(np.diff(by_probability.probability) <= 0)
    assert np.all(np.diff(by_probability.log_probability) <= 0)
    assert np.all(np.diff(by_mass.mass) >= 0)
    assert by_mass.layer_ends is None


@pytest.mark.parametrize("formula", [INSULIN, ALLOY, "Xe50", "C300H300O3"])
def test_layers_hold_at_every_size(formula):
    rng, top = random.Random(formula), isopeak.pattern(formula, k=400_000, order="probability")
    for _ in range(25):
        k, alpha = int(10 ** rng.uniform(2, 5.6)), rng.choice([1.02, 1.05, 1.3, 4, 1e300, math.inf])
        found = isopeak.pattern(formula, k=k, alpha=alpha)
        assert_layer_order(found, min(alpha, 1e9))
        logs = np.sort(found.log_probability)[::-1]
        assert np.all(abs(logs - top.log_probability[:k]) <= tolerance(logs))


def test_threads_do_not_change_the_arrays():
    one, many = (isopeak.pattern(BRCA2, k=3_000_000, threads=n) for n in (1, 5))
    assert np.array_equal(one.mass, many.mass)
    assert np.array_equal(one.probability, many.probability)
    assert_layer_order(many)


def test_the_order_of_elements_in_the_text_does_not_change_the_arrays():
    spellings = [INSULIN, "S6O75N65H377C254", "C254H377N65(O25S2)3"]
    assert len({isopeak.pattern(text, k=500).mass.tobytes() for text in spellings}) == 1


@both_methods
@pytest.mark.parametrize(
    ("formula", "k"),
    [(INSULIN, 50), (BRCA2, 50), (TITIN, 50), ("Sn100000", 20), ("C1000000000", 40_000)],
)
def test_top_peaks_agree_with_mpmath(method, formula, k):
    found = isopeak.pattern(formula, k=k, method=method, compositions=True, order="probability")
    columns = {name: i for i, name in enumerate(found.isotopes)}
    for peak in range(0, k, max(1, k // 50)):
        with mpmath.workdps(50):
            log, mass = mpmath.mpf(0), Fraction(0)
            for symbol, atoms in found.formula.atoms.items():
                isotopes = abundances_of("nist").of(symbol)
                total = mpmath.fsum(isotope.abundance for isotope in isotopes)
                log += mpmath.loggamma(atoms + 1)
                for number, isotope_mass, abundance in isotopes:
                    n = int(found.counts[peak, columns[f"{number}{symbol}"]])
                    log += n * mpmath.log(abundance / total) - mpmath.loggamma(n + 1)
                    mass += n * Fraction(isotope_mass)
            assert abs(found.probability[peak] / mpmath.exp(log) - 1) < 1e-12
        assert abs(Fraction(found.mass[peak]) / mass - 1) < 1e-15


def test_layer_order_partitions_at_every_end():
    values = np.random.default_rng(0).integers(0, 300, 5000).astype(float)
    ends = np.array([1, 2, 5, 40, 700, 701, 4000])
    ordered = values[layer_order(values, ends)]
    for end in ends:
        assert sorted(ordered[:end]) == sorted(values)[:end]
