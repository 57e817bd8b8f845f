import pickle

import IsoSpecPy
import numpy as np
import pytest
from oracle import INSULIN
from scipy import stats

import isopeak

TITIN = "C169719H270466N45688O52238S911"


def both(formula, coverage=0.999):
    peer = IsoSpecPy.IsoTotalProb(coverage, formula=formula)
    return isopeak.pattern(formula, coverage=coverage, isotopes="isospec"), peer


@pytest.mark.parametrize(
    "pair", [("C6H12O6", "C7H16O5"), (INSULIN, "C254H376N64O76S6"), ("Sn2", "Xe2")]
)
def test_distance_is_isospecs(pair):
    (a, x), (b, y) = map(both, pair)
    x.normalize(), y.normalize()
    assert isopeak.distance(a, b) == pytest.approx(x.wassersteinDistance(y), rel=1e-9)
    assert isopeak.distance((a.mz, 7 * a.probability), a) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("width", "centre"), [(1, 0), (0.01, 0), (0.3, 0.11), (2, -5000.5)])
def test_bins_are_isospecs(width, centre):
    ours, theirs = both(INSULIN)
    ours, theirs = ours.binned(width, centre=centre), theirs.binned(width, centre)
    np.testing.assert_allclose(ours.mass, theirs.np_masses(), rtol=1e-13)
    np.testing.assert_allclose(ours.probability, theirs.np_probs(), rtol=1e-9)


def test_an_ion_is_binned_by_mz():
    found = isopeak.pattern("Br2", charge=2, coverage=1).binned(1)
    assert found.mz.tolist() == [79, 80, 81] and found.charge == 2
    with pytest.raises(ValueError, match="width"):
        found.binned(0)


def test_a_mixture_has_its_weighted_peaks_in_mz_order():
    chlorine, bromine = isopeak.pattern("Cl+", k=2), isopeak.pattern("Br", charge=2, k=2)
    mixed = pickle.loads(pickle.dumps(isopeak.mix([bromine, chlorine, chlorine], [2, 5, 1])))
    assert mixed.mz == pytest.approx([34.9683, 36.9654, 39.4586, 40.4576], abs=1e-4)
    assert mixed.probability == pytest.approx([0.5682, 0.1818, 0.126725, 0.123275])
    assert len(mixed.centroids(resolution=100)) == 4 and "0.25 [Br]2+" in repr(mixed[:2])
    assert isopeak.mix([bromine, bromine]).mass.tolist() == bromine.mass.tolist()
    for weights in ([1], [1, -1], [0, 0], [1, np.nan]):
        with pytest.raises(ValueError, match="weights"):
            isopeak.mix([bromine, chlorine], weights)
    with pytest.raises(ValueError, match="charges"):
        isopeak.mix([bromine, isopeak.pattern("Cl-", k=1)])


@pytest.mark.parametrize("ions", [3000, 10**6, 10**11])
@pytest.mark.parametrize(
    ("formula", "options"),
    [
        (INSULIN, {}),
        ("Sn3Cl4", {"charge": 2}),
        ("C4[13C]6H12O2[18O]3", {"purity": {"13C": 0.9, "18O": 0.8}, "adduct": "M+H"}),
    ],
)
def test_a_sample_passes_a_chi_squared_test(formula, options, ions):
    expected_peaks = isopeak.pattern(formula, min_probability=10 / ions, order="mass", **options)
    drawn = isopeak.sample(formula, ions, seed=11, **options)
    assert (np.diff(drawn.mass) > 0).all() and drawn.charge == expected_peaks.charge
    counts = np.rint(ions * drawn.probability)
    assert counts.sum() == ions
    # Bins this narrow hold one isotopologue, but for a rare few that are then pooled.
    edges = expected_peaks.mass[np.diff(expected_peaks.mass, prepend=0) > 1e-8]
    expected = np.add.reduceat(expected_peaks.probability, expected_peaks.mass.searchsorted(edges))
    below = np.r_[0, counts.cumsum()]
    seen = (
        below[drawn.mass.searchsorted(edges + 1e-8)] - below[drawn.mass.searchsorted(edges - 1e-9)]
    )
    rest = max(1 - expected.sum(), 1e-15)
    test = stats.chisquare(np.r_[seen, ions - seen.sum()], ions * np.r_[expected, rest])
    assert 1e-3 < test.pvalue < 1 - 1e-3


def test_titin_is_drawn_whole_and_a_seed_repeats_it():
    drawn, expected_peaks = (
        isopeak.sample(TITIN, 50_000, seed=1),
        isopeak.nominal(TITIN, coverage=1 - 1e-9),
    )
    borders = (expected_peaks.mass[1:] + expected_peaks.mass[:-1]) / 2
    seen = np.bincount(borders.searchsorted(drawn.mass), drawn.probability, len(expected_peaks))
    assert abs(seen.cumsum() - expected_peaks.probability.cumsum()).max() < 1.95 / np.sqrt(50_000)
    assert isopeak.sample(TITIN, 50_000, seed=1).mass.tolist() == drawn.mass.tolist()
    assert isopeak.sample(TITIN, 9).mass.tolist() != isopeak.sample(TITIN, 9).mass.tolist()
    assert isopeak.sample("F2", 5).probability.tolist() == [1]


def test_a_bad_seed_is_named():
    with pytest.raises(ValueError, match="seed must be at least 0"):
        isopeak.sample("C", 10, seed=-1)


def test_distances_between_tied_and_uneven_spectra_are_scipys():
    from scipy.stats import wasserstein_distance

    rng = np.random.default_rng(23)
    for _ in range(200):
        a, b = ((rng.integers(1, 9, n) * 1.5, rng.random(n)) for n in rng.integers(1, 12, 2))
        expected = wasserstein_distance(a[0], b[0], a[1], b[1])
        assert isopeak.distance(a, b) == pytest.approx(expected, abs=1e-12)


def test_single_ions_are_drawn_from_beyond_the_first_listing_too():
    """One ion lists 97% of the distribution, so here the other 3% must come from longer lists."""
    rng = np.random.default_rng(23)
    labels = [round(isopeak.sample("C20", 1, seed=rng).mass[0] - 240) for _ in range(8000)]
    expected = 8000 * (1 - 0.9893**20 - 20 * 0.0107 * 0.9893**19)
    assert sum(count >= 2 for count in labels) == pytest.approx(expected, abs=4 * expected**0.5)


@pytest.mark.parametrize("width", [1.0, 0.01, 1e-7])
def test_bins_keep_peaks_of_no_height(width):
    peaks = isopeak.pattern("C400", coverage=1)
    binned = peaks.binned(width)
    middles, which = np.unique(np.floor(peaks.mz / width + 0.5), return_inverse=True)
    assert np.allclose(binned.mz, middles * width, rtol=1e-12)
    assert np.array_equal(binned.probability, np.bincount(which, peaks.probability))
