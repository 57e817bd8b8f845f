"""On a real Dask cluster of two worker processes, on loopback."""

import os
import signal
import threading
import time
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import isopeak
from isopeak.lists import cluster

ROWS, PARTS = 60_000, 30


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as local, Client(local) as connected:
        yield connected


@pytest.fixture
def batch(command, client, monkeypatch):
    monkeypatch.setattr(cluster, "RECORDS_PER_PART", ROWS // PARTS)
    lines = [f"C{n % 211 + 1}H{n // 211 + 1}S" if n % 25_000 else "Xx" for n in range(ROWS)]
    Path("in").write_text("\n".join(lines))
    remote = ["--scheduler", client.scheduler.address]
    return lambda *words, there=True: command("batch", "in", *words, *remote * there)


def assert_as_local(batch, *words):
    batch(*words, "-o", "local.parquet", there=False)
    assert pd.read_parquet("out.parquet").equals(pd.read_parquet("local.parquet"))
    assert (
        Path("out.parquet.errors.csv").read_text() == Path("local.parquet.errors.csv").read_text()
    )


def test_a_worker_killed_midway_changes_nothing(batch, client):
    victim, parts_at_the_kill = min(client.run(os.getpid).values()), []

    def kill_midway():
        deadline = time.monotonic() + 100
        while (
            len(parts := list(Path().glob("*.partial/part-*"))) < 4 and time.monotonic() < deadline
        ):
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        parts_at_the_kill.append(len(parts))

    killer = threading.Thread(target=kill_midway)
    killer.start()
    result = batch("-o", "out.parquet")
    killer.join()
    assert result.exit_code == 1 and 4 <= parts_at_the_kill[0] < PARTS
    assert_as_local(batch)


def test_a_rerun_resumes_and_other_options_start_afresh(batch, monkeypatch):
    batch("-k", 2, "-o", "out.parquet")
    finished = cluster._wait_for

    def lose_the_scheduler(path, future):
        if path.stem.endswith("10"):
            raise OSError("lost")
        return finished(path, future)

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "_wait_for", lose_the_scheduler)
        assert batch("-k", 3, "-o", "out.parquet").exit_code == 2
    assert_as_local(batch, "-k", 2)
    (first,) = Path().glob("*.partial/part-0000000.parquet")
    written = first.stat().st_mtime_ns
    batch("-k", 3, "-o", "out.parquet")
    assert Path("out.parquet", first.name).stat().st_mtime_ns == written
    assert_as_local(batch, "-k", 3)


def test_a_run_with_no_good_row_keeps_the_earlier_data_set(command, client):
    words = "batch", "list", "--scheduler", client.scheduler.address, "-o", "kept.parquet"
    Path("list").write_text("CH4\n")
    command(*words)
    earlier = pd.read_parquet("kept.parquet")
    Path("list").write_text("Xx\n")
    assert command(*words).exit_code == 1
    pd.testing.assert_frame_equal(pd.read_parquet("kept.parquet"), earlier)


def test_someone_elses_folder_is_left_alone(batch):
    Path("out.parquet/thesis").mkdir(parents=True)
    assert "did not write" in batch("-o", "out.parquet").stderr


def test_a_client_serves_as_an_executor(client):
    listed = [f"C{n}H4" for n in range(1, 99)]
    there = isopeak.patterns(listed, k=4, executor=client)
    assert there.to_pandas().equals(isopeak.patterns(listed, k=4).to_pandas())


@pytest.mark.parametrize("words", [["--nominal"], ["--resolution", "curve.txt"]])
def test_merged_peaks_are_as_local(batch, words):
    Path("in").write_text("C6H12O6\nXx\nCCO\nC254H377N65O75S6\n")
    Path("curve.txt").write_text("10 9000\n9000 30000\n")
    assert "SMILES" in batch(*words, "-o", "out.parquet").stderr  # A worker's warning.
    assert_as_local(batch, *words)
