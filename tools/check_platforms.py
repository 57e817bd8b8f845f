"""Check that a source install and the `all` extra find wheels on every platform that we name.

pip downloads the wheels for each platform and Python, so this takes some minutes and the network.
pip reads markers for the machine that it runs on, so ours are read here for the platform.
"""

import subprocess
import sys
import tempfile
import tomllib
from itertools import product
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]


class Platform(NamedTuple):
    system: str
    machine: str
    release: str
    tags: list[str]


def manylinux(glibc_minor, machine):
    tags = [f"manylinux_2_{minor}_{machine}" for minor in range(17, glibc_minor + 1)]
    return [*tags, f"manylinux2014_{machine}"]


PLATFORMS = {
    "Linux x86-64": Platform("linux", "x86_64", "5.14.0", manylinux(34, "x86_64")),
    "RHEL 8": Platform("linux", "x86_64", "4.18.0-553.el8_10.x86_64", manylinux(28, "x86_64")),
    "Linux ARM": Platform("linux", "aarch64", "5.14.0", manylinux(28, "aarch64")),
    "Intel Mac": Platform("darwin", "x86_64", "23.0.0", ["macosx_14_0_x86_64"]),
    "ARM Mac": Platform("darwin", "arm64", "23.0.0", ["macosx_14_0_arm64"]),
    "Windows": Platform("win32", "AMD64", "10", ["win_amd64"]),
}
KNOWN_GAPS = {("Intel Mac", "3.14", "build")}  # docs/installing.md explains each.


def requirements_of(extra):
    for text in PROJECT["project"]["optional-dependencies"][extra]:
        if (requirement := Requirement(text)).name == "isopeak":
            for included in requirement.extras:
                yield from requirements_of(included)
        else:
            yield text


def has_wheels(requirements, platform, python, folder):
    markers = {
        "sys_platform": platform.system,
        "platform_machine": platform.machine,
        "platform_release": platform.release,
        "python_version": python,
    }
    wanted = {
        text.partition(";")[0]
        for text in requirements
        if (marker := Requirement(text).marker) is None or marker.evaluate(markers)
    }
    words = [sys.executable, "-m", "pip", "download", "--only-binary", ":all:", "--dest", folder]
    words += ["--python-version", python, *(f"--platform={tag}" for tag in platform.tags)]
    return subprocess.run([*words, *sorted(wanted)], capture_output=True).returncode == 0


def main():
    groups = {
        "build": PROJECT["build-system"]["requires"],
        "all": [*PROJECT["project"]["dependencies"], *requirements_of("all")],
    }
    gaps = set()
    with tempfile.TemporaryDirectory() as folder:
        for name, python, group in product(PLATFORMS, PYTHONS, groups):
            is_whole = has_wheels(groups[group], PLATFORMS[name], python, folder)
            print(
                f"{name}, Python {python}, {group}: {'wheels' if is_whole else 'GAP'}", flush=True
            )
            if not is_whole:
                gaps.add((name, python, group))
    if gaps != KNOWN_GAPS:
        sys.exit(f"The docs are wrong about {sorted(gaps ^ KNOWN_GAPS)}.")


if __name__ == "__main__":
    main()
