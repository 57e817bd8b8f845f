import sys

import pytest

from isopeak import TooManyPeaksError
from isopeak.runtime import memory
from isopeak.runtime.memory import Budget, format_bytes, format_count, free_memory

MIB = 2**20
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's files")


def test_a_claim_replaces_its_owners_last_and_adds_to_the_others():
    budget = Budget(900)
    budget.claim("a", 800, "A")
    budget.claim("a", 500, "A")
    budget.claim("b", 400, "B")
    assert [budget.spare(owner) for owner in "abc"] == [500, 400, 0]
    with pytest.raises(TooManyPeaksError, match=r"^C would .* 900 bytes .*least 901 bytes\). No.$"):
        budget.claim("c", 1, "C", "No.")
    budget.release("a")
    budget.release("never claimed")
    assert budget.spare("d") == 500


def test_with_no_limit_a_large_claim_may_take_four_fifths_of_what_is_free(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 100 * MIB)
    Budget().claim("a", 80 * MIB, "A")
    with pytest.raises(TooManyPeaksError, match=r"the 80 MiB .* 81 MiB"):
        Budget().claim("a", 81 * MIB, "A")
    with pytest.raises(TooManyPeaksError):
        Budget().claim("a", 10**400, "A")


def test_the_system_is_asked_only_about_claims_above_32_mib(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 0)
    Budget().claim("a", 32 * MIB, "A")
    with pytest.raises(TooManyPeaksError):
        Budget().claim("a", 33 * MIB, "A")


@pytest.mark.parametrize(
    ("size", "text"),
    [
        (999, "999 bytes"),
        (1000, "0.977 KiB"),
        (1536, "1.5 KiB"),
        (999.4 * MIB, "999 MiB"),
        (999.7 * MIB, "0.976 GiB"),
        (7 * 2**40, "7 TiB"),
        (3 * 2**50, "3 PiB"),
    ],
)
def test_a_size_has_three_digits_and_a_binary_unit(size, text):
    assert format_bytes(size) == text


@pytest.mark.parametrize(
    ("count", "text"),
    [(1234.0, "1,234"), (10**15 - 1, "999,999,999,999,999"), (2e15, "2e+15"), (10**400, "1e+300")],
    ids=["small", "long", "large", "vast"],
)
def test_a_count_is_written_out_while_its_digits_are_sure(count, text):
    assert format_count(count) == text


@pytest.fixture
def free_with(tmp_path, monkeypatch):
    """Return the free memory of a machine with these files and these ulimits."""

    def free(files, **ulimits):
        resource = memory.resource
        limits = {getattr(resource, name): limit for name, limit in ulimits.items()}
        monkeypatch.setattr(
            resource, "getrlimit", lambda kind: (limits.get(kind, resource.RLIM_INFINITY), -1)
        )
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return free_memory(str(tmp_path))

    return free


MACHINE = {"proc/meminfo": "MemTotal: 9999 kB\n\nOdd\nName: text\nMemAvailable: 900 kB"}
STATUS = {"proc/self/status": "VmSize: 30 kB\nVmData: 10 kB"}
VERSION_1 = {
    "sys/fs/cgroup/memory/x/memory.limit_in_bytes": 5000,
    "sys/fs/cgroup/memory/x/memory.usage_in_bytes": 4000,
    "sys/fs/cgroup/memory/x/memory.stat": "total_active_file 200\ntotal_inactive_file 30",
}


@on_linux
@pytest.mark.parametrize(
    ("files", "ulimits", "expected"),
    [
        ({}, {}, 900 * 1024),
        (STATUS, {"RLIMIT_AS": 100 * 1024}, 70 * 1024),
        (STATUS, {"RLIMIT_AS": 100 * 1024, "RLIMIT_DATA": 50 * 1024}, 40 * 1024),
        (STATUS, {"RLIMIT_AS": 1024}, 0),
        ({}, {"RLIMIT_DATA": 777}, 777),
        (VERSION_1 | {"proc/self/cgroup": "3:cpu,memory:/x/"}, {}, 1230),
        (VERSION_1 | {"proc/self/cgroup": "3:cpu:/x\n2:memory:/y:z"}, {}, 900 * 1024),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": 50,
          "sys/fs/cgroup/memory.current": 20, "sys/fs/cgroup/memory.stat": "anon 9"}, {}, 30),
    ],
)  # fmt: skip
def test_free_memory_is_the_least_that_any_limit_leaves(free_with, files, ulimits, expected):
    assert free_with(MACHINE | files, **ulimits) == expected


@on_linux
def test_a_machine_that_does_not_say_has_half_of_its_memory_free(free_with, monkeypatch):
    monkeypatch.setattr(memory.os, "sysconf", {"SC_PHYS_PAGES": 10, "SC_PAGE_SIZE": 4096}.get)
    assert free_with({}) == 5 * 4096
