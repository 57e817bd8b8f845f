"""Check `isopeak correct` against other programs' examples, which are not part of the project.

Usage: python tools/check_tracing.py FOLDER
"""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from isocor.mscorrectors import MetaboliteCorrectorFactory

ORBITRAP = "--analyzer", "orbitrap", "--reference-mz", "200"


def corrected(path, *words):
    command = [sys.executable, "-m", "isopeak", "correct", path, "--purity", "0.99", *words]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return pd.read_csv(io.StringIO(run.stdout), sep="\t")


def accucor(folder):
    for name, resolution in [("accucor_13C", "100k"), ("elmaven", "140k")]:
        ours = corrected(folder / f"{name}.csv", "--resolution", resolution, *ORBITRAP)
        ours = ours.set_index(["compound", "13C", "sample"])["fraction"]
        sheet = pd.read_excel(folder / f"{name}_corrected.xlsx", sheet_name="Normalized")
        theirs = sheet.set_index(["Compound", "C_Label"]).stack().rename_axis(ours.index.names)
        assert len(theirs) == len(ours) and theirs.isna().sum() == ours.isna().sum()
        worst = (ours - theirs).abs().max()
        assert worst < 5e-4, worst
        yield f"{name}: {len(ours)} fractions are within {worst:.1e} of AccuCor's"


def isocorrector(folder):
    theirs = pd.read_csv(folder / "dual_corrected.csv", index_col=0).stack()
    ours = corrected(folder / "dual_measured.csv", "--formulas", folder / "dual_molecules.csv")
    names = ours["compound"] + "_C" + ours["13C"].astype(str) + ".N" + ours["15N"].astype(str)
    errors = abs(ours.set_index([names, "sample"])["fraction"][theirs.index].to_numpy() - theirs)
    assert len(ours) == len(theirs) and errors.notna().all() and errors.max() < 1e-4, errors.max()
    yield f"{len(errors)} fractions of two tracers are within {errors.max():.1e} of IsoCorrectoR's"


def isocor(folder):
    path = folder / "isocor_measured.tsv"
    files = [folder / f"isocor_{name}.dat" for name in ("metabolites", "derivatives")]
    listed = pd.concat(pd.read_csv(file, sep="\t", index_col="name") for file in files)
    measured = pd.read_csv(path, sep="\t", keep_default_na=False)
    measured["metabolite"] = measured["metabolite"].str.strip()
    for mode, words in [("constant", ()), ("orbitrap", ORBITRAP)]:
        ours = corrected(
            path, "--tracer", "13C", "--formulas", files[0], "--formulas", files[1], *words
        )
        assert len(ours) == len(measured)
        worst = 0.0
        for (sample, name), rows in measured.groupby(["sample", "metabolite"]):
            peer = MetaboliteCorrectorFactory(
                listed["formula"][name],
                "13C",
                derivative_formula=listed["formula"].get(rows["derivative"].iloc[0]),
                tracer_purity=[0.01, 0.99],
                correct_NA_tracer=True,
                resolution=rows["resolution"].iloc[0],
                mz_of_resolution=200,
                resolution_formula_code=mode,
                charge=int(listed["charge"][name]),
            )
            _, theirs, _, _ = peer.correct(rows["area"].tolist())
            found = ours[(ours["sample"] == sample) & (ours["compound"] == name)]["fraction"]
            np.testing.assert_allclose(found, theirs, atol=1e-6, rtol=0, err_msg=name)
            worst = max(worst, *np.nan_to_num(abs(found - theirs)))
        yield f"{len(ours)} fractions are within {worst:.1e} of IsoCor's, at {mode} resolution"


def accucor2(folder):
    path = folder / "accucor2_CN.xlsx"
    formulas = folder / "accucor2_formulas.csv"
    ours = corrected(path, "--formulas", formulas, "--resolution", "750k", *ORBITRAP)
    given = pd.read_excel(path, index_col=[0, 2, 3]).drop(columns=["parent", "Expected?"]).stack()
    areas = ours.set_index(["compound", "13C", "15N", "sample"])["area"]
    np.testing.assert_allclose(areas[given.index], given, rtol=1e-12)
    assert set(ours["adduct"]) == {"[M-H]-"}
    totals = ours.groupby(["compound", "sample"])[["area", "fraction"]].sum()
    np.testing.assert_allclose(totals["fraction"], totals["area"] > 0)  # No signal, no fractions.
    yield f"AccuCor2's {len(given)} areas are read, and corrected as [M-H]-"


if __name__ == "__main__":
    for check in (accucor, isocorrector, isocor, accucor2):
        for line in check(Path(sys.argv[1], "tracing")):
            print(line, flush=True)
