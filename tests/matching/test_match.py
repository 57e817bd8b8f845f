import pickle
import warnings

import molmass
import numpy as np
import pytest
from oracle import INSULIN

import isopeak

TRUE = "C14H12Cl2NO2+"  # Diclofenac, protonated.


def simulated(text=TRUE, least=1e-3):
    """Unit-resolution centroids from a peer."""
    rows = [row for row in molmass.Formula(text).spectrum().values() if row.intensity > 100 * least]
    return np.array([(row.mz, 1e4 * row.intensity) for row in rows]).T


def score(mz, intensity, formula=TRUE):
    return isopeak.match(mz, intensity, formula, resolution=3000).score


def test_a_perfect_spectrum_scores_one_and_a_foreign_one_zero():
    assert score(*simulated()) == pytest.approx(1, abs=2e-3)
    assert score(*simulated(), "C6H13O6+") == 0


def test_the_table_gives_errors_ratios_and_absences():
    mz, intensity = simulated(least=0.05)
    intensity[1] *= 0.8
    result = isopeak.match(
        np.delete(mz * (1 + 2e-6), 2), np.delete(intensity, 2), TRUE, resolution=3000
    )
    table = pickle.loads(pickle.dumps(result)).to_pandas()
    assert table["status"][:6].tolist() == ["found"] * 2 + ["missing"] + ["found"] * 2 + [
        "below noise"
    ]
    assert table["composition"][:3].tolist() == ["monoisotopic", "13C1", "37Cl1"]
    assert table["ppm_error"][0] == pytest.approx(2, abs=1e-3)
    assert table["intensity_ratio"][1] == pytest.approx(0.8, abs=1e-3)
    assert result.verdict == "mismatch"


def test_a_missing_peak_costs_all_its_height():
    mz, intensity = simulated(least=1e-4)
    shared = 2 * np.delete(intensity, 2).sum()
    lacking = intensity[2]
    expected = shared / (shared + lacking)
    assert score(np.delete(mz, 2), np.delete(intensity, 2)) == pytest.approx(expected, abs=2e-3)


def test_small_peaks_that_were_cut_off_cost_little():
    assert 0.99 < score(*simulated(least=0.05)) < 1


def test_unrelated_peaks_do_no_harm():
    rng, (mz, intensity) = np.random.default_rng(7), simulated()
    others, heights = rng.uniform(290, 310, 200), rng.uniform(intensity.min(), 1e8, 200)
    assert score(np.r_[others, mz], np.r_[heights, intensity]) == pytest.approx(
        score(mz, intensity)
    )


def test_a_candidate_without_the_chlorine_that_the_spectrum_shows_loses():
    mz, intensity = simulated(least=0.05)
    decoy = isopeak.Formula("C13H5F3NO4+")
    shifted = mz + decoy.monoisotopic_mass - mz[0]
    assert score(shifted, intensity, decoy) < 0.7


@pytest.mark.parametrize(
    ("formula", "resolution"), [(TRUE, 1e5), (TRUE, 2000), (f"[{INSULIN}]9+", 1e5)]
)
def test_profile_data_is_told_from_centroids(formula, resolution):
    peaks = isopeak.pattern(formula, coverage=0.9999)
    mz, intensity = peaks.profile(resolution=resolution)
    for step in (1, 8):
        with pytest.warns(UserWarning, match="profile data"):
            found = isopeak.match(mz[::step], intensity[::step], formula, resolution=resolution)
        assert found.score > 0.8
    centroids = peaks.centroids(resolution=resolution)
    found = isopeak.match(centroids.mz, centroids.probability, formula, resolution=resolution)
    assert found.score > (0.99 if formula == TRUE else 0.9)  # A protein's far tail is not listed.


def test_a_large_protein_matches_by_nucleon_number():
    antibody = isopeak.nominal("C6470H10012N1726O2013S42", adduct="M+50H", coverage=0.999)
    assert (
        isopeak.match(antibody.mz, antibody.probability, antibody.formula, resolution=5e5).score
        > 0.99
    )


@pytest.mark.parametrize(
    ("mz", "intensity"), [([], []), ([1, 2], [1]), ([1, np.nan], [1, 1]), ([1], [-1]), ([1], [0])]
)
def test_a_bad_spectrum_is_refused(mz, intensity):
    with pytest.raises(ValueError, match=r"mz|intensity|no peaks"):
        score(mz, intensity)


def test_a_bare_doublet_is_enough_to_count_the_chlorine():
    true, one_chlorine, none = (
        isopeak.match([296.0237, 298.0207], [100, 64.5], text, adduct="M+H", resolution=3e4)
        for text in ("C14H11Cl2NO2", "C12H7ClFN3O3", "C13H5N5O2S")
    )
    assert true.score > 0.89 > 0.8 > one_chlorine.score > none.score
    assert true.evidence > one_chlorine.evidence + 1
    assert (true.verdict, one_chlorine.verdict) == ("match", "mismatch")


def test_noisy_or_rounded_profile_data_is_told_too():
    rng, (mz, intensity) = (
        np.random.default_rng(1),
        isopeak.pattern(TRUE, k=20).profile(resolution=3e4),
    )
    for step in range(1, 13):
        noisy = intensity[::step] * rng.normal(1, 0.05, len(mz[::step]))
        with pytest.warns(UserWarning, match="profile data"):
            isopeak.match(mz[::step].round(3), noisy, TRUE, resolution=3e4)


def test_a_highly_charged_envelope_is_no_profile_to_a_singly_charged_candidate():
    peaks = isopeak.nominal(INSULIN, adduct="M+4H", coverage=0.999)
    result = isopeak.match(peaks.mz, peaks.probability, "C64H105N16O19S+", resolution=6e4)
    assert result.score < 0.5


def test_a_peak_far_taller_than_expected_counts_against_a_candidate():
    spectrum = [467.0288, 468.0320, 469.0283], [100, 19.86, 8.01]
    true, false = isopeak.rank(
        *spectrum, ["C14H29N4PCl3Br", "C15H12F4N4O7S"], adduct="M-H", resolution=3e4, ppm=10
    )
    assert str(true.formula) == "C15H12F4N4O7S" and true.evidence > false.evidence + 1


def test_a_peak_is_expected_at_its_apex():
    spectrum = [526.9614, 527.9647, 528.9562, 529.9586], [100, 10.71, 3.99, 0.4]
    orbitrap = {"resolution": 7e4, "analyzer": "orbitrap", "reference_mz": 200}
    table = isopeak.match(*spectrum, "C10H5F17O3S", adduct="M-H", **orbitrap).to_pandas()
    assert table.set_index("composition")["status"]["34S1"] == "found"


def test_the_tolerance_is_no_cliff():
    mz, intensity = simulated(least=0.05)
    moved = [mz * [1, 1 + 1e-6 * ppm, 1, 1, 1] for ppm in np.arange(0, 12, 0.25)]
    evidence = [isopeak.match(one, intensity, TRUE, resolution=2e4).evidence for one in moved]
    assert abs(np.diff(evidence)).max() < 0.3 < 1 < evidence[0] - evidence[-1]


def test_fine_structure_tells_apart_what_nominal_peaks_cannot():
    peaks = isopeak.centroids("C5H12NO2S+", resolution=3e5)
    sharp = isopeak.match(peaks.mz, peaks.probability, peaks.formula, resolution=3e5).to_pandas()
    assert {"15N1", "33S1", "13C1"} <= set(sharp["composition"][sharp["status"] == "found"])
    kept = abs(peaks.mz - 151.05536) > 1e-4  # Without 15N.
    lacking = isopeak.match(peaks.mz[kept], peaks.probability[kept], peaks.formula, resolution=3e5)
    table = lacking.to_pandas()
    assert table["composition"][table["status"] == "missing"].tolist() == ["15N1"]
    whole = isopeak.match(peaks.mz, peaks.probability, peaks.formula, resolution=3e5)
    assert lacking.evidence < whole.evidence - 1


def test_three_small_centroids_close_together_are_no_profile():
    mz, intensity = simulated(least=0.05)
    with warnings.catch_warnings(action="error"):
        score(np.r_[mz, 181.069, 181.070, 181.071], np.r_[intensity, 5, 9, 5], "C6H13O6+")


def test_rank_is_match_for_each_and_best_first():
    rng = np.random.default_rng(3)
    mz, intensity = simulated(least=0.02)
    spectrum = mz * rng.normal(1, 1e-6, len(mz)), intensity * rng.normal(1, 0.03, len(mz))
    options = {"adduct": "M+H", "resolution": 3e4, "ppm": 10}
    fitting = isopeak.formulas(mz[0], elements="C H N O S Cl0-4", adduct="M+H", ppm=10)
    ranked = isopeak.rank(*spectrum, fitting, **options)
    with warnings.catch_warnings(action="ignore"):  # Some of them are just out of tolerance.
        alone = [isopeak.match(*spectrum, formula, **options) for formula in fitting]
    alone.sort(key=lambda match: -match.evidence)
    assert list(map(repr, ranked)) == list(map(repr, alone)) and len(alone) > 30
    assert str(pickle.loads(pickle.dumps(ranked[0])).formula) == "C14H11Cl2NO2"
    assert isopeak.rank(*spectrum, [], **options) == []
    with pytest.raises(TypeError, match="list"):
        isopeak.rank(*spectrum, "CH4", **options)


@pytest.mark.parametrize("points", [2.5, 5, 24])
def test_centroiding_finds_the_tops_of_gaussians(points):
    mz, intensity = simulated(least=0.05)
    grid = np.arange(295, 302, 0.01 / points)
    curve = np.exp(-4 * np.log(2) * ((grid[:, None] - mz) / 0.01) ** 2) @ intensity
    with pytest.warns(UserWarning, match="to 5 peaks"):
        table = isopeak.match(grid, curve.round(), TRUE, resolution=3e4).to_pandas().dropna()
    np.testing.assert_allclose(table["measured_mz"], mz, atol=2e-5, rtol=0)
