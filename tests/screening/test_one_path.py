"""What `screen`, `match`, `unmix` and `enrichment` make of the same chromatographic peak."""

import io
import math
import pickle
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_runs import FLOOR, bell, cluster, file_of, ion, mzml, spectrum
from scipy import stats

import isopeak

PLAIN, CHLORINATED = "C15H13N3O", "C14H18ClNO"  # They are 7 ppm apart.
WORDS = ["--adduct", "M+H", "--resolution", "20k"]
TIMES = range(20, 100)


def run_of(peaks_at, times=TIMES, seed=0, noise=0.03):
    random = np.random.default_rng(seed)
    return [
        spectrum(t, [(mz, top * random.lognormal(0, noise)) for mz, top in peaks_at(t) + FLOOR])
        for t in times
    ]


def screened(spectra, formulas=(PLAIN,), **options):
    return isopeak.screen(file_of(spectra), list(formulas), resolution=2e4, **options)


def table_of(command, name, spectra, *words):
    Path("run.mzML").write_text(mzml(spectra))
    result = command(name, "run.mzML", *words)
    assert result.exit_code == 0, result.output
    return pd.read_table(io.StringIO(result.stdout)).fillna({"note": ""}), result.stderr


def crowded_run(seed):
    """Return a run of the plain compound, among other ions that stand, elute or flicker."""
    random = np.random.default_rng(seed)
    mz, _ = cluster(PLAIN)
    others = [
        (random.choice(mz[1:3]) + random.normal(0, 0.01), 10 ** random.uniform(4, 6), apex)
        for apex in [None, *random.uniform(40, 80, 3)]
    ]
    height, sigma = 10 ** random.uniform(4, 6.5), random.uniform(2, 6)

    def peaks_at(t):
        near = [(one, top * (1 if apex is None else bell(t, apex))) for one, top, apex in others]
        flickers = zip(random.uniform(245, 290, 30), random.uniform(1e3, 4e3, 30), strict=True)
        return (
            ion(PLAIN, height * bell(t, 60, sigma)) + [p for p in near if p[1] > 1e3] + [*flickers]
        )

    return run_of(peaks_at, seed=seed)


@pytest.mark.parametrize("seed", range(12))
def test_match_and_screen_agree_on_the_same_peak_whatever_else_is_listed(command, seed):
    run = crowded_run(seed)
    matched, _ = table_of(command, "match", run, CHLORINATED, PLAIN, *WORDS, "--ppm", 10)
    found = screened(run, [PLAIN, "C16H20N2O2", CHLORINATED], ppm=10)
    rows = found.to_pandas().sort_values("height").groupby("formula").tail(1)
    rows["note"] = rows["note"].str.replace(" ?This peak is also claimed.*", "", regex=True)
    columns = ["score", "evidence", "ppm_error", "retention_time", "verdict", "note"]
    for formula, *values in matched[["formula", *columns]].itertuples(index=False):
        (place,) = rows.index[rows["formula"] == formula]
        assert rows.loc[place, columns[:4]].tolist() == pytest.approx(values[:4], rel=1e-9)
        assert rows.loc[place, columns[4:]].tolist() == values[4:]
        options = {"adduct": "M+H", "resolution": 2e4, "ppm": 10}
        in_python = isopeak.match(*found.spectrum(place), formula, **options)
        assert in_python.score == pytest.approx(values[0], abs=0.005)
    verdicts = matched.set_index("formula")["verdict"]
    assert verdicts[CHLORINATED] != "match" and verdicts[PLAIN] != "not found"
    assert (matched["note"][matched["verdict"] != "match"].str.contains(r"M\+\d")).all()


def test_match_heeds_a_lists_times_and_says_where_else_an_ion_is(command):
    run = run_of(lambda t: ion(PLAIN, 1e6 * bell(t) + 1e5 * bell(t, 150)), range(20, 200), noise=0)
    Path("list.csv").write_text(f"name,formula,RT (min)\na,{PLAIN},2.4\nb,{PLAIN},\nc,{PLAIN},4\n")
    rows, _ = table_of(command, "match", run, "list.csv", *WORDS)
    rows = rows.set_index("name").sort_index()
    np.testing.assert_array_equal(rows["retention_time"], [150, 60, np.nan])
    assert rows["note"].tolist() == ["", "", "Its m/z peaks at another time: 60 s, or 1.00 min."]
    rows, told = table_of(command, "match", run, "list.csv", *WORDS, "--rt", "55")
    assert set(rows["retention_time"]) == {60} and "times are not used" in told


def test_an_infusion_is_averaged_over_its_strong_scans(command):
    run = run_of(lambda t: ion(PLAIN, 1e6 if t > 23 else 1e5), noise=0.1)
    rows, _ = table_of(command, "match", run, PLAIN, *WORDS, "--peaks")
    assert rows["intensity_ratio"][:2].tolist() == pytest.approx([1, 1], abs=0.04)
    assert "no chromatographic peak, so the mean of its 76 strongest scans" in rows["note"][0]


def test_the_memory_of_match_does_not_grow_with_the_run(command):
    def peak_memory(scans):
        noise = list(zip(np.linspace(100, 1000, 900), np.full(900, 2e3), strict=True))
        Path("run.mzML").write_text(mzml([spectrum(t, noise) for t in range(2)] * (scans // 2)))
        tracemalloc.start()
        command("match", "run.mzML", PLAIN, *WORDS)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak_memory(2)  # It imports what is needed.
    assert peak_memory(2200) - peak_memory(200) < 1e6  # Their centroids would take 29 MB.


@pytest.mark.parametrize(
    "limit",
    [lambda top: min(top, 3e5), lambda top: min(top, 8e5), lambda top: 3e5 * math.tanh(top / 3e5)],
    ids=["clipped", "just clipped", "levelling off"],
)
def test_a_saturated_peak_says_so_and_is_judged_by_its_flanks(limit):
    run = [
        spectrum(t, [(mz, limit(top)) for mz, top in ion(PLAIN, 1e6 * bell(t))] + FLOOR)
        for t in TIMES
    ]
    (row,) = screened(run).to_pandas().itertuples()
    assert row.verdict == "match" and "saturated" in row.note and row.score > 0.97
    assert row.retention_time == 60


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("formula", [PLAIN, "C14H11Cl2NO2"])
def test_a_noisy_flat_top_is_saturated_too(formula, seed):
    def peaks_at(t):
        return [(mz, min(top, 1e5)) for mz, top in ion(formula, 1e6 * bell(t))]

    (row,) = screened(run_of(peaks_at, seed=seed, noise=0.05), [formula]).to_pandas().itertuples()
    assert row.verdict == "match" and "saturated" in row.note


@pytest.mark.parametrize("seed", range(5))
def test_neither_two_close_isomers_nor_a_wide_peak_is_saturated(seed):
    for shape in (lambda t: bell(t, 55) + bell(t, 65), lambda t: bell(t, 60, 9)):
        run = run_of(lambda t, shape=shape: ion(PLAIN, 1e6 * shape(t)), range(140), seed, 0.02)
        assert screened(run).to_pandas()[["verdict", "note"]].values.tolist() == [["match", ""]]


@pytest.mark.parametrize(
    ("shape", "times", "notes"),
    [
        (bell, range(20, 66), ["The peak is cut off where the scans begin or end."]),
        (bell, range(56, 100), ["The peak is cut off where the scans begin or end."]),
        (lambda t: bell(t) + bell(t, 77), range(140), ["The peak overlaps another of its m/z"] * 2),
        (
            lambda t: bell(t) + 0.5 * bell(t, 74),
            range(140),
            ["The peak has a shoulder, so it may overlap another of its m/z."],
        ),
        (
            lambda t: bell(t) * (abs(t - 62) > 3),
            TIMES,
            ["The peak is cut off by a gap or a sudden dip."] * 2,
        ),
        (lambda t: stats.exponnorm.pdf(t, 3, 50, 3) * 10, range(140), [""]),
        (lambda t: bell(t) + bell(t, 90), range(140), ["", ""]),
        (lambda t: bell(t) * (t not in (60, 61)), TIMES, ["The area bridges a gap of 2 scans."]),
        (lambda t: bell(t) + 30 * (t == 55), TIMES, ["A spike of one scan was left out."]),
    ],
)
def test_a_peak_whose_area_is_unsure_says_why(shape, times, notes):
    rows = screened(run_of(lambda t: ion(PLAIN, 1e6 * shape(t)), times, noise=0)).to_pandas()
    assert [note.partition(", and")[0] for note in rows["note"]] == notes
    assert set(rows["verdict"]) == {"match"}


def test_the_ppm_error_is_the_base_peaks():
    def peaks_at(t):
        peaks = ion(PLAIN, 1e6 * bell(t))
        return [(mz * (1 + 1e-6 * (-1 if n else 3)), top) for n, (mz, top) in enumerate(peaks)]

    assert screened(run_of(peaks_at)).to_pandas()["ppm_error"].item() == pytest.approx(3, abs=0.01)


def labelled(shares, t):
    """Return C10H+ with so much of it natural, and so much at 60% 13C."""
    labels = np.arange(11)
    heights = stats.binom.pmf(labels[:, None], 10, [0.0107, 0.6]) @ shares * 1e6 * bell(t)
    peaks = zip(121.007276 + 1.003355 * labels, heights, strict=True)
    return [peak for peak in peaks if peak[1] > 100]


def test_a_rows_spectrum_has_its_labelled_forms_and_survives_a_pickle():
    found = screened(run_of(lambda t: labelled([0.7, 0.3], t)), ["C10", "CH4"])
    options = {"tracer": "13C", "adduct": "M+H", "resolution": 2e4, "populations": 2}
    fitted = isopeak.fit_enrichment(*found.spectrum(0), "C10", **options)
    assert [*fitted.enrichment, *fitted.fractions] == pytest.approx(
        [0.0107, 0.6, 0.7, 0.3], abs=0.01
    )
    assert found.spectrum(0).intensity[0] == pytest.approx(found.to_pandas()["height"][0])
    np.testing.assert_equal(pickle.loads(pickle.dumps(found)).spectrum(0), found.spectrum(0))
    with pytest.raises(ValueError, match='Row 1 is "not found", so it has no spectrum'):
        found.spectrum(1)
    old = isopeak.Screening.__new__(isopeak.Screening)
    old.__setstate__({name: found.__getstate__()[name] for name in ("table", "pictures")})
    with pytest.raises(ValueError, match="kept no spectra"):
        old.spectrum(0)


def test_an_unlabelled_control_is_not_labelled_by_one_noisy_scan_or_a_steady_ion(command):
    def peaks_at(t):
        peaks = [
            (mz, top * (1 + 2 * (n == 1 and t == 60)))
            for n, (mz, top) in enumerate(labelled([1, 0], t))
        ]
        return [*peaks, (125.0207, 2e5)]

    words = ["C10", *WORDS, "--tracer", "13C"]
    over_the_peak, told = table_of(command, "enrichment", run_of(peaks_at), *words)
    one_scan, _ = table_of(command, "enrichment", run_of(peaks_at), *words, "--scan", 41)
    assert over_the_peak["enrichment"].item() == pytest.approx(0.0107, abs=0.0025)
    assert one_scan["enrichment"].item() > 0.025
    assert "does not elute with the ions, and was left out" in told


@pytest.mark.parametrize(
    "stranger",
    [lambda t: [(127.0274, 3e6)], lambda t: [(124.0173, 3e6 * bell(t, 30, 2))] * (abs(t - 30) < 8)],
    ids=["steady", "earlier"],
)
def test_a_taller_ion_at_a_labelled_mz_is_not_taken_for_the_envelope(command, stranger):
    run = run_of(lambda t: labelled([1, 0], t) + stranger(t))
    rows, told = table_of(command, "enrichment", run, "C10", *WORDS, "--tracer", "13C")
    assert rows["enrichment"].item() == pytest.approx(0.0107, abs=0.001) and "at 30.0 s" not in told


@pytest.mark.parametrize(("apart", "share"), [(1, 1), (-1.5, 1), (2, 10), (1.5, 0.3)])
def test_an_isotope_peak_is_parted_from_a_neighbour_that_elutes_beside_it(apart, share):
    (_, mz, *_), (_, height, *_) = cluster(PLAIN)

    def peaks_at(t):
        extra = share * 1e6 * bell(t, 60 + 5 * apart, 5.5)
        return [(one, top + extra * (one == mz)) for one, top in ion(PLAIN, 1e6 * bell(t))]

    found = screened(run_of(peaks_at, noise=0.02))
    base, second, *_ = found.spectrum().intensity
    assert second / base == pytest.approx(height, abs=0.035)
    assert found.to_pandas()["verdict"].tolist() == ["match"]


def test_a_profile_run_is_fitted_as_a_profile_so_that_its_isotopes_need_not_be_resolved(command):
    points = np.arange(115, 140, 0.05)

    def profile_at(t):
        peaks = np.array(labelled([0.25, 0.75], t) or [(0, 0)])
        curve = 0.5 ** np.minimum((2 * (points[:, None] / peaks[:, 0].clip(1) - 1) * 100) ** 2, 60)
        return list(zip(points, curve @ peaks[:, 1], strict=True))

    run = [spectrum(t, profile_at(t), window=(115, 140)) for t in TIMES]
    words = ["C10", "--adduct", "M+H", "--resolution", 100, "--tracer", "13C", "--populations", 2]
    rows, _ = table_of(command, "enrichment", run, *words)
    assert [*rows["enrichment"], *rows["fraction"]] == pytest.approx(
        [0.0107, 0.6, 0.25, 0.75], abs=0.02
    )


@pytest.mark.parametrize("apart", [0, 2, 9])
def test_species_that_elute_a_little_apart_are_unmixed_by_their_areas(command, apart):
    heavier = "C15H15N3O"
    run = run_of(lambda t: ion(PLAIN, 6e5 * bell(t, 55)) + ion(heavier, 4e5 * bell(t, 55 + apart)))
    rows, _ = table_of(command, "unmix", run, PLAIN, heavier, *WORDS)
    assert rows["fraction"].tolist() == pytest.approx([0.6, 0.4], abs=0.02)


def test_a_species_that_elutes_at_another_time_is_named(command):
    run = run_of(
        lambda t: ion(PLAIN, 6e5 * bell(t, 40, 3)) + ion("C15H17N3O", 4e5 * bell(t, 80, 3))
    )
    _, told = table_of(command, "unmix", run, PLAIN, "C15H17N3O", *WORDS)
    assert re.search(r"C15H18N3O.* elutes at (79|80|81)\.0 s, and the shares are those from", told)
