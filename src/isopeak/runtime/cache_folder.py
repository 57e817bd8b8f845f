"""Where machine code is kept between runs, by the build and by the JIT."""

import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """Return the folder, which may not exist. Raises `RuntimeError` if the user has no home."""
    if chosen := os.environ.get("ISOPEAK_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache", "isopeak")
