"""Checks of the arguments that several public functions share."""

import math
from numbers import Integral, Real

from isopeak.selection.problem import NO_COUNT_LIMIT, Limits, Options

ORDERS = ("layers", "probability", "mass")
METHODS = ("cuts", "neutronstar")
DEFAULT_OPTIONS = Options()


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
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def checked_limits(
    k: object,
    coverage: object,
    min_probability: object,
    min_relative: object,
    required: bool = True,
) -> Limits:
    if (
        required
        and k is None
        and coverage is None
        and min_probability is None
        and min_relative is None
    ):
        raise ValueError("Give at least one limit: k, coverage, min_probability or min_relative.")
    return Limits(
        NO_COUNT_LIMIT if k is None else min(whole_number(k, "k"), NO_COUNT_LIMIT),
        1.0 if coverage is None else fraction(coverage, "coverage"),
        0.0 if min_probability is None else fraction(min_probability, "min_probability"),
        0.0 if min_relative is None else fraction(min_relative, "min_relative"),
    )


def checked_options(order: object, alpha: object, threads: object, max_memory: object) -> Options:
    if order == "layers" and alpha == 1.05 and threads is None and max_memory is None:
        return DEFAULT_OPTIONS
    growth = real_number(alpha, "alpha")
    if not growth >= 1:
        raise ValueError(f"alpha must be at least 1, not {alpha}.")
    return Options(
        one_of(order, "order", ORDERS),
        growth,
        None if threads is None else whole_number(threads, "threads"),
        None if max_memory is None else whole_number(max_memory, "max_memory (in bytes)"),
    )
