"""Checks of single arguments. Each returns the value, or raises an error that names it."""

import math
from numbers import Integral, Real
from typing import TypeVar

Choice = TypeVar("Choice", bound=str)


def whole_number(value: object, name: str, least: int | None = 1) -> int:
    """Check an integer. Floats such as 1e6 pass, as that is how people write large numbers."""
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError(f"{name} must be a whole number, not {value!r}.")
        if not isinstance(value, Integral) and not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}.")
        value = int(value) if isinstance(value, Integral) else int(float(value))
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return value


def required(value: object, name: str) -> None:
    if value is None:
        raise TypeError(f"{name} must be given.")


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
    number = real_number(value, name)
    if not 0 < number <= 1:
        raise ValueError(f"{name} must be above 0 and at most 1, not {value}.")
    return number


def one_of(value: object, name: str, choices: tuple[Choice, ...]) -> Choice:
    """Return the choice that the value spells, in upper or lower case."""
    for choice in choices:
        if isinstance(value, str) and value.lower() == choice:
            return choice
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
