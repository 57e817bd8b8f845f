"""Modules that load when they are first used. A short script spends most of its time on imports."""

from importlib import import_module
from typing import Any


class Deferred:
    """Stands for a module. Import the real one under `TYPE_CHECKING`, for mypy and the linter."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        found = getattr(import_module(self._module), name)
        setattr(self, name, found)
        return found
