"""Compiled entry points, kept under the keys of their recipes.

The cache only saves time. A file that is missing or damaged counts as absent, and one that cannot
be written is not kept.
"""

import hashlib
import json
import os
import time
from base64 import b64decode, b64encode
from contextlib import suppress
from pathlib import Path

from isopeak.runtime.cache_folder import cache_folder
from native.entries import CompiledEntry, Signature

_UNUSABLE = (OSError, RuntimeError)  # The second is for a user with no home.
_KEPT_UNUSED_SECONDS = 90 * 24 * 3600


def load(name: str, key: str) -> CompiledEntry | None:
    try:
        checksum, _, content = _path(key).read_bytes().partition(b"\n")
    except _UNUSABLE:
        return None
    if checksum != _checksum(key, content):
        return None
    with suppress(OSError):
        _path(key).touch()
    signature, objects = json.loads(content)
    return CompiledEntry(name, Signature(*signature), [b64decode(code) for code in objects])


def store(entry: CompiledEntry, key: str) -> None:
    objects = [b64encode(code).decode() for code in entry.objects]
    content = json.dumps([entry.signature, objects]).encode()
    with suppress(*_UNUSABLE):
        path = _path(key)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")  # Two installs may run at once.
        draft.write_bytes(_checksum(key, content) + b"\n" + content)
        draft.replace(path)


def remove_unused() -> None:
    """Delete the files that no build has read for three months."""
    with suppress(*_UNUSABLE):
        for path in _folder().glob("entry-*"):
            if time.time() - path.stat().st_mtime > _KEPT_UNUSED_SECONDS:
                path.unlink()


def _folder() -> Path:
    return cache_folder() / "build"


def _path(key: str) -> Path:
    return _folder() / f"entry-{key}"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()
