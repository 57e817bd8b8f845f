import os
import signal
import subprocess
import sys

import pytest
from hypothesis import settings

import isopeak

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    isopeak.warm_up()


@pytest.fixture
def python(tmp_path):
    """Run Python in a new process, in an empty folder."""

    def run(*arguments, env=None, **options):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONUTF8": "1"} | (env or {}),
            capture_output=True,
            encoding="utf-8",
            timeout=200,
            **options,
        )

    return run


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    from click.testing import CliRunner

    from isopeak.cli.main import main

    monkeypatch.chdir(tmp_path)
    return lambda *words, **options: CliRunner().invoke(
        main, list(map(str, words)), catch_exceptions=False, **options
    )


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would every process that the tests start.
    signal.signal(signal.SIGINT, signal.default_int_handler)
