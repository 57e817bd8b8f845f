"""The build, on a copy of it whose package has only two small entry points."""

import re
import runpy
import shutil
from pathlib import Path

import pytest
from packaging.tags import mac_platforms

from isopeak.runtime import kernel

pytestmark = pytest.mark.skipif(kernel.MODE == kernel.JIT, reason="no C compiler")

ROOT = Path(__file__).parents[2]
KERNELS = '''
from typing import NamedTuple

from isopeak.runtime.kernel import FloatRows, entry_point, kernel

FACTOR = 2


class Step(NamedTuple):
    size: int
    backwards: bool = False


@kernel
def scaled(value: float) -> float:
    """Return the value times the factor."""
    return FACTOR * value


@entry_point
def corner(rows: FloatRows) -> tuple[float, int]:
    return scaled(rows[1, 2]), len(rows)


@entry_point
def moved(start: int, step: Step) -> int:
    return start - step.size if step.backwards else start + step.size
'''
CALLS = """
import sys; sys.path.insert(0, "src")
import numpy as np
from isopeak.toy import Step, corner, moved
print(corner(np.arange(6.0).reshape(2, 3)), moved(10, Step(3, True)))
"""
KEYS = """
import os, sys; sys.path.insert(0, "src"); os.environ["ISOPEAK_JIT"] = "1"
import isopeak.toy
from isopeak.runtime.kernel import ENTRIES
from native.recipe import key_of
print(*map(key_of, ENTRIES.values()))
"""


@pytest.fixture
def toy(tmp_path):
    """The path of the toy kernels, in a project of their own."""
    unwanted = shutil.ignore_patterns("_compiled.*", "__pycache__")
    shutil.copytree(ROOT / "native", tmp_path / "native", ignore=unwanted)
    package = tmp_path / "src/isopeak"
    shutil.copytree(ROOT / "src/isopeak/runtime", package / "runtime", ignore=unwanted)
    for name in ("errors.py", "messages.py"):
        shutil.copy(ROOT / "src/isopeak" / name, package)
    (package / "__init__.py").touch()
    (package / "toy.py").write_text(KERNELS)
    return package / "toy.py"


@pytest.fixture
def build(toy, python):
    """Build afresh, and return how many entry points were compiled."""

    def run(cache="cache"):
        for module in toy.parent.glob("runtime/_compiled.*"):
            module.unlink()
        result = python("-B", "-m", "native", env={"ISOPEAK_CACHE_DIR": cache})
        assert result.returncode == 0, result.stderr
        said = re.search(r"compiling (\d+) of 2", result.stdout)
        return int(said[1]) if said else 0

    return run


def test_only_what_is_edited_or_damaged_is_compiled_again(toy, build, python, tmp_path):
    assert [build(), build()] == [2, 0]
    assert python("-B", "-c", CALLS).stdout == "(10.0, 2) 7\n"

    stored = next((tmp_path / "cache").rglob("entry-*"))
    stored.write_bytes(stored.read_bytes().replace(b"A", b"B", 1))
    assert build() == 1

    toy.write_text(KERNELS.replace("FACTOR = 2", "FACTOR = 3"))
    assert build() == 1
    assert python("-B", "-c", CALLS).stdout == "(15.0, 2) 7\n"


def test_a_cache_that_cannot_be_written_only_costs_time(build, python, tmp_path):
    (tmp_path / "file").touch()
    assert build(cache="file/cache") == 2
    assert python("-B", "-c", CALLS).stdout == "(10.0, 2) 7\n"


@pytest.mark.parametrize(
    ("file", "before", "after", "changed"),
    [
        ("src/isopeak/toy.py", "Return the value", "Give the value", [False, False]),
        ("src/isopeak/toy.py", "FACTOR = 2", "FACTOR = 2  # Why.\nOTHER = 1", [False, False]),
        ("src/isopeak/toy.py", "FACTOR * value", "FACTOR + value", [True, False]),
        ("src/isopeak/toy.py", "FACTOR = 2", "FACTOR = 2.0", [True, False]),
        ("src/isopeak/toy.py", "size: int", "size: float", [False, True]),
        ("src/isopeak/toy.py", "start: int", "start: float", [False, True]),
        ("src/isopeak/runtime/jit.py", '"numpy"', '"python"', [True, True]),
        ("native/objects.py", "opt=3", "opt=2", [True, True]),
    ],
)
def test_a_key_changes_with_all_that_makes_the_machine_code_and_nothing_else(
    toy, python, tmp_path, file, before, after, changed
):
    old_keys = python("-B", "-c", KEYS).stdout.split()
    text = (tmp_path / file).read_text()
    assert before in text
    (tmp_path / file).write_text(text.replace(before, after))
    new_keys = python("-B", "-c", KEYS).stdout.split()
    assert [old != new for old, new in zip(old_keys, new_keys, strict=True)] == changed


def test_a_kernel_that_allocates_is_refused(toy, python):
    toy.write_text(KERNELS.replace("len(rows)", "len(rows.copy())"))
    result = python("-B", "-m", "native", env={"ISOPEAK_CACHE_DIR": "cache"})
    assert result.returncode == 1
    assert "NRT required but not enabled" in result.stderr
    assert not list(toy.parent.glob("runtime/_compiled.*"))


@pytest.mark.parametrize(
    ("python_platform", "machine", "oldest"),
    [
        ("macosx-14.5-arm64", "arm64", (14, 5)),
        ("macosx-15-x86_64", "x86_64", (15, 0)),
        ("macosx-10.9-universal2", "arm64", (11, 0)),
        ("macosx-10.13-universal2", "x86_64", (10, 13)),
    ],
)
def test_a_macs_wheel_has_the_newest_tag_that_its_installer_takes(
    python_platform, machine, oldest, monkeypatch
):
    hook = runpy.run_path(str(ROOT / "native/hook.py"))
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "darwin")
        patch.setattr("sysconfig.get_platform", lambda: python_platform)
        patch.setattr("platform.machine", lambda: machine)
        tag = hook["_platform_tag"]()
    assert tag == next(mac_platforms(oldest, machine))
