"""`isopeak serve`: how quickly it answers, and whether it holds under a crowd."""

import http.client
import json
import statistics
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle
from urllib.parse import urlencode, urlsplit

import molmass
import psutil

from benchmarks.calls import small_molecules
from benchmarks.contenders import TITIN
from benchmarks.report import duration, heading, row, times

CLIENTS = 20
IMPOSSIBLE = [
    ("/pattern", {"molecule": TITIN, "resolution": "1e11"}, None),  # Too much memory.
    ("/list", {}, b"C\n" * (17 << 20)),  # Too large an upload.
    ("/list", {"table": "nominal"}, b"C2000000000Sn2000000\n" * 4000),  # Too long.
]


@contextmanager
def _server():
    command = [sys.executable, "-m", "isopeak", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield (
                urlsplit(process.stderr.readline().split()[-1]).netloc,
                psutil.Process(process.pid),
            )
            assert process.poll() is None
        finally:
            process.kill()


def _ask(connection, path, fields, body=None):
    connection.request("POST" if body else "GET", f"{path}?{urlencode(fields)}", body)
    reply = connection.getresponse()
    return reply.status, reply.read()


def _check(reply, mz):
    assert reply[0] == 200, reply
    table = json.loads(reply[1])["table"]
    assert any(abs(float(cell) - mz) < 2e-6 for cell in table["columns"][1]), (mz, table)


def _ions(size):
    return [
        ({"molecule": text, "adducts": "[M+H]+"}, molmass.Formula(f"{text}H+").monoisotopic_mass)
        for text in small_molecules(size)
    ]


def serving(quick):
    ions = _ions(100 if quick else 1000)
    with _server() as (address, process):
        yield from _latency(address, ions)
        yield ""
        yield _crowd(address, process, ions, 10 if quick else 60)


def _latency(address, ions):
    connection, seconds = http.client.HTTPConnection(address), {}
    kinds = {"a small ion": {}, "and its profile at 60,000": {"resolution": "60k"}}
    for fields, mz in ions:
        asked = {name: ("/pattern", fields | more) for name, more in kinds.items()}
        for name, question in {"": ("/alive", {}), **asked}.items():
            started = time.perf_counter()
            reply = _ask(connection, *question)
            seconds.setdefault(name, []).append(time.perf_counter() - started)
            if name:
                _check(reply, mz)
    empty = statistics.median(seconds.pop(""))
    yield heading("picture and table of", "median", "an empty reply", "ratio")
    for name, timings in seconds.items():
        median = statistics.median(timings)
        yield row(name, duration(median), duration(empty), times(median / empty))


def _crowd(address, server, ions, seconds):
    end = time.monotonic() + seconds

    def client(number):
        tally, connection = Counter(), http.client.HTTPConnection(address)
        for question in cycle(ions[number::CLIENTS] if number else IMPOSSIBLE):
            if time.monotonic() > end:
                break
            if number:
                _check(_ask(connection, "/pattern", question[0]), question[1])
            else:
                status, body = _ask(connection, *question)
                assert status in (400, 413) and json.loads(body)["error"]
            tally[bool(number)] += 1
        return tally

    with ThreadPoolExecutor(CLIENTS) as pool:
        tallies, sizes = pool.map(client, range(CLIENTS)), []
        while time.monotonic() < end:
            time.sleep(0.5)
            sizes.append(sum(map(_resident, [server, *server.children()])) >> 20)
        tally = sum(tallies, Counter())
    third = len(sizes) // 3
    first, second, last = (statistics.median(sizes[i * third :][:third]) for i in range(3))
    return (
        f"{CLIENTS} clients for {seconds} s, one of them asking for too much memory, size or time: "
        f"{tally[True]:,} right answers, {tally[False]} refusals, and no other outcome. The server "
        f"and its workers held {first:.0f}, {second:.0f} and {last:.0f} MiB in the run's thirds "
        f"(medians), and {max(sizes)} at most."
    )


def _resident(process):
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:  # A worker that ran out of time.
        return 0
