"""Hatchling's build hook: a wheel gets the compiled module, or else a dependency on Numba."""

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
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")
            build_data["force_include"][str(module)] = f"{_PACKAGE}/{module.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch)
