"""Several runs on workers: processes on this machine, and a real Dask cluster on loopback."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from made_runs import FLOOR, bell, ion, mzml, spectrum

import isopeak
from isopeak.runtime.processes import LocalProcesses

FORMULAS = ["C6H13NO2", "C8H10N4O2"]
OPTIONS = {"resolution": 3e4, "tracer": "13C"}


def text_of(number):
    """Return a run. Every third one lacks caffeine, so that there are gaps to fill."""
    present = FORMULAS[: 1 + bool(number % 3)]
    heights = (1e5 * (1 + number) * bell(seconds, 25 + number, 3) for seconds in range(60))
    peaks = ([peak for one in present for peak in ion(one, height)] for height in heights)
    return mzml(spectrum(seconds, FLOOR + its) for seconds, its in enumerate(peaks))


@pytest.fixture
def paths(tmp_path):
    paths = [tmp_path / f"{number}.mzML" for number in range(6)]
    for number, path in enumerate(paths):
        path.write_text(text_of(number))
    return paths


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as local, Client(local) as connected:
        yield connected


def assert_same(one, other):
    for table in ("to_pandas", "areas", "isotopologues"):
        pd.testing.assert_frame_equal(getattr(one, table)(), getattr(other, table)())


def die_or_do(task, lives):
    """Kill this process if a file is left in the folder of lives, and else do the task."""
    if life := next(lives.iterdir(), None):
        life.unlink()
        psutil.Process().kill()
    return task()


class Deadly:
    """An executor whose third task kills its worker, some times running."""

    def __init__(self, executor, lives, times):
        self._executor, self._lives, self._tasks = executor, lives, []
        lives.mkdir()
        for number in range(times):
            (lives / str(number)).touch()

    def submit(self, task):
        self._tasks.append(task)
        is_third = self._tasks.index(task) == 2
        return self._executor.submit(partial(die_or_do, task, self._lives) if is_third else task)


def test_an_executor_of_threads_gives_the_same(paths):
    with ThreadPoolExecutor(2) as threads:
        found = isopeak.screen(paths, FORMULAS, **OPTIONS, executor=threads)
    assert found.areas().shape == (2, 13) and (found.areas().iloc[1, 7:] == 0).sum() == 2
    assert_same(found, isopeak.screen(paths, FORMULAS, **OPTIONS))


@pytest.mark.parametrize("is_on_a_cluster", [False, True])
def test_the_run_of_a_killed_worker_is_done_again(paths, client, tmp_path, is_on_a_cluster):
    with LocalProcesses() as here:
        executor = client.get_executor(pure=False) if is_on_a_cluster else here
        deadly = Deadly(executor, tmp_path / "lives", times=1)
        found = isopeak.screen(paths, FORMULAS, **OPTIONS, executor=deadly)
    assert not list((tmp_path / "lives").iterdir())
    assert_same(found, isopeak.screen(paths, FORMULAS, **OPTIONS))


def test_a_run_that_kills_its_worker_twice_is_a_bad_run(paths, tmp_path):
    told = pytest.warns(isopeak.IsopeakWarning, match="2.mzML was not screened.*process ended")
    with LocalProcesses() as here, told:
        deadly = Deadly(here, tmp_path / "lives", times=2)
        areas = isopeak.screen(paths, FORMULAS, **OPTIONS, executor=deadly).areas()
    assert areas.columns[areas.isna().any()].tolist() == [str(paths[2])]


def test_the_command_gives_the_same_files_on_a_cluster(command, paths, client):
    Path("list.txt").write_text("\n".join(FORMULAS))
    Path("bad.mzML").write_text(text_of(1)[:3000])
    words = ["list.txt", "bad.mzML", *(path.name for path in paths), "--resolution", "30k"]
    written = []
    for more in ([], ["--scheduler", client.scheduler.address]):
        result = command("screen", *words, "--areas", "areas.csv", *more)
        assert result.exit_code == 1 and "bad.mzML was not screened" in result.stderr
        written.append((result.stdout, Path("areas.csv").read_text()))
    assert written[0] == written[1] and written[0][0].count("match") == 10


def test_anything_else_is_refused_as_an_executor(paths):
    with pytest.raises(TypeError, match="executor must be"):
        isopeak.screen(paths, FORMULAS, executor=4)
