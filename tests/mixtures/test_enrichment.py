"""Envelopes are made by convolving one atom at a time, with molmass's isotopes."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from molmass import ELEMENTS

import isopeak

ELECTRON = 0.000548580
PEPTIDE = {"C": 59, "H": 95, "N": 15, "O": 19, "S": 1}


def sticks(atoms, symbol, number, enrichment, positions=None, charge=1, bin_width=2e-4):
    """Return the m/z and the probabilities of the fine structure."""
    masses, heights = np.zeros(1), np.ones(1)
    for element, count in atoms.items():
        isotopes = ELEMENTS[element].isotopes
        steps = np.array([isotope.mass for isotope in isotopes.values()])
        natural = np.array([isotope.abundance for isotope in isotopes.values()])
        is_tracer = np.array(list(isotopes)) == number
        others = natural * (1 - enrichment) / natural[~is_tracer].sum()
        labelled = np.where(is_tracer, enrichment, others)
        for atom in range(count):
            is_position = element == symbol and atom < (positions or count)
            heights = np.outer(heights, labelled if is_position else natural).ravel()
            masses = np.add.outer(masses, steps).ravel()
            masses, heights = gathered(masses, heights, bin_width, least=1e-8)
    return (masses - charge * ELECTRON) / abs(charge), heights


def gathered(masses, heights, width, least=0.0):
    _, bins = np.unique(np.rint((masses - masses.min()) / width), return_inverse=True)
    sums = np.bincount(bins, heights)
    kept = sums > least
    return np.bincount(bins, heights * masses)[kept] / sums[kept], sums[kept]


def nominal(*populations, charge=1, seed=0):
    """Return one centroid for each nucleon number, with 2% noise, down to 0.1% of the tallest."""
    mz = np.concatenate([peaks[0] for peaks, _ in populations])
    heights = np.concatenate([share * peaks[1] for peaks, share in populations])
    mz, heights = gathered(mz, heights, 1.002 / abs(charge))
    heights *= 1 + 0.02 * np.random.default_rng(seed).normal(size=len(heights))
    return mz[heights > 1e-3 * heights.max()], heights[heights > 1e-3 * heights.max()]


def profile(peaks, resolution, points=5):
    mz, heights = peaks
    fwhm = mz.mean() / resolution
    grid = np.arange(mz.min() - 4 * fwhm, mz.max() + 4 * fwhm, fwhm / points)
    shapes = (np.exp2(-np.minimum((2 * (grid - one) / fwhm) ** 2, 60)) for one in mz)
    return grid, sum(map(np.multiply, shapes, heights))


@pytest.mark.parametrize("tracer", ["13C", "15N", "2H", "18O", "34S"])
@pytest.mark.parametrize("enrichment", [0.01, 0.05, 0.3, 0.5, 0.8, 0.99])
def test_one_population_comes_back(tracer, enrichment):
    random = np.random.default_rng(round(1000 * enrichment) + len(tracer))
    size = random.integers(8, 70)
    atoms = {"C": size, "H": 3 * size // 2, "N": 2 + size // 4, "O": 3 + size // 3, "S": 4}
    charge = random.choice([1, 2, -1])
    peaks = sticks(atoms, tracer[-1], int(tracer[:-1]), enrichment, charge=charge, bin_width=5e-3)
    seen = nominal((peaks, 1), charge=charge, seed=size)
    fit = isopeak.fit_enrichment(*seen, atoms, tracer=tracer, charge=charge, resolution=1e4)
    assert fit.enrichment == pytest.approx([enrichment], abs=0.005)
    assert fit.fractions.tolist() == [1] and fit.unexplained < 0.04


@pytest.mark.parametrize(
    ("levels", "shares"),
    [
        ([0.0037, 0.98], [0.3, 0.7]),
        ([0.1, 0.45], [0.8, 0.2]),
        ([0.0037, 0.5, 0.95], [0.2, 0.3, 0.5]),
    ],
)
def test_several_populations_come_back_with_their_shares(levels, shares):
    peaks = [sticks(PEPTIDE, "N", 15, level, bin_width=5e-3) for level in levels]
    seen = nominal(*zip(peaks, shares, strict=True))
    options = {"tracer": "15N", "charge": 1, "resolution": 2e4}
    fit = isopeak.fit_enrichment(*seen, PEPTIDE, populations=len(levels), **options)
    assert fit.enrichment == pytest.approx(levels, abs=0.01)
    assert fit.fractions == pytest.approx(shares, abs=0.015)
    with pytest.warns(isopeak.IsopeakWarning, match="cannot tell"):
        isopeak.fit_enrichment(*seen, PEPTIDE, populations=len(levels) + 1, **options)


def test_too_few_populations_leave_much_unexplained():
    peaks = [(sticks(PEPTIDE, "N", 15, level, bin_width=5e-3), 0.5) for level in (0.0037, 0.9)]
    with pytest.warns(isopeak.IsopeakWarning, match="unexplained"):
        isopeak.fit_enrichment(*nominal(*peaks), PEPTIDE, tracer="15N", charge=1, resolution=2e4)


@pytest.mark.parametrize("resolution", [600, 1500, 2e4, 5e5])
def test_a_profile_is_fitted_at_any_resolution(resolution):
    atoms = {"C": 28, "H": 38, "N": 5, "O": 7}
    seen = profile(sticks(atoms, "H", 2, 0.4, positions=4), resolution)
    options = {"tracer": "2H", "positions": 4, "charge": 1, "resolution": resolution}
    fit = isopeak.fit_enrichment(*seen, atoms, **options)
    assert fit.enrichment == pytest.approx([0.4], abs=0.003) and fit.unexplained < 0.04


def test_apex_heights_are_not_taken_for_areas():
    atoms = {"C": 10, "H": 18, "N": 3, "O": 6, "S": 1}
    mz, heights = profile(sticks(atoms, "N", 15, 0.3), 6e4, points=40)
    is_apex = (heights > np.roll(heights, 1)) & (heights > np.roll(heights, -1)) & (heights > 1e-4)
    options = {"tracer": "15N", "charge": 1, "resolution": 6e4}
    fit = isopeak.fit_enrichment(mz[is_apex], heights[is_apex], atoms, **options)
    assert fit.enrichment == pytest.approx([0.3], abs=0.005)


def test_an_unresolved_protein_keeps_the_width_of_its_envelope():
    atoms = {"C": 378, "H": 629, "N": 105, "O": 118, "S": 1}
    seen = profile(sticks(atoms, "N", 15, 0.1, charge=8, bin_width=0.2), 2000)
    fit = isopeak.fit_enrichment(*seen, atoms, tracer="15N", charge=8, resolution=2000)
    assert fit.enrichment == pytest.approx([0.1], abs=0.001) and fit.unexplained < 0.03


def test_resolved_fine_structure_tells_one_tracer_from_another():
    atoms = {"C": 5, "H": 11, "N": 2, "O": 3}
    seen = gathered(*sticks(atoms, "C", 13, 0.1), 1e-3)
    blunt = gathered(*seen, 1.0)
    options = {"tracer": "15N", "charge": 1}
    assert isopeak.fit_enrichment(*blunt, atoms, resolution=5e3, **options).enrichment > 0.15
    with pytest.warns(isopeak.IsopeakWarning, match="unexplained"):
        assert isopeak.fit_enrichment(*seen, atoms, resolution=3e5, **options).enrichment < 0.01


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tracer": "15N"}, "no N"),
        ({"tracer": "12C"}, "no tracer"),
        ({"positions": 7}, "has 6 C"),
        ({"populations": 0}, "populations"),
        ({"adduct": "M+K"}, "No measured peaks"),
        ({"resolution": 100}, "Give the profile"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, words):
    options = {"tracer": "13C", "adduct": "M+H", "resolution": 1e4} | options
    with pytest.raises(ValueError, match=words):
        isopeak.fit_enrichment([181.0707, 182.0741], [10, 3], "C6H12O6", **options)


def test_the_command_gives_the_functions_table_and_a_picture(command):
    peaks = [(sticks(PEPTIDE, "N", 15, level, bin_width=5e-3), 0.5) for level in (0.0037, 0.9)]
    np.savetxt("in.txt", np.transpose(seen := nominal(*peaks)))
    words = [
        "--tracer",
        "15N",
        "--populations",
        "2",
        "-z",
        "1",
        "--resolution",
        "20k",
        "--plot",
        "fit.svg",
    ]
    result = command("enrichment", "in.txt", "C59H95N15O19S", *words)
    options = {"tracer": "15N", "populations": 2, "charge": 1, "resolution": 2e4}
    fit = pickle.loads(pickle.dumps(isopeak.fit_enrichment(*seen, PEPTIDE, **options)))
    printed = pd.read_csv(io.StringIO(result.stdout), sep="\t", keep_default_na=False)
    pd.testing.assert_frame_equal(printed, fit.to_pandas())
    assert "of the ions at" in Path("fit.svg").read_text(encoding="utf-8")
    assert len(fit.plot().containers) == 2


@pytest.mark.parametrize("start", [-20, -15, -3, 2])
def test_envelopes_can_start_below_the_monoisotopic_peak(start):
    mz, heights = gathered(*sticks(PEPTIDE, "N", 15, 0.98, bin_width=5e-3), 1.002)
    ion = "C59H95[15N]15O19S"
    found_mz, found = isopeak.envelopes([ion], 8, start=start, charge=1, purity={"15N": 0.98})
    expected = np.zeros(8)
    columns = np.rint(mz - isopeak.Formula(ion).monoisotopic_mass).astype(int) - start
    is_shown = (columns >= 0) & (columns < 8)
    expected[columns[is_shown]] = heights[is_shown]
    assert found[0] == pytest.approx(expected, abs=2e-5)
    assert np.isnan(found_mz[0]).tolist() == [start + column < -15 for column in range(8)]


UBIQUITIN = "C378H629N105O118S"


def fit_of_two_populations(molecule, adduct, resolution, labelled, least, tracer):
    ion = {"molecule": molecule, "adduct": adduct, "resolution": resolution}
    table = isopeak.IsotopeTable.named("nist").replace(labelled)
    peaks = isopeak.centroids(**ion, isotopes=table, min_relative=least)
    heights = 1e6 * peaks.probability
    return isopeak.fit_enrichment(peaks.mz, heights, **ion, tracer=tracer, populations=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("labelled", "tracer"), [({"N": {15: 0.99}}, "2H"), ({"C": {13: 0.99}}, "15N")]
)
def test_a_wrong_tracer_on_a_protein_is_told_that_nothing_fits(labelled, tracer):
    with pytest.raises(ValueError, match="No measured peaks fit"):
        fit_of_two_populations(UBIQUITIN, "M+8H", 6e4, labelled, 1e-4, tracer)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_population_that_empties_leaves_the_other_right():
    insulin, level = "C254H377N65O75S6", 0.96925721459221
    with pytest.warns(isopeak.IsopeakWarning, match="cannot tell 2 populations apart"):
        fit = fit_of_two_populations(insulin, "M+5H", 1e5, {"N": {15: level}}, 0.1, "15N")
    assert fit.enrichment[fit.fractions.argmax()] == pytest.approx(level, abs=0.003)
