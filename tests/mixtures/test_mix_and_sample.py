"""Mixtures of patterns, distances and samples, at their edges."""

import numpy as np
import pytest
from scipy import stats

import isopeak
from isopeak.mixtures import sampling

CAESIUM, IODINE, ELECTRON = 132.90545196, 126.9044719, 0.00054858


def peaks(*ions):
    return [isopeak.pattern(ion, coverage=1) for ion in ions]


@pytest.mark.parametrize(
    ("ions", "weights", "charge", "masses", "shares"),
    [
        (["Cs", "I"], None, 0, [IODINE, CAESIUM], [0.5, 0.5]),
        (["Cs", "I", "Cs"], [1, 2, 5], 0, [IODINE, CAESIUM], [0.25, 0.75]),
        (["Cs", "I"], [1.5e308, 0.5e308], 0, [IODINE, CAESIUM], [0.25, 0.75]),
        (["[Cs]2+", "I-"], [0.5, 0], 2, [CAESIUM - 2 * ELECTRON], [1]),
        (
            ["[I]3-", "[Cs]2-"],
            [1, 3],
            -1,
            np.add([IODINE / 3, CAESIUM / 2], ELECTRON),
            [0.25, 0.75],
        ),
    ],
)
def test_a_mixture_has_each_peak_once_with_its_share(ions, weights, charge, masses, shares):
    mixed = isopeak.mix(peaks(*ions), weights)
    assert mixed.charge == charge
    np.testing.assert_allclose([mixed.mass, mixed.probability], [masses, shares], atol=1e-6)


def test_an_empty_pattern_gives_a_mixture_no_charge():
    positive, negative = peaks("Cs+", "I-")
    assert isopeak.mix([positive[:0], negative]).charge == -1
    assert isopeak.mix([positive[:0]]).charge == 0


def test_a_mixture_names_its_first_three_parts():
    parts = peaks("Cs", "I", "F", "P")
    assert "0.1 Cs + 0.2 I + 0.3 F + ..." in repr(isopeak.mix(parts, [1, 2, 3, 4]))
    three = repr(isopeak.mix(parts, [1, 0, 3, 4]))
    assert "0.125 Cs + 0.375 F + 0.5 P" in three and "P + ..." not in three


@pytest.mark.parametrize(
    ("ions", "weights", "words"),
    [
        ([], None, "0 patterns and 0 weights"),
        (["Cs", "I"], [1, 2, 3], "2 patterns and 3 weights"),
        (["Cs", "I"], np.ma.array([1, 2], mask=[0, 1]), "masked"),
        (["Cs", "I"], [2, -0.5], "not negative"),
        (["Cs", "I"], [0, 0], "above 0"),
        (["Cs", "I"], [1, np.inf], "finite"),
        (["Cs", "I"], [1, np.nan], "finite"),
        (["[Cs]2+", "I-"], None, "charges -1 and 2"),
        (["Cs+", "I"], None, "charges 0 and 1"),
    ],
)
def test_what_cannot_be_mixed_is_refused(ions, weights, words):
    with pytest.raises(ValueError, match=words):
        isopeak.mix(peaks(*ions), weights)


def test_only_a_list_of_patterns_is_mixed():
    (one,) = peaks("Cl")
    for given in (one, [one, "Cl"]):
        with pytest.raises(TypeError, match="list of Patterns"):
            isopeak.mix(given)


@pytest.mark.parametrize("order", ["mass", "probability"])
def test_a_distance_goes_by_mz_whatever_the_order_and_changes_no_pattern(order):
    boron = isopeak.pattern("B", charge=2, coverage=1, order=order)
    before = boron.mz.tolist()
    light, heavy = (np.array([10.01293695, 11.00930536]) - 2 * ELECTRON) / 2
    expected = stats.wasserstein_distance([light, heavy], [5.1, 5.4], [0.199, 0.801], [3, 4])
    assert isopeak.distance(boron, ([5.4, 5.1], [4, 3])) == pytest.approx(expected)
    assert boron.mz.tolist() == before


@pytest.mark.parametrize("bad", ["ab", 5, ([1.0], [1.0], [1.0])])
def test_a_distance_names_the_argument_that_is_no_spectrum(bad):
    with pytest.raises(TypeError, match=r"^b must be a Pattern"):
        isopeak.distance(([1.0], [1.0]), bad)


def test_an_empty_pattern_has_no_distance():
    with pytest.raises(ValueError, match="no peaks"):
        isopeak.distance(peaks("Cl")[0][:0], ([1.0], [1.0]))


@pytest.mark.parametrize("ions", [1000, 10**12])
def test_a_sample_has_whole_ions_with_their_charge_in_mass_order(ions):
    drawn = isopeak.sample("B", ions, seed=0, charge=-2)
    np.testing.assert_allclose(drawn.mz, np.array([10.01293695, 11.00930536]) / 2 + ELECTRON)
    counts = drawn.probability * ions
    np.testing.assert_allclose([counts.sum(), *counts], [ions, *counts.round()], rtol=1e-14)
    assert counts[0] == pytest.approx(0.199 * ions, abs=4 * (0.16 * ions) ** 0.5)


def test_ions_beyond_each_listing_are_drawn_at_their_own_rate(monkeypatch):
    # The first listing then holds only the commonest peak, and the rest take several more.
    ions = 10**9
    monkeypatch.setattr(sampling, "_IONS_BEYOND", 0.5 * ions)
    drawn = isopeak.sample("C12", ions, seed=3)
    labels = (drawn.mass - 144).round()
    assert labels[:7].tolist() == list(range(7))
    expected = ions * stats.binom.pmf(labels, 12, 0.0107)
    assert (abs(drawn.probability * ions - expected) < 4 * np.sqrt(expected) + 1).all()
    assert drawn.coverage == pytest.approx(1, abs=1e-13)


def test_a_generator_moves_on_from_one_sample_to_the_next():
    rng = np.random.default_rng(4)
    first, second, seeded = (isopeak.sample("Sn", 10_000, seed=seed) for seed in (rng, rng, 4))
    assert seeded.probability.tolist() == first.probability.tolist() != second.probability.tolist()


@pytest.mark.parametrize(("ions", "words"), [(0, "ions"), (10**30, "ions must be at most")])
def test_no_ions_or_too_many_are_refused(ions, words):
    with pytest.raises(ValueError, match=words):
        isopeak.sample("Cl", ions)


def test_a_sample_warns_of_a_purity_that_changes_nothing():
    with pytest.warns(isopeak.IsopeakWarning, match="13C"):
        isopeak.sample("Cl", 10, seed=1, purity={"13C": 0.9})
