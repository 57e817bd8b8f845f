"""The probability of a multinomial's mode, to nearly every bit at any number of atoms.

Log-factorials cancel catastrophically. Loader's saddle-point form keeps only the small terms:
the error of Stirling's formula, and each count's deviance from its mean.
"""

import math

import numpy as np

from isopeak.runtime.kernel import Ints, kernel
from isopeak.runtime.records import Records
from isopeak.selection.problem import IsotopeRecord

TINY_DIVISOR = 1e-290  # A count divided by less than this could overflow.

_WEIGHTLESS = 800.0  # A deficit whose weight rounds to 0.
_LOG_2_HIGH = 11629080 / 2**24  # So few bits make exact products.
_LOG_2_LOW = -1.904654299957768e-09  # What that lacks of log(2).
_TAYLOR = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_EXPONENT_BIAS, _MANTISSA_BITS = 1023, 52  # Of a float.

_SMALL_STIRLING_ERRORS = np.array(
    [0.0]
    + [
        math.log(math.factorial(n) / n**n * math.exp(n) / math.sqrt(math.tau * n))
        for n in range(1, 32)
    ]
)


@kernel
def stirling_error(n: int) -> float:
    """Return `log(n!) - log(sqrt(2 pi n) (n / e) ** n)`, for n >= 1."""
    if n < len(_SMALL_STIRLING_ERRORS):
        return float(_SMALL_STIRLING_ERRORS[n])
    square = 1.0 / n / n
    return (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / n


@kernel
def total_abundance(isotopes: Records[IsotopeRecord]) -> float:
    total = 0.0
    for isotope in isotopes:
        total += isotope.abundance
    return total


@kernel
def poisson_surprise(count: int, mean: float) -> float:
    """Return minus the log-probability of `count` in a Poisson distribution."""
    if count == 0:
        return mean
    excess = count - mean
    ratio = math.log1p(excess / mean) if mean > TINY_DIVISOR else math.log(count) - math.log(mean)
    return 0.5 * math.log(math.tau * count) + stirling_error(count) + (count * ratio - excess)


@kernel
def log_probability(isotopes: Records[IsotopeRecord], counts: Ints, atoms: int) -> float:
    """Return the counts' log-probability, as independent Poisson counts given their total."""
    scale = atoms / total_abundance(isotopes)
    result = poisson_surprise(atoms, float(atoms))
    for i in range(len(isotopes)):
        result -= poisson_surprise(counts[i], scale * isotopes[i].abundance)
    return min(result, 0.0)


@kernel
def mass_of(isotopes: Records[IsotopeRecord], counts: Ints) -> float:
    mass = 0.0
    for i in range(len(isotopes)):
        mass += counts[i] * isotopes[i].mass
    return mass


@kernel
def add_compensated(total: float, lost: float, term: float) -> tuple[float, float]:
    """Add a term by Kahan's summation. Return the new total, and what rounding took from it."""
    term += lost
    new_total = total + term
    return new_total, term - (new_total - total)


@kernel
def weight_of(deficit: float) -> float:
    """Return `exp(-deficit)` to a rounding. Unlike a call of `exp`, a loop of these vectorises.

    Whole halvings are taken out, and Taylor's series gives the rest.
    """
    deficit = min(deficit, _WEIGHTLESS)
    halvings = np.floor(deficit * (1 / math.log(2)) + 0.5)
    rest = (halvings * _LOG_2_HIGH - deficit) + halvings * _LOG_2_LOW
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    # In two steps, so that the result may be subnormal.
    first = np.int32(halvings) >> 1
    return series * _half_to_the(first) * _half_to_the(np.int32(halvings) - first)


@kernel
def _half_to_the(power: np.int32) -> float:
    bits = np.int64(_EXPONENT_BIAS - power) << _MANTISSA_BITS
    return float(np.int64(bits).view(np.float64))
