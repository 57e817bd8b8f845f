"""Centroids from nominal peaks are those of the listed isotopologues, or else are not made so."""

import math
import random

import numpy as np
import pytest
from oracle import INSULIN

import isopeak
from isopeak.engine.request import make_request
from isopeak.engine.single import numbers_of
from isopeak.spectra import clusters, whole

ALBUMIN = "C2934H4615N781O897S39"


def numbers(formula):
    return numbers_of(formula, None, None, make_request(k=1, isotopes="nist", purity=None))[0]


def residuals_of(formula):
    """Return each isotopologue's probability and residual, and the line by least squares."""
    peaks = isopeak.pattern(formula, coverage=1 - 1e-10, compositions=True)
    nucleons = peaks.counts @ [int("".join(filter(str.isdigit, name))) for name in peaks.isotopes]
    slope, intercept = np.polyfit(nucleons, peaks.mass, 1, w=np.sqrt(peaks.probability))
    means = peaks.mass @ peaks.probability, nucleons @ peaks.probability
    return peaks.probability, peaks.mass - (intercept + slope * nucleons), (*means, slope)


@pytest.mark.parametrize("formula", [INSULIN, "C60H80Cl9N3", "C30H60Sn3P"])
def test_the_band_holds_all_but_the_share_left_out_and_is_not_far_wider(formula):
    probability, residuals, expected = residuals_of(formula)
    line = clusters._line_of(numbers(formula))
    assert line[:3] == pytest.approx(expected, rel=1e-7)
    assert line.sigma == pytest.approx(math.sqrt(probability @ residuals**2), rel=1e-4)
    low, high = clusters._band(numbers(formula), line.slope, 1e-6, sought=12 * line.sigma)
    assert probability[residuals < low].sum() < 5e-7 > probability[residuals > high].sum()
    order = residuals.argsort()
    ends = residuals[order][probability[order].cumsum().searchsorted([5e-7, 1 - 5e-7])]
    assert high - low < 1.5 * (ends[1] - ends[0])


def test_a_border_cuts_a_cluster_only_within_the_band():
    line = clusters._Line(mean_mass=1000.5, mean_number=999.25, slope=2.0, sigma=0.01)
    for border, is_cut in [(1001.85, False), (1001.95, True), (1002.25, True), (1002.35, False)]:
        for clusters_away in (-3, 0, 2):
            borders = np.array([1001.0, border + 2 * clusters_away])
            assert clusters._cuts_a_cluster(borders, line, -0.1, 0.3) == is_cut


@pytest.mark.parametrize("seed", range(24))
def test_centroids_are_those_of_the_listed_isotopologues(seed):
    rng = random.Random(seed)
    carbons = round(10 ** rng.uniform(1, 2.7))
    others = rng.choice(["", f"S{carbons // 50 + 1}", "Cl2", "Br2S", "Sn2", "FeS2"])
    charge = rng.choice([1, 2, -5])
    formula = f"C{carbons}H{2 * carbons}N{carbons // 4}O{carbons // 3}{others}"
    fwhm = rng.choice([rng.uniform(0.7, 1.3), rng.uniform(0.03, 0.3), rng.uniform(0.03, 3)])
    mass = isopeak.Formula(formula).average_mass
    options = {
        "resolution": mass / fwhm,
        "analyzer": "orbitrap",
        "reference_mz": mass / abs(charge),
    }
    listed = isopeak.pattern(formula, charge=charge, coverage=1 - 1e-8).centroids(**options)
    expected = listed[listed.relative >= 1e-4]
    found = isopeak.centroids(formula, charge=charge, **options)
    np.testing.assert_allclose(found.probability, expected.probability, 0, 1.1e-6)
    assert abs(found.probability * (found.mass - expected.mass)).max() < 2e-5


@pytest.mark.parametrize("resolution", [3e4, 7e4, 2e5])
def test_a_protein_needs_no_listing_and_no_transform_unless_a_cluster_may_part(
    resolution, monkeypatch
):
    listed = isopeak.pattern(ALBUMIN, coverage=1 - 1e-6).centroids(resolution=resolution)
    monkeypatch.setattr(whole.WholeDistribution, "centroids", lambda *_: pytest.fail("left"))
    found = isopeak.centroids(ALBUMIN, resolution=resolution, min_relative=1e-3)
    expected = listed[listed.relative >= 1e-3]
    np.testing.assert_allclose(found.probability, expected.probability, 0, 1e-6)
    with pytest.raises(pytest.fail.Exception, match="left"):
        isopeak.centroids(ALBUMIN, resolution=4e5)


def test_resolved_clusters_are_exactly_the_nominal_peaks():
    options = {"adduct": "M+5H", "min_relative": 1e-4}
    instrument = {"resolution": 1e5, "analyzer": "orbitrap", "reference_mz": 200}
    found, expected = (
        isopeak.centroids(INSULIN, **options, **instrument),
        isopeak.nominal(INSULIN, **options),
    )
    np.testing.assert_allclose(found.probability, expected.probability, 1e-12)
    np.testing.assert_allclose(found.mz, expected.mz, 1e-15)
