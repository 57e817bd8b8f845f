"""Counting, streams and compositions."""

import numpy as np

import isopeak
from benchmarks.contenders import BRCA2, isospec, ours
from benchmarks.measure import Answer, check_same, measure, race
from benchmarks.report import heading, mebibytes, row, timed, times


def _consume(chunks):
    size = coverage = moment = 0
    for chunk in chunks:
        size, coverage = size + len(chunk), coverage + chunk.coverage
        moment += np.einsum("i,i", chunk.mass, chunk.probability)
    return Answer(size, coverage, moment / coverage)


def _stream(**limits):
    return isopeak.stream(BRCA2, isotopes="isospec", threads=1, **limits)


def online(quick):
    yield heading("BRCA2", "time", "against", "its time", "ratio")

    coverage = 0.9 if quick else 0.999
    counted = measure(lambda: isopeak.count(BRCA2, coverage=coverage, isotopes="isospec"), int)
    made = measure(ours(BRCA2, coverage=coverage, threads=1))
    assert counted.answer == made.answer.size
    ratio = f"{times(made.seconds / counted.seconds)} faster"
    yield row(f"`count` at {coverage}", timed(counted), "making the peaks", timed(made), ratio)

    def takes():
        peaks = _stream()
        return _consume(peaks.take(10_000) for _ in range(1000))

    taken, whole = measure(takes, lambda answer: answer), measure(ours(BRCA2, k=10**7, threads=1))
    check_same(taken, whole)
    ratio = f"{times(taken.seconds / whole.seconds)} the cost"
    yield row("1,000 takes of 10,000", timed(taken), "one call for 1e7", timed(whole), ratio)

    with_counts, peer = race(
        ours(BRCA2, coverage=0.5, compositions=True, threads=1), isospec(BRCA2, 0.5, get_confs=True)
    )
    check_same(with_counts, peer)
    ratio = f"{times(peer.seconds / with_counts.seconds)} faster"
    yield row("compositions at 0.5", timed(with_counts), "`get_confs=True`", timed(peer), ratio)

    k = 10**8 if quick else 10**9
    streamed = measure(lambda: _consume(_stream(k=k)), lambda answer: answer)
    counted = isopeak.count(BRCA2, coverage=streamed.answer.coverage, isotopes="isospec")
    assert streamed.answer.size == k and abs(counted - k) <= 2
    yield f"\nStreaming {k:,} peaks takes {timed(streamed)} and {mebibytes(streamed)} MiB."
