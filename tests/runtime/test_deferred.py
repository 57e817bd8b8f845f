import importlib.util

import pytest

import isopeak

LOADED = """
import sys, isopeak
assert set(isopeak.__all__) <= set(dir(isopeak))
isopeak.pattern("C6H12O6", adduct="[M+H]+", k=3).mass
print(*sys.modules)
"""
AT_ONCE = """
import isopeak, threading
from concurrent.futures import ThreadPoolExecutor
together = threading.Barrier(len(isopeak.__all__))
def first_use(name):
    together.wait()
    return getattr(isopeak, name).__name__, str(isopeak.Formula.from_peptide("GG"))
with ThreadPoolExecutor(len(isopeak.__all__)) as pool:
    assert list(pool.map(first_use, isopeak.__all__)) == [(n, "C4H8N2O3") for n in isopeak.__all__]
"""


def test_a_plain_call_loads_only_what_it_needs(python):
    loaded = set(python("-c", LOADED).stdout.split())
    assert "isopeak.engine.solving" in loaded
    spared = (
        "lists",
        "peaks.batch",
        "chemistry.sequences.chains",
        "writers",
        "pictures",
        "tabular",
        "selection.neutronstar",
    )
    assert all(importlib.util.find_spec(f"isopeak.{name}") for name in spared)
    assert not loaded & {f"isopeak.{name}" for name in spared}


def test_threads_may_all_make_the_first_use(python):
    result = python("-c", AT_ONCE)
    assert result.returncode == 0, result.stderr


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'patern'"):
        isopeak.patern  # noqa: B018
