"""Expected values from exact arithmetic, and the checks that hold a pattern against them."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

import isopeak
from isopeak.chemistry.isotopes.table import abundances_of

BRCA2 = "C16802H26738N4640O5411S121"
INSULIN = "C254H377N65O75S6"
TITIN = "C169719H270466N45688O52238S911"
ALLOY = "Au2Ca10Ga10Pd76"
METHODS = ["cuts", "neutronstar"]


def compositions(atoms, parts):
    if parts == 1:
        yield (atoms,)
    else:
        for first in range(atoms + 1):
            for rest in compositions(atoms - first, parts - 1):
                yield (first, *rest)


def multinomial(shares, atoms):
    """Every composition of `atoms` atoms and its exact probability."""
    total = sum(map(Fraction, shares))
    for counts in compositions(atoms, len(shares)):
        ways = math.factorial(atoms) // math.prod(map(math.factorial, counts))
        chance = math.prod((Fraction(s) / total) ** n for s, n in zip(shares, counts, strict=True))
        if chance:
            yield counts, ways * chance


def combined(groups):
    """Multiply out independent groups, merging the outcomes that are the same isotopologue."""
    peaks = defaultdict(Fraction)
    for choice in itertools.product(*groups):
        counts = defaultdict(int)
        for group_counts, _ in choice:
            for isotope, n in group_counts:
                counts[isotope] += n
        key = frozenset((isotope, n) for isotope, n in counts.items() if n)
        peaks[key] += math.prod(chance for _, chance in choice)
    return peaks


def group(symbol, atoms, table, shares=None):
    isotopes = list(abundances_of(table).elements[symbol].values())
    names = [(f"{isotope.number}{symbol}", isotope.mass) for isotope in isotopes]
    shares = shares or [isotope.abundance for isotope in isotopes]
    return [(list(zip(names, counts, strict=True)), p) for counts, p in multinomial(shares, atoms)]


def ranked(peaks):
    """(mass, log-probability, probability, composition) of every peak, most probable first."""
    rows = [
        (
            float(sum(Fraction(mass) * n for (_, mass), n in key)),
            exact_log(chance),
            chance,
            {name: n for (name, _), n in key},
        )
        for key, chance in peaks.items()
    ]
    return sorted(rows, key=lambda row: (-row[1], -row[2]))


def exact_log(fraction):
    shift = fraction.denominator.bit_length() - fraction.numerator.bit_length()
    return math.log(fraction * Fraction(2) ** shift) - shift * math.log(2)


def brute_force(atoms, table="nist"):
    return ranked(combined([group(symbol, n, table) for symbol, n in atoms.items()]))


def tolerance(logs):
    return 1e-13 * np.maximum(10, np.abs(logs))


def assert_top_peaks(pattern, expected, size):
    """The pattern is `size` distinct true peaks, and none left out is more probable."""
    assert len(pattern) == size
    masses, logs = np.array([row[:2] for row in expected]).T
    assert np.all(
        abs(np.sort(pattern.log_probability)[::-1] - logs[:size]) <= tolerance(logs[:size])
    )
    by_mass, unused = np.argsort(masses), np.ones(len(masses), bool)
    ascending = masses[by_mass]
    for mass, log in zip(pattern.mass, pattern.log_probability, strict=True):
        near = by_mass[slice(*ascending.searchsorted([mass * (1 - 1e-15), mass * (1 + 1e-15)]))]
        near = near[unused[near] & (abs(logs[near] - log) <= tolerance(log))]
        assert len(near), f"no unused true peak at {mass}, {log}"
        unused[near[0]] = False
    np.testing.assert_allclose(pattern.probability, np.exp(pattern.log_probability), 1e-10, 1e-307)


def assert_layer_order(pattern, alpha=1.05):
    ends, logs = pattern.layer_ends, pattern.log_probability
    assert ends[0] == 1 and ends[-1] == len(pattern) and np.all(np.diff(ends) > 0)
    starts = np.concatenate([[0], ends[:-1]])
    least, most = np.minimum.reduceat(logs, starts), np.maximum.reduceat(logs, starts)
    assert np.all(least[:-1] >= most[1:] - tolerance(most[1:]))
    tied = most[1:] - least[1:] <= tolerance(most[1:])
    assert np.all((ends[1:] <= alpha**2 * ends[:-1] + 1) | tied)


def same_peaks(*patterns):
    """The peaks of the patterns together, in a fixed order, for comparing bit for bit."""
    mass = np.concatenate([pattern.mass for pattern in patterns])
    probability = np.concatenate([pattern.probability for pattern in patterns])
    order = np.lexsort([probability, mass])
    return mass[order].tobytes(), probability[order].tobytes()


def random_case(rng):
    """A few atoms of a few elements, half of them toys with ties, zeros or one isotope."""
    changes, atoms, total = {}, {}, 1
    pool = ["H", "C", "N", "O", "S", "Cl", "Br", "P", "F", "Fe", "Se", "Ca", "Sn", "B", "Mg"]
    for symbol in rng.sample(pool, rng.randint(1, 5)):
        numbers = list(abundances_of("nist").elements[symbol])
        if rng.random() < 0.5:
            weights = [rng.choice([0, 1, 1, 1, 2, 4]) for _ in numbers]
            weights[rng.randrange(len(numbers))] = 1
            changes[symbol] = {n: w / sum(weights) for n, w in zip(numbers, weights, strict=True)}
        count = rng.randint(1, 14)
        while count and total * math.comb(count + len(numbers) - 1, count) > 1200:
            count -= 1
        if count:
            atoms[symbol] = count
            total *= math.comb(count + len(numbers) - 1, count)
    return atoms, isopeak.IsotopeTable.named("nist").replace(changes)


def atoms_of(text):
    """From "C:6 H:12"."""
    return {word.split(":")[0]: int(word.split(":")[1]) for word in text.split()}
