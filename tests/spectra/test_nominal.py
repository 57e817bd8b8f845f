import math
import random
from collections import defaultdict
from fractions import Fraction

import molmass
import mpmath
import numpy as np
import pytest
from oracle import BRCA2, TITIN, brute_force, exact_log, random_case

import isopeak
from isopeak.chemistry.isotopes.nuclides import split_name


def by_nucleons(rows):
    total, moment = defaultdict(Fraction), defaultdict(Fraction)
    for mass, _, chance, atoms in rows:
        nucleons = sum(split_name(name)[1] * n for name, n in atoms.items())
        total[nucleons] += chance
        moment[nucleons] += chance * Fraction(mass)
    return np.array([(float(moment[n] / total[n]), exact_log(total[n])) for n in sorted(total)]).T


@pytest.mark.parametrize("seed", range(25))
def test_it_equals_exact_fine_structure_summed_by_nucleon_number(seed):
    atoms, table = random_case(random.Random(seed))
    mass, logs = by_nucleons(brute_force(atoms, table))
    peaks = isopeak.nominal(atoms, isotopes=table, coverage=1)
    np.testing.assert_allclose(peaks.mass, mass, 1e-14)
    np.testing.assert_allclose(peaks.log_probability, logs, 1e-13, 1e-12)


def test_tails_below_the_least_float_are_right():
    mass, logs = by_nucleons(brute_force({"C": 1000}))
    peaks = isopeak.nominal("C1000", coverage=1)
    np.testing.assert_allclose(peaks.mass, mass, 1e-14)
    np.testing.assert_allclose(peaks.log_probability, logs, 1e-12, 1e-11)
    assert len(isopeak.nominal("C1000", k=400)) == 400
    assert len(isopeak.nominal("C1000", min_probability=1e-100)) == sum(logs > math.log(1e-100))


def test_gaps_in_a_long_pattern_stay_empty():
    peaks = isopeak.nominal("Cl2000", coverage=1)
    assert len(peaks) == 2001
    assert peaks.log_probability[0] == pytest.approx(float(2000 * mpmath.log(0.7576)), rel=1e-12)


@pytest.mark.parametrize("text", ["C254H377N65O75S6", "C24H54OSn2", "C6H12N2O4Se2", "Sn12Se9"])
def test_it_agrees_with_molmass(text):
    peaks = isopeak.nominal(text, min_probability=1e-8)
    theirs = [row for row in molmass.Formula(text).spectrum().values() if row.fraction >= 1e-8]
    np.testing.assert_allclose(peaks.mass, [row.mass for row in theirs], 1e-9)
    np.testing.assert_allclose(peaks.probability, [row.fraction for row in theirs], 1e-5)


@pytest.mark.parametrize("text", [BRCA2, TITIN, "C10000000"])
def test_a_giants_mean_is_its_average_mass(text):
    peaks = isopeak.nominal(text, min_relative=1e-20)
    assert peaks.coverage == pytest.approx(1, abs=1e-13)
    assert peaks.mass @ peaks.probability == pytest.approx(peaks.formula.average_mass, rel=1e-12)


def test_ions_and_impure_labels_are_as_in_the_fine_structure():
    chemistry = {"adduct": "[M+2Na]2+", "purity": {"13C": 0.9}, "coverage": 1}
    fine, peaks = (call("[13C]2CH4S", **chemistry) for call in (isopeak.pattern, isopeak.nominal))
    which = np.rint(fine.mass - fine.mass.min()).astype(int)
    total = np.bincount(which, fine.probability)
    np.testing.assert_allclose(peaks.probability, total, 1e-12)
    np.testing.assert_allclose(
        peaks.mz, np.bincount(which, fine.probability * fine.mz) / total, 1e-14
    )


def test_limits_and_orders_are_those_of_pattern():
    every = np.sort(isopeak.nominal("Sn3", coverage=1).probability)[::-1]
    for limit, size in [
        ({"k": 4}, 4),
        ({"coverage": 0.9}, 1 + sum(every.cumsum() < 0.9)),
        ({"min_relative": 0.1}, sum(every >= 0.1 * every[0])),
        ({"min_probability": 0.9}, 0),
    ]:
        peaks = isopeak.nominal("Sn3", order="probability", **limit)
        assert peaks.probability.tolist() == every[:size].tolist()


def test_a_hopeless_width_is_refused():
    with pytest.raises(isopeak.TooManyPeaksError, match="too wide"):
        isopeak.nominal("Sn1000000000", k=1)
