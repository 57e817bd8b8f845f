import sys

import pytest
from oracle import BRCA2, METHODS

import isopeak
from isopeak.runtime.memory import free_memory

GIB = 2**30
UNDER_ULIMIT = f"""
import resource, isopeak
isopeak.warm_up()
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
def refused(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except isopeak.TooManyPeaksError as error:
        return "would take" in str(error)
for method in {METHODS}:
    for formula, limit in [
        ("Sn20Xe20Nd20Dy20", dict(coverage=0.99)), ("Sn1000", dict(coverage=0.5)),
        ("{BRCA2}", dict(coverage=1)), ("{BRCA2}", dict(k=1e12)), ("{BRCA2}", dict(k=4e8)),
        ("{BRCA2}", dict(min_probability=1e-300)), ("{BRCA2}", dict(coverage=0.9999)),
        ("C1000000000", dict(coverage=1)),
    ]:
        assert refused(isopeak.pattern, formula, method=method, **limit), (formula, limit)
    for formula in ["C1000000000", "Sn1000", "Sn100000"]:
        assert len(isopeak.pattern(formula, k=10, method=method)) == 10
assert refused(isopeak.count, "Sn1000", coverage=0.5)
assert refused(isopeak.count, "Sn20Xe20Nd20Dy20", coverage=0.99)
assert refused(isopeak.top_sums, [range(1000)] * 9, 10**12)
print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) >> 10)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_hopeless_requests_are_refused_before_the_memory_is_taken(python):
    result = python("-c", UNDER_ULIMIT)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) < 1500


@pytest.mark.parametrize("method", METHODS)
def test_max_memory_covers_the_output_the_sort_and_the_work(method):
    options = {"method": method, "max_memory": 25_000_000 if method == "cuts" else 32_500_000}
    for formula, more in [
        (BRCA2, {"k": 3e6}),
        (BRCA2, {"k": 1e6, "order": "mass"}),
        ("Xe50", {"k": 1.5e6}),
    ]:
        with pytest.raises(isopeak.TooManyPeaksError, match="fewer peaks"):
            isopeak.pattern(formula, **more, **options)
    assert len(isopeak.pattern(BRCA2, k=1e6 if method == "cuts" else 1e5, **options)) >= 1e5


@pytest.mark.parametrize(
    ("molecule", "words"),
    [
        ("C" + "1" + "0" * 30, "limit is 2,000,000,000"),
        ({"C": 1e30}, "limit is 2,000,000,000"),
        ("(" * 10_000 + "C" + ")" * 10_000, "more than 100 deep"),
        ("CH" * 600_000, "at most 1,000,000 characters"),
    ],
    ids=["count", "mapping", "depth", "length"],
)
def test_a_formula_past_a_limit_names_it(molecule, words):
    with pytest.raises(isopeak.FormulaError, match=words):
        isopeak.pattern(molecule, k=1)


@pytest.mark.skipif(sys.platform != "linux", reason="cgroups are Linux's")
@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cgroup": "0::/", "memory.max": "max", "memory.current": 5}, 64 * GIB),
        ({"cgroup": "0::/a/b", "a/memory.max": 3 * GIB, "a/memory.current": 2 * GIB,
          "a/memory.stat": f"inactive_file {GIB}", "a/b/memory.max": "max"}, 2 * GIB),
        ({"cgroup": "0::/", "memory.max": 5 * GIB, "memory.current": 5 * GIB,
          "memory.stat": f"anon {GIB}\nactive_file {3 * GIB}\ninactive_file {GIB}"}, 4 * GIB),
        ({"cgroup": "4:memory:/docker/x", "memory/memory.limit_in_bytes": 2 * GIB,
          "memory/memory.usage_in_bytes": GIB}, GIB),
    ],
)  # fmt: skip
def test_free_memory_respects_a_container(tmp_path, files, expected):
    for name, text in (files | {"meminfo": f"MemAvailable: {64 * GIB // 1024} kB"}).items():
        folder = {"cgroup": "proc/self", "meminfo": "proc"}.get(name, "sys/fs/cgroup")
        (tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / name).write_text(f"{text}\n")
    assert free_memory(str(tmp_path)) == expected
