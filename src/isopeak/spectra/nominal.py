"""One peak for each nucleon number: those that the limits mean, or the first few of an envelope."""

import math

from isopeak.runtime.kernel import kernel
from isopeak.selection.problem import NO_COUNT_LIMIT, Limits, Molecule
from isopeak.spectra.tallest import UNSURE, Ranking, Sticks, keep_tallest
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
_DEEP_FLOOR = 1e-60


@kernel
def _first_floor(limits: Limits) -> float:
    least = max(limits.min_relative, limits.min_probability, 1e-4 * (1 - limits.coverage))
    return max(LEAST_FLOOR, 0.5 * (least or 0.03 ** min(limits.k, 6)) / MARGIN)


@kernel
def _write_trusted(store: Store, window: Window, floor: float, out: Sticks) -> tuple[int, float]:
    """Returns how many there are, and the most that any other can have."""
    probability, size = store.probability[window.start : window.start + window.size], 0
    doubt = 0.0
    for height in probability[: window.size * window.trimmed]:
        doubt = max(doubt, MARGIN * floor * height)
    for place in range(window.size):
        if probability[place] > doubt:
            out.mass[size] = mean_mass(store, window, place)
            out.probability[size], size = probability[place], size + 1
    return size, doubt


@kernel
def write_nominal(
    store: Store, molecule: Molecule, limits: Limits, order: int, out: Sticks, room: Ranking
) -> int:
    """Returns how many peaks there are, or UNSURE if that takes more room or a longer tail."""
    floor = _first_floor(limits)
    while True:
        window = convolve(store, molecule, Clip(floor, NO_COUNT_LIMIT))
        if store.shelf[0].is_full or window.size > len(out.mass):
            return UNSURE
        size, doubt = _write_trusted(store, window, floor, out)
        size = keep_tallest(
            Sticks(out.mass[:size], out.probability[:size]), limits, order, doubt, room
        )
        if size != UNSURE or floor == LEAST_FLOOR:
            return size
        floor = _DEEP_FLOOR if floor > _DEEP_FLOOR else LEAST_FLOOR


@kernel
def write_envelope(store: Store, molecule: Molecule, charge: int, out: Sticks) -> bool:
    """The m/z and probability of the monoisotopic number and those above it, if there is room."""
    monoisotopic = 0
    for group in molecule.groups:
        lightest = lightest_of(molecule.isotopes[group.first : group.stop])
        monoisotopic += group.atoms * (group.nucleons - nucleons(lightest))
    window = convolve(store, molecule, Clip(LEAST_FLOOR, monoisotopic + len(out.mass)))
    for column in range(len(out.mass)):
        place = monoisotopic + column - window.first
        out.mass[column], out.probability[column] = math.nan, 0.0
        if 0 <= place < window.size:
            out.mass[column] = mean_mass(store, window, place) / max(1, abs(charge))
            out.probability[column] = store.probability[window.start + place]
    return not store.shelf[0].is_full
