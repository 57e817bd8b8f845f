"""The compiled module, and the JIT that stands in for it."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import isopeak
from isopeak.runtime import kernel
from isopeak.selection.radix import Items
from isopeak.selection.sorting import sort

needs_the_module = pytest.mark.skipif(kernel.MODE == kernel.JIT, reason="no compiled module")

DIGEST = """
import hashlib, isopeak
digest = hashlib.sha256()
for formula, limits in [
    ("C254H377N65O75S6", dict(coverage=0.999)), ("Sn20Xe20Nd20Dy20", dict(k=100)),
    ("C1000", dict(coverage=1)), ("C1000000000", dict(k=10)),
    ("PtCl2N2H6", dict(min_relative=1e-9)), ("C2934H4615N781O897S39", dict(k=40000)),
]:
    for more in [{}, dict(order="mass"), dict(method="neutronstar")]:
        peaks = isopeak.pattern(formula, **limits, **more)
        for array in (peaks.mass, peaks.probability, peaks.log_probability):
            digest.update(array.tobytes())
listed = ["C6H12O6", "C14H11Cl2NO2", "CH3CH2OH", "NH4+", "C50H71N13O12"]
digest.update(isopeak.patterns(listed, coverage=0.99, order="mass", charge=1).mass.tobytes())
print(digest.hexdigest())
"""
# The entry point that is quickest to compile.
ONE_ENTRY = """
import numpy as np
from isopeak.spectra.nodes import _add_moments
moments = np.zeros((2, 4))
_add_moments(np.array([1.5]), np.array([8.0]), 0.0, 1.0, 0, moments)
print(moments[1].tolist())
"""
MOMENTS = "[8.0, 4.0, 2.0, 1.0]\n"


@pytest.fixture
def copy(tmp_path):
    """A copy of the package, which a new process in this folder imports."""
    return shutil.copytree(Path(isopeak.__file__).parent, tmp_path / "isopeak")


def test_machine_code_gives_the_bits_that_python_gives(python):
    by_python = python("-c", DIGEST, env={"ISOPEAK_JIT": "1", "NUMBA_DISABLE_JIT": "1"})
    assert len(by_python.stdout) == 65, by_python.stderr
    assert python("-c", DIGEST).stdout == by_python.stdout


@needs_the_module
def test_a_large_job_needs_no_numba_and_writes_no_cache(python, tmp_path):
    words = ["-X", "importtime", "-m", "isopeak", "count", "Xe50", "--coverage", "0.5"]
    result = python(*words, "--isotopes", "isospec", env={"ISOPEAK_CACHE_DIR": "cache"})
    assert result.stdout == "35243\n"
    assert "numpy" in result.stderr
    assert "numba" not in result.stderr
    assert not list(tmp_path.iterdir())


@needs_the_module
def test_the_version_names_the_mode(python):
    assert "compiled at build time" in python("-m", "isopeak", "--version").stdout
    assert "JIT" in python("-m", "isopeak", "--version", env={"ISOPEAK_JIT": "1"}).stdout


@needs_the_module
@pytest.mark.parametrize(
    "edited", ["spectra/nodes.py", "selection/multinomial.py", "chemistry/isotopes/nuclides.py"]
)
def test_a_stale_module_refuses_to_run(python, copy, edited):
    assert python("-c", ONE_ENTRY).stdout == MOMENTS
    (copy / edited).write_bytes((copy / edited).read_bytes() + b"EDITED = 1\n")
    assert "run make" in python("-c", ONE_ENTRY).stderr
    assert "stale" in python("-m", "isopeak", "--version").stdout


@needs_the_module
@pytest.mark.parametrize(
    "keys", [np.arange(4), np.zeros(4, np.float32), np.zeros(8)[::2], np.zeros((4, 1)), [0.0] * 4]
)
def test_an_array_of_another_kind_never_reaches_a_kernel(keys):
    with pytest.raises(TypeError, match="Argument 1"):
        sort(Items(keys, np.arange(4)))


def test_without_the_module_the_jit_serves_and_says_so_once(python, copy, tmp_path):
    def compiles(folder):
        result = python("-c", ONE_ENTRY, env={"ISOPEAK_CACHE_DIR": str(tmp_path / folder)})
        assert result.stdout == MOMENTS, result.stderr
        return result.stderr.count("C compiler")

    for module in copy.glob("runtime/_compiled.*"):
        module.unlink()
    assert [compiles("cache"), compiles("cache")] == [1, 0]

    (stored,) = (tmp_path / "cache").rglob("*.nbc")
    damaged = bytearray(stored.read_bytes())
    damaged[len(damaged) // 3] ^= 0xFF
    stored.write_bytes(damaged)
    assert [compiles("cache"), compiles("cache")] == [1, 0]

    helpers = copy / "selection/multinomial.py"
    helpers.write_bytes(helpers.read_bytes() + b"EDITED = 1\n")
    assert compiles("cache") == 1

    (tmp_path / "file").touch()
    assert compiles("file/cache") == 1
    assert not list(copy.rglob("*.nbi"))
