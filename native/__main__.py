"""`python -m native [FOLDER]` puts the compiled module in FOLDER, by default the package's own.

It does nothing if the module there is up to date. Where the C tools are lacking it says so,
leaves no module, and succeeds. A kernel that does not compile is an error.
"""

import multiprocessing
import os
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"
_MOST_PROCESSES = 4  # Each one compiles again the helpers that it shares with the others.


def build(folder: Path) -> None:
    # Numba and isopeak read these as they are imported.
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        del os.environ[name]
    os.environ.update(ISOPEAK_JIT="1", NUMBA_CPU_NAME="generic", NUMBA_OPT="0")
    os.environ.update(NUMBA_LOOP_VECTORIZE="0", NUMBA_DISABLE_INTEL_SVML="1")
    sys.path.insert(0, str(SOURCE))
    from isopeak.runtime import kernel, sources, workers

    fingerprint = sources.fingerprint()
    for earlier in folder.glob("_compiled.*"):
        if fingerprint.encode() in earlier.read_bytes() and not _is_older_than_build(earlier):
            return
        earlier.unlink()

    from setuptools.errors import BaseError, CCompilerError

    from native.linking import link
    from native.objects import compile_entry

    with tempfile.TemporaryDirectory() as scratch:
        try:
            link([], "", Path(scratch))  # Find out now, not after the long step.
        except (BaseError, CCompilerError, OSError) as error:
            print(f"No compiled module can be made here, so isopeak will use Numba's JIT: {error}")
            return
        print("Compiling the kernels.", flush=True)
        kernel.declare_all()
        processes = min(workers.usable_cores(), _MOST_PROCESSES)
        with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
            entries = list(pool.map(compile_entry, kernel.ENTRIES))
        module = link(entries, fingerprint, Path(scratch))
        draft = shutil.copy(module, folder / f".{module.name}")
        os.replace(draft, folder / module.name)


def _is_older_than_build(module: Path) -> bool:
    newest = max(path.stat().st_mtime for path in Path(__file__).parent.glob("*.*"))
    return module.stat().st_mtime < newest


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else SOURCE / "isopeak" / "runtime")
