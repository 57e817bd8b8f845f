"""Check the way from runs to labelled fractions on published runs, which are not in the project.

Compounds of known shares are added to real scans. IsoSpecPy makes their patterns, and pyOpenMS
reads and writes the runs.

Usage: python tools/check_labelled_runs.py FOLDER
"""

import io
import math
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyopenms
from IsoSpecPy import IsoTotalProb

import isopeak

PROTON = 1.007276467
HEAVY = {"13C": ("C", 13.00335483507), "15N": ("N", 15.00010889888)}
SIGMAS_IN_FWHM = 2.3548
POINTS_IN_FWHM = 4
NOISE = 0.03  # Of each added point's height.
STRANGER_HEIGHT = 0.5  # Over that of its compound's species together.


class Added(NamedTuple):
    formula: str
    seconds: float
    height: float
    shares: dict  # By the number of labels of each tracer.
    tracers: tuple = ("13C",)
    stranger: tuple | None = None  # The labels at whose m/z it lies, and how much later it elutes.
    allowed: float = 0.02


class RealRun(NamedTuple):
    name: str
    mz: float  # At which the Orbitrap has the resolution.
    resolution: float
    is_profile: bool
    sigma: float  # Of the added chromatographic peaks, in seconds.
    floor: float  # Below it the instrument writes nothing.
    added: list

    def fwhm(self, mz):
        return mz / self.resolution * (mz / self.mz) ** 0.5


NUCLEOSIDES = RealRun("run_nucleosides", 260, 1.2e5, True, 2.0, 1e3, [
    Added("C11H16N2O5", 230, 2e6, {(0,): 0.5, (2,): 0.3, (5,): 0.15, (11,): 0.05}),
    Added("C10H14N2O4S", 255, 1e6, {(5,): 0.25, (9,): 0.15, (10,): 0.6}),
    Added("C12H15NO5", 280, 1e6, {(0,): 0.7, (2,): 0.2, (3,): 0.1}, stranger=((3,), 4.0)),
    Added("C13H18N2O3", 240, 1e6, {(0,): 0.6, (6,): 0.4}, stranger=((4,), -3.0)),
    Added("C9H13N3O6", 250, 2e6, {(0, 0): 0.4, (1, 0): 0.1, (0, 1): 0.1, (5, 0): 0.15,
                                  (5, 2): 0.15, (9, 3): 0.1}, ("13C", "15N")),
])  # fmt: skip
YEAST = RealRun("run_yeast", 400, 6e4, False, 5.0, 4e4, [
    Added("C10H17N3O6S", 1468, 3e7, {(0,): 0.4, (2,): 0.3, (4,): 0.2, (10,): 0.1}),
    Added("C10H16N5O13P3", 1472, 2e7, {(5,): 0.7, (7,): 0.1, (10,): 0.2}),
    Added("C21H27N7O14P2", 1465, 3e7, {(0,): 0.5, (5,): 0.3, (10,): 0.2}, stranger=((5,), 8.0)),
    # Its 15N lies one FWHM from its 13C. `correct` counts all of it, and the apex has little of it.
    Added("C15H22N6O5S", 1475, 2e7, {(0,): 0.8, (1,): 0.2}, stranger=((6,), -7.0), allowed=0.03),
])  # fmt: skip


def species(formula, tracers, labels):
    """Return the m/z and the probabilities of a protonated molecule with some atoms labelled."""
    atoms = {symbol: int(count or 1) for symbol, count in re.findall(r"([A-Z])(\d*)", formula)}
    mass = PROTON
    for tracer, count in zip(tracers, labels, strict=True):
        atoms[HEAVY[tracer][0]] -= count
        mass += count * HEAVY[tracer][1]
    peaks = IsoTotalProb(0.9999, formula="".join(f"{s}{n}" for s, n in atoms.items() if n))
    return peaks.np_masses() + mass, peaks.np_probs()


def sticks(added, run, seconds):
    """Yield the m/z and the heights of what a compound and its stranger add at one time."""

    def height_at(apex):
        return added.height * math.exp(-0.5 * ((seconds - apex) / run.sigma) ** 2)

    for labels, share in added.shares.items():
        mz, probabilities = species(added.formula, added.tracers, labels)
        yield mz, share * probabilities * height_at(added.seconds)
    if added.stranger:
        labels, delay = added.stranger
        mz, probabilities = species(added.formula, added.tracers, labels)
        yield mz, STRANGER_HEIGHT * probabilities * height_at(added.seconds + delay)


def with_sticks(run, real_mz, real_heights, mz, heights, random):
    """Return a scan with some sticks added, merged as the instrument would merge them."""
    is_seen = heights > run.floor / 10
    mz, heights = mz[is_seen], heights[is_seen]
    if not len(mz):
        return real_mz, real_heights
    points = POINTS_IN_FWHM if run.is_profile else 100
    # An Orbitrap's points are evenly spaced in the reciprocal square root of m/z.
    step = 0.5 * run.fwhm(run.mz) / points * run.mz**-1.5
    nearest = np.rint(mz**-0.5 / step)
    grid = np.unique(np.add.outer(nearest, np.arange(-3 * points, 3 * points + 1)))[::-1]
    grid = (grid * step) ** -2.0
    after = np.clip(mz[mz.argsort()].searchsorted(real_mz), 1, len(mz) - 1)
    distance = np.minimum(*(abs(np.sort(mz)[one] - real_mz) for one in (after - 1, after)))
    is_near = distance < (3 if run.is_profile else 2) * run.fwhm(real_mz)
    if not run.is_profile:
        mz, heights = np.r_[mz, real_mz[is_near]], np.r_[heights, real_heights[is_near]]
    sigmas = run.fwhm(mz) / SIGMAS_IN_FWHM
    profile = np.exp(-0.5 * ((grid[:, np.newaxis] - mz) / sigmas) ** 2) @ heights
    if run.is_profile:
        profile[profile < run.floor] = 0
        profile += np.interp(grid, real_mz, real_heights)
    else:
        is_top = (profile > np.roll(profile, 1)) & (profile >= np.roll(profile, -1))
        grid, profile = (one[is_top & (profile > run.floor)] for one in (grid, profile))
        grid = grid * (1 + random.normal(0, 7e-7, len(grid)))
    profile *= 1 + random.normal(0, NOISE, len(grid))
    all_mz, all_heights = np.r_[real_mz[~is_near], grid], np.r_[real_heights[~is_near], profile]
    return np.sort(all_mz), all_heights[all_mz.argsort()]


def write_with_labels(run, source, path):
    experiment, random = pyopenms.MSExperiment(), np.random.default_rng(0)
    pyopenms.MzMLFile().load(str(source), experiment)
    scans = [scan for scan in experiment if scan.getMSLevel() == 1]
    for scan in scans:
        parts = [part for added in run.added for part in sticks(added, run, scan.getRT())]
        mz, heights = (np.concatenate(column) for column in zip(*parts, strict=True))
        peaks = with_sticks(run, *scan.get_peaks(), mz, heights, random)
        scan.set_peaks(peaks, metadata="clear")
    experiment.setSpectra(scans)
    pyopenms.MzMLFile().store(str(path), experiment)


def printed(*words):
    done = subprocess.run(
        [sys.executable, "-m", "isopeak", *map(str, words)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout), sep="\t")


def fractions_of(run, path, compounds):
    """Return what the two commands give for some compounds with the same tracers."""
    listed, table = path.with_name("list.csv"), path.with_name("species.csv")
    rows = "".join(f"{one.formula},{one.seconds}\n" for one in compounds)
    listed.write_text(f"formula,RT (s)\n{rows}")
    flags = [word for tracer in compounds[0].tracers for word in ("--tracer", tracer)]
    if not run.is_profile:
        flags += ["--resolution", run.resolution, "--analyzer", "orbitrap"]
        flags += ["--reference-mz", run.mz]
    hits = printed("screen", listed, path, *flags, "--isotopologues", table)
    return hits, printed("correct", table)


def added_labels(folder):
    for run in (NUCLEOSIDES, YEAST):
        with tempfile.TemporaryDirectory() as place:
            path = Path(place, "labelled.mzML")
            write_with_labels(run, folder / f"{run.name}.mzML.gz", path)
            for tracers in dict.fromkeys(one.tracers for one in run.added):
                compounds = [one for one in run.added if one.tracers == tracers]
                hits, fractions = fractions_of(run, path, compounds)
                for added in compounds:
                    yield f"{run.name}: {judged(added, hits, fractions)}"


def judged(added, hits, fractions):
    verdicts = hits[hits["formula"] == added.formula]["verdict"].tolist()
    assert verdicts.count("match") == 1, hits[hits["formula"] == added.formula].T
    rows = fractions[fractions["compound"] == added.formula]
    labels = rows[list(added.tracers)].itertuples(index=False, name=None)
    expected = np.array([added.shares.get(one, 0.0) for one in labels])
    worst = abs(rows["fraction"] - expected).max()
    assert math.isclose(expected.sum(), 1) and worst < added.allowed, rows.assign(true=expected)
    return f"the {len(rows)} fractions of {added.formula} come back within {worst:.4f}"


def unlabelled_nucleosides(folder):
    listed = folder / "run_nucleosides.tsv"
    found = isopeak.screen(folder / "run_nucleosides.mzML.gz", listed, tracer="13C")
    rows = isopeak.correct_table(found.isotopologues())
    unlabelled = rows[rows["13C"] == 0].set_index("compound")["fraction"]
    for name in pd.read_csv(listed, sep="\t")["CompoundName"]:
        assert unlabelled.index.str.startswith(name).any(), unlabelled
    assert unlabelled.min() >= 0.97, unlabelled
    yield f"the nucleosides' {len(unlabelled)} peaks are at least {unlabelled.min():.1%} unlabelled"


def labelled_peptide(folder):
    peptide = isopeak.Formula.from_peptide("YGGAVDPTVLGGVK")
    options = {"tracer": "13C", "adduct": "M+2H", "resolution": 6e4}
    found = isopeak.screen(folder / "run_peptide_13C.mzML.gz", [peptide], **options)
    assert found.to_pandas()["verdict"][0] == "match", found.to_pandas()
    rows = isopeak.correct_table(found.isotopologues())
    fractions = rows[rows["compound"] == rows["compound"][0]].set_index("13C")["fraction"]
    labelled = fractions.loc[8:]
    enrichment = np.average(labelled.index, weights=labelled) / peptide.atoms["C"]
    # MetaProSIP's labelling ratio is 0.27.
    assert fractions[0] > 0.6 and 0.2 < labelled.sum() < 0.35, fractions
    assert abs(enrichment - 0.365) < 0.015, enrichment
    yield (
        f"a peptide is {fractions[0]:.2f} unlabelled, and {labelled.sum():.2f} of it "
        f"has {enrichment:.3f} of 13C"
    )
    with warnings.catch_warnings(action="ignore"):  # The labelled one is broader than binomial.
        fit = isopeak.fit_enrichment(*found.spectrum(), peptide, populations=2, **options)
    assert abs(fit.enrichment[1] - 0.365) < 0.015, fit
    yield f"the fit over that peak gives {fit.enrichment[1]:.3f}"


if __name__ == "__main__":
    for check in (added_labels, unlabelled_nucleosides, labelled_peptide):
        for line in check(Path(sys.argv[1], "measured")):
            print(line, flush=True)
