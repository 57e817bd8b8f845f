"""The probability of a multinomial's mode, to nearly every bit at any number of atoms.

Log-factorials cancel catastrophically. Loader's saddle-point form keeps only the small terms:
the error of Stirling's formula, and each count's deviance from its mean.
"""

import math

import numpy as np

from isopeak.runtime.kernel import FloatRows, Ints, kernel
from isopeak.selection.problem import ABUNDANCE, MASS

_SMALL_STIRLING_ERRORS = np.array(
    [0.0]
    + [
        math.log(math.factorial(n) / n**n * math.exp(n) / math.sqrt(math.tau * n))
        for n in range(1, 32)
    ]
)


@kernel
def stirling_error(n: int) -> float:
    """`log(n!) - log(sqrt(2 pi n) (n / e) ** n)`, for n >= 1."""
    if n < len(_SMALL_STIRLING_ERRORS):
        return float(_SMALL_STIRLING_ERRORS[n])
    square = 1.0 / n / n
    return (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / n


@kernel
def total_abundance(isotopes: FloatRows) -> float:
    total = 0.0
    for i in range(len(isotopes)):
        total += isotopes[i, ABUNDANCE]
    return total


@kernel
def log_probability_near_mode(isotopes: FloatRows, counts: Ints, atoms: int) -> float:
    """The log-probability of `counts`, each of which lies within a few atoms of its mean."""
    scale = atoms / total_abundance(isotopes)
    result = stirling_error(atoms) + 0.5 * math.log(math.tau * atoms)
    for i in range(len(isotopes)):
        count, mean = counts[i], scale * isotopes[i, ABUNDANCE]
        if count == 0:
            result -= mean
        else:
            deviance = count * math.log1p((count - mean) / mean) - (count - mean)
            result -= 0.5 * math.log(math.tau * count) + stirling_error(count) + deviance
    return min(result, 0.0)


@kernel
def mass_of(isotopes: FloatRows, counts: Ints) -> float:
    mass = 0.0
    for i in range(len(isotopes)):
        mass += counts[i] * isotopes[i, MASS]
    return mass


@kernel
def add_compensated(total: float, lost: float, term: float) -> tuple[float, float]:
    """One step of Kahan's summation: the new total, and what rounding has taken from it."""
    term += lost
    new_total = total + term
    return new_total, term - (new_total - total)
