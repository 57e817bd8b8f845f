import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def running(*arguments, **options):
    """A server in a process of its own, and what it said on starting."""
    with subprocess.Popen(
        [sys.executable, *arguments], stderr=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            said = ""
            while "http://" not in said and (line := process.stderr.readline()):
                said += line
            yield process, said
        finally:
            process.kill()


@pytest.fixture(scope="session")
def serving():
    return running


@pytest.fixture(scope="session")
def address():
    with running("-m", "isopeak", "serve", "--port", "0", "--no-browser") as (_, said):
        yield said.split()[-1]
