"""Imports of optional dependencies, with the install command when one is missing."""

from importlib import import_module
from typing import Any

from isopeak.errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, which the extra named `extra` installs."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}, from the {extra} extra. "
            f'In the isopeak folder, run: pip install ".[{extra}]"'
        ) from error
