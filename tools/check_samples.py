"""Check isopeak against published files, which are not part of the project.

Usage: python tools/check_samples.py FOLDER
"""

import csv
import itertools
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import isopeak
from isopeak.files.inputs import open_input
from isopeak.files.measured import read_measured

# Large enough to lose any of the groups that the tables list.
MOLECULE = isopeak.Formula("C30H50Br2Cl4F4I2N4O10S2Si")
WRONG_IN_MATCHMS = {"[M+OAc]-": 59.013853}  # The table adds actinium.
WRONG_IN_MSAC = {"M+10H"}  # The table gives it a charge of -1.


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def ion(**chemistry):
    return isopeak.pattern(MOLECULE, k=1, **chemistry).formula


def adducts(folder):
    for row in (rows := rows_of(folder / "adducts_matchms.csv")):
        shift = WRONG_IN_MATCHMS.get(row["adduct"], float(row["correction_mass"]))
        mz = MOLECULE.monoisotopic_mass * float(row["mass_multiplier"]) + shift
        own = ion(adduct=row["adduct"])
        assert own.charge == int(row["charge"]), row
        assert abs(own.monoisotopic_mass / abs(own.charge) - mz) < 2e-5, row
    yield f"{len(rows)} adducts of matchms give their m/z"
    refused = set()
    for row in (rows := rows_of(folder / "adducts_msac.csv")):
        try:
            with warnings.catch_warnings(action="ignore"):
                own = ion(adduct=row["adduct"], charge=int(row["charge"]))
            assert own.charge == int(row["charge"]), row
        except isopeak.FormulaError:
            refused.add(row["adduct"])
    assert refused == WRONG_IN_MSAC, refused
    yield f"{len(rows) - len(refused)} adducts of MSAC parse with their charge"


def batch(path, *words):
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "out.parquet")
        command = [sys.executable, "-m", "isopeak", "batch", path, *words, "-o", output]
        status = subprocess.run(command, capture_output=True).returncode
        bad = pd.read_csv(f"{output}.errors.csv") if status == 1 else []
        return pd.read_parquet(output), len(bad)


def lists(folder):
    suspects = rows_of(folder / "suspects_nist_pfas.csv")
    table, bad = batch(folder / "suspects_nist_pfas.csv", "-k", "1")
    assert (len(table), bad, table["mz"].count()) == (4967, 0, 529)
    for row, formula in zip(suspects, table["formula"], strict=True):
        assert abs(isopeak.Formula(formula).monoisotopic_mass - float(row["fixedmass"])) < 1e-3, row
    yield f"{len(suspects):,} masses of suspects agree within 1 mDa"
    for name, expected in [("istds_patroon_pos.csv", (24, 0)), ("contaminants.fasta", (172, 7))]:
        table, bad = batch(folder / name)
        assert (table["row"].nunique(), bad) == expected, name
        yield f"{name}: {expected[0]} written and {bad} reported"


def decoys(true):
    """Every formula of CHNOPFSCl within 5 ppm, with sane valences and other counts of Cl or S."""
    mass, hydrogen = true.monoisotopic_mass, isopeak.Formula("H").monoisotopic_mass
    most = {"C": 26, "N": 8, "O": 10, "P": 2, "F": 6, "S": 6, "Cl": 8}
    counts = np.array(list(itertools.product(*(range(n + 1) for n in most.values()))))
    rest = mass - counts @ [isopeak.Formula(symbol).monoisotopic_mass for symbol in most]
    hydrogens = np.rint(rest / hydrogen).astype(int)
    near = (abs(rest - hydrogens * hydrogen) < 5e-6 * mass) & (hydrogens >= 0) & (counts[:, 0] > 0)
    for own, h in zip(counts[near].tolist(), hydrogens[near].tolist(), strict=True):
        atoms = dict(zip(most, own, strict=True), H=h)
        free = 2 + 2 * atoms["C"] + atoms["N"] + atoms["P"] - h - atoms["F"] - atoms["Cl"]
        if free >= 0 and any(atoms[symbol] != true.atoms.get(symbol, 0) for symbol in ("S", "Cl")):
            yield isopeak.Formula(atoms)


def spectra(folder):
    for name, text, adduct in [("pcb105", "C12H5Cl5", "[M]+"), ("methionine", "C5H11NO2S", "M+H")]:
        with open_input(str(next(folder.glob(f"spectrum_{name}*")))) as given:
            mz, intensity, _ = read_measured(given, None)
        candidates = [isopeak.Formula(text), *decoys(isopeak.Formula(text))]
        for resolution in (15_000, 30_000, 60_000, 120_000):
            true, *others = (
                isopeak.match(mz, intensity, own, adduct=adduct, resolution=resolution).score
                for own in candidates
            )
            best = f"best of {len(others)} decoys {max(others):.3f}"
            yield f"{name} at {resolution:,}: {true:.3f}; {best}"
            assert true > max(others), candidates[1 + np.argmax(others)]


if __name__ == "__main__":
    for check in (adducts, lists, spectra):
        for line in check(Path(sys.argv[1])):
            print(line, flush=True)
