"""The two tiers, and the cache of compiled code."""

DIGEST = """
import hashlib, sys, isopeak
from isopeak.runtime import kernel
{setup}
digest = hashlib.sha256()
for formula, limits in [
    ("C254H377N65O75S6", dict(coverage=0.999)), ("Sn20Xe20Nd20Dy20", dict(k=100)),
    ("C1000", dict(coverage=1)), ("C1000000000", dict(k=10)),
    ("PtCl2N2H6", dict(min_relative=1e-9)),
    ("C2934H4615N781O897S39", dict(k=40000)),
]:
    for more in [{{}}, dict(order="mass"), dict(method="neutronstar")]:
        peaks = isopeak.pattern(formula, **limits, **more)
        for array in (peaks.mass, peaks.probability, peaks.log_probability):
            digest.update(array.tobytes())
print(digest.hexdigest(), "numba" in sys.modules)
"""


def test_both_tiers_give_the_same_bits(python):
    never = python("-c", DIGEST.format(setup="kernel.Group.pays_to_compile = lambda *_: False"))
    always = python("-c", DIGEST.format(setup="kernel.Group.pays_to_compile = lambda *_: True"))
    digest, used_numba = never.stdout.split()
    assert used_numba == "False"
    assert always.stdout.split() == [digest, "True"]


def test_a_small_job_never_loads_numba(python):
    result = python("-X", "importtime", "-m", "isopeak", "peaks", "C254H377N65O75S6", "-k", "100")
    assert "numpy" in result.stderr
    assert "numba" not in result.stderr


def test_many_small_calls_switch_to_compiled_code(python):
    code = """
import isopeak, sys
calls = 0
while "numba" not in sys.modules and calls < 5000:
    isopeak.pattern("C254H377N65O75S6", k=100)
    calls += 1
print(1 < calls < 5000)
"""
    assert python("-c", code).stdout == "True\n"
