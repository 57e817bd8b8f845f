"""Profiles and centroids of whole molecules, against direct sums over their isotopologues."""

import io
import math
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracle import INSULIN, TITIN
from scipy.optimize import brentq

import isopeak
from isopeak.engine import single
from isopeak.engine.solving import NOT_FEW
from isopeak.spectra import profile, whole
from isopeak.spectra.instrument import checked_instrument
from isopeak.spectra.tallest import Sticks

SHAPES = {"gaussian": lambda x: 0.5 ** (4 * x * x), "lorentzian": lambda x: 1 / (1 + 4 * x * x)}
HEAVY = "Sn20Xe20Nd20Dy20"
CURVE = [10.0, 1160.0, 1161.0, 9000.0], [0.5, 1.0, 1.3, 0.8]
# Each instrument's options, and its resolution at an m/z, for a stated resolution.
INSTRUMENTS = {
    "tof": lambda r: ({"resolution": r, "analyzer": "tof"}, lambda mz: r),
    "orbitrap": lambda r: (
        {"resolution": r, "analyzer": "orbitrap", "reference_mz": 900},
        lambda mz: r * np.sqrt(900 / mz),
    ),
    "fticr": lambda r: (
        {"resolution": r, "analyzer": "fticr", "reference_mz": 900},
        lambda mz: r * 900 / mz,
    ),
    "curve": lambda r: (
        {"resolution": (CURVE[0], r * np.array(CURVE[1]))},
        lambda mz: r * np.interp(mz, *CURVE),
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", INSTRUMENTS)
@pytest.mark.parametrize(
    ("formula", "resolution", "is_transformed"),
    [
        ("C5H12NO2S+", 1e5, False),
        (f"[{INSULIN}]5+", 20, True),
        (f"[{INSULIN}]5+", 7000, True),
        (f"[{INSULIN}]5+", 5e6, False),
        ("Sn6Cl2C9", 3e4, True),
    ],
)
def test_a_whole_profile_equals_direct_summation(
    formula, resolution, is_transformed, name, shape, monkeypatch
):
    calls, on_nodes = [], whole.on_nodes
    monkeypatch.setattr(whole, "on_nodes", lambda *args: calls.append(args) or on_nodes(*args))
    monkeypatch.setattr(whole, "_STICKS_PER_POINT", 4 * (not is_transformed))
    options, resolution_at = INSTRUMENTS[name](resolution)
    mz, intensity = isopeak.profile(formula, **options, shape=shape)
    peaks = isopeak.pattern(formula, coverage=1 - 1e-8)
    widths = peaks.mz / resolution_at(peaks.mz)
    some = np.r_[np.linspace(0, len(mz) - 1, 60).astype(int), np.argsort(intensity)[:-600:-7]]
    direct = np.array(
        [peaks.probability @ SHAPES[shape]((x - peaks.mz) / widths) for x in mz[some]]
    )
    assert abs(intensity[some] - direct).max() < 1e-4 * direct.max()
    assert bool(calls) == is_transformed and np.all(np.diff(mz) > 0)


def merged_directly(peaks, resolution):
    """Valleys are sought on a fine grid of direct sums."""
    widths = peaks.mz / resolution
    points = np.unique((peaks.mz[:, None] + np.linspace(-3, 3, 401) * widths[0]).round(6))
    points = points[:: len(points) // 20_000 + 1]
    curve = sum(
        p * SHAPES["gaussian"]((points - x) / w)
        for x, p, w in zip(peaks.mz, peaks.probability, widths, strict=True)
    )
    valleys = points[1:-1][(curve[1:-1] < curve[:-2]) & (curve[1:-1] <= curve[2:])]
    basins = np.unique(valleys.searchsorted(peaks.mz), return_inverse=True)[1]
    total = np.bincount(basins, peaks.probability)
    return np.bincount(basins, peaks.probability * peaks.mz) / total, total


@pytest.mark.parametrize("resolution", [300, 2e4, 7e4, 1e6])
@pytest.mark.parametrize("formula", ["C5H12NO2S+", "[C14H12Cl2NO2]2+", "C4H12Sn"])
def test_centroids_are_the_sums_between_the_profiles_valleys(formula, resolution):
    mz, total = merged_directly(isopeak.pattern(formula, coverage=1 - 1e-10), resolution)
    found, tall = isopeak.centroids(formula, resolution=resolution), total >= 1e-4 * total.max()
    np.testing.assert_allclose(found.probability, total[tall], 0, 1e-6)
    np.testing.assert_allclose(found.mz, mz[tall], 0.02 / resolution)


@pytest.mark.parametrize(
    ("formula", "resolution"),
    [
        *((TITIN, power) for power in (1e3, 1e5, 1e7, 1e9)),
        *((HEAVY, power) for power in (1e3, 1e5, 1e6)),
    ],
)
def test_a_giants_centroids_hold_it_all_at_its_average_mass(formula, resolution):
    found = isopeak.centroids(formula, resolution=resolution, adduct="[M+9H]9+")
    assert 0.999 < found.probability.sum() < 1 + 1e-9
    mean = found.mass @ found.probability / found.coverage
    assert mean == pytest.approx(found.formula.average_mass, abs=0.01)


def test_where_only_nucleon_numbers_part_the_centroids_are_the_nominal_peaks():
    found = isopeak.centroids(TITIN, resolution=2e7, min_relative=1e-6)
    expected = isopeak.nominal(TITIN, min_relative=1e-6)
    np.testing.assert_allclose(found.probability, expected.probability, 1e-5)
    np.testing.assert_allclose(found.mass, expected.mass, 0, 1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_limits_count_centroids(shape):
    options = {"resolution": 5e4, "shape": shape}
    every = np.sort(isopeak.pattern("C6H5ClS", coverage=1).centroids(**options).probability)[::-1]
    for limit, size in [
        ({"k": 4}, 4),
        ({"k": 20}, 20),
        ({"k": 10**6}, len(every)),
        ({"coverage": 0.9999}, 1 + sum(every.cumsum() < 0.9999)),
        ({"min_relative": 1e-8}, sum(every >= 1e-8 * every[0])),
        ({"min_probability": 0.9}, 0),
    ]:
        found = isopeak.centroids("C6H5ClS", order="probability", **options, **limit)
        np.testing.assert_allclose(found.probability, every[:size], 0.1, err_msg=str(limit))


@pytest.mark.parametrize(
    "options",
    [
        {"nominal": True, "coverage": 0.999},
        {"nominal": True, "k": 900, "order": "probability", "adduct": "M+Na"},
        {"resolution": 6e4, "charge": 2},
        {"resolution": (CURVE[0], [2e4, 3e4, 4e4, 3e4]), "k": 3},
        {"resolution": 1e5, "analyzer": "orbitrap", "reference_mz": 200, "k": 12},
    ],
)
def test_a_batch_gives_each_molecule_the_single_calls_arrays(options):
    listed = [f"C{3 * i + 1}H{5 * i + 4}N{i % 7 + 1}O{i % 5 + 1}S{i % 2 + 1}" for i in range(90)]
    listed += [INSULIN, "Sn9Me4", "[13C]2C4H12O6", "F2"]
    call = isopeak.nominal if "nominal" in options else isopeak.centroids
    single = {name: value for name, value in options.items() if name != "nominal"}
    for found, text in zip(isopeak.patterns(listed, **options), listed, strict=True):
        alone = call(text, **single)
        assert (found.mz.tolist(), found.formula) == (alone.mz.tolist(), alone.formula)
        assert found.probability.tolist() == alone.probability.tolist()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"resolution": ([100, 200], [1e4, 1e4])}, "from m/z 100 to 200.*reach the ion at 16"),
        ({"resolution": ([10, 200], [1e4])}, "one length"),
        ({"resolution": ([10, 200], [1e4, math.nan])}, "index 1"),
        ({"resolution": ([10, 200], [1e4, 1e4]), "analyzer": "tof"}, "no analyzer"),
        ({"resolution": 1e4, "nominal": True}, "only one"),
        ({"resolution": 1e4, "compositions": True}, "no compositions"),
        ({"analyzer": "tof", "k": 1}, "resolution"),
    ],
)
def test_a_bad_instrument_is_refused(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        isopeak.patterns(["CH4"], **options)


def test_a_grid_too_large_is_refused():
    with pytest.raises(isopeak.TooManyPeaksError, match="Lower the resolution"):
        isopeak.profile("Sn200Xe200", resolution=9e11)


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), sep="\t")


def test_the_command_gives_titins_whole_distribution(command):
    rows = table(command("spectrum", TITIN, "--resolution", "100k"))
    assert rows["probability"].sum() > 0.999
    assert rows["mass"][0] == pytest.approx(isopeak.Formula(TITIN).average_mass, abs=1e-3)


def test_the_command_names_each_centroids_isotopologues(command):
    Path("in").write_text("C5H11NO2S")
    Path("curve.csv").write_text('"m/z","R"\n100,4000\n200,6000\n')
    options = ["--adduct", "M+H", "--resolution", "curve.csv", "--compositions"]
    names = table(command("spectrum", "C5H11NO2S", *options))["composition"].tolist()
    assert names[0] == "monoisotopic (100%)" and names[2].startswith("34S1 (8")
    assert table(command("batch", "in", *options))["composition"].tolist() == names
    assert "overwrite" in command("batch", "in", *options, "-o", "curve.csv").stderr


@pytest.mark.parametrize("words", [["--nominal"], ["--resolution", "60k"]])
@pytest.mark.parametrize("extension", ["csv", "tsv", "parquet", "xlsx", "msp", "mgf"])
def test_merged_peaks_go_to_every_format(command, words, extension):
    Path("in").write_text("CH3Cl\n")
    assert command("batch", "in", *words, "-z", 1, "-o", f"a.{extension}").exit_code == 0
    options = {"nominal": True} if words[1:] == [] else {"resolution": 6e4}
    expected = isopeak.patterns(["CH3Cl"], charge=1, min_relative=1e-4, **options).mz
    if extension in ("msp", "mgf"):
        lines = Path(f"a.{extension}").read_text().splitlines()
        found = [float(line.split()[0]) for line in lines if line[:1].isdigit()]
    else:
        read = {"parquet": pd.read_parquet, "xlsx": pd.read_excel, "tsv": pd.read_table}
        found = read.get(extension, pd.read_csv)(f"a.{extension}")["mz"]
    np.testing.assert_allclose(found, expected, 1e-14)


def test_centroids_far_down_the_tail_are_the_nominal_peaks():
    found = isopeak.centroids("C23H41N7O9", resolution=2000, k=20)
    expected = isopeak.nominal("C23H41N7O9", k=20)
    assert expected.probability[-1] < 1e-20
    assert found.probability[:-1] == pytest.approx(expected.probability[:-1], rel=0.02, abs=0)


def sums_between_valleys(peaks, resolution):
    """Valleys are where the slope of the direct sum turns from falling to rising."""
    widths = peaks.mz / resolution
    points = np.arange(peaks.mz.min(), peaks.mz.max(), widths[0] / 100)

    def slope(x):
        return peaks.probability @ (
            (peaks.mz - x) / widths**2 * SHAPES["gaussian"]((x - peaks.mz) / widths)
        )

    slopes = np.array([slope(x) for x in points])
    turns = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
    valleys = np.array([brentq(slope, points[i], points[i + 1]) for i in turns])
    return np.bincount(valleys.searchsorted(peaks.mz), peaks.probability)


@pytest.mark.parametrize("limit", [{}, {"k": 3}, {"k": 1000}, {"min_relative": 1e-10}])
def test_a_shoulders_centroid_is_the_same_under_any_limit(limit):
    found = isopeak.centroids("C58H91N16O17S", resolution=1345, **limit)
    alone = isopeak.pattern("C58H91N16O17S", k=1)  # It is all that lies before the valley.
    assert found.mass[0] == pytest.approx(1315.646882, abs=1e-6)
    assert found.probability[0] == pytest.approx(alone.probability[0], abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "resolution"), [("C400H600N100O120S12", 8200), ("Sn5C12H36", 700)]
)
def test_a_transform_moves_nothing_across_a_valley_near_a_peak(formula, resolution, monkeypatch):
    expected = sums_between_valleys(isopeak.nominal(formula, min_relative=1e-12), resolution)
    monkeypatch.setattr(whole.WholeDistribution, "_is_quicker_to_list", lambda *_, **__: False)
    monkeypatch.setattr(single, "solve_lines", without_centroids(single.solve_lines))
    found = isopeak.centroids(formula, resolution=resolution)
    assert len(found) > 2
    np.testing.assert_allclose(
        found.probability, expected[expected > 1e-4 * expected.max()], 0, 1e-6
    )


def without_centroids(solve_lines):
    """Let the kernel read the molecule, and leave its peaks to Python."""
    return lambda *arguments: (NOT_FEW, *solve_lines(*arguments)[1:])


def test_a_valley_is_placed_between_the_grids_points():
    # The rare isotope lies a five-hundredth of a FWHM to one side of the valley, then to the other.
    for offset, expected in [(-0.002, [0.5, 0.5 - 1e-9]), (0.002, [0.5 - 1e-9, 0.5])]:
        mass = np.array([1000.0, 1000.6 + offset, 1001.2])
        sticks = Sticks(mass, np.array([0.5 - 1e-9, 1e-9, 0.5 - 1e-9]))
        for shape in SHAPES:
            instrument = checked_instrument(([900, 1100], [900, 1100]), None, None, shape)
            found = profile.centroids(sticks, 0, instrument).probability
            np.testing.assert_allclose(found, expected, 0, 1e-15)


@pytest.mark.parametrize("seed", range(40))
def test_a_limit_only_chooses_among_the_centroids(seed):
    rng = random.Random(seed)
    carbons = round(10 ** rng.uniform(0.7, 2.7))
    others = rng.choice(["", f"S{carbons // 50 + 1}", "Cl2", "Br2S", "Sn2", "FeS2"])
    formula = f"C{carbons}H{2 * carbons}N{carbons // 4}O{carbons // 3}{others}"
    peaks_per_dalton = rng.choice([rng.uniform(0.8, 1.3), 10 ** rng.uniform(0, 2)])
    options = {"resolution": peaks_per_dalton * isopeak.Formula(formula).average_mass}
    usual = isopeak.centroids(formula, **options)
    for limit in ({"k": len(usual) + 3}, {"min_relative": 1e-9}):
        deeper = isopeak.centroids(formula, **options, **limit)
        same = deeper[deeper.relative >= usual.relative.min() * 0.99]
        np.testing.assert_allclose(same.probability, usual.probability, 0, 2e-6)
        moments = same.probability * (same.mass - usual.mass)
        assert abs(moments).max() < 1e-4


@pytest.mark.parametrize("call", [isopeak.centroids, isopeak.profile])
def test_the_resolution_may_be_anything_from_1_to_1e12(call):
    for formula in ("CH3Cl", "H2", "C6H12O6+"):
        call(formula, resolution=1)
        call(formula, resolution=1e12)
    assert len(isopeak.centroids("CH3Cl", resolution=1e12, coverage=1)) == 2 * 4 * 2
    for resolution in (0.999, 1.001e12):
        with pytest.raises(ValueError, match="between 1 and 1e"):
            call("CH3Cl", resolution=resolution)


def test_deep_limits_get_a_transform_where_a_listing_would_be_too_long(monkeypatch):
    options = {"molecule": "C100H150N25O30S3", "resolution": 3e4, "min_relative": 1e-10}
    listed = isopeak.centroids(**options)
    monkeypatch.setattr(single, "solve_lines", without_centroids(single.solve_lines))
    monkeypatch.setattr(whole, "_LONGEST_DEEP_LISTING", 10)
    monkeypatch.setattr(whole, "_STICKS_PER_POINT", 0.3)
    calls, on_nodes = [], whole.on_nodes
    monkeypatch.setattr(whole, "on_nodes", lambda *args: calls.append(args) or on_nodes(*args))
    found = isopeak.centroids(**options)
    assert calls
    np.testing.assert_allclose(found.probability, listed.probability, 0, 1e-8)
