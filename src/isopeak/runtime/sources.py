"""The source files that machine code is made from, and whether they have changed since."""

import os
import re
import zlib

_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))


def entry_modules() -> list[str]:
    """The modules that declare entry points."""
    modules = (
        os.path.relpath(os.path.join(folder, name[:-3]), _ROOT).replace(os.sep, ".")
        for folder, _, names in os.walk(os.path.join(_ROOT, "isopeak"))
        for name in names
        if name.endswith(".py")
    )
    return sorted(m for m in modules if re.search(rb"(?m)^(@|\w+ = )entry_point\b", _text(m)))


def fingerprint() -> str:
    """The names of those modules and of all that they import from, then a checksum of them."""
    modules = entry_modules()
    for module in modules:  # The list grows as it is read.
        imported = re.findall(rb"(?m)^from (isopeak\.[\w.]+) import", _text(module))
        modules += sorted({name.decode() for name in imported} - set(modules))
    return " ".join([*modules, _checksum(modules)])


def differ(recorded: str) -> bool:
    """Do the sources differ from this fingerprint? A frozen application has none to differ."""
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
