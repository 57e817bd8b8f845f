"""Compiled code on disk. Any fault here reads as a miss, so it costs time and nothing else."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

_DIGEST_SIZE = hashlib.sha256().digest_size


def load(name: str) -> bytes | None:
    """The bytes stored under `name`, if they are there and undamaged."""
    with suppress(OSError, RuntimeError):
        stored = (_folder() / name).read_bytes()
        digest, payload = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
        if hashlib.sha256(payload).digest() == digest:
            return payload
    return None


def store(name: str, payload: bytes) -> None:
    with suppress(OSError, RuntimeError):
        _folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_folder()) as draft_folder:
            draft = Path(draft_folder, name)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(_folder() / name)


def holds(prefix: str) -> bool:
    with suppress(OSError, RuntimeError):
        return any(_folder().glob(f"{prefix}*"))
    return False


def _folder() -> Path:
    if chosen := os.environ.get("ISOPEAK_CACHE_DIR"):
        return Path(chosen, _sources_key())
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache", "isopeak", _sources_key())


@cache
def _sources_key() -> str:
    """Changes with any file that uses the kernel runner, since kernels call across files."""
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"isopeak.runtime.kernel" in source or path.name == "kernel.py":
            digest.update(source)
    return digest.hexdigest()[:16]
