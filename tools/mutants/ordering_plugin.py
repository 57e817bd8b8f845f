"""A pytest plugin that runs only the tests in `chosen.txt`, in that order, and names each first."""

from pathlib import Path

import pytest


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    by_name = {item.nodeid: item for item in items}
    chosen = Path("chosen.txt").read_text(encoding="utf-8").splitlines()
    items[:] = [by_name[name] for name in chosen if name in by_name]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    (item.config.rootpath / "running.txt").write_text(item.nodeid, encoding="utf-8")
