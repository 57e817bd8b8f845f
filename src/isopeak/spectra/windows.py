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
from isopeak.selection.problem import NO_COUNT_LIMIT, Group, IsotopeRecord, Molecule

LEAST_FLOOR = 1e-290  # Not far below it, floats are subnormal and lose digits.
SMALL_STORE = 1 << 16  # Places.
STORE_GROWTH = 8  # A store that proves too small is replaced by one this many times as large.
BYTES_PER_PLACE = 16
_SLOTS = 1 << 12  # Of the hash table of powers. A power of two, so that a mask finds the slot.
_MOST_SLOTS_USED = _SLOTS * 3 // 4  # A fuller table is slow to probe.
_ROW_STRIDE = 1237  # A prime that sets the elements' slots far apart.


class Window(NamedTuple):
    """Consecutive nucleon numbers, at `start` in the store."""

    start: int
    size: int
    first: int  # Nucleons beyond the lightest isotopologue's.
    trimmed: int  # 1 if the floor has taken anything, else 0.


class Clip(NamedTuple):
    """Which nucleon numbers a window keeps."""

    floor: float  # Ends below this share of the tallest are dropped.
    stop: int  # So are the numbers from this one on. If there is none, windows are normalised.


class Power(Record):
    """A group's window, kept for the other molecules of a block."""

    epoch: int  # The slot is in use if this equals the shelf's epoch.
    row: int  # Of the group's first isotope. This and the next three fields are the key.
    atoms: int
    floor: float
    stop: int
    start: int  # This and the next three fields are the window.
    size: int
    first: int
    trimmed: int
    lightest: float  # The mass at number 0.


class Shelf(Record):
    """What a store holds: the kept powers, and above them the products being worked on."""

    epoch: int
    kept: int  # Powers fill the store up to here.
    top: int  # The first free place.
    slots_used: int
    is_full: int
    lightest: float  # Of the molecule last convolved.
    powers: Annotated[Records[Power], _SLOTS]


class Store(NamedTuple):
    """The memory that windows lie in."""

    probability: Floats
    excess: Floats  # Probability times the mean of mass beyond the lightest's, less those nucleons.
    shelf: Records[Shelf]  # One.


def new_store(size: int) -> Store:
    store = Store(np.empty(size), np.empty(size), new_records(Shelf, 1))
    forget(store.shelf[0])
    return store


@kernel
def forget(shelf: Shelf) -> None:
    """Drop all the kept powers."""
    shelf.epoch += 1
    shelf.kept = shelf.slots_used = 0


@kernel
def nucleons(isotope: IsotopeRecord) -> int:
    return int(isotope.mass + 0.5)


@kernel
def lightest_of(isotopes: Records[IsotopeRecord]) -> IsotopeRecord:
    lightest = 0
    for i in range(1, len(isotopes)):
        lightest = i if isotopes[i].mass < isotopes[lightest].mass else lightest
    return isotopes[lightest]


@kernel
def _zeros(store: Store, size: int) -> int:
    """Take `size` places, zero them, and return their start. Without room, mark the shelf full."""
    shelf = store.shelf[0]
    start = shelf.top
    shelf.is_full |= start + size > len(store.probability)
    if not shelf.is_full:
        shelf.top += size
    probability, excess = store.probability[start : shelf.top], store.excess[start:]
    for i in range(len(probability)):
        probability[i] = excess[i] = 0.0
    return start


@kernel
def _atom(store: Store, isotopes: Records[IsotopeRecord]) -> Window:
    """Return the window of a single atom."""
    lightest = lightest_of(isotopes)
    total = total_abundance(isotopes)
    size = 0
    for isotope in isotopes:
        size = max(size, nucleons(isotope) - nucleons(lightest) + 1)
    start = _zeros(store, size)
    if store.shelf[0].is_full:
        return Window(0, 0, 0, 1)
    for isotope in isotopes:
        step = nucleons(isotope) - nucleons(lightest)
        share = isotope.abundance / total
        store.probability[start + step] += share
        store.excess[start + step] += share * (isotope.mass - lightest.mass - step)
    return Window(start, size, 0, 0)


@kernel
def _trimmed(store: Store, window: Window, clip: Clip) -> Window:
    """Drop the ends that are below the floor, and normalise a window that has no stop.

    Normalising keeps rounding errors from doubling with each squaring.
    """
    probability, excess = store.probability[window.start :], store.excess[window.start :]
    tallest = total = 0.0
    for i in range(window.size):
        tallest = max(tallest, probability[i])
        total += probability[i]
    low, high = 0, window.size
    while low < high and probability[low] <= clip.floor * tallest:
        low += 1
    while low < high and probability[high - 1] <= clip.floor * tallest:
        high -= 1
    if clip.stop == NO_COUNT_LIMIT:
        scale = 1 / total
        kept, kept_excess = probability[low:high], excess[low:high]
        for i in range(len(kept)):
            kept[i] *= scale
            kept_excess[i] *= scale
    trimmed = 1 if high - low < window.size else window.trimmed
    return Window(window.start + low, high - low, window.first + low, trimmed)


@kernel
def _product(store: Store, one: Window, other: Window, clip: Clip) -> Window:
    """Return the convolution of two windows, up to the clip's stop."""
    short, long = (one, other) if one.size <= other.size else (other, one)
    first = one.first + other.first
    size = max(0, min(one.size + other.size - 1, clip.stop - first)) if short.size else 0
    start = _zeros(store, size)
    if store.shelf[0].is_full:
        return Window(0, 0, 0, 1)
    probability, excess = store.probability, store.excess
    for i in range(min(short.size, size)):
        share, share_excess = probability[short.start + i], excess[short.start + i]
        # Unsigned indices spare this loop the check for negative ones.
        source, target = np.uint64(long.start), np.uint64(start + i)
        for j in range(np.uint64(min(long.size, size - i))):
            term, term_excess = probability[source + j], excess[source + j]
            probability[target + j] += share * term
            excess[target + j] += share * term_excess + share_excess * term
    return Window(start, size, first, one.trimmed | other.trimmed)


@kernel
def _raise(store: Store, isotopes: Records[IsotopeRecord], power: Power) -> None:
    """Raise an atom's window to `power.atoms` by squaring, and record the result in `power`.

    The work is done above the kept powers, and the result is moved down onto them.
    """
    shelf = store.shelf[0]
    clip = Clip(power.floor, power.stop)
    shelf.top = shelf.kept
    result = atom = _atom(store, isotopes)
    bit = 1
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
    power.trimmed = result.trimmed
    power.lightest = power.atoms * lightest_of(isotopes).mass
    shelf.kept += result.size


@kernel
def _power(store: Store, isotopes: Records[IsotopeRecord], group: Group, clip: Clip) -> Power:
    """Return a group's power from the hash table, and work it out first if it is not there."""
    shelf = store.shelf[0]
    probe = group.first * _ROW_STRIDE + group.atoms
    while True:  # The table is cleared before it can fill, so there is a free slot.
        power = shelf.powers[probe & (_SLOTS - 1)]
        if power.epoch != shelf.epoch:
            power.epoch = shelf.epoch
            power.row, power.atoms = group.first, group.atoms
            power.floor, power.stop = clip
            shelf.slots_used += 1
            _raise(store, isotopes[group.first : group.stop], power)
        is_same_clip = power.stop == clip.stop and power.floor == clip.floor
        if power.atoms == group.atoms and power.row == group.first and is_same_clip:
            return power
        probe += 1


@kernel
def convolve(store: Store, molecule: Molecule, clip: Clip) -> Window:
    """Return the molecule's window. It is of no use if the shelf is then full."""
    shelf = store.shelf[0]
    groups = molecule.groups
    is_crowded = shelf.slots_used + len(groups) > _MOST_SLOTS_USED
    if shelf.is_full or is_crowded or shelf.kept > len(store.probability) // 2:
        forget(shelf)
    shelf.is_full = 0

    # All powers are made first, since making one overwrites the products above the kept ones.
    lightest, lost = molecule.extra_mass, 0.0
    for group in groups:
        power = _power(store, molecule.isotopes, group, clip)
        lightest, lost = add_compensated(lightest, lost, power.lightest)
    shelf.lightest = lightest
    shelf.top = shelf.kept

    window = Window(0, 0, 0, 0)
    for i in range(len(groups)):
        power = _power(store, molecule.isotopes, groups[i], clip)
        factor = Window(power.start, power.size, power.first, power.trimmed)
        if i == 0:
            window = factor
        else:
            window = _product(store, window, factor, clip)
            if clip.stop == NO_COUNT_LIMIT:
                window = _trimmed(store, window, clip)
    return window


@kernel
def mean_mass(store: Store, window: Window, place: int) -> float:
    """Return the mean mass at a place in the last molecule's window, or NaN if nothing is there."""
    at = window.start + place
    excess = store.excess[at] / store.probability[at] if store.probability[at] else math.nan
    return store.shelf[0].lightest + (window.first + place + excess)
