"""Checks of single arguments, with errors that name them."""

import math
from numbers import Integral, Real

_BYTE_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}


def whole_number(value: object, name: str, least: int | None = 1) -> int:
    """Floats such as 1e6 pass, as that is how people write large numbers."""
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError(f"{name} must be a whole number, not {value!r}.")
        if not isinstance(value, Integral) and not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}.")
        value = int(value) if isinstance(value, Integral) else int(float(value))
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return value


def byte_size(text: str) -> int:
    bare = text.strip().lower().removesuffix("b").removesuffix("i")
    unit = bare[-1:] if bare[-1:] in _BYTE_UNITS else ""
    try:
        return int(float(bare.removesuffix(unit)) * _BYTE_UNITS[unit])
    except (ValueError, OverflowError):
        raise ValueError(f"{text!r} is not a size of memory, such as 500M or 4G.") from None


def given(value: object, name: str) -> object:
    if value is None:
        raise TypeError(f"{name} must be given.")
    return value


def real_number(value: object, name: str) -> float:
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    return float(value)


def positive_number(value: object, name: str) -> float:
    number = real_number(value, name)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be a finite number above 0, not {value}.")
    return number


def fraction(value: object, name: str) -> float:
    number = value if type(value) is float else real_number(value, name)
    if not 0 < number <= 1:
        raise ValueError(f"{name} must be above 0 and at most 1, not {value}.")
    return number


def one_of(value: object, name: str, choices: tuple[str, ...]) -> str:
    """In any case."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value.lower()
