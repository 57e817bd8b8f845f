"""Labelled species from simulated runs, whose patterns are IsoSpec's."""

import math
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from IsoSpecPy import IsoTotalProb
from made_runs import FLOOR, PROTON, bell, file_of, spectrum

import isopeak
from isopeak.tracing.result import stack_of

GLUTAMINE, GLUTATHIONE = "C5H10N2O3", "C10H17N3O6S"
HEAVY = {"13C": ("C", 13.00335483507), "15N": ("N", 15.00010889888), "2H": ("H", 2.01410177812)}
SIGMA = 3.0


def sticks(formula, labels, amount):
    """Return the m/z and the heights of a protonated molecule with some atoms labelled."""
    pairs = re.findall(r"([A-Z][a-z]?)(\d*)", formula)
    atoms, mass = {symbol: int(count or 1) for symbol, count in pairs}, PROTON
    for tracer, count in labels.items():
        atoms[HEAVY[tracer][0]] -= count
        mass += count * HEAVY[tracer][1]
    peaks = IsoTotalProb(0.99999, formula="".join(f"{s}{n}" for s, n in atoms.items() if n))
    return np.c_[peaks.np_masses() + mass, amount * peaks.np_probs()]


def carbon(formula, shares, apex=60, amount=1e6):
    return [(sticks(formula, {"13C": n}, amount * share), apex) for n, share in shares.items()]


def merged(points, resolution):
    """Return centroids. Each is a tall stick, with the lesser ones within its peak's width."""
    centroids = []
    while len(points):
        mz = points[points[:, 1].argmax(), 0]
        is_near = abs(points[:, 0] - mz) < mz / resolution
        near, points = points[is_near], points[~is_near]
        centroids.append((near[:, 0] @ near[:, 1] / near[:, 1].sum(), near[:, 1].sum()))
    return centroids


def run_of(parts, resolution=3e4, name="run"):
    """Return a run of some sticks, each with its apex, at 3% noise."""
    noise = np.random.default_rng(0)
    scans = []
    for seconds in range(120):
        points = np.vstack([FLOOR] + [one * [1, bell(seconds, at, SIGMA)] for one, at in parts])
        centroids = merged(points[points[:, 1] > 20], resolution)
        peaks = [(mz, top * noise.lognormal(0, 0.03)) for mz, top in centroids if top > 300]
        scans.append(spectrum(seconds, peaks))
    return file_of(scans, name)


def screened(parts, formula=GLUTAMINE, resolution=3e4, tracer="13C", **options):
    run = run_of(parts, resolution)
    return isopeak.screen(run, [formula], resolution=resolution, tracer=tracer, **options)


def assert_fractions(found, shares, tracers=("13C",), allowed=0.01):
    rows = isopeak.correct_table(found.isotopologues())
    assert rows["compound"].nunique() == 1
    fractions = rows.set_index(list(tracers))["fraction"]
    assert set(shares) <= set(fractions.index)
    np.testing.assert_allclose(
        fractions, [shares.get(labels, 0) for labels in fractions.index], atol=allowed
    )


@pytest.mark.parametrize("seed", range(8))
def test_any_mixture_of_species_is_a_match_and_comes_back(seed):
    draw = np.random.default_rng(seed)
    labels = draw.choice(11, draw.integers(1, 6), replace=False).tolist()
    shares = dict(zip(labels, draw.dirichlet([2] * len(labels)), strict=True))
    found = screened(carbon(GLUTATHIONE, shares), GLUTATHIONE)
    assert found.to_pandas()["verdict"].tolist() == ["match"]
    assert_fractions(found, shares)


def test_every_column_of_the_isotopologues():
    parts = carbon(GLUTAMINE, {2: 0.4, 5: 0.6})
    listed = pd.DataFrame({"name": ["Gln"], "formula": [GLUTAMINE]})
    found = isopeak.screen(run_of(parts, 2e4), listed, resolution=2e4, tracer="13C")
    table = found.isotopologues()
    assert table.drop(columns=["isotopologue", "area"]).drop_duplicates().to_dict("records") == [
        {"sample": "run", "compound": "Gln", "formula": GLUTAMINE, "adduct": "[M+H]+"}
        | {"resolution": 20_000}
    ]
    assert table["isotopologue"].tolist() == [f"13C{n}" for n in range(6)]
    whole = SIGMA * math.sqrt(2 * math.pi)
    tallest = [one[:, 1].max() * whole for one, _ in parts]
    np.testing.assert_allclose(table["area"][[0, 1, 2, 5]], [0, 0, *tallest], rtol=0.03)
    assert found.areas()["run"][0] == pytest.approx(table["area"].sum())
    again = pickle.loads(pickle.dumps(found))
    pd.testing.assert_frame_equal(again.isotopologues(), table)
    _, mirror = again.plot()
    assert "match" in mirror.get_title()


def test_with_no_tracer_the_same_peak_is_a_mismatch_and_has_no_isotopologues():
    found = screened(carbon(GLUTAMINE, {0: 0.5, 1: 0.5}), tracer=None)
    assert found.to_pandas()["verdict"].tolist() == ["mismatch"]
    with pytest.raises(ValueError, match="need a tracer"):
        found.isotopologues()


@pytest.mark.parametrize("delay", [-9, -5, 3, 5, 9])
@pytest.mark.parametrize("height", [3e5, 1e6])
@pytest.mark.parametrize(
    ("shares", "place"), [({0: 0.7, 5: 0.3}, 3), ({0: 0.7, 3: 0.3}, 3), ({2: 0.3, 5: 0.7}, 2)]
)
def test_a_stranger_at_a_labelled_mz_is_no_label(delay, height, shares, place):
    stranger = carbon(GLUTAMINE, {place: 1}, 60 + delay, height)
    found = screened(carbon(GLUTAMINE, shares) + stranger)
    is_hardest = delay == SIGMA and height > 3e5 and place in shares
    assert_fractions(found, shares, allowed=0.05 if is_hardest else 0.02)
    (note,) = found.to_pandas()["note"]
    assert f"13C{place}" in note or "taken for another ion" in note


def test_a_stranger_on_the_tail_makes_no_second_compound():
    tail = carbon(GLUTAMINE, {0: 1}, 68, 2e4) + carbon(GLUTAMINE, {0: 1}, 64, 1e5)
    found = screened(carbon(GLUTAMINE, {0: 1}) + tail + carbon(GLUTAMINE, {4: 1}, 70, 1e4))
    assert_fractions(found, {0: 1})


def test_a_fully_labelled_compound_alone_is_found():
    found = screened(carbon(GLUTAMINE, {5: 1}))
    assert found.to_pandas()["retention_time"].tolist() == pytest.approx([60], abs=1)
    assert_fractions(found, {5: 1})


def test_a_deuterated_species_may_elute_earlier():
    parts = [(sticks(GLUTAMINE, {"2H": n}, 5e5), 60 - 0.6 * n) for n in (0, 5)]
    assert_fractions(screened(parts, tracer="2H"), {0: 0.5, 5: 0.5}, ["2H"], allowed=0.02)


def test_two_tracers_where_the_resolution_parts_them():
    shares = {(0, 0): 0.4, (1, 0): 0.1, (0, 1): 0.2, (5, 1): 0.1, (4, 2): 0.2}
    parts = [
        (sticks(GLUTAMINE, {"13C": c, "15N": n}, 1e6 * share), 60)
        for (c, n), share in shares.items()
    ]
    tracers = ["13C", "15N"]
    assert_fractions(screened(parts, resolution=2e5, tracer=tracers), shares, tracers)
    with pytest.warns(isopeak.IsopeakWarning, match="cannot tell .* apart"):
        (row,) = screened(parts, tracer=tracers).to_pandas().itertuples()
    assert row.verdict == "bad row" and "6.32 mDa" in row.note


@pytest.mark.parametrize("resolution", [3e4, 5.5e4])
def test_a_derivatives_silicon_merges_with_the_label_and_its_carbon_is_kept_out(resolution):
    derivative, shares = "C9H23NO2Si2", {0: 0.6, 1: 0.1, 3: 0.3}  # Of alanine.
    found = screened(carbon(derivative, shares), derivative, resolution, positions={"13C": 3})
    table = found.isotopologues()
    assert len(table) == 4 and set(table["positions"]) == {"13C=3"}
    assert_fractions(found, shares)


def test_an_isotope_peak_that_was_drawn_aside_is_still_counted():
    ((ion, apex),) = carbon(GLUTATHIONE, {0: 1})
    ion[ion[:, 0] > 309, 0] -= 7e-6 * 309
    areas = screened([(ion, apex)], GLUTATHIONE, 6e4).isotopologues()["area"]
    assert areas[1] / areas[0] == pytest.approx(0.12, abs=0.015)


def test_isomers_are_separate_compounds_and_a_blank_has_no_fractions():
    first, second = {0: 0.8, 2: 0.2}, {0: 0.1, 5: 0.9}
    parts = carbon(GLUTAMINE, first, 40) + carbon(GLUTAMINE, second, 80)
    listed = pd.DataFrame({"name": ["Gln"], "formula": [GLUTAMINE]})
    runs = [run_of(parts, name="cells"), run_of([], name="blank")]
    found = isopeak.screen(runs, listed, resolution=3e4, tracer="13C")
    rows = isopeak.correct_table(found.isotopologues()).set_index(["sample", "compound", "13C"])
    fractions = rows["fraction"].sort_index()
    assert fractions["blank"].isna().all() and len(fractions["blank"]) == 12
    assert fractions["cells", "Gln (feature 1, at 40 s)", 2] == pytest.approx(0.2, abs=0.01)
    assert fractions["cells", "Gln (feature 2, at 80 s)", 5] == pytest.approx(0.9, abs=0.01)


def test_a_compound_without_the_tracers_element_is_screened_as_it_is():
    run = run_of(carbon("C6H12O6", {0: 1}))
    found = isopeak.screen(run, ["C6H12O6"], resolution=3e4, tracer="15N")
    assert found.to_pandas()["verdict"].tolist() == ["match"]
    assert len(found.areas()) == 1 and found.isotopologues().empty


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tracer": "14X"}, "14X"),
        ({"tracer": None, "positions": {"13C": 3}}, "13C"),
        ({"positions": {"15N": 1}}, "15N"),
        ({"positions": {"13C": -1}}, "positions"),
    ],
)
def test_bad_tracers_and_positions_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        screened([], **options)


@pytest.mark.parametrize(("cell", "exit_code"), [("13C = 1", 0), ("13C=1;", 0), ("13C=one", 1)])
def test_a_column_of_positions_is_read_or_refused(command, cell, exit_code):
    rows = "".join(f"a,C3H7NO2,13C{count},100,{cell}\n" for count in (0, 1))
    Path("in.csv").write_text(f"Sample,Formula,Isotopologue,Area,Positions\n{rows}b,CO,13C0,1,A1")
    result = command("correct", "in.csv")
    assert result.exit_code == exit_code
    assert "13C=one" in result.stderr if exit_code else "13C2" not in result.stdout


def test_the_isotope_peak_of_another_compound_is_no_label():
    proline, valine = "C5H9NO2", "C5H11NO2"  # Valine's M+1 lies on proline's third deuterium.
    parts = carbon(proline, {0: 1}, 40) + carbon(valine, {0: 1}, 80)
    assert_fractions(screened(parts, proline, 1e5, "2H"), {0: 1}, ["2H"])


@pytest.mark.parametrize(("resolution", "is_unsure"), [(3e3, False), (2.5e4, True), (2e5, False)])
def test_chlorine_that_is_partly_resolved_from_the_label_is_noted(resolution, is_unsure):
    diclofenac = "C14H11Cl2NO2"
    found = screened(carbon(diclofenac, {0: 0.5, 2: 0.5}), diclofenac, resolution)
    assert ("partly resolved" in found.to_pandas()["note"][0]) == is_unsure


def test_the_picture_names_runs_without_their_folder():
    correction = isopeak.correct("CO2", [[9, 1], [1, 9]], tracer="13C")
    assert stack_of(correction, "", ["/a/x.mzML", "b\\y.mgf"]).samples == ["x.mzML", "y.mgf"]
    for kept in (["a/x.mzML", "b/x.mzML"], ["1/2 h", "1/4 h"]):
        assert stack_of(correction, "", kept).samples == kept
