"""What the build makes of one entry point, and for which CPUs."""

import platform
from typing import NamedTuple


class Target(NamedTuple):
    """A CPU and its features, by LLVM's names."""

    cpu: str
    features: str = ""


def _targets() -> list[Target]:
    """The first runs on any CPU of the platform. `module.c` takes the last where there is AVX2."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return [Target("generic")]
    return [Target("x86-64"), Target("x86-64-v3", "-bmi,-bmi2,-f16c,-fma,-lzcnt,-movbe")]


TARGETS = _targets()


class Signature(NamedTuple):
    """How `module.c` flattens a call's arguments, and reads its results."""

    parameters: str  # "i", "f", "b" and "t" (bytes); tuples in "()"; arrays as in "[f8:1]".
    results: str
    words: int  # How many the call needs, for its arguments or for its results.


class CompiledEntry(NamedTuple):
    name: str
    signature: Signature
    objects: list[bytes]  # An object file for each target.


class Stamp(NamedTuple):
    """What a module records of how it was made."""

    sources: str  # The package compares this with its files as it starts.
    tools: str


def symbols_of(name: str) -> list[str]:
    """Return the name of an entry point's C function for each target."""
    return [f"{name.replace('.', '_')}_{number}" for number in range(len(TARGETS))]
