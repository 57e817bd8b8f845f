"""Imports of optional dependencies, with the install command when one is missing."""

from importlib import import_module
from typing import Any

from isopeak.errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, which the extra named `extra` installs."""
    try:
        return import_module(module)
    except ImportError as error:
        raise _missing(module, extra, purpose) from error


def folder_of(package: str, extra: str, purpose: str) -> str:
    """Return the folder that holds a package's data files, without importing the package."""
    spec = import_module("importlib.util").find_spec(package)
    if spec is None:
        raise _missing(package, extra, purpose)
    return str(spec.submodule_search_locations[0])


def _missing(module: str, extra: str, purpose: str) -> MissingExtraError:
    return MissingExtraError(
        f"{purpose} needs {module.partition('.')[0]}, from the {extra} extra. "
        f'In the isopeak folder, run: pip install ".[{extra}]"'
    )
