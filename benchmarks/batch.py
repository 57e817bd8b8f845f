"""Many peptides: the library against a loop over IsoSpecPy, and the command as it scales."""

import random
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pyarrow.parquet

import isopeak
from benchmarks.contenders import isospec
from benchmarks.measure import Answer, check_same, race
from benchmarks.report import duration, figure, heading, row, timed, times
from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS

# Roughly each residue's percentage in proteins.
RESIDUES = {"A": 8, "C": 1, "D": 5, "E": 7, "F": 4, "G": 7, "H": 2, "I": 6, "K": 6, "L": 10}
RESIDUES |= {"M": 2, "N": 4, "P": 5, "Q": 4, "R": 6, "S": 7, "T": 5, "V": 7, "W": 1, "Y": 3}
ADDUCTS = {"[M+H]+": "H", "[M+2H]2+": "H2", "[M+3H]3+": "H3", "[M+Na]+": "Na"}
_PEAK_MEMORY = """
import atexit, re
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
from isopeak.cli.main import run
run()
"""
# Prints the seconds of the two steps alone: no start-up, no reading, and the table comes free.
_BY_HAND = """
import sys, time, isopeak, numpy as np, pyarrow as pa, pyarrow.csv, pyarrow.parquet
given = pa.csv.read_csv(sys.argv[1])
formulas, started = given["formula"].to_pylist(), time.perf_counter()
found = isopeak.patterns(formulas, k=20, order="probability", threads=1)
seconds, which = time.perf_counter() - started, np.arange(len(found)).repeat(20)
table = pa.table({
    "row": which + 1, "name": given["name"].take(which), "formula": given["formula"].take(which),
    "adduct": pa.repeat("", len(which)), "mass": found.mass, "mz": pa.nulls(len(which), "double"),
    "probability": found.probability, "relative": found.probability / found.probability[20 * which],
})
started = time.perf_counter()
pa.parquet.write_table(table, sys.argv[2])
print(seconds + time.perf_counter() - started)
"""


def tryptic_formulas(size):
    """Of distinct peptides of 7 to 40 residues, from a random protein."""
    from pyteomics.parser import icleave, psims_rules

    protein = "".join(random.Random(1).choices(list(RESIDUES), RESIDUES.values(), k=25 * size))
    cut = icleave(protein, psims_rules["Trypsin"], 0, 7, 40, regex=True)
    peptides = list(dict.fromkeys(peptide for _, peptide in cut))[:size]
    assert len(peptides) == size
    return [str(isopeak.Formula.from_peptide(peptide)) for peptide in peptides]


def longer_formulas(size):
    """Of peptides of 30 to 130 carbons, each size as likely as another."""
    rng, formulas = random.Random(2), []
    while len(formulas) < size:
        residues = rng.choices(list(RESIDUES), RESIDUES.values(), k=rng.randint(5, 28))
        formula = isopeak.Formula.from_peptide("".join(residues))
        formulas += [str(formula)] * (30 <= formula.atoms["C"] <= 130)
    return formulas


def batch(quick):
    size = 10_000 if quick else 100_000
    tryptic, longer = tryptic_formulas(size), longer_formulas(size)
    yield heading(
        f"{size:,} peptides", "peaks", "a loop over IsoSpecPy", "isopeak", "speed-up",
        "on two threads", "speed-up",
    )  # fmt: skip
    yield _batch_row("tryptic", tryptic)
    yield _batch_row("tryptic, with adducts", tryptic, list(islice(cycle(ADDUCTS), size)))
    yield _batch_row("of 30 to 130 carbons", longer)
    yield _batch_row("tryptic, with compositions", tryptic, compositions=True)


def _batch_row(name, formulas, adducts=None, compositions=False):
    """The peer is given each ion's atoms ready summed."""
    ions = formulas
    if adducts:
        gains = {adduct: isopeak.Formula(atoms) for adduct, atoms in ADDUCTS.items()}
        ions = [str(isopeak.Formula(f) + gains[a]) for f, a in zip(formulas, adducts, strict=True)]
    options = {"coverage": 0.999, "isotopes": "isospec", "compositions": compositions}

    def ours(threads):
        return lambda: isopeak.patterns(formulas, adduct=adducts, threads=threads, **options)

    def loop():
        return [isospec(ion, 0.999, get_confs=compositions)() for ion in ions]

    def summarise(found):
        if isinstance(found, list):
            return Answer.of([np.concatenate(column) for column in zip(*found, strict=True)])
        electrons = np.rint(found.mass / found.mz) * ELECTRON_MASS * bool(adducts)
        return Answer.of((found.mass + electrons, found.probability))

    one, two, peer = race(ours(1), ours(2), loop, summarise=summarise)
    check_same(one, two, peer)
    return row(
        name, one.answer.size, timed(peer), timed(one), times(peer.seconds / one.seconds),
        timed(two), times(peer.seconds / two.seconds),
    )  # fmt: skip


def command(quick):
    formulas, runs = tryptic_formulas(10_000 if quick else 100_000), []
    yield heading(
        "rows", "time", "`patterns`, then pyarrow", "ratio", "MiB", "bytes of Parquet a row"
    )
    with tempfile.TemporaryDirectory() as folder:
        source, output, plain = (
            Path(folder, name) for name in ("in.csv", "a.parquet", "b.parquet")
        )
        for size in (len(formulas), 10 * len(formulas)):
            lines = (f"p{i},{formula}\n" for i, formula in enumerate(islice(cycle(formulas), size)))
            source.write_text("name,formula\n" + "".join(lines))
            words = [_PEAK_MEMORY, "batch", source, "-o", output, "--threads", "1"]
            rounds = [(_script(*words), _script(_BY_HAND, source, plain)) for _ in range(3)]
            (seconds, memory), (_, by_hand) = map(min, zip(*rounds, strict=True))
            ours, theirs = (pyarrow.parquet.read_table(path) for path in (output, plain))
            assert ours.num_rows == 20 * size and ours.equals(theirs)
            runs.append((seconds, memory))
            stored = output.stat().st_size // size
            yield row(
                size, duration(seconds), duration(by_hand), times(seconds / by_hand),
                figure(memory / 1024), stored,
            )  # fmt: skip
    slower, larger = (times(after / before) for before, after in zip(*runs, strict=True))
    yield (
        f"\nTen times the rows take {slower} the time and {larger} the memory. At this rate 1e8 "
        f"formulas cost {figure(1e8 * seconds / size / 3600)} core-hours and "
        f"{figure(stored / 10)} GB."
    )


def _script(*words):
    """Its time as a whole process, and the number that it prints."""
    started = time.perf_counter()
    run = subprocess.run([sys.executable, "-c", *words], capture_output=True, check=True)
    return time.perf_counter() - started, float(run.stdout)
