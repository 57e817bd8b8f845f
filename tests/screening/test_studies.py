"""Features and areas, in simulated studies whose true areas are known."""

import io
import math
import pickle
import random
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from made_runs import FLOOR, bell, cluster, file_of, mzml, spectrum

import isopeak
from isopeak.screening.alignment import Peak, aligned

SIGMA = 2.0
AREA_PER_HEIGHT = SIGMA * math.sqrt(2 * math.pi)
COMPOUNDS = {  # The isomers are closer than the drift is large.
    "valine": ("C5H11NO2", 30),
    "isoleucine": ("C6H13NO2", 60),
    "leucine": ("C6H13NO2", 71),
    "phenylalanine": ("C9H11NO2", 95),
    "caffeine": ("C8H10N4O2", 120),
    "diclofenac": ("C14H11Cl2NO2", 150),
}
LIST = pd.DataFrame(
    [(name, *rest) for name, rest in COMPOUNDS.items()], columns=["name", "formula", "RT (s)"]
)
BLANK, DAMAGED, WITHOUT_LEUCINE, WITHOUT_ISOLEUCINE = "run3", "run7", "run5", "run9"
BACKGROUND = 400.0  # At caffeine's m/z, in every scan.
OPTIONS = {"resolution": 3e4}


def scans_of(heights, shift=0.0, stretch=0.0, seed=0, length=180):
    """Return a scan a second, with 5% noise. A compound elutes later by its time's `stretch`."""
    noise = np.random.default_rng(seed)
    clusters = {name: cluster(COMPOUNDS[name][0]) for name in COMPOUNDS}
    scans = []
    for seconds in range(length):
        points = dict(FLOOR) | {clusters["caffeine"][0][0]: BACKGROUND}
        for name, height in heights.items():
            apex = COMPOUNDS[name][1] * (1 + stretch) + shift
            for mz, share in zip(*clusters[name], strict=True):
                points[mz] = points.get(mz, 0) + height * share * bell(seconds, apex, SIGMA)
        peaks = [
            (mz * (1 + noise.normal(0, 1e-6)), height * noise.lognormal(0, 0.05))
            for mz, height in points.items()
            if height > 300
        ]
        scans.append(spectrum(seconds, peaks))
    return scans


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Twelve runs' paths, and the true heights by compound and path."""
    folder, draw = tmp_path_factory.mktemp("study"), np.random.default_rng(1)
    truth = {}
    for number in range(12):
        name = f"run{number}"
        heights = {one: 10 ** draw.uniform(5, 6.3) * (name != BLANK) for one in COMPOUNDS}
        heights["leucine"] *= name != WITHOUT_LEUCINE
        heights["isoleucine"] *= name != WITHOUT_ISOLEUCINE
        text = mzml(scans_of(heights, draw.uniform(-7, 7), draw.uniform(-0.02, 0.02), number))
        path = folder / f"{name}.mzML"
        path.write_text(text[: len(text) // 2] if name == DAMAGED else text)
        truth[str(path)] = heights
    return list(truth), pd.DataFrame(truth)


def screened(paths, molecules=LIST, **options):
    with pytest.warns(isopeak.IsopeakWarning, match=f"{DAMAGED}.mzML was not screened"):
        return isopeak.screen(paths, molecules, **OPTIONS, **options)


@pytest.fixture(scope="module")
def found(study):
    return screened(study[0])


def path_of(name, study):
    return next(path for path in study[0] if Path(path).stem == name)


def test_every_area_is_in_its_cell(study, found):
    paths, heights = study
    areas = found.areas()
    about = ["feature", "name", "formula", "adduct", "mz", "retention_time", "verdict"]
    assert list(areas) == about + paths
    assert areas["name"].tolist() == list(COMPOUNDS) and set(areas["verdict"]) == {"match"}
    assert areas["feature"].tolist() == [1, 2, 3, 4, 5, 6]
    np.testing.assert_allclose(areas["retention_time"], LIST["RT (s)"], atol=4)
    np.testing.assert_allclose(areas["mz"], [cluster(one)[0][0] for one in LIST["formula"]])
    cells = areas.set_index("name")[paths]
    assert cells.pop(path_of(DAMAGED, study)).isna().all()
    true = AREA_PER_HEIGHT * heights[cells.columns]
    is_there = true.to_numpy() > 0
    np.testing.assert_allclose(cells.to_numpy()[is_there], true.to_numpy()[is_there], rtol=0.1)
    assert (cells.to_numpy()[~is_there] < 0.02 * true.to_numpy()[is_there].min()).sum() == 8


def test_a_blank_gets_the_signal_over_the_features_time(study, found):
    hits = found.to_pandas().query("name == 'caffeine' and scans > 0")
    cells = found.areas().set_index("name")[path_of(BLANK, study)]
    usual_length = (hits["end"] - hits["start"]).median()
    assert cells.pop("caffeine") == pytest.approx(BACKGROUND * usual_length, rel=0.15)
    assert cells.tolist() == [0] * 5


def test_a_row_of_the_hits_has_the_area_of_its_features_cell(found):
    cells = found.areas().set_index("feature")
    hits = found.to_pandas()
    assert (hits["feature"].isna() == (hits["scans"] == 0)).all()
    for hit in hits.dropna(subset="feature").itertuples():
        assert cells.loc[hit.feature, hit.run] == hit.area


def test_a_peak_that_two_rows_claim_says_so(found):
    hits = found.to_pandas().query("scans > 0")
    shared = hits[hits.duplicated(["run", "feature"], keep=False)]
    assert set(shared["name"]) == {"leucine", "isoleucine"}
    rivals = {"leucine": "row 2 (isoleucine)", "isoleucine": "row 3 (leucine)"}
    for hit in shared.itertuples():
        assert hit.note.endswith(f"This peak is also claimed by {rivals[hit.name]}.")
    assert not hits.drop(shared.index)["note"].str.contains("claimed").any()


def test_the_order_of_the_runs_changes_nothing(study, found):
    shuffled = screened(random.Random(0).sample(study[0], 12))
    pd.testing.assert_frame_equal(shuffled.areas()[found.areas().columns], found.areas())
    pd.testing.assert_frame_equal(shuffled.to_pandas(), found.to_pandas())


def test_isomers_with_no_listed_times_stay_apart_under_both_names(study, found):
    areas = screened(study[0], LIST[["name", "formula"]]).areas()
    assert areas["name"][1:3].tolist() == ["isoleucine or leucine"] * 2
    pd.testing.assert_frame_equal(areas.drop(columns="name"), found.areas().drop(columns="name"))


def test_a_pickle_keeps_the_areas(found):
    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(found))))
    pd.testing.assert_frame_equal(again.areas(), found.areas())
    np.testing.assert_array_equal(again.spectrum(3).mz, found.spectrum(3).mz)
    with pytest.raises(ValueError, match="need a tracer"):
        again.isotopologues()


def test_the_command_writes_the_same_areas_and_draws_each_feature(command, study, found):
    LIST.to_csv("list.csv", index=False)
    words = ["--resolution", "30k", "-o", "hits.csv", "--areas", "areas.csv", "--plot", "all.html"]
    result = command("screen", "list.csv", *study[0], *words)
    assert result.exit_code == 1 and "8 areas had no peak" in result.stderr
    pd.testing.assert_frame_equal(pd.read_csv("areas.csv"), found.areas(), check_dtype=False)
    page = Path("all.html").read_text()
    assert page.count("with a peak in 10 of 12 runs") == 4
    assert page.count("with a peak in 9 of 12 runs") == 2


def test_runs_of_one_name_get_a_column_each_and_headings_stay_text(command):
    Path("=1+1").write_text(mzml(scans_of({"valine": 1e5}, length=60)))
    shutil.copy("=1+1", "name")
    shutil.copy("=1+1", "a,b")
    Path("list.txt").write_text("C5H11NO2\n")
    for name in ("areas.xlsx", "areas.csv"):
        words = ["a,b", "=1+1", "=1+1", "name", "--resolution", "30k", "--areas", name]
        assert command("screen", "list.txt", *words).exit_code == 0
    headings = next(openpyxl.load_workbook("areas.xlsx").worksheets[0].rows)[-3:]
    assert [cell.value for cell in headings] == ["=1+1", "=1+1 (2)", "name (2)"]
    assert {cell.data_type for cell in headings} == {"s"}
    assert list(pd.read_csv("areas.csv"))[-4:] == ["a,b", "'=1+1", "'=1+1 (2)", "name (2)"]


def test_one_run_is_a_study_too():
    run = file_of(scans_of({"valine": 1e5}, length=60), name="mz")
    found = isopeak.screen(run, ["C5H11NO2", "C9H8O4"], **OPTIONS)
    (column,) = set(found.to_pandas()["run"])
    assert found.areas()[column].tolist() == pytest.approx([1e5 * AREA_PER_HEIGHT], rel=0.05)


def test_no_features_give_empty_tables():
    runs = [file_of(scans_of({}, length=20), name) for name in "ab"]
    found = isopeak.screen(runs, ["C9H8O4"], tracer="13C", **OPTIONS)
    assert list(found.areas())[-2:] == ["a", "b"]
    assert found.areas().empty and found.isotopologues().empty


def test_a_run_that_ends_before_a_feature_has_no_area_for_it():
    heights = {"valine": 1e5, "leucine": 1e5}
    runs = [file_of(scans_of(heights, length=end), str(end)) for end in (50, 100)]
    areas = isopeak.screen(runs, LIST, **OPTIONS).areas().set_index("name")
    assert areas["50"].isna().tolist() == [False, True] and areas["100"].notna().all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--isotopologues", "x.csv"], "need --tracer"),
        (["--areas", "list.txt"], "list.txt"),
        (["--areas", "x.csv", "-o", "x.csv"], "x.csv"),
        (["--areas", "x.png"], "x.png"),
    ],
)
def test_bad_outputs_are_refused_before_any_work(command, words, cause):
    Path("list.txt").write_text("C5H11NO2\n")
    Path("run.mzML").write_text("not read")
    result = command("screen", "list.txt", "run.mzML", *words)
    assert result.exit_code == 2 and cause in result.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["list.txt", "run.mzML"]


@pytest.mark.parametrize("seed", range(20))
def test_peaks_are_grouped_by_compound_under_a_bent_drift(seed):
    """Each run lacks a fifth of the peaks, and a third of the ions have isomers 9 s apart."""
    draw = np.random.default_rng(seed)
    times = draw.uniform(30, 900, 40)
    compounds = [*enumerate(times), *((ion, times[ion] + 9) for ion in range(13))]
    runs, names = [], []
    for _ in range(8):
        shift, bend, phase = draw.uniform(-10, 10), draw.uniform(0, 3), draw.uniform(0, 6)
        kept = [one for one in compounds if draw.random() > 0.2]
        late = [shift + bend * math.sin(phase + at / 200) + draw.normal(0, 0.5) for _, at in kept]
        heights = 10 ** draw.uniform(4, 6, len(kept))
        runs.append(
            [
                Peak(ion, at + delay, 4.0, height)
                for (ion, at), delay, height in zip(kept, late, heights, strict=True)
            ]
        )
        names.append(kept)
    groups, _ = aligned(runs)
    members = [{names[run][place] for run, place in group.places.items()} for group in groups]
    assert sorted(map(sorted, members)) == sorted([one] for one in set().union(*names))


def test_an_open_file_can_be_one_of_several_runs():
    text = mzml(scans_of({"valine": 1e5}, length=60))
    runs = [io.StringIO(text), io.BytesIO(mzml(scans_of({}, length=60)).encode())]
    cells = isopeak.screen(runs, ["C5H11NO2"], **OPTIONS).areas().iloc[0, -2:].tolist()
    assert cells == pytest.approx([1e5 * AREA_PER_HEIGHT, 0], rel=0.05)


@pytest.mark.parametrize(("others", "drift"), [([], 0), (["valine"], 0), (["valine"], -7)])
def test_listed_times_keep_isomers_apart_that_no_run_has_together(others, drift):
    runs = [
        file_of(scans_of(dict.fromkeys([name, *others], 1e5), shift, length=100), name)
        for name, shift in (("isoleucine", 0), ("leucine", drift))
    ]
    areas = isopeak.screen(runs, LIST, **OPTIONS).areas().set_index("name")
    cells = areas.loc[["isoleucine", "leucine"], ["isoleucine", "leucine"]]
    np.testing.assert_allclose(cells / (1e5 * AREA_PER_HEIGHT), np.eye(2), atol=0.05)
