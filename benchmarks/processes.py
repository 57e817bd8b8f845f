"""Whole processes, the first compile, and writing text."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import isopeak
from benchmarks.contenders import BRCA2, INSULIN
from benchmarks.measure import measure
from benchmarks.report import duration, heading, row, times
from isopeak.api.result import peak_columns, table_chunks
from isopeak.files.tables import Table, write_table

PEER = f"""
import IsoSpecPy
peaks = IsoSpecPy.IsoTotalProb(0.93, formula="{INSULIN}")
masses, probabilities = peaks.np_masses(), peaks.np_probs()
print("mass\\tprobability")
for i in probabilities.argsort()[:-101:-1]:
    print(masses[i], probabilities[i], sep="\\t")
"""


def _run(arguments, cache=None):
    environment = os.environ | ({"ISOPEAK_CACHE_DIR": cache} if cache else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, check=True
    )
    return time.perf_counter() - started, done


def _first_mass(done):
    return round(float(done.stdout.splitlines()[1].split()[0]), 6)


def processes(quick):
    yield heading("work", "isopeak", "against", "its time", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "isopeak", "peaks", INSULIN, "-k", "100", "--isotopes", "isospec"]
        runs = [(_run(command, folder), _run(["-c", PEER])) for _ in range(5 if quick else 30)]
        assert _first_mass(runs[0][0][1]) == _first_mass(runs[0][1][1]) and not os.listdir(folder)
        ours, peer = (min(run[side][0] for run in runs) for side in (0, 1))
        yield row(
            "`isopeak peaks`, insulin's top 100, empty cache", duration(ours),
            "a script with IsoSpecPy", duration(peer), f"{times(ours / peer)} the time",
        )  # fmt: skip
        yield _csv(10**6 if quick else 10**7, Path(folder, "peaks.csv"))
        if not quick:
            warm_up = ["-c", "import isopeak; isopeak.warm_up()"]
            (first, told), (second, silent) = _run(warm_up, folder), _run(warm_up, folder)
            assert told.stderr.count(b"compiling") == 1 and not silent.stderr
            yield (
                f"\nA process that calls `warm_up` takes {duration(first)} the first time, "
                f"and {duration(second)} after that."
            )


def _csv(k, path):
    peaks = isopeak.pattern(BRCA2, k=k)
    columns = np.column_stack(list(peak_columns(peaks).values()))

    def last_row(_):
        with path.open("rb") as file:
            file.seek(-200, os.SEEK_END)
            return [float(cell) for cell in file.readlines()[-1].split(b",")]

    fast = measure(lambda: write_table(Table(table_chunks(peaks), {}), path), last_row)
    slow = measure(lambda: np.savetxt(path, columns, delimiter=","), last_row)
    assert fast.answer == slow.answer == list(columns[-1])
    return row(
        f"writing {k:,} peaks as CSV", duration(fast.seconds), "`np.savetxt`",
        duration(slow.seconds), f"{times(slow.seconds / fast.seconds)} faster",
    )  # fmt: skip
