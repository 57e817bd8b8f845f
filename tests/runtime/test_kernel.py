"""The compiled module, and the JIT that stands in for it."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import isopeak
from isopeak.runtime import kernel, sources
from isopeak.runtime.definitions import kernel_definitions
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


def edit(path, before, after):
    text = path.read_text(encoding="utf-8")
    assert before in text
    path.write_text(text.replace(before, after, 1), encoding="utf-8")


@needs_the_module
def test_only_a_change_to_what_kernels_are_made_from_makes_the_module_stale(python, copy):
    edit(copy / "pictures/lettering.py", "\nimport re\n", "\nimport re  # A comment.\n")
    edit(copy / "spectra/nodes.py", "Add each weight", "Add every weight")
    edit(copy / "spectra/nodes.py", "_WORTH_A_KERNEL = 1 <<", "_WORTH_A_KERNEL = 2 <<")
    edit(copy / "spectra/instrument.py", '"measured resolution"', '"a curve"')
    assert python("-c", ONE_ENTRY).stdout == MOMENTS
    edit(copy / "spectra/nodes.py", "term *= offset", "term /= offset")
    assert "run make" in python("-c", ONE_ENTRY).stderr
    assert "stale" in python("-m", "isopeak", "--version").stdout


TOY = {
    "isopeak.main": """
from isopeak.parts import LIMIT as MOST, Pair, helper
TABLE = [0, 1]
TABLE[0] = 5
UNUSED = 1
def plain(pair: Pair): return helper(MOST) + TABLE[0]
run = entry_point(plain)
""",
    "isopeak.parts": """
from math import sqrt as root
_HALF = 4
LIMIT = 2 * _HALF
class Pair(NamedTuple):
    size: int
    def method(self): return 7
def helper(x):
    'Words.'
    return root(x)
""",
}


@pytest.mark.parametrize(
    ("before", "after", "matters"),
    [
        ("_HALF = 4", "_HALF = 3", True),
        ("TABLE[0] = 5", "TABLE[0] = 6", True),
        ("size: int", "size: float", True),
        ("return root(x)", "return -root(x)", True),
        ("import sqrt", "import cbrt", True),
        ("LIMIT as MOST", "_HALF as MOST", True),
        ("UNUSED = 1", "UNUSED = 2  # Why.", False),
        ("return 7", "return 8", False),
        ("Words.", "Others.", False),
    ],
)
def test_a_kernel_is_made_from_all_that_it_names(before, after, matters):
    sound = kernel_definitions(["isopeak.main"], lambda name: TOY[name].encode())
    edited = kernel_definitions(
        ["isopeak.main"], lambda name: TOY[name].replace(before, after).encode()
    )
    assert (sound != edited) == matters


def test_every_kernel_is_among_the_definitions():
    kernel.declare_all()
    code = kernel_definitions(sources.entry_modules(), sources._text)
    functions = [*kernel.HELPERS, *kernel.ENTRIES.values()]
    absent = [f for f in functions if f"def {f.__name__}(" not in "".join(code[f.__module__])]
    assert len(functions) > 40 and absent == []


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

    edit(copy / "selection/radix.py", "CROWDED = 16", "CROWDED = 17")
    assert compiles("cache") == 1

    (tmp_path / "file").touch()
    assert compiles("file/cache") == 1
    assert not list(copy.rglob("*.nbi"))
