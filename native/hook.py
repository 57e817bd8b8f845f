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
        least_version = name.split("-")[1]
        if platform.machine() == "arm64" and least_version.startswith("10."):
            least_version = "11.0"  # The first that runs on ARM.
        name = f"macosx-{least_version}-{platform.machine()}"
    return name.replace("-", "_").replace(".", "_")
