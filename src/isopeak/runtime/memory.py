"""How much memory a request may take, and the refusal when it needs more."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from isopeak.errors import TooManyPeaksError

if sys.platform == "win32":
    import ctypes
else:
    import resource

SHARE_OF_FREE_MEMORY = 0.8
_TOO_SMALL_TO_ASK = 1 << 25  # Asking the system costs more than a request of this size.
_VAST = 1e300  # Counts of isotopologues can exceed what a float holds.
_LARGEST_KEPT_BLOCK = (32 << 20) - (1 << 16)  # Just within glibc's limit, with its overhead.
_LONGEST_WRITTEN_OUT = 1e15  # Beyond this a float no longer holds every digit of a count.

FEWER_PEAKS = (
    "Ask for fewer peaks (a smaller k or coverage, or a higher threshold), take them in "
    "chunks with isopeak.stream, or raise max_memory if the machine has more to give."
)


class Budget:
    """A ledger of the large arrays that one request holds, checked before each is made."""

    __slots__ = ("_advice", "_claims", "_limit")

    def __init__(self, max_memory: int | None = None, advice: str = FEWER_PEAKS) -> None:
        self._advice = advice
        self._limit = max_memory or None
        self._claims: dict[object, float] = {}

    @property
    def limit(self) -> int:
        if self._limit is None:
            self._limit = int(SHARE_OF_FREE_MEMORY * free_memory())
        return self._limit

    def claim(self, owner: object, size: float, what: str, advice: str = "") -> None:
        """Record that `owner` now holds `size` bytes, or refuse `what`."""
        total = min(size, _VAST) + self._held_by_others(owner)
        if (self._limit is not None or total > _TOO_SMALL_TO_ASK) and total > self.limit:
            raise TooManyPeaksError(
                f"{what} would take more than the {format_bytes(self.limit)} of memory that can "
                f"be used (at least {format_bytes(total)}). {advice or self._advice}"
            )
        self._claims[owner] = size

    def release(self, owner: object) -> None:
        self._claims.pop(owner, None)

    def spare(self, owner: object) -> int:
        """Return the most bytes that `owner` could claim."""
        return int(self.limit - self._held_by_others(owner))

    def _held_by_others(self, owner: object) -> float:
        return sum(held for key, held in self._claims.items() if key != owner)


def keep_freed_memory() -> None:
    """Let a loop's next result have the pages of its last, as fresh ones cost more than peaks.

    glibc keeps twice the largest block that it has seen freed, of blocks up to 32 MiB.
    """
    with suppress(MemoryError):
        np.empty(_LARGEST_KEPT_BLOCK, np.uint8)


def refusal_from(error: MemoryError) -> TooManyPeaksError:
    """Return the error for memory that was free when the budget was set, and has gone since."""
    return TooManyPeaksError(f"The system refused memory ({error}). {FEWER_PEAKS}")


def format_bytes(size: float) -> str:
    size = min(size, _VAST)
    for unit in ("bytes", "KiB", "MiB", "GiB", "TiB"):
        if size < 999.5:  # More would be rounded to 1e+03.
            return f"{size:.3g} {unit}"
        size /= 1024
    return f"{size:.3g} PiB"


def format_count(count: float) -> str:
    return f"{int(count):,}" if count < _LONGEST_WRITTEN_OUT else f"{min(count, _VAST):.3g}"


def free_memory(root: str = "") -> int:
    """Return the bytes still free: the least that the machine, container and ulimit leave."""
    return max(0, min([_machine_room(root), *_container_room(root), *_ulimit_room(root)]))


def _machine_room(root: str) -> int:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, whose first field is its size
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[2])  # ullAvailPhys
    with suppress(OSError, KeyError):
        return _fields(f"{root}/proc/meminfo")["MemAvailable:"] * 1024
    # macOS states no figure for what it could free.
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2


def _container_room(root: str) -> Iterator[int]:
    """Yield the room under each cgroup that holds this process, and under each of its parents."""
    try:
        memberships = _text(f"{root}/proc/self/cgroup").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        is_version_1 = bool(controllers)
        if is_version_1 and "memory" not in controllers.split(","):
            continue
        mount = "memory" if is_version_1 else ""
        groups = path.rstrip("/").split("/")
        for level in range(len(groups)):
            folder = "/".join([f"{root}/sys/fs/cgroup/{mount}", *groups[: level + 1]])
            with suppress(OSError, ValueError):  # No such group, or "max" for no limit.
                yield _cgroup_room(folder, is_version_1)


def _cgroup_room(folder: str, is_version_1: bool) -> int:
    if is_version_1:
        limit, usage = "memory.limit_in_bytes", "memory.usage_in_bytes"
        page_cache = ("total_active_file", "total_inactive_file")
    else:
        limit, usage = "memory.max", "memory.current"
        page_cache = ("active_file", "inactive_file")
    room = int(_text(f"{folder}/{limit}")) - int(_text(f"{folder}/{usage}"))
    with suppress(OSError):
        used = _fields(f"{folder}/memory.stat")
        room += sum(used.get(field, 0) for field in page_cache)  # It yields when pressed.
    return room


def _ulimit_room(root: str) -> Iterator[int]:
    if sys.platform == "win32":
        return
    for kind, field in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            with suppress(OSError, KeyError):
                limit -= _fields(f"{root}/proc/self/status")[field] * 1024
            yield limit


def _text(path: str) -> str:
    with open(path, encoding="utf-8", errors="replace") as file:  # Importing pathlib costs 5 ms.
        return file.read()


def _fields(path: str) -> dict[str, int]:
    """Read a file whose lines are a name and a number, such as "MemAvailable: 1024 kB"."""
    lines = (line.split() for line in _text(path).splitlines())
    return {words[0]: int(words[1]) for words in lines if len(words) > 1 and words[1].isdigit()}
