"""Screening simulated runs, which OpenMS writes. Their patterns are IsoSpec's."""

import io
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import molmass
import numpy as np
import pandas as pd
import psutil
import pyopenms
import pytest
from made_runs import PROTON, cluster

import isopeak

LEUCINE, CAFFEINE, DICLOFENAC = "C6H13NO2", "C8H10N4O2", "C14H11Cl2NO2"
SIGMA = 3.0  # Of a chromatographic peak, in seconds.
WORDS = ["--resolution", "30k"]


def eluting(formula, seconds, height, charge=1, peaks=slice(None)):
    mz, heights = cluster(formula, charge)
    return mz[peaks], height * heights[peaks], seconds, np.sign(charge)


def write_run(name, ions, signs=(1,), seed=0, length=300):
    """Write two scans a second, with 5% noise in height, 1 ppm in m/z, and 200 random peaks."""
    random = np.random.default_rng(seed)
    run = pyopenms.MSExperiment()
    for number in range(2 * length):
        sign = signs[number % len(signs)]
        points = dict(
            zip(random.uniform(100, 700, 200), random.uniform(100, 400, 200), strict=True)
        )
        for mz, heights, seconds, ion_sign in ions:
            share = 1 if seconds is None else math.exp(-0.5 * ((number / 2 - seconds) / SIGMA) ** 2)
            for one, height in zip(mz, heights * share * (sign == ion_sign), strict=True):
                points[one] = points.get(one, 0) + height
        mz, heights = np.array(sorted(item for item in points.items() if item[1] >= 100)).T
        mz *= 1 + 1e-6 * random.normal(size=len(mz))
        scan = pyopenms.MSSpectrum()
        scan.setNativeID(f"scan={number + 1}")
        scan.setRT(number / 2)
        settings, polarity = scan.getInstrumentSettings(), pyopenms.IonSource.Polarity
        settings.setPolarity(polarity.POSITIVE if sign > 0 else polarity.NEGATIVE)
        scan.setInstrumentSettings(settings)
        scan.set_peaks((mz.copy(), heights * random.lognormal(0, 0.05, len(mz))))
        run.addSpectrum(scan)
    writer = pyopenms.MzXMLFile() if str(name).endswith("mzXML") else pyopenms.MzMLFile()
    writer.store(str(name), run)
    return name


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    ions = [eluting(LEUCINE, 100, 1e6), eluting(LEUCINE, 115, 3e5), eluting(DICLOFENAC, 200, 2e5)]
    return write_run(tmp_path_factory.mktemp("runs") / "run.mzML", ions)


def screened(run, molecules, **options):
    return isopeak.screen(run, molecules, resolution=3e4, **options).to_pandas()


def listed(text, **options):
    return isopeak.read_molecules(io.StringIO(text), **options)


@pytest.mark.parametrize("seed", range(4))
def test_two_isomers_get_a_row_each_with_their_areas(tmp_path, seed):
    heights = [1e6, [1e6, 3e5, 1e5, 3e6][seed]]
    ions = [eluting(LEUCINE, 100, heights[0]), eluting(LEUCINE, 115, heights[1])]
    rows = screened(write_run(tmp_path / "run.mzML", ions, seed=seed), [LEUCINE])
    rows = rows.sort_values("retention_time")
    assert rows["verdict"].tolist() == ["match", "match"]
    assert rows["retention_time"].tolist() == pytest.approx([100, 115], abs=1.5)
    areas = np.array(heights) * SIGMA * math.sqrt(2 * math.pi)
    assert rows["area"].tolist() == pytest.approx(areas, rel=0.05)
    assert rows["ppm_error"].abs().max() < 1.5


def test_every_row_of_the_list_is_answered(run):
    with pytest.warns(isopeak.IsopeakWarning, match="1 bad row"):
        rows = screened(run, [CAFFEINE, "C6Xx", DICLOFENAC, "C60H122"]).set_index("row")
    assert rows["verdict"].to_dict() == {3: "match", 1: "not found", 2: "bad row", 4: "not found"}
    assert rows.index[0] == 3 and rows["adduct"][3] == "[M+H]+"
    assert "Xx" in rows["note"][2] and "range" in rows["note"][4]


def test_an_isotope_peak_counts_only_if_it_elutes_with_the_rest(tmp_path):
    alone = eluting(CAFFEINE, 100, 1e5, peaks=slice(1))
    verdicts = [
        screened(write_run(tmp_path / "run.mzML", [alone, *others]), [CAFFEINE])["verdict"].item()
        for others in (
            [eluting(CAFFEINE, 100, 1e5, peaks=slice(1, None))],
            [eluting(CAFFEINE, None, 1e5, peaks=slice(1, None))],  # It would double this ion.
            [eluting(CAFFEINE, None, 1e6, peaks=slice(1, None))],  # This one could hide it.
            [eluting(CAFFEINE, 105, 1e7, peaks=slice(1, None))],  # So could another compound.
        )
    ]
    assert verdicts == ["match", "mismatch", "mass only", "mass only"]


def test_a_pattern_that_lacks_its_chlorine_is_a_mismatch(tmp_path):
    run = write_run(tmp_path / "run.mzML", [eluting(DICLOFENAC, 100, 1e5, peaks=slice(2))])
    assert screened(run, [DICLOFENAC])["verdict"].tolist() == ["mismatch"]


def test_a_background_ion_is_no_peak(tmp_path):
    run = write_run(tmp_path / "run.mzML", [eluting(CAFFEINE, None, 1e5)])
    assert screened(run, [CAFFEINE])["verdict"].tolist() == ["not found"]


def mgf_run(formula, heights, charge=1, ppm_offset=0):
    """Return two scans a second, in which the ion has these heights."""
    mz, shares = cluster(formula, charge)
    mz *= 1 + 1e-6 * ppm_offset
    scans = []
    for number, height in enumerate(heights):
        peaks = [f"{one} {h}" for one, h in zip(mz, height * shares, strict=True) if h > 100]
        scans += [
            "BEGIN IONS",
            f"RTINSECONDS={number / 2}",
            "50 100",
            *peaks,
            "2000 100",
            "END IONS",
        ]
    return io.StringIO("\n".join(scans))


def bell(scans, sigma=SIGMA):
    return 1e6 * np.exp(-0.5 * ((np.arange(scans) - scans // 2) / 2 / sigma) ** 2)


@pytest.mark.parametrize(
    ("scans", "sigma", "baseline", "noise"),
    [(600, 3, 3e5, 0.03), (60, 5, 0, 0.03), (800, 50, 0, 0.03), (600, 8, 0, 0.15)],
    ids=["a high baseline", "a short run", "a wide peak", "much noise"],
)
def test_an_awkward_peak_is_one_row_with_its_area(scans, sigma, baseline, noise):
    for seed in range(5):
        factors = np.random.default_rng(seed).lognormal(-(noise**2) / 2, noise, scans)
        run = mgf_run(CAFFEINE, (bell(scans, sigma) + baseline) * factors)
        area = screened(run, [CAFFEINE], adduct="M+H")["area"].tolist()
        assert area == pytest.approx([1e6 * sigma * math.sqrt(2 * math.pi)], rel=0.06)


def test_a_protein_is_followed_by_its_base_peak():
    insulin = "C254H377N65O75S6"
    mz, shares = cluster(insulin, 5)
    row = isopeak.screen(mgf_run(insulin, bell(99), 5), [insulin], adduct="M+5H", resolution=6e4)
    row = row.to_pandas().iloc[0]
    assert (row["verdict"], row["height"]) == ("match", pytest.approx(1e6))
    assert row["mz"] == pytest.approx(mz[shares.argmax()], abs=1e-3)


def test_a_protein_whose_isotopes_merge_is_found():
    myoglobin = "C769H1212N210O218S2"
    mz = (molmass.Formula(myoglobin).mass + 15 * PROTON) / 15
    scans = (f"BEGIN IONS\nRTINSECONDS={i}\n{mz} {h}\nEND IONS\n" for i, h in enumerate(bell(99)))
    found = isopeak.screen(io.StringIO("".join(scans)), [myoglobin], adduct="M+15H", resolution=1e4)
    assert found.to_pandas()[["verdict", "retention_time"]].values.tolist() == [["mass only", 49]]


def test_only_the_scans_whose_window_holds_an_ion_count(tmp_path):
    run = pyopenms.MSExperiment()
    mz, shares = cluster(CAFFEINE)
    for number, height in enumerate(bell(300, sigma=6)):
        low = [100, 300, 500][number % 3]
        scan, window = pyopenms.MSSpectrum(), pyopenms.ScanWindow()
        window.begin, window.end = low, low + 200
        settings = scan.getInstrumentSettings()
        settings.setScanWindows([window])
        scan.setInstrumentSettings(settings)
        scan.setRT(number / 2)
        peaks = [(one, h) for one, h in zip(mz, height * shares, strict=True) if h > 100]
        peaks = [(low + 1, 100), *(peaks if low == 100 else [])]
        scan.set_peaks(tuple(np.array(peaks, float).T.copy()))
        run.addSpectrum(scan)
    pyopenms.MzMLFile().store(path := str(tmp_path / "run.mzML"), run)
    assert screened(path, [CAFFEINE], adduct="M+H")["verdict"].tolist() == ["match"]


def test_a_row_that_is_not_found_says_what_was_seen(run):
    rows = screened(run, listed(f"formula,RT (s)\n{DICLOFENAC},50\n{LEUCINE},n.d.\n"))
    assert rows["verdict"].tolist() == ["match", "match", "not found"]
    assert re.search("another time: (199|200|201) s, or 3.3. min", rows["note"][2])


def test_a_salt_is_told(run):
    with pytest.warns(isopeak.IsopeakWarning, match="Salts.*line 2"):
        screened(run, [LEUCINE, "C4H11N5·HCl", "Cp*2Fe"])


def test_a_charge_counts_protons_and_keeps_to_its_polarity(tmp_path):
    peptide = "C50H71N13O12"
    ions = [eluting(peptide, 60, 1e5, 2), eluting(DICLOFENAC, 90, 1e5, -1)]
    run = write_run(tmp_path / "run.mzXML", ions, signs=(1, -1))
    rows = screened(run, listed(f"formula,charge\n{peptide},2\n{DICLOFENAC},\n"))
    assert rows.set_index("adduct")["verdict"].to_dict() == {
        "[M+2H]2+": "match",
        "[M-H]-": "match",
        "[M+H]+": "not found",
    }


@pytest.mark.parametrize(
    ("heading", "cell", "options"),
    [
        ("RT (min)", "1.92", {}),
        ("retention_time_seconds", "115", {}),
        ("RT", "1.92 min", {}),
        ("RT", "115", {"rt_unit": "s"}),
        ("when", "115", {"rt_unit": "s", "columns": {"rt": "when"}}),
    ],
)
def test_a_listed_time_picks_its_isomer(run, heading, cell, options):
    rows = screened(
        run, listed(f"formula,{heading}\n{LEUCINE},{cell}\n", **options), rt_tolerance=5
    )
    assert rows["retention_time"].tolist() == pytest.approx([115], abs=1.5)
    assert abs(rows["rt_error"].item()) < 2


@pytest.mark.parametrize(("cell", "unit"), [("1.92", "minutes"), ("115", "seconds")])
@pytest.mark.parametrize("heading", ["RT", "Retention Times"])
def test_a_time_with_no_unit_is_told(run, cell, unit, heading):
    with pytest.warns(isopeak.IsopeakWarning, match=f"taken for {unit}.*rt_unit"):
        rows = screened(run, listed(f"formula,{heading}\n{LEUCINE},{cell}\n"), rt_tolerance=5)
    assert rows["retention_time"].tolist() == pytest.approx([115], abs=1.5)


def test_libraries_keep_the_listed_times(tmp_path):
    molecules = listed(f"formula,RT (s)\n{LEUCINE},90\n{CAFFEINE},\n")
    for name, line in [("out.msp", "RetentionTime: 1.5"), ("out.mgf", "RTINSECONDS=90")]:
        isopeak.write_patterns(molecules, tmp_path / name, adduct="M+H")
        assert re.findall("(?m)^R[eT].*", (tmp_path / name).read_text()) == [line]


def test_several_runs_give_what_each_does_and_a_bad_one_stops_nothing(run, tmp_path):
    other = write_run(tmp_path / "other.mzXML", [eluting(CAFFEINE, 50, 1e5)], length=100)
    (bad := tmp_path / "bad.mzML").write_bytes(run.read_bytes()[:20_000])
    molecules = [LEUCINE, CAFFEINE]
    with pytest.warns(isopeak.IsopeakWarning, match="bad.mzML was not screened"):
        rows = screened([run, bad, other], molecules)
    assert rows[rows["run"] == str(bad)]["verdict"].tolist() == ["bad run"]
    for one in (run, other):
        part = rows[rows["run"] == str(one)].reset_index(drop=True)
        alone = screened(one, molecules)
        pd.testing.assert_frame_equal(part.drop(columns="feature"), alone.drop(columns="feature"))


def test_a_pickle_keeps_the_table_and_the_pictures(run):
    found = isopeak.screen(run, [DICLOFENAC, CAFFEINE], resolution=3e4)
    again = pickle.loads(pickle.dumps(found))
    pd.testing.assert_frame_equal(again.to_pandas(), found.to_pandas())
    chromatograms, mirror = again.plot(0)
    assert len(chromatograms.lines) == 4 and mirror.get_title().startswith("match")
    with pytest.raises(ValueError, match="not found"):
        again.plot(1)


def test_the_command_writes_the_table_and_a_report(command, run):
    Path("list.csv").write_text(f"name,formula\n</script>$x$,{LEUCINE}\nslip,C6Xx\n")
    for report in ("hits.html", "hits.pdf"):
        result = command("screen", "list.csv", run, *WORDS, "-o", "hits.csv", "--plot", report)
        assert result.exit_code == 1 and "Line 3" in result.stderr
    assert pd.read_csv("hits.csv")["verdict"].tolist() == ["match", "match", "bad row"]
    page = Path("hits.html").read_text(encoding="utf-8")
    assert page.count('class="plot"') == 4 and "</script>$x$" not in page
    assert Path("hits.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("name", ["screen", "match"])
def test_an_output_that_cannot_be_written_is_refused_before_any_reading(command, name):
    Path("in.txt").write_text("no run and no list")
    result = command(name, "in.txt", "in.txt", "-o", "absent/out.csv")
    assert result.exit_code == 2 and "absent" in result.stderr and "in.txt" not in result.stderr


def test_match_takes_the_peak_nearest_to_one_time(command, run):
    for asked, apex in [("113", 115), ("104", 100), ("85-130", 100)]:
        result = command("match", run, LEUCINE, "--adduct", "M+H", *WORDS, "--rt", asked)
        row = pd.read_csv(io.StringIO(result.stdout), sep="\t")
        assert row["retention_time"].item() == pytest.approx(apex, abs=1.5)


@pytest.mark.parametrize(("ppm_offset", "listed_seconds"), [(3, 26), (-2, 37)])
def test_errors_are_measured_less_expected(ppm_offset, listed_seconds):
    run = mgf_run(CAFFEINE, bell(121), ppm_offset=ppm_offset)
    row = screened(run, listed(f"formula,RT (s)\n{CAFFEINE},{listed_seconds}\n"), adduct="M+H")
    assert row["ppm_error"].item() == pytest.approx(ppm_offset, abs=0.1)
    assert row["rt_error"].item() == 30 - listed_seconds


def profile_run(formulas, resolution_at):
    """Return a scan a second of Gaussian peaks, with five points to each FWHM."""
    points, shapes = [], []
    for formula in formulas:
        for mz, share in list(zip(*cluster(formula), strict=True))[:3]:
            steps = np.arange(-12, 13) + 0.3
            points += list(mz + steps * mz / resolution_at(mz) / 5)
            shapes += list(share * 0.5 ** ((2 * steps / 5) ** 2) * (abs(steps) < 11))
    scans = []
    for second, height in enumerate(bell(31, sigma=1.5)):
        peaks = [f"{mz:.7f} {height * shape:.1f}" for mz, shape in zip(points, shapes, strict=True)]
        scans += ["BEGIN IONS", f"RTINSECONDS={second}", *peaks, "END IONS"]
    return "\n".join(scans)


@pytest.mark.parametrize(("falloff", "resolution"), [(0, 40_000), (0.5, 34_700), (1, 30_200)])
def test_profiles_are_centroided_and_their_resolution_is_measured(command, falloff, resolution):
    formulas = [LEUCINE, "C15H20O4", "C30H40O11"]
    Path("run.mgf").write_text(profile_run(formulas, lambda mz: 40_000 * (200 / mz) ** falloff))
    Path("list.csv").write_text("\n".join(formulas))
    result = command("screen", "list.csv", "run.mgf", "--adduct", "M+H")
    assert "31 full scans, 31 of them profiles" in result.stderr
    where = " at m/z 265" if falloff else ""
    told = re.search(rf"resolution of ([0-9,]+){where}\.", result.stderr)[1]
    assert int(told.replace(",", "")) == pytest.approx(resolution, rel=0.02)
    rows = pd.read_table(io.StringIO(result.stdout))
    assert rows["verdict"].tolist() == ["match"] * 3
    assert rows["height"].tolist() == pytest.approx([1e6] * 3, rel=1e-3)
    assert rows["ppm_error"].abs().median() < 0.01


def test_match_passes_over_a_blip_beside_a_peak(command):
    blip = 0.005 * np.roll(bell(121, sigma=1), 40)
    Path("run.mgf").write_text(mgf_run(CAFFEINE, bell(121, sigma=2) + blip).getvalue())
    result = command("match", "run.mgf", CAFFEINE, "--adduct", "M+H", *WORDS, "--rt", "48")
    assert pd.read_table(io.StringIO(result.stdout))["retention_time"].item() == 30


@pytest.mark.parametrize("resolution", [0.5, 2e12])
def test_an_impossible_resolution_is_refused_before_the_run_is_read(resolution):
    with pytest.raises(ValueError, match="between 1 and 1e"):
        isopeak.screen(io.StringIO("no run"), [CAFFEINE], resolution=resolution)


STUCK_SCREENING = """
import isopeak, os, time
from isopeak.tabular.inputs import Source
open("a.mgf", "w").write("BEGIN IONS")
run = Source("a.mgf")
os.rename("pipe", "a.mgf")  # So that the workers wait for ever.
print(flush=True)
try:
    isopeak.screen([run, run], ["C8H10N4O2"], adduct="M+H", resolution=3e4)
except KeyboardInterrupt:
    time.sleep(100)  # As a notebook lives on.
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs named pipes and signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_an_interrupted_screening(tmp_path, how):
    os.mkfifo(tmp_path / "pipe")
    words = [sys.executable, "-c", STUCK_SCREENING]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        try:
            parent.stdout.readline()
            with open(tmp_path / "a.mgf", "wb"):  # This waits until a worker reads.
                workers = psutil.Process(parent.pid).children()
                parent.send_signal(getattr(signal, how))
                for _ in range(200):
                    if not any(map(is_working, workers)):
                        break
                    time.sleep(0.05)
                assert workers and not any(map(is_working, workers))
        finally:
            parent.kill()


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
