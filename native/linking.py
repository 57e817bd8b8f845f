"""Compiling `module.c` and linking it with the kernels, by the platform's own C compiler."""

import os
import platform
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from setuptools import Distribution, Extension
from setuptools.errors import BaseError, CCompilerError

from native.entries import CompiledEntry, Stamp, symbols_of

_SOURCE = Path(__file__).with_name("module.c")
_IS_WINDOWS = sys.platform == "win32"


def why_linking_fails(folder: Path) -> str:
    """Link a module with no kernels. Return the error, or empty text if there is none."""
    try:
        link([], Stamp("", ""), folder)
    except (BaseError, CCompilerError, OSError) as error:
        return str(error) or repr(error)
    return ""


def link(entries: Sequence[CompiledEntry], stamp: Stamp, folder: Path) -> Path:
    """Make the module in `folder`, which also takes the files on the way."""
    if sys.platform == "darwin":  # A universal Python would ask for both kinds of CPU.
        os.environ["ARCHFLAGS"] = f"-arch {platform.machine()}"
    (folder / "entries.h").write_text(_header(entries, stamp), encoding="ascii")
    extension = Extension(
        "_compiled",
        [str(_SOURCE)],
        include_dirs=[str(folder), np.get_include()],
        extra_objects=[path for entry in entries for path in _write_objects(entry, folder)],
        libraries=[] if _IS_WINDOWS else ["m"],
        py_limited_api=True,
    )
    command = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(folder)
    command.force = True
    command.ensure_finalized()
    command.run()
    return Path(command.get_ext_fullpath("_compiled"))


def _write_objects(entry: CompiledEntry, folder: Path) -> list[str]:
    suffix = ".obj" if _IS_WINDOWS else ".o"
    paths = [folder / f"{symbol}{suffix}" for symbol in symbols_of(entry.name)]
    for path, code in zip(paths, entry.objects, strict=True):
        path.write_bytes(code)
    return [str(path) for path in paths]


def _header(entries: Sequence[CompiledEntry], stamp: Stamp) -> str:
    most_words = max((entry.signature.words for entry in entries), default=1)
    rows = [_row(entry) for entry in entries] or ['{"none"}']  # C has no empty arrays.
    lines = [
        *(f"Kernel {symbol};" for entry in entries for symbol in symbols_of(entry.name)),
        "static const Entry ENTRIES[] = {",
        *rows,
        "};",
        f"#define MOST_WORDS {most_words}",
        f'#define SOURCES "{stamp.sources}"',
        f'#define TOOLS "{stamp.tools}"',
    ]
    return "\n".join(lines) + "\n"


def _row(entry: CompiledEntry) -> str:
    parameters, results, _ = entry.signature
    symbols = symbols_of(entry.name)
    return f'{{"{entry.name}", "{parameters}", "{results}", {symbols[0]}, {symbols[-1]}}},'
