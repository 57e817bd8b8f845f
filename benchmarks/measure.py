"""Timing one piece of work in a forked child, under caps on time and memory."""

import ctypes
import math
import multiprocessing
import os
import resource
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from isopeak.runtime.memory import free_memory

SECONDS_CAP = 120
_SECONDS_TO_REPEAT = 0.15
_SECONDS_WORTH_THREE_RUNS = 15.0


class Answer(NamedTuple):
    """Enough of a result to tell whether two tools selected the same peaks."""

    size: int
    coverage: float
    mean_mass: float

    @classmethod
    def of(cls, result):
        mass, probability = result
        total = float(probability.sum())
        return cls(len(mass), total, float(np.einsum("i,i", mass, probability)) / total)


class Measured(NamedTuple):
    seconds: float = math.nan  # The best run.
    bytes: float = math.nan  # The growth of resident memory in the first run.
    answer: object = None
    failure: str = ""


def measure(work, summarise=Answer.of, cap=SECONDS_CAP):
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_run, args=(work, summarise, sender))
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(cap) else Measured(failure="time cap")
    except EOFError:
        return Measured(failure="crashed")
    finally:
        child.kill()
        child.join()


def race(*works, rounds=3, summarise=Answer.of, cap=SECONDS_CAP):
    """Measure in turns and keep each one's best, so that a slow spell does not pick the winner."""
    best = [measure(work, summarise, cap) for work in works]
    for _ in range(rounds - 1 if best[0].seconds > 5e-3 else 2 * rounds):
        for i, work in enumerate(works):
            if best[i].seconds < 0.5:
                best[i] = min(best[i], measure(work, summarise), key=lambda run: run.seconds)
    return best


def race_over(formulas, *calls, summarise=Answer.of):
    """Each call on every formula in turn. Times and sizes are the means for one formula."""

    def loop(call):
        def work():
            for formula in formulas:
                call(formula)
            return call

        return work

    def mean_answer(call):
        answers = [summarise(call(formula)) for formula in formulas]
        return Answer(*np.mean(answers, axis=0).tolist())

    found = race(*map(loop, calls), summarise=mean_answer)
    return [result._replace(seconds=result.seconds / len(formulas)) for result in found]


def check_same(ours, *others, spare_peaks=0):
    """Stop the benchmark if a tool that finished gave another answer."""
    if ours.failure:
        raise SystemExit(f"isopeak failed: {ours.failure}")
    for other in others:
        if other.failure:
            continue
        a, b = ours.answer, other.answer
        # IsoSpec's probabilities are off by up to 1e-9, which can move the last few peaks.
        missing = abs(a.size - b.size)
        slack = 1e-8 + 2 * missing / a.size
        if (
            missing > spare_peaks + a.size * 1e-7
            or not math.isclose(a.coverage, b.coverage, rel_tol=slack)
            or not math.isclose(a.mean_mass, b.mean_mass, rel_tol=1e-10 + slack * 1e-2)
        ):
            raise SystemExit(f"The answers differ: {a} and {b}")


def _status(field):
    line = next(
        x for x in Path("/proc/self/status").read_text().splitlines() if x.startswith(field)
    )
    return int(line.split()[1]) * 1024


def _run(work, summarise, sender):
    cap = _status("VmSize") + int(0.85 * free_memory())
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    ctypes.CDLL(None).malloc_trim(0)  # Or pages freed by the parent would hide what is used.
    Path("/proc/self/clear_refs").write_text("5")
    before, times = _status("VmRSS"), []
    try:
        while sum(times) < _SECONDS_TO_REPEAT or (
            len(times) < 3 and sum(times) < _SECONDS_WORTH_THREE_RUNS
        ):
            started = time.perf_counter()
            result = work()
            times.append(time.perf_counter() - started)
            if len(times) == 1:
                grown, answer = _status("VmHWM") - before, summarise(result)
            del result
            if len(times) == 2000:
                break
    except Exception as error:
        out_of_memory = isinstance(error, MemoryError) or "alloc" in str(error)
        sender.send(Measured(failure="memory cap" if out_of_memory else repr(error)))
    else:
        sender.send(Measured(min(times), grown, answer))
