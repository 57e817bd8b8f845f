"""The source files that machine code is made from, and whether they have changed since."""

import os
import re
import zlib
from typing import TYPE_CHECKING

from isopeak.runtime.deferred import Deferred

if TYPE_CHECKING:
    from isopeak.runtime import definitions
else:
    definitions = Deferred("isopeak.runtime.definitions")

_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
_DECLARES_AN_ENTRY = rb"(?m)^(@|\w+ = )entry_point\b"  # As a decorator, or under a second name.


def entry_modules() -> list[str]:
    """Return the names of the modules that declare entry points."""
    modules = (
        os.path.relpath(os.path.join(folder, name.removesuffix(".py")), _ROOT).replace(os.sep, ".")
        for folder, _, names in os.walk(os.path.join(_ROOT, "isopeak"))
        for name in names
        if name.endswith(".py")
    )
    return sorted(module for module in modules if re.search(_DECLARES_AN_ENTRY, _text(module)))


def fingerprint() -> str:
    """Return the modules that kernels are made from, their files' checksum, and the kernels'."""
    code = definitions.kernel_definitions(entry_modules(), _text)
    modules = sorted(code)
    return " ".join([*modules, _checksum(modules), f"{zlib.crc32(repr(code).encode()):08x}"])


def kernels_checksum() -> str:
    """Return a checksum that changes only with the definitions that kernels are made from."""
    return fingerprint().split()[-1]


def differ(recorded: str) -> bool:
    """Tell whether the kernels differ from a fingerprint. A frozen application has no sources.

    Every start asks this, so the files are parsed only if one of them has been edited.
    """
    *modules, of_files, of_kernels = recorded.split()
    if of_files == _checksum(modules) or not _text(__name__):
        return False
    return of_kernels != kernels_checksum()


def _checksum(modules: list[str]) -> str:
    return f"{zlib.crc32(b''.join(map(_text, modules))):08x}"


def _text(module: str) -> bytes:
    try:
        with open(os.path.join(_ROOT, *module.split(".")) + ".py", "rb", buffering=0) as file:
            return file.read()
    except OSError:
        return b""
