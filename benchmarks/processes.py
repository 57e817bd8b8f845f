"""Whole processes, from the start of Python to its end, and writing text."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import isopeak
from benchmarks.batch import tryptic_formulas
from benchmarks.contenders import BRCA2, HEAVY, INSULIN, NAMES
from benchmarks.measure import Answer, Measured, check_same, measure
from benchmarks.paper import PAPER
from benchmarks.report import duration, heading, row, spread, timed, times
from isopeak.peaks.result import peak_columns, table_chunks
from isopeak.writers.formats import write_table
from isopeak.writers.tables import Table

SCRIPT = """
import sys, {package}
size = coverage = moment = 0
for formula in sys.stdin.read().split():
    peaks = {call}
    mass, probability = {arrays}
    size += len(mass)
    if sys.argv[2:]:  # Only in a first run, which is not timed.
        coverage, moment = coverage + probability.sum(), moment + (mass * probability).sum()
print(size, coverage, moment)
"""
OURS = SCRIPT.format(
    package="isopeak",
    call='isopeak.pattern(formula, coverage=float(sys.argv[1]), isotopes="isospec", threads=1)',
    arrays="peaks.mass, peaks.probability",
)
PEER = SCRIPT.format(
    package="IsoSpecPy",
    call="IsoSpecPy.IsoTotalProb(float(sys.argv[1]), formula=formula)",
    arrays="peaks.np_masses(), peaks.np_probs()",
)
PEERS_TABLE = f"""
import IsoSpecPy
peaks = IsoSpecPy.IsoTotalProb(0.93, formula="{INSULIN}")
masses, probabilities = peaks.np_masses(), peaks.np_probs()
print("mass\\tprobability")
for i in probabilities.argsort()[:-101:-1]:
    print(masses[i], probabilities[i], sep="\\t")
"""
_SECONDS_TO_REPEAT = 6.0


def _run(arguments, given=""):
    """With an empty cache, which must stay so. Bytecode is compiled, as after any install."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"ISOPEAK_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
        words, started = [sys.executable, *map(str, arguments)], time.perf_counter()
        printed = subprocess.check_output(
            words, input=given, env=environment, text=True, stderr=subprocess.DEVNULL
        )
        seconds = time.perf_counter() - started
        assert not os.listdir(cache)
    return seconds, printed


def best_in_turns(commands, given=""):
    rounds = []
    while not rounds or sum(map(sum, rounds)) < _SECONDS_TO_REPEAT:
        rounds.append([_run(arguments, given)[0] for arguments in commands])
    return map(min, zip(*rounds, strict=True))


def _scripts(formulas, coverage):
    commands, given = [["-c", script, coverage] for script in (OURS, PEER)], " ".join(formulas)
    sums = [map(float, _run([*words, "check"], given)[1].split()) for words in commands]
    answers = [Answer(int(size), total, moment / total) for size, total, moment in sums]
    seconds = best_in_turns(commands, given)
    return [Measured(best, answer=answer) for best, answer in zip(seconds, answers, strict=True)]


def scripts(quick):
    jobs = [
        (f"{NAMES.get(formula, formula)} at {coverage}", [formula], coverage)
        for formula, rows in PAPER.items()
        for coverage, _, _ in rows[:: 4 if quick else 1]
        if formula != HEAVY
    ]
    jobs.append(("insulin at 0.99", [INSULIN], 0.99))
    peptides = tryptic_formulas(10_000)
    jobs += [(f"{n:,} peptides at 0.999", peptides[:n], 0.999) for n in (100, 1000, 10_000)]
    yield heading("work", "peaks", "isopeak", "IsoSpecPy", "speed-up")
    ratios = []
    for name, formulas, coverage in jobs:
        fast, peer = _scripts(formulas, coverage)
        check_same(fast, peer)
        ratios.append(peer.seconds / fast.seconds)
        yield row(name, fast.answer.size, timed(fast), timed(peer), times(ratios[-1]))
    yield f"\nSpeed-up: {spread(ratios)}."


def processes(quick):
    yield heading("work", "isopeak", "against", "its time", "speed-up")
    command = ["-m", "isopeak", "peaks", INSULIN, "-k", "100", "--isotopes", "isospec"]
    commands = [command, ["-c", PEERS_TABLE]]
    first_rows = [_run(words)[1].splitlines()[1] for words in commands]
    assert len({round(float(line.split()[0]), 6) for line in first_rows}) == 1
    ours, peer = best_in_turns(commands)
    yield row(
        "`isopeak peaks`, insulin's top 100", duration(ours),
        "a script with IsoSpecPy", duration(peer), times(peer / ours),
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        yield _csv(10**6 if quick else 10**7, Path(folder, "peaks.csv"))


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
        duration(slow.seconds), times(slow.seconds / fast.seconds),
    )  # fmt: skip
