"""`python -m native [FOLDER]` puts the compiled module in FOLDER, by default the package's own.

It does nothing if the module there is up to date. Where the C tools are lacking it says so,
leaves no module, and succeeds. A kernel that does not compile is an error.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"


def build(folder: Path) -> None:
    _set_environment()
    from isopeak.runtime import kernel, sources
    from native import recipe
    from native.entries import Stamp

    stamp = Stamp(sources=sources.fingerprint(), tools=recipe.tools_key())
    for earlier in folder.glob("_compiled.*"):
        if all(text.encode() in earlier.read_bytes() for text in stamp):
            return
        earlier.unlink()

    from native.compiling import compiled_entries
    from native.linking import link, why_linking_fails

    with tempfile.TemporaryDirectory() as scratch:
        if cause := why_linking_fails(Path(scratch)):  # Find out now, not after the long step.
            print(f"isopeak: no module can be compiled here, so Numba's JIT will serve: {cause}")
            return
        kernel.declare_all()
        module = link(compiled_entries(kernel.ENTRIES), stamp, Path(scratch))
        draft = shutil.copy(module, folder / f".{module.name}")
        os.replace(draft, folder / module.name)


def _set_environment() -> None:
    """Numba and isopeak read these as they are imported. No setting of the user's may count."""
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        del os.environ[name]
    os.environ.update(ISOPEAK_JIT="1", NUMBA_CPU_NAME="generic", NUMBA_DISABLE_INTEL_SVML="1")
    sys.path.insert(0, str(SOURCE))


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else SOURCE / "isopeak" / "runtime")
