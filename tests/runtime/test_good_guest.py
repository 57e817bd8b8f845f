"""Signals, threads and worker processes."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import pytest
from oracle import ALLOY, BRCA2, INSULIN, same_peaks

import isopeak

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
JOBS = [(INSULIN, 100), (BRCA2, 1_200_000), (ALLOY, 50_000), ("Sn9", 30), ("Xe50", 2000)]


def test_threads_get_what_a_lone_caller_gets():
    def peaks(job):
        return isopeak.pattern(job[0], k=job[1]).mass.tobytes()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(peaks, JOBS * 6)) == list(map(peaks, JOBS)) * 6


def test_threads_sharing_a_stream_get_each_peak_once():
    peaks = isopeak.stream(BRCA2)
    with ThreadPoolExecutor(4) as pool:
        takes = list(pool.map(peaks.take, [1000] * 100))
    assert same_peaks(*takes) == same_peaks(isopeak.pattern(BRCA2, k=100_000))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_worker_processes_get_the_same_peaks(start):
    work = partial(isopeak.pattern, k=1_200_000, threads=2)
    expected = work(BRCA2).mass.tobytes()
    with multiprocessing.get_context(start).Pool(2) as pool:
        results = pool.map_async(work, [BRCA2] * 2).get(100)
    assert [result.mass.tobytes() for result in results] == [expected] * 2


@posix_only
@pytest.mark.parametrize("how", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_a_stopped_command_leaves_the_earlier_file_and_nothing_else(tmp_path, how):
    (tmp_path / "a.csv").write_text("earlier")
    words = ["-m", "isopeak", "peaks", BRCA2, "-k", "5e7", "--order", "layers", "-o", "a.csv"]
    with subprocess.Popen(
        [sys.executable, *words], cwd=tmp_path, stderr=subprocess.PIPE
    ) as process:
        time.sleep(2.5)
        process.send_signal(how)
        assert b"Traceback" not in process.stderr.read()
        assert process.wait() in (130, -9)
    assert (tmp_path / "a.csv").read_text() == "earlier"
    if how == signal.SIGINT or sys.platform == "linux":
        assert os.listdir(tmp_path) == ["a.csv"]


@contextmanager
def interrupted_after(seconds):
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)


@posix_only
def test_a_mixture_that_would_take_hours_can_be_interrupted():
    purity = dict.fromkeys(["116Sn", "117Sn", "118Sn", "119Sn", "120Sn"], 0.5)
    with interrupted_after(0.5):
        isopeak.pattern(dict.fromkeys(purity, 1000), purity=purity, k=1)
    assert len(isopeak.pattern(INSULIN, k=5)) == 5


@posix_only
@pytest.mark.parametrize("method", ["cuts", "neutronstar"])
def test_an_interrupted_take_loses_nothing(method):
    peaks = isopeak.stream("Xe70", method=method)
    first = peaks.take(10)
    with interrupted_after(0.04):
        peaks.take(30_000_000)
    assert same_peaks(first, peaks.take(10)) == same_peaks(
        isopeak.pattern("Xe70", k=20, method=method)
    )
