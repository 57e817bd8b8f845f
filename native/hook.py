"""Hatchling's build hook: a wheel gets the compiled module, or else a dependency on Numba."""

import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PACKAGE = "isopeak/runtime"
_FIRST_MACOS_ON_ARM = 11


class CompileKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.mkdtemp()
        is_editable = version == "editable"
        folder = Path(self.root, "src", _PACKAGE) if is_editable else Path(self._scratch)
        subprocess.run([sys.executable, "-B", "-m", "native", folder], cwd=self.root, check=True)
        module = next(folder.glob("_compiled.*"), None)
        if module is None:
            build_data["dependencies"] += self.metadata.core.optional_dependencies["jit"]
        elif not is_editable:
            build_data.update(pure_python=False, tag=f"cp311-abi3-{_platform_tag()}")
            build_data["force_include"][str(module)] = f"{_PACKAGE}/{module.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch)


def _platform_tag() -> str:
    name = sysconfig.get_platform()
    if sys.platform == "darwin":  # Python may be universal, but the kernels are for one CPU.
        name = f"macosx-{_least_macos(name.split('-')[1])}-{platform.machine()}"
    return name.replace("-", "_").replace(".", "_")


def _least_macos(version: str) -> str:
    """Return the version for a wheel's tag. From 11 on, installers take no minor version but 0."""
    major = int(version.split(".")[0])
    if major >= _FIRST_MACOS_ON_ARM or platform.machine() == "arm64":
        return f"{max(major, _FIRST_MACOS_ON_ARM)}.0"
    return version
