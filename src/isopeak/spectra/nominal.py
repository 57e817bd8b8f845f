"""One peak for each nucleon number: those that the limits mean, or the first few of an envelope."""

import math

from isopeak.runtime.kernel import kernel
from isopeak.selection.problem import NO_COUNT_LIMIT, Limits, Molecule
from isopeak.spectra.tallest import UNSURE, SortingRoom, Sticks, keep_tallest
from isopeak.spectra.windows import (
    LEAST_FLOOR,
    Clip,
    Store,
    Window,
    convolve,
    lightest_of,
    mean_mass,
    nucleons,
)

MARGIN = 1e15  # Values this far above the floor have lost nothing to it.
_DEEP_FLOOR = 1e-60  # The second floor to try. The last is LEAST_FLOOR.

# The first floor comes from a guess at the least peak wanted. A poor guess costs only another try.
_SHARE_OF_UNCOVERED = 1e-4  # Of the probability that a coverage leaves out.
_FALL_PER_PEAK = 0.03  # From one peak of a small molecule to the next.
_MOST_FALLS = 6


@kernel
def _first_floor(limits: Limits) -> float:
    least_for_coverage = _SHARE_OF_UNCOVERED * (1 - limits.coverage)
    least = max(limits.min_relative, limits.min_probability, least_for_coverage)
    if least == 0:
        least = _FALL_PER_PEAK ** min(limits.k, _MOST_FALLS)
    return max(LEAST_FLOOR, 0.5 * least / MARGIN)


@kernel
def _write_trusted(store: Store, window: Window, floor: float, out: Sticks) -> tuple[int, float]:
    """Write the peaks that have lost nothing to the floor.

    Return how many there are, and the most probability that any other can have.
    """
    probability = store.probability[window.start : window.start + window.size]
    doubt = 0.0
    if window.trimmed:
        for height in probability:
            doubt = max(doubt, MARGIN * floor * height)
    size = 0
    for place in range(window.size):
        if probability[place] > doubt:
            out.mass[size] = mean_mass(store, window, place)
            out.probability[size] = probability[place]
            size += 1
    return size, doubt


@kernel
def write_nominal(
    store: Store, molecule: Molecule, limits: Limits, order: int, out: Sticks, room: SortingRoom
) -> int:
    """Write the nominal peaks within the limits to `out`.

    Return how many there are, or UNSURE if that takes more room or a longer tail.
    """
    floor = _first_floor(limits)
    while True:  # There are three floors at most.
        window = convolve(store, molecule, Clip(floor, NO_COUNT_LIMIT))
        if store.shelf[0].is_full or window.size > len(out.mass):
            return UNSURE
        size, doubt = _write_trusted(store, window, floor, out)
        trusted = Sticks(out.mass[:size], out.probability[:size])
        size = keep_tallest(trusted, limits, order, doubt, room)
        if size != UNSURE or floor == LEAST_FLOOR:
            return size
        floor = _DEEP_FLOOR if floor > _DEEP_FLOOR else LEAST_FLOOR


@kernel
def write_envelope(store: Store, molecule: Molecule, charge: int, start: int, out: Sticks) -> bool:
    """Fill `out` with m/z and probabilities, from `start` nucleons above the monoisotopic peak.

    Return whether the store had room.
    """
    first = start  # Its nucleons beyond the lightest isotopologue's.
    for group in molecule.groups:
        lightest = lightest_of(molecule.isotopes[group.first : group.stop])
        first += group.atoms * (group.nucleons - nucleons(lightest))
    window = convolve(store, molecule, Clip(LEAST_FLOOR, max(1, first + len(out.mass))))
    for column in range(len(out.mass)):
        place = first + column - window.first
        out.mass[column], out.probability[column] = math.nan, 0.0
        if 0 <= place < window.size:
            out.mass[column] = mean_mass(store, window, place) / max(1, abs(charge))
            out.probability[column] = store.probability[window.start + place]
    return not store.shelf[0].is_full
