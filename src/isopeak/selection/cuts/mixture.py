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
from isopeak.selection.problem import MOST_ISOTOPES, MOST_LABELS, Group, IsotopeRecord

_NEGLIGIBLE = 1e-18  # A term this much smaller than its sum changes no bit of it.
_LOG_NEGLIGIBLE = math.log(_NEGLIGIBLE)
_STEPS_PER_TERM = 32  # So many steps of a convolution use up the patience for one term.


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


class MixedElement(Record):
    """One element's natural and labelled groups, with working room for their sums.

    Label g is isotope g, and has group g. The pool is the group after the last label's.
    """

    labels: int
    dimensions: int  # One less than the isotopes.
    patience: int  # Terms that may yet be summed.
    is_pruned: int  # Whether the last listing left anything out.
    isotopes: Annotated[Records[IsotopeRecord], MOST_ISOTOPES]  # With the pool's abundances.
    counts: Annotated[Ints, MOST_ISOTOPES]  # The composition in question.
    atoms: Annotated[Ints, MOST_LABELS + 1]
    unplaced: Annotated[Ints, MOST_LABELS + 1]
    shares: Annotated[FloatRows, (MOST_LABELS + 1, MOST_ISOTOPES)]  # By group and isotope.
    tails: Annotated[FloatRows, (MOST_LABELS + 1, MOST_ISOTOPES + 1)]  # Sums from an isotope on.
    strays: Annotated[Records[Stray], MOST_LABELS * MOST_LABELS // 2]


@kernel
def _place_of(mixture: MixedElement, isotope: IsotopeRecord) -> int:
    """Return an isotope's place among the mixture's, which it joins if it is new."""
    place = 0
    while place <= mixture.dimensions and mixture.isotopes[place].nuclide != isotope.nuclide:
        place += 1
    mixture.isotopes[place] = isotope
    mixture.dimensions = max(mixture.dimensions, place)
    return place


@kernel
def arrange(
    mixture: MixedElement, isotopes: Records[IsotopeRecord], groups: Records[Group]
) -> None:
    """Set the mixture's isotopes, atoms and shares from one element's groups.

    With no natural atoms, the pool starts empty and has the first label's shares.
    """
    labelled = groups[1:] if groups[0].label == 0 else groups
    mixture.labels = len(labelled)
    mixture.dimensions = len(labelled) - 1
    for g in range(len(labelled)):
        mixture.isotopes[g].nuclide = labelled[g].label
    for isotope in isotopes[groups[0].first : groups[0].stop]:
        _place_of(mixture, isotope)
    for g in range(len(labelled) + 1):
        is_pool = g == len(labelled)
        group = groups[0] if is_pool else labelled[g]
        mixture.atoms[g] = 0 if is_pool and group.label != 0 else group.atoms
        for i in range(mixture.dimensions + 1):
            mixture.shares[g, i] = 0.0
        for isotope in isotopes[group.first : group.stop]:
            mixture.shares[g, _place_of(mixture, isotope)] = isotope.abundance
        mixture.tails[g, mixture.dimensions + 1] = 0.0
        for i in range(mixture.dimensions, -1, -1):
            mixture.tails[g, i] = mixture.tails[g, i + 1] + mixture.shares[g, i]


@kernel
def draw(mixture: MixedElement, group: int, isotope: int, atoms: int) -> Binomial:
    """Return the distribution of how many atoms are this isotope, given that none is earlier."""
    share = mixture.shares[group, isotope]
    tail = mixture.tails[group, isotope]
    eligible_atoms = atoms if share > 0 else 0
    return Binomial(eligible_atoms, share / tail, mixture.tails[group, isotope + 1] / tail)


@kernel
def log_binomial(binomial: Binomial, count: int) -> float:
    atoms, hit, miss = binomial
    surprise = poisson_surprise(count, atoms * hit) + poisson_surprise(atoms - count, atoms * miss)
    return poisson_surprise(atoms, float(atoms)) - surprise


@kernel
def _rise(a: Binomial, b: Binomial, total: int, count: int) -> float:
    """Return the factor on a term when `a` gives one more than `count`, and `b` one less."""
    ways = (a.atoms - count) / (count + 1) * (total - count) / (b.atoms - total + count + 1)
    return ways * (a.hit / b.hit) * (b.miss / a.miss)


@kernel
def _log_convolved(mixture: MixedElement, a: Binomial, b: Binomial, total: int) -> float:
    """Return the log-probability that two binomial counts sum to `total`."""
    low, high = max(0, total - b.atoms), min(a.atoms, total)
    tallest, beyond = low, high
    while tallest < beyond:
        middle = (tallest + beyond) // 2
        if _rise(a, b, total, middle) > 1:
            tallest = middle + 1
        else:
            beyond = middle
    # Sum outward from the tallest term, in units of it.
    terms = above = below = 1.0
    up = down = tallest
    while up < high and above > _NEGLIGIBLE:
        above *= _rise(a, b, total, up)
        terms += above
        up += 1
    while down > low and below > _NEGLIGIBLE:
        below /= _rise(a, b, total, down - 1)
        terms += below
        down -= 1
    mixture.patience -= 1 + (up - down) // _STEPS_PER_TERM
    return log_binomial(a, tallest) + log_binomial(b, total - tallest) + math.log(terms)


@kernel
def _open_stray(stray: Stray, source: Binomial, wanted: int, others: int) -> None:
    """Start a stray's sum. Of the `wanted` atoms, at most `others` come from other sources."""
    stray.low, stray.high = max(0, wanted - others), min(source.atoms, wanted)
    stray.count = stray.start = min(max(int(source.atoms * source.hit), stray.low), stray.high)
    stray.log_sum = -math.inf


@kernel
def _add_term(stray: Stray, log_term: float) -> bool:
    """Add the term for the stray's count, and move to the next. Return whether there is one."""
    larger, smaller = max(stray.log_sum, log_term), min(stray.log_sum, log_term)
    stray.log_sum = larger + math.log1p(math.exp(smaller - larger))
    still_matters = log_term > stray.log_sum + _LOG_NEGLIGIBLE
    if stray.count < stray.start:
        stray.count = stray.count - 1 if still_matters else -1
    else:
        goes_up = still_matters and stray.count < stray.high
        stray.count = stray.count + 1 if goes_up else stray.start - 1
    return stray.count >= stray.low


@kernel
def _log_term(mixture: MixedElement, placed: int, opened: int) -> tuple[float, int]:
    """Return the log of the term for the strays' counts, and how many strays it has.

    The strays from `opened` on are started afresh.
    """
    unplaced = mixture.unplaced[:]
    pool = mixture.labels
    atoms_left = 0
    for group in range(pool + 1):
        unplaced[group] = mixture.atoms[group]
        atoms_left += unplaced[group]
    strays = 0
    log_term = 0.0
    for label in range(placed):
        wanted = mixture.counts[label]
        others = atoms_left
        for group in range(label + 1, pool):
            stray = mixture.strays[strays]
            source = draw(mixture, group, label, unplaced[group])
            others -= unplaced[group]
            if strays >= opened:
                _open_stray(stray, source, wanted, others)
            log_term += log_binomial(source, stray.count)
            unplaced[group] -= stray.count
            wanted -= stray.count
            strays += 1
        from_label = draw(mixture, label, label, unplaced[label])
        from_pool = draw(mixture, pool, label, unplaced[pool])
        log_term += _log_convolved(mixture, from_label, from_pool, wanted)
        unplaced[pool] += unplaced[label] - wanted
        atoms_left -= mixture.counts[label]
    return log_term, strays


@kernel
def log_marginal(mixture: MixedElement, placed: int) -> float:
    """Return the log-probability that the first `placed` labels have their counts.

    It is a nest of sums, one for each stray. A finished sum is a term of the one around it.
    The sums end, as a stray takes each count in its range once at most.
    """
    opened = 0
    while True:
        value, opened = _log_term(mixture, placed, opened)
        while opened and not _add_term(mixture.strays[opened - 1], value):
            opened -= 1
            value = mixture.strays[opened].log_sum
        if opened == 0 or mixture.patience < 0:
            return value
