"""Compiling `module.c` and linking it with the kernels, by the platform's own C compiler."""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from setuptools import Distribution, Extension

from native.objects import Compiled

_SOURCE = Path(__file__).with_name("module.c")


def link(entries: Sequence[Compiled], fingerprint: str, folder: Path) -> Path:
    """Make the module in `folder`, which also takes the files on the way."""
    (folder / "entries.h").write_text(_header(entries, fingerprint), encoding="ascii")
    objects = []
    for entry in entries:
        for symbol, code in zip(entry.symbols, entry.objects, strict=True):
            objects.append(folder / f"{symbol}.{'obj' if sys.platform == 'win32' else 'o'}")
            objects[-1].write_bytes(code)
    extension = Extension(
        "_compiled",
        [str(_SOURCE)],
        include_dirs=[str(folder), np.get_include()],
        extra_objects=list(map(str, objects)),
        libraries=[] if sys.platform == "win32" else ["m"],
        py_limited_api=True,
    )
    command = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(folder)
    command.force = True
    command.ensure_finalized()
    command.run()
    return Path(command.get_ext_fullpath("_compiled"))


def _header(entries: Sequence[Compiled], fingerprint: str) -> str:
    rows = [
        f'{{"{shim.name}", "{shim.parameters}", "{shim.results}", {symbols[0]}, {symbols[-1]}}},'
        for shim, symbols, _ in entries
    ]
    lines = [f"Kernel {symbol};" for entry in entries for symbol in entry.symbols]
    lines += ["static const Entry ENTRIES[] = {", *(rows or ['{"none"}']), "};"]
    lines.append(f"#define MOST_WORDS {max((entry.shim.words for entry in entries), default=1)}")
    lines.append(f'#define SOURCES "{fingerprint}"')
    return "\n".join([*lines, ""])
