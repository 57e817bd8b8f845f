"""The probability of one composition of a mixture: natural and impurely labelled atoms.

The labels are placed one at a time. Whatever a group's atom is if not its label, it is in natural
proportions. So once a label is placed, its group's other atoms join the natural ones in one pool.
A label's count then has three sources: its own group, the pool, and the groups still to come.

Every sum starts near its tallest term and stops where terms no longer count. A value thus depends
on its composition alone, and its cost on the spread of the counts, not on the atoms.
"""

import math
from typing import Annotated, NamedTuple

from isopeak.runtime.kernel import FloatRows, Ints, kernel
from isopeak.runtime.records import Record, Records
from isopeak.selection.multinomial import poisson_surprise
from isopeak.selection.problem import MOST_ISOTOPES, MOST_LABELS, Group, Isotope

_NEGLIGIBLE = 1e-18
_LOG_NEGLIGIBLE = math.log(_NEGLIGIBLE)


class Binomial(NamedTuple):
    atoms: int
    hit: float
    miss: float  # 1 - hit, without the cancellation.


class Stray(Record):
    """A sum in progress, over how many atoms of a later group are an earlier group's label."""

    count: int
    start: int  # The count goes up from here to `high`, then down to `low`.
    low: int
    high: int
    log_sum: float


class Mixture(Record):
    """Label g is isotope g, and has group g. The pool is the group after the last label's."""

    labels: int
    dimensions: int  # One less than the isotopes.
    patience: int  # Terms that may yet be summed.
    is_pruned: int  # Whether the last listing left anything out.
    isotopes: Annotated[Records[Isotope], MOST_ISOTOPES]  # With the pool's abundances.
    counts: Annotated[Ints, MOST_ISOTOPES]  # The composition in question.
    atoms: Annotated[Ints, MOST_LABELS + 1]
    unplaced: Annotated[Ints, MOST_LABELS + 1]
    shares: Annotated[FloatRows, (MOST_LABELS + 1, MOST_ISOTOPES)]  # By group and isotope.
    tails: Annotated[FloatRows, (MOST_LABELS + 1, MOST_ISOTOPES + 1)]  # Sums from an isotope on.
    strays: Annotated[Records[Stray], MOST_LABELS * MOST_LABELS // 2]


@kernel
def _place_of(mixture: Mixture, isotope: Isotope) -> int:
    """Among the mixture's isotopes, which it joins if it is new."""
    place = 0
    while place <= mixture.dimensions and mixture.isotopes[place].nuclide != isotope.nuclide:
        place += 1
    mixture.isotopes[place], mixture.dimensions = isotope, max(mixture.dimensions, place)
    return place


@kernel
def arrange(mixture: Mixture, isotopes: Records[Isotope], groups: Records[Group]) -> None:
    """With no natural atoms, the pool starts empty and has the first label's shares."""
    labelled = groups[1:] if groups[0].label == 0 else groups
    mixture.labels, mixture.dimensions = len(labelled), len(labelled) - 1
    for g in range(len(labelled)):
        mixture.isotopes[g].nuclide = labelled[g].label
    for isotope in isotopes[groups[0].first : groups[0].stop]:
        _place_of(mixture, isotope)
    for g in range(len(labelled) + 1):
        group = labelled[g] if g < len(labelled) else groups[0]
        mixture.atoms[g] = group.atoms if g < len(labelled) or group.label == 0 else 0
        for i in range(mixture.dimensions + 1):
            mixture.shares[g, i] = 0.0
        for isotope in isotopes[group.first : group.stop]:
            mixture.shares[g, _place_of(mixture, isotope)] = isotope.abundance
        mixture.tails[g, mixture.dimensions + 1] = 0.0
        for i in range(mixture.dimensions, -1, -1):
            mixture.tails[g, i] = mixture.tails[g, i + 1] + mixture.shares[g, i]


@kernel
def draw(mixture: Mixture, group: int, isotope: int, atoms: int) -> Binomial:
    """How many of these atoms are this isotope, given that they are no earlier one."""
    share, tail = mixture.shares[group, isotope], mixture.tails[group, isotope]
    return Binomial(atoms * (share > 0), share / tail, mixture.tails[group, isotope + 1] / tail)


@kernel
def log_binomial(binomial: Binomial, count: int) -> float:
    atoms, hit, miss = binomial
    surprise = poisson_surprise(count, atoms * hit) + poisson_surprise(atoms - count, atoms * miss)
    return poisson_surprise(atoms, float(atoms)) - surprise


@kernel
def _rise(a: Binomial, b: Binomial, total: int, count: int) -> float:
    """By what factor a term grows when `a` gives one more than `count`, and `b` one less."""
    ways = (a.atoms - count) / (count + 1) * (total - count) / (b.atoms - total + count + 1)
    return ways * (a.hit / b.hit) * (b.miss / a.miss)


@kernel
def _log_convolved(mixture: Mixture, a: Binomial, b: Binomial, total: int) -> float:
    """The log-probability that two binomial counts sum to `total`."""
    low, high = max(0, total - b.atoms), min(a.atoms, total)
    tallest, beyond = low, high
    while tallest < beyond:
        middle = (tallest + beyond) // 2
        rises = _rise(a, b, total, middle) > 1
        tallest, beyond = (middle + 1, beyond) if rises else (tallest, middle)
    terms = above = below = 1.0
    up = down = tallest
    while up < high and above > _NEGLIGIBLE:
        above *= _rise(a, b, total, up)
        terms, up = terms + above, up + 1
    while down > low and below > _NEGLIGIBLE:
        below /= _rise(a, b, total, down - 1)
        terms, down = terms + below, down - 1
    mixture.patience -= 1 + (up - down) // 32
    return log_binomial(a, tallest) + log_binomial(b, total - tallest) + math.log(terms)


@kernel
def _open_stray(stray: Stray, source: Binomial, wanted: int, others: int) -> None:
    """`wanted` atoms must come from the source, or from as many as `others` besides."""
    stray.low, stray.high = max(0, wanted - others), min(source.atoms, wanted)
    stray.count = stray.start = min(max(int(source.atoms * source.hit), stray.low), stray.high)
    stray.log_sum = -math.inf


@kernel
def _add_term(stray: Stray, log_term: float) -> bool:
    """Add the term for the stray's count, and move to the next count if there is one."""
    larger, smaller = max(stray.log_sum, log_term), min(stray.log_sum, log_term)
    stray.log_sum = larger + math.log1p(math.exp(smaller - larger))
    counts_yet = log_term > stray.log_sum + _LOG_NEGLIGIBLE
    if stray.count < stray.start:
        stray.count = stray.count - 1 if counts_yet else -1
    else:
        goes_up = counts_yet and stray.count < stray.high
        stray.count = stray.count + 1 if goes_up else stray.start - 1
    return stray.count >= stray.low


@kernel
def _log_term(mixture: Mixture, placed: int, opened: int) -> tuple[float, int]:
    """The term for the strays' counts, and how many strays it has. Opens those from `opened` on."""
    unplaced, pool = mixture.unplaced[:], mixture.labels
    left, strays, result = 0, 0, 0.0
    for group in range(pool + 1):
        unplaced[group] = mixture.atoms[group]
        left += unplaced[group]
    for label in range(placed):
        wanted, others = mixture.counts[label], left
        for group in range(label + 1, pool):
            stray, source = mixture.strays[strays], draw(mixture, group, label, unplaced[group])
            others -= unplaced[group]
            if strays >= opened:
                _open_stray(stray, source, wanted, others)
            result += log_binomial(source, stray.count)
            unplaced[group] -= stray.count
            wanted, strays = wanted - stray.count, strays + 1
        own = draw(mixture, label, label, unplaced[label])
        result += _log_convolved(mixture, own, draw(mixture, pool, label, unplaced[pool]), wanted)
        unplaced[pool] += unplaced[label] - wanted
        left -= mixture.counts[label]
    return result, strays


@kernel
def log_marginal(mixture: Mixture, placed: int) -> float:
    """The log-probability that the first `placed` labels have their counts: a nest of sums."""
    opened = 0
    while True:
        value, opened = _log_term(mixture, placed, opened)
        while opened and not _add_term(mixture.strays[opened - 1], value):
            opened -= 1
            value = mixture.strays[opened].log_sum
        if opened == 0 or mixture.patience < 0:
            return value
