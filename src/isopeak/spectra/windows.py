"""The distribution of the nucleon number, by convolution, with the mean mass at each number.

An element's is its atom's raised to a power by squaring, and a molecule's is the product of its
elements'. Only positive terms are added, so small values stay accurate. A product costs its
factors' widths multiplied, so each is clipped to what the request can reach.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, kernel
from isopeak.runtime.records import Record, Records, new_records
from isopeak.selection.multinomial import add_compensated, total_abundance
from isopeak.selection.problem import NO_COUNT_LIMIT, Group, Isotope, Molecule

LEAST_FLOOR = 1e-290
SMALL_STORE = 1 << 16
BYTES_PER_PLACE = 16
_SLOTS = 1 << 12


class Window(NamedTuple):
    """Consecutive nucleon numbers, at `start` in the store."""

    start: int
    size: int
    first: int  # Nucleons beyond the lightest isotopologue's.
    trimmed: int  # 1 if the floor has taken anything, else 0.


class Clip(NamedTuple):
    floor: float  # Ends below this share of the tallest are dropped.
    stop: int  # So are the numbers from this one on. If there is none, windows are normalised.


class Power(Record):
    """A group's window, kept for the other molecules of a block."""

    epoch: int  # The slot is in use if this equals the shelf's epoch.
    row: int
    atoms: int
    floor: float
    stop: int
    start: int
    size: int
    first: int
    trimmed: int
    lightest: float  # The mass at number 0.


class Shelf(Record):
    epoch: int
    kept: int  # Powers fill the store up to here.
    top: int
    slots_used: int
    is_full: int
    lightest: float  # Of the molecule last convolved.
    powers: Annotated[Records[Power], _SLOTS]


class Store(NamedTuple):
    probability: Floats
    excess: Floats  # Probability times the mean of mass beyond the lightest's, less those nucleons.
    shelf: Records[Shelf]  # One.


def new_store(size: int) -> Store:
    store = Store(np.empty(size), np.empty(size), new_records(Shelf, 1))
    forget(store.shelf[0])
    return store


@kernel
def forget(shelf: Shelf) -> None:
    shelf.epoch += 1
    shelf.kept = shelf.slots_used = 0


@kernel
def nucleons(isotope: Isotope) -> int:
    return int(isotope.mass + 0.5)


@kernel
def lightest_of(isotopes: Records[Isotope]) -> Isotope:
    lightest = 0
    for i in range(1, len(isotopes)):
        lightest = i if isotopes[i].mass < isotopes[lightest].mass else lightest
    return isotopes[lightest]


@kernel
def _zeros(store: Store, size: int) -> int:
    """Where they start. Without room there are none, and the shelf says so."""
    shelf = store.shelf[0]
    start = shelf.top
    shelf.is_full |= start + size > len(store.probability)
    shelf.top += 0 if shelf.is_full else size
    probability, excess = store.probability[start : shelf.top], store.excess[start:]
    for i in range(len(probability)):
        probability[i] = excess[i] = 0.0
    return start


@kernel
def _atom(store: Store, isotopes: Records[Isotope]) -> Window:
    lightest, total, size = lightest_of(isotopes), total_abundance(isotopes), 0
    for isotope in isotopes:
        size = max(size, nucleons(isotope) - nucleons(lightest) + 1)
    start = _zeros(store, size)
    if store.shelf[0].is_full:
        return Window(0, 0, 0, 1)
    for isotope in isotopes:
        step, share = nucleons(isotope) - nucleons(lightest), isotope.abundance / total
        store.probability[start + step] += share
        store.excess[start + step] += share * (isotope.mass - lightest.mass - step)
    return Window(start, size, 0, 0)


@kernel
def _trimmed(store: Store, window: Window, clip: Clip) -> Window:
    """Normalising stops rounding errors from doubling with each squaring."""
    probability, excess = store.probability[window.start :], store.excess[window.start :]
    tallest = total = 0.0
    for i in range(window.size):
        tallest, total = max(tallest, probability[i]), total + probability[i]
    low, high = 0, window.size
    while low < high and probability[low] <= clip.floor * tallest:
        low += 1
    while low < high and probability[high - 1] <= clip.floor * tallest:
        high -= 1
    if clip.stop == NO_COUNT_LIMIT:
        scale, kept, kept_excess = 1 / total, probability[low:high], excess[low:high]
        for i in range(len(kept)):
            kept[i] *= scale
            kept_excess[i] *= scale
    trimmed = min(1, window.trimmed + window.size - (high - low))
    return Window(window.start + low, high - low, window.first + low, trimmed)


@kernel
def _product(store: Store, one: Window, other: Window, clip: Clip) -> Window:
    short, long = (one, other) if one.size <= other.size else (other, one)
    first = one.first + other.first
    size = max(0, min(one.size + other.size - 1, clip.stop - first)) if short.size else 0
    start = _zeros(store, size)
    if store.shelf[0].is_full:
        return Window(0, 0, 0, 1)
    probability, excess = store.probability, store.excess
    for i in range(min(short.size, size)):
        share, own_excess = probability[short.start + i], excess[short.start + i]
        # Unsigned indices spare this loop the check for negative ones.
        source, target = np.uint64(long.start), np.uint64(start + i)
        for j in range(np.uint64(min(long.size, size - i))):
            term, term_excess = probability[source + j], excess[source + j]
            probability[target + j] += share * term
            excess[target + j] += share * term_excess + own_excess * term
    return Window(start, size, first, one.trimmed | other.trimmed)


@kernel
def _raise(store: Store, isotopes: Records[Isotope], power: Power) -> None:
    """Work above the kept powers, and move the result down onto them."""
    shelf, clip, bit = store.shelf[0], Clip(power.floor, power.stop), 1
    shelf.top = shelf.kept
    result = atom = _atom(store, isotopes)
    while 2 * bit <= power.atoms:
        bit *= 2
    while bit > 1:
        bit //= 2
        result = _product(store, result, result, clip)
        if power.atoms & bit:
            result = _product(store, result, atom, clip)
        result = _trimmed(store, result, clip)
    for i in range(result.size):
        store.probability[shelf.kept + i] = store.probability[result.start + i]
        store.excess[shelf.kept + i] = store.excess[result.start + i]
    power.start, power.size, power.first = shelf.kept, result.size, result.first
    power.trimmed, power.lightest = result.trimmed, power.atoms * lightest_of(isotopes).mass
    shelf.kept += result.size


@kernel
def _power(store: Store, isotopes: Records[Isotope], group: Group, clip: Clip) -> Power:
    shelf, probe = store.shelf[0], group.first * 1237 + group.atoms
    while True:
        power = shelf.powers[probe & (_SLOTS - 1)]
        if power.epoch != shelf.epoch:
            power.epoch, power.row, power.atoms = shelf.epoch, group.first, group.atoms
            power.floor, power.stop = clip
            shelf.slots_used += 1
            _raise(store, isotopes[group.first : group.stop], power)
        is_same_clip = power.stop == clip.stop and power.floor == clip.floor
        if power.atoms == group.atoms and power.row == group.first and is_same_clip:
            return power
        probe += 1


@kernel
def convolve(store: Store, molecule: Molecule, clip: Clip) -> Window:
    """Of no use if the shelf is then full."""
    shelf, groups = store.shelf[0], molecule.groups
    is_crowded = shelf.slots_used + len(groups) > _SLOTS * 3 // 4
    if shelf.is_full or is_crowded or shelf.kept > len(store.probability) // 2:
        forget(shelf)
    shelf.is_full, mass, lost = 0, molecule.extra_mass, 0.0
    for group in groups:
        mass, lost = add_compensated(
            mass, lost, _power(store, molecule.isotopes, group, clip).lightest
        )
    shelf.top, shelf.lightest, window = shelf.kept, mass, Window(0, 0, 0, 0)
    for g in range(len(groups)):
        power = _power(store, molecule.isotopes, groups[g], clip)
        own = Window(power.start, power.size, power.first, power.trimmed)
        window = _product(store, window, own, clip) if g else own
        if g and clip.stop == NO_COUNT_LIMIT:
            window = _trimmed(store, window, clip)
    return window


@kernel
def mean_mass(store: Store, window: Window, place: int) -> float:
    at = window.start + place
    excess = store.excess[at] / store.probability[at] if store.probability[at] else math.nan
    return store.shelf[0].lightest + (window.first + place + excess)
