"""A pytest plugin that files each line that runs under its test, and notes the tests' times."""

import os

import coverage
import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    os.environ["MUTANTS_TEST"] = item.nodeid  # The processes that the test starts read this.
    coverage.Coverage.current().switch_context(item.nodeid)


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    if "PYTEST_XDIST_WORKER" in os.environ:
        with open("times.tsv", "a", encoding="utf-8") as times:
            print(report.outcome, report.duration, report.nodeid, sep="\t", file=times)
