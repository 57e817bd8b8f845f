"""Screening a simulated run for a list, as whole processes, beside OpenMS."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyopenms

import isopeak
from benchmarks.processes import best_in_turns
from benchmarks.report import duration, heading, row, times

SECONDS_PER_SCAN = 0.4
NOISE_PEAKS = 600  # In each scan.
FRAGMENTS = 150  # In each MS2 scan.
LEAST_HEIGHT = 500
PEER = """
import csv, sys, pyopenms as oms
listing, path, output = sys.argv[1:]
run = oms.MSExperiment()
oms.MzMLFile().load(path, run)
end = run[run.size() - 1].getRT()
compounds = [
    oms.FeatureFinderMetaboIdentCompound(
        row["name"], row["formula"], 0.0, [1], [float(row.get("rt (s)", end / 2))],
        [30.0 if "rt (s)" in row else end], [0.0])
    for row in csv.DictReader(open(listing))]
finder = oms.FeatureFinderAlgorithmMetaboIdent()
settings = finder.getParameters()
settings.setValue("extract:mz_window", 10.0)
settings.setValue("detect:peak_width", 12.0)
finder.setParameters(settings)
finder.setMSData(run)
features = oms.FeatureMap()
finder.run(compounds, features, path)
with open(output, "w") as file:
    for feature in features:
        print(feature.getMetaValue("label"), file=file)
"""


def _compounds(count, scans, random):
    formulas = set()
    while len(formulas) < count:
        carbons = random.integers(6, 40)
        nitrogens, oxygens = random.integers(0, 6), random.integers(1, 10)
        chlorines = random.choice([0, 0, 0, 1, 2])
        hydrogens = 2 * random.integers(carbons // 2, carbons) + (nitrogens + chlorines) % 2
        atoms = {"C": carbons, "H": hydrogens, "N": nitrogens, "O": oxygens, "Cl": chlorines}
        formulas.add(str(isopeak.Formula({atom: int(n) for atom, n in atoms.items() if n})))
    seconds = random.uniform(30, SECONDS_PER_SCAN * scans - 30, count).round(1)
    names = [f"c{number}" for number in range(count)]
    formulas = random.permutation(sorted(formulas))
    return pd.DataFrame({"name": names, "formula": formulas, "rt (s)": seconds})


def _write_run(path, present, scans, random, ms2_each=0, is_packed=False):
    """Write so many full scans, each followed by some MS2 scans."""
    mz, shares = isopeak.envelopes(present["formula"].tolist(), 5, adduct="M+H")
    amounts = shares * random.lognormal(13, 1, (len(present), 1))
    apexes = present["rt (s)"].to_numpy()
    run = pyopenms.MSExperiment()
    for number in range(scans):
        seconds = SECONDS_PER_SCAN * number
        near = abs(apexes - seconds) < 15
        heights = amounts[near] * np.exp(-0.5 * ((apexes[near, None] - seconds) / 3) ** 2)
        seen = heights > LEAST_HEIGHT
        places = np.concatenate([mz[near][seen], random.uniform(80, 900, NOISE_PEAKS)])
        heights = np.concatenate([heights[seen], random.uniform(1, 4, NOISE_PEAKS) * LEAST_HEIGHT])
        places *= 1 + 1e-6 * random.normal(size=len(places))
        heights *= random.lognormal(0, 0.05, len(heights))
        scan = pyopenms.MSSpectrum()
        scan.setNativeID(f"scan={run.size() + 1}")
        scan.setRT(seconds)
        settings = scan.getInstrumentSettings()
        settings.setPolarity(pyopenms.IonSource.Polarity.POSITIVE)
        scan.setInstrumentSettings(settings)
        scan.set_peaks((places, heights))
        scan.sortByPosition()
        run.addSpectrum(scan)
        for _ in range(ms2_each):
            run.addSpectrum(_fragment_scan(run.size() + 1, seconds, random))
    writer = pyopenms.MzMLFile()
    options = writer.getOptions()
    options.setCompression(is_packed)
    writer.setOptions(options)
    writer.store(str(path), run)


def _fragment_scan(number, seconds, random):
    scan, precursor = pyopenms.MSSpectrum(), pyopenms.Precursor()
    precursor.setMZ(random.uniform(100, 900))
    scan.setNativeID(f"scan={number}")
    scan.setRT(seconds)
    scan.setMSLevel(2)
    scan.setPrecursors([precursor])
    mz = np.sort(random.uniform(50, 900, FRAGMENTS))
    scan.set_peaks((mz, random.lognormal(7, 1, FRAGMENTS)))
    return scan


def _timed(scans, count, with_times, with_peer):
    """Return each tool's seconds, and the share that it finds of the compounds that are there."""
    random = np.random.default_rng(scans)
    compounds = _compounds(count, scans, random)
    present = compounds[: count // 5]
    with tempfile.TemporaryDirectory() as folder:
        listing, run, ours, theirs = (
            Path(folder, name) for name in ("a.csv", "b.mzML", "c.csv", "d")
        )
        compounds.iloc[:, : 3 if with_times else 2].to_csv(listing, index=False)
        _write_run(run, present, scans, random)
        commands = [["-m", "isopeak", "screen", listing, run, "--resolution", "30k", "-o", ours]]
        if with_peer:
            commands.append(["-c", PEER, listing, run, theirs])
        rounds = [best_in_turns(commands) for _ in range(3 if with_times else 1)]
        seconds = list(map(min, zip(*rounds, strict=True)))
        found = [pd.read_csv(ours).query("verdict == 'match'")["name"]]
        if with_peer:
            found.append(theirs.read_text().split())
    shares = [present["name"].isin(names).mean() for names in found]
    assert shares[0] > 0.95, shares
    return list(zip(seconds, shares, strict=True))


def screening(quick):
    scans, count = (600, 500) if quick else (3000, 5000)
    yield heading("scans", "the list", "isopeak", "against", "its time", "isopeak's over that")
    for with_times in (True, False):
        ours, peer = _timed(scans, count, with_times, with_peer=True)
        listing = f"{count:,} compounds" + (" with their times" if with_times else "")
        yield row(scans, listing, _told(ours), "OpenMS", _told(peer), times(ours[0] / peer[0]))
    (longer,) = _timed(10 * scans, count, with_times=False, with_peer=False)
    ratio = times(longer[0] / ours[0])
    yield row(10 * scans, listing, _told(longer), "a tenth of the scans", _told(ours), ratio)


def studies(quick):
    """Whole commands. Each run lacks a fifth of the compounds, so that it has gaps to fill."""
    random = np.random.default_rng(0)
    scans, counts = 600, (4, 40) if quick else (10, 100)
    compounds = _compounds(500, scans, random)
    yield heading("runs", "time", "over the first", "memory", "over the first")
    with tempfile.TemporaryDirectory() as folder:
        listing, areas = Path(folder, "list.csv"), Path(folder, "areas.csv")
        compounds.to_csv(listing, index=False)
        paths = [Path(folder, f"{number}.mzML") for number in range(counts[-1])]
        for path in paths:
            present = compounds[:250].sample(200, random_state=random)
            drifted = present.assign(**{"rt (s)": present["rt (s)"] + random.uniform(-4, 4)})
            _write_run(path, drifted, scans, random)
        costs = []
        for count in counts:
            words = ["screen", listing, *paths[:count], "--resolution", "30k", "--areas", areas]
            costs.append(min(_seconds_and_bytes(words) for _ in range(3)))
            cells = pd.read_csv(areas).query("verdict == 'match'").iloc[:, -count:]
            assert 245 <= len(cells) <= 260 and cells.notna().mean(axis=None) > 0.99, cells
            (seconds, size), (first_seconds, first_size) = costs[-1], costs[0]
            yield row(
                count, duration(seconds), times(seconds / first_seconds),
                f"{size / 1e6:.0f} MB", times(size / first_size),
            )  # fmt: skip


def _seconds_and_bytes(words):
    """Return a command's time, and the most memory that it and its workers had together."""
    command, start, most = [sys.executable, "-m", "isopeak", *words], time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                sizes = (one.memory_info().rss for one in [process, *process.children()])
                most = max(most, sum(sizes))
            time.sleep(0.05)
    assert process.returncode == 0
    return time.perf_counter() - start, most


def reading(quick):
    """One compound, so that the time is that of reading. Both tools are already imported."""
    yield heading("the run", "isopeak's `screen`", "pyOpenMS's `load`", "isopeak's over that")
    scale = 0.2 if quick else 1
    for full, ms2_each, is_packed in [(2000, 2, True), (3000, 0, True), (3000, 0, False)]:
        scans = int(scale * full)
        ours, peer = _reading_times(scans, ms2_each, is_packed)
        kinds = "two thirds MS2" if ms2_each else "all MS1"
        about = f"{scans * (1 + ms2_each):,} scans, {kinds}, {'zlib' if is_packed else 'plain'}"
        yield row(about, duration(ours), duration(peer), times(ours / peer))


def _reading_times(scans, ms2_each, is_packed):
    random = np.random.default_rng(scans)
    present = _compounds(300, scans, random)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "run.mzML"))
        _write_run(path, present, scans, random, ms2_each, is_packed)

        def screen():
            found = isopeak.screen(path, [present["formula"][0]], adduct="M+H", resolution=3e4)
            assert repr(found).startswith("<Screening: 1 match"), found

        def load():
            pyopenms.MzMLFile().load(path, run := pyopenms.MSExperiment())
            assert run.size() == scans * (1 + ms2_each)

        rounds = [[_seconds_of(work) for work in (screen, load)] for _ in range(7)]
    return map(min, zip(*rounds, strict=True))


def _seconds_of(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _told(result):
    seconds, share = result
    return f"{duration(seconds)}; finds {share:.1%}"
