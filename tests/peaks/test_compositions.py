import random

import numpy as np
import pytest
from oracle import ALLOY, BRCA2, METHODS, brute_force, random_case, same_peaks, tolerance

import isopeak
from isopeak.chemistry.isotopes.table import abundances_of


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(15))
def test_each_composition_has_its_brute_force_mass_and_probability(method, seed):
    atoms, table = random_case(random.Random(seed))
    expected = {frozenset(row[3].items()): row for row in brute_force(atoms, table)}
    found = isopeak.pattern(
        atoms, coverage=1, isotopes=table, compositions=True, method=method, order="mass"
    )
    for counts, mass, log in zip(found.counts, found.mass, found.log_probability, strict=True):
        key = frozenset((name, n) for name, n in zip(found.isotopes, counts, strict=True) if n)
        true_mass, true_log, _, _ = expected.pop(key)
        assert mass == pytest.approx(true_mass, rel=1e-15)
        assert abs(log - true_log) <= tolerance(true_log)
    assert not expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("formula", [BRCA2, ALLOY, "Xe50"])
def test_many_compositions_are_distinct_and_give_back_their_peaks(method, formula):
    from math import lgamma

    found = isopeak.pattern(formula, k=60_000, compositions=True, method=method)
    isotopes = {
        f"{i.number}{s}": i for s in found.formula.atoms for i in abundances_of("nist").of(s)
    }
    _, masses, shares = np.array([isotopes[name] for name in found.isotopes]).T
    log_factorials = np.array([lgamma(n + 1) for n in range(max(found.formula.atoms.values()) + 1)])
    logs = found.counts @ np.log(shares) - log_factorials[found.counts].sum(axis=1)
    logs += log_factorials[list(found.formula.atoms.values())].sum()
    np.testing.assert_allclose(found.mass, found.counts @ masses, rtol=1e-15)
    np.testing.assert_allclose(found.log_probability, logs, rtol=0, atol=1e-9)
    assert len(np.unique(found.counts, axis=0)) == len(found)
    assert same_peaks(found) == same_peaks(isopeak.pattern(formula, k=60_000, method=method))


def test_labels_name_the_rare_isotopes():
    found = isopeak.pattern("C5H11NO2S", k=200, compositions=True, order="probability")
    assert found.isotopes[:4] == ("12C", "13C", "1H", "2H")
    assert found.labels()[:3] == ["monoisotopic", "13C1", "34S1"]
    assert "13C2 34S1" in found.labels()
    assert list(found.to_pandas().loc[1, ["composition", "12C", "13C"]]) == ["13C1", 4, 1]


def test_without_compositions_there_are_none():
    found = isopeak.pattern("CO", k=2)
    assert found.counts is None and found.isotopes is None
    with pytest.raises(ValueError, match="compositions=True"):
        found.labels()
