"""The source files that machine code is made from, and whether they have changed since."""

import os
import re
import zlib

_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
_DECLARES_AN_ENTRY = rb"(?m)^(@|\w+ = )entry_point\b"  # As a decorator, or under a second name.
_IMPORTED_MODULE = rb"(?m)^from (isopeak\.[\w.]+) import"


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
    """Return the names of the entry modules and of all that they import, then their checksum."""
    modules = entry_modules()
    for module in modules:  # The list grows as it is read.
        imported = re.findall(_IMPORTED_MODULE, _text(module))
        modules += sorted({name.decode() for name in imported} - set(modules))
    return " ".join([*modules, _checksum(modules)])


def differ(recorded: str) -> bool:
    """Tell whether the sources differ from a fingerprint. A frozen application has none."""
    *modules, checksum = recorded.split()
    return checksum != _checksum(modules) and bool(_text(__name__))


def _checksum(modules: list[str]) -> str:
    return f"{zlib.crc32(b''.join(map(_text, modules))):08x}"


def _text(module: str) -> bytes:
    try:
        with open(os.path.join(_ROOT, *module.split(".")) + ".py", "rb", buffering=0) as file:
            return file.read()
    except OSError:
        return b""
