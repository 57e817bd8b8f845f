"""Copies of the project, so that no fault is ever put into the real source."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from isopeak.runtime.cache_folder import cache_folder

_LEFT_OUT = shutil.ignore_patterns(".*", "build", "dist", "__pycache__", "traces")


class Checkout:
    """A copy of the project, with its own cache of compiled kernels."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.environment = os.environ | {
            "PYTHONPATH": os.pathsep.join([str(root / "src"), str(root)]),
            "ISOPEAK_CACHE_DIR": str(root / ".cache"),
        }
        # Bytecode is kept, as many tests start Python. `write` drops what a mutant outdates.
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def copy_from(self, source: Path) -> None:
        shutil.rmtree(self.root, ignore_errors=True)
        shutil.copytree(source, self.root, ignore=_LEFT_OUT)
        shutil.copytree(Path(cache_folder()) / "build", self.root / ".cache" / "build")

    def write(self, file: str, source: bytes) -> None:
        path = self.root / file
        path.write_bytes(source)
        for bytecode in path.parent.glob(f"__pycache__/{path.stem}.*"):
            bytecode.unlink()

    def build_with(self, file: str, source: bytes) -> bool:
        """Write a file, bring the compiled module up to date, and return whether it compiles."""
        self.write(file, source)
        command = [sys.executable, "-m", "native"]
        done = subprocess.run(command, cwd=self.root, env=self.environment, capture_output=True)
        return done.returncode == 0
