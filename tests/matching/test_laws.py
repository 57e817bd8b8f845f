"""Laws that any sound score obeys, and the reason that each verdict gives."""

import pickle
import warnings
from itertools import permutations

import numpy as np
import pytest
from made_runs import cluster
from matching.test_model import random_molecule

import isopeak

pytestmark = pytest.mark.filterwarnings("ignore::isopeak.IsopeakWarning")


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_the_candidates_changes_nothing_on_a_profile(seed):
    random = np.random.default_rng(seed)
    ions = ["[C8H11N4O2]+", "[C40H62N10O12]2+", "[C20H26N2O9S]+", "[C9H7O5]+"]
    mz, heights = [], []
    for ion in ions[:3]:  # Each has a resolution of its own.
        profile = isopeak.profile(ion, resolution=10 ** random.uniform(4, 5.3))
        mz += list(profile[0])
        heights += list(profile[1] * random.uniform(0.1, 1))

    def outcome(order):
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            ranking = isopeak.rank(mz, heights, list(order))
        rows = [(str(one.formula), one.score, one.evidence, one.reason) for one in ranking]
        return sorted(rows), rows[0], [str(warning.message) for warning in told]

    first, *others = map(outcome, list(permutations(ions))[::5])
    assert all(other == first for other in others)


def scores_as_a_peak_nears_its_height(molecule, options, place, factors, others=((), ())):
    peaks = isopeak.centroids(molecule, min_relative=1e-3, **options)
    place = peaks.relative.argsort()[::-1][min(place, len(peaks) - 1)]
    for factor in factors:
        heights = peaks.relative * np.where(np.arange(len(peaks)) == place, factor, 1)
        mz, heights = np.r_[peaks.mz, others[0]], np.r_[heights, others[1]]
        yield isopeak.match(mz, heights, molecule, **options).score if heights.any() else 0.0


@pytest.mark.parametrize("factors", [[0, 0.02, 0.1, 1 / 3, 0.6, 0.9, 1], [5, 3, 2, 1.4, 1.1, 1]])
@pytest.mark.parametrize("seed", range(60))
def test_a_peak_that_nears_its_true_height_never_lowers_the_score(seed, factors):
    random = np.random.default_rng(seed)
    molecule = random_molecule(random, 120)
    options = {"adduct": "M+H", "resolution": 10 ** random.uniform(3.5, 5.8)}
    noise = (
        [molecule.monoisotopic_mass + 1.5] * (seed % 2),
        [10 ** random.uniform(-3, -1)] * (seed % 2),
    )
    scores = list(scores_as_a_peak_nears_its_height(molecule, options, seed % 4, factors, noise))
    # Within fine structure, a peak that appears may change which isotopologues are paired with it.
    assert np.diff(scores).min() > -1e-3 and scores[-1] > 0.97


def test_a_third_of_the_13c_peak_of_ethylbenzene_is_better_than_none():
    options = {"adduct": "[M]+", "resolution": 469_000}
    none, third = scores_as_a_peak_nears_its_height("C8H10", options, 1, [0, 1 / 3])
    share = 8 * 0.0107 / 0.9893
    assert [none, third] == pytest.approx([2 / (2 + share), 1 - share / (3 + 2 * share)], abs=2e-3)


def judged(formula, changes, shown=None, noise=1e-4, ppm=0):
    """Judge a formula on a compound's nominal peaks, with some heights multiplied."""
    mz, heights = cluster(shown or formula)
    mz += cluster(formula)[0][0] - mz[0] + ppm * 1e-6 * mz
    for place, factor in changes.items():
        heights[place] *= factor
    mz, heights = np.r_[mz, mz[0] - 0.5], np.r_[heights * (heights >= noise), noise]
    return isopeak.match(mz, heights, formula, adduct="M+H", resolution=15_000)


@pytest.mark.parametrize(
    ("arguments", "verdict", "reason"),
    [
        (("C10H12ClNO", {}), "match", ""),
        (("C10H12ClNO", {}, "C9H11NS2"), "mismatch", "M+2 is at 9.6%, where 32% is expected."),
        (("C10H12ClNO", {2: 0}), "mismatch", "M+2 is under 0.01%, where 33% is expected."),
        (("C12H7NO2", {}, "C10H12ClNO"), "mismatch", "M+2 is at 33%, where 1.2% is expected."),
        (("C10H12Br2", {0: 0.3}), "mismatch", "M is at 15%, where 51% is expected."),
        (("C14H11Cl2NO2", {2: 13}), "mismatch", "M+2 is at 852%, where 66% is expected."),
        (("C30H50O9", {1: 4}), "mismatch", "M+1 is at 135%, where 33% is expected."),
        (("C10H12Sn", {}, None, 1e-4, 11), "mismatch", "M and its isotope peaks are +1"),
        (
            ("C10H12ClNO", {}, None, 0.5),
            "mass only",
            "M+2, expected at 33%, cannot be checked: it is below",
        ),
        (("C60H90O9", {}, None, 0.3), "match", ""),
        (
            ("C70H90O9", {}, None, 0.4),
            "mass only",
            "M+2, expected at 31%, cannot be checked: it is below",
        ),
        (
            ("C5H12O", {}, None, 0.1),
            "mass only",
            "M+1, expected at 5.6%, cannot be checked: it is below",
        ),
        (("CsI", {}), "mass only", "M+1, expected at 0.012%, cannot be checked"),
    ],
)
def test_every_verdict_but_a_match_has_its_reason_which_names_the_peak(arguments, verdict, reason):
    result = judged(*arguments)
    assert result.verdict == verdict and result.reason.startswith(reason)
    assert bool(result.reason) == bool(reason)
    assert pickle.loads(pickle.dumps(result)).reason == result.reason


def test_a_peak_below_the_monoisotopic_one_is_named_with_a_minus():
    mz, heights = [250.5, 251.08628, 252.08291, 253.08592], [0.1, 5, 100, 15.7]
    result = isopeak.match(mz, heights, "C14H10BNO3", adduct="M+H", resolution=3e4)
    assert result.reason == "M-1 is at 5%, where 24% is expected."


def test_an_ion_with_one_peak_says_so():
    result = isopeak.match([132.9049], [1], "Cs+", resolution=3e4)
    assert result.reason == "Its pattern has no second peak to check, at this resolution."


@pytest.mark.parametrize("seed", range(100))
def test_a_reason_is_given_exactly_when_the_verdict_is_not_a_match(seed):
    random = np.random.default_rng(seed)
    molecule = random_molecule(random, 60)
    options = {"adduct": "M+H", "resolution": 10 ** random.uniform(3.5, 5.5)}
    peaks = isopeak.centroids(molecule, min_relative=10 ** random.uniform(-3, 0), **options)
    mz = peaks.mz * (1 + 1e-6 * random.normal(0, 4, len(peaks)))
    result = isopeak.match(
        mz, peaks.relative * random.lognormal(0, 0.4, len(mz)), molecule, **options
    )
    assert bool(result.reason) == (result.verdict != "match")
    assert "nan" not in result.reason and "inf" not in result.reason
