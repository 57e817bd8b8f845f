"""Gaussian profiles of sticks in mass order, and the valleys in them, in O(sticks + points).

Sticks are moved onto a grid's nodes, and each node then adds its shape to the points in reach.
Sticks that are out of each other's reach start a new run, so empty stretches cost nothing.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.spectra.instrument import HIGHEST_RESOLUTION, Instrument, fwhm_at, reaches, width_range
from isopeak.spectra.tallest import UNSURE, Sticks

Heights = TypeVar("Heights", float, Floats)

POINTS_PER_FWHM = 24  # Interpolation is then good to 3e-5 of a peak's height.
TRUSTED_FROM = 5  # Times the share not listed: a centroid that is smaller may be made of that.
_ROUNDING = 1e-9  # So that a resolution exactly at a limit is taken.
_REACH = 2.5  # In FWHM; the height there is 3e-8.
_LONGEST_REACH = 1e15  # In steps. It keeps the reach within an integer.
_SURELY_ONE_PEAK = 19  # Nodes. Sticks within two standard deviations make no valley.
_STEP_BITS = 4  # Those that a rounded step keeps after its first, so it changes by 3% at most.
_SAME_WIDTH = 3e-5  # Widths that differ by less than this share use one table of the shape.
_LONGEST_STRETCH = 128  # Nodes that use one table.
_NEGLIGIBLE_AT = 8  # FWHM. Further out, numbers would be subnormal and slow.
_SPARE = 3  # Zeros after the nodes, and at each end of a shape, so that nodes can go by fours.


class ProfileGrid(NamedTuple):
    """Evenly spaced nodes, one at the tallest stick. Positions are masses, not m/z."""

    origin: float
    step: float  # 0 if the instrument has no width for these sticks.
    reach: int  # How far a peak is drawn to either side, in steps.
    mz_divisor: float  # The size of the charge, or 1 if there is none.


class StickRun(NamedTuple):
    """Consecutive sticks, each within reach of the next, and the nodes that they lie on."""

    stop: int  # The index after its last stick.
    first_node: int
    node_count: int


@kernel
def grid_between(
    low: float, high: float, origin: float, charge: float, instrument: Instrument
) -> ProfileGrid:
    """Return a grid that is fine enough for the narrowest peak between two masses."""
    narrowest, widest = width_range(instrument, low / charge, high / charge)
    resolution = low / (charge * narrowest)
    is_sound = low > 0 and 1 - _ROUNDING <= resolution <= HIGHEST_RESOLUTION * (1 + _ROUNDING)
    if not (is_sound and reaches(instrument, origin / charge)):
        return ProfileGrid(origin, 0.0, 0, charge)
    reach = math.ceil(min(_REACH * POINTS_PER_FWHM * widest / narrowest, _LONGEST_REACH))
    return ProfileGrid(origin, charge * narrowest / POINTS_PER_FWHM, reach, charge)


@kernel
def valley_grid(grid: ProfileGrid) -> ProfileGrid:
    """Return a like grid, whose nodes stay where they are when more sticks are listed.

    A valley then does not depend on the limits. The step is rounded, and nodes count from 0.
    """
    unit = 2.0 ** (math.floor(math.log2(grid.step)) - _STEP_BITS)
    step = unit * math.floor(grid.step / unit + 0.5)
    reach = math.ceil(grid.reach * grid.step / step)
    return ProfileGrid(step * math.floor(grid.origin / step), step, reach, grid.mz_divisor)


@kernel
def _node_below(grid: ProfileGrid, mass: float) -> int:
    return math.floor((mass - grid.origin) * (1 / grid.step))


@kernel
def _run_from(mass: Floats, start: int, grid: ProfileGrid) -> StickRun:
    widest_gap = (2 * grid.reach + 4) * grid.step
    stop = start + 1
    while stop < len(mass) and mass[stop] - mass[stop - 1] <= widest_gap:
        stop += 1
    # A stick goes onto the two nodes below it and the two above.
    first_node = _node_below(grid, mass[start]) - 1
    last_node = _node_below(grid, mass[stop - 1]) + 2
    return StickRun(stop, first_node, last_node + 1 - first_node)


@kernel
def _onto_nodes(sticks: Sticks, grid: ProfileGrid, first_node: int, nodes: Floats) -> None:
    """Share each stick among its four nearest nodes, by the weights of cubic interpolation."""
    for node in range(len(nodes)):
        nodes[node] = 0.0
    for i in range(len(sticks.mass)):
        below = _node_below(grid, sticks.mass[i])
        offset = (sticks.mass[i] - grid.origin) * (1 / grid.step) - below
        sixth = sticks.probability[i] * (1 / 6)
        outer = sixth * offset * (offset - 1)
        inner = 3 * sixth * (offset + 1) * (offset - 2)
        neighbours = nodes[below - 1 - first_node :]
        neighbours[0] -= outer * (offset - 2)
        neighbours[1] += inner * (offset - 1)
        neighbours[2] -= inner * offset
        neighbours[3] += outer * (offset + 1)


@kernel
def _tabulate(width: float, shape: Floats) -> None:
    """Fill `shape` with a centred Gaussian whose FWHM is `width` steps, and zeros at its ends."""
    middle = len(shape) // 2
    drawn = min(middle - _SPARE, int(_NEGLIGIBLE_AT * width))
    upper_half = shape[middle:]
    # The ratio of neighbouring heights itself falls by a constant factor, so one exp serves all.
    ratio = math.exp(-4 * math.log(2) / (width * width))
    ratio_factor = ratio * ratio
    height = 1.0
    for distance in range(drawn + 1):
        upper_half[distance] = height
        height *= ratio
        ratio *= ratio_factor
    for distance in range(drawn + 1, middle + 1):
        upper_half[distance] = 0.0
    for point in range(middle):
        shape[point] = upper_half[np.uint64(middle - point)]


@kernel
def _width_at(node: int, grid: ProfileGrid, instrument: Instrument) -> float:
    """Return the FWHM at a node, in steps."""
    mz = (grid.origin + grid.step * node) / grid.mz_divisor
    return fwhm_at(instrument, mz) * grid.mz_divisor / grid.step


@kernel
def _add_four(
    heights: tuple[float, float, float, float], shape: Floats, at: int, out: Floats
) -> None:
    """Add the shapes of four neighbouring nodes, of which the first is at `out[at]`.

    One by one, each would wait for the last one's stores.
    """
    a, b, c, d = heights
    reach = len(shape) // 2 - _SPARE
    low = max(0, at - reach)
    points = out[low : at + reach + _SPARE + 1]
    table = shape[low - (at - reach) :]
    for i in range(len(points)):
        points[i] += (a * table[i + 3] + b * table[i + 2]) + (c * table[i + 1] + d * table[i])


@kernel
def _draw_stretch(nodes: Floats, start: int, growth: float, shape: Floats, out: Floats) -> int:
    """Draw the nodes from `start` on that one table of the shape serves, and return the next node.

    `growth` is the width's relative change for each node. Heights are scaled by it so that areas
    are those of the true widths, or else each stretch would leave a ripple.
    """
    node_count = len(nodes) - _SPARE
    margin = (len(out) - node_count) // 2
    length = int(_SAME_WIDTH / max(abs(growth), _SAME_WIDTH / _LONGEST_STRETCH))
    stride = 4 if length >= 4 else 1
    neighbour_weight = 1.0 if stride == 4 else 0.0
    node = start
    while node < node_count and node <= start + length:
        if nodes[node] == 0:
            node += 1
            continue
        area = 1 + growth * (node - start)
        heights = (
            nodes[node] * area,
            nodes[node + 1] * neighbour_weight * (area + growth),
            nodes[node + 2] * neighbour_weight * (area + 2 * growth),
            nodes[node + 3] * neighbour_weight * (area + 3 * growth),
        )
        _add_four(heights, shape, margin + node, out)
        node += stride
    return node


@kernel
def _draw(
    sticks: Sticks,
    run: StickRun,
    grid: ProfileGrid,
    instrument: Instrument,
    room: Floats,
    out: Floats,
) -> None:
    """Draw one run's profile. `out` covers its nodes, and an equal margin on either side."""
    margin = (len(out) - run.node_count) // 2
    reach = min(grid.reach, run.node_count + margin) + _SPARE
    nodes = room[: run.node_count + _SPARE]
    shape = room[len(nodes) : len(nodes) + 2 * reach + 1]
    _onto_nodes(sticks, grid, run.first_node, nodes)
    for point in range(len(out)):
        out[point] = 0.0
    node = 0
    while node < run.node_count:
        if nodes[node] == 0:
            node += 1
            continue
        width = _width_at(run.first_node + node, grid, instrument)
        growth = (_width_at(run.first_node + node + 4, grid, instrument) / width - 1) / 4
        _tabulate(width, shape)
        node = _draw_stretch(nodes, node, growth, shape, out)


@kernel
def _room_for(run: StickRun, grid: ProfileGrid) -> int:
    return 2 * (run.node_count + grid.reach + 2 * _SPARE)


@kernel
def _part(sticks: Sticks, start: int, stop: int) -> Sticks:
    return Sticks(sticks.mass[start:stop], sticks.probability[start:stop])


@entry_point
def profile_sizes(mass: Floats, grid: ProfileGrid) -> tuple[int, int]:
    """Return how many points the profile has, and the room that it or its valleys take."""
    points = room = start = 0
    while start < len(mass):
        run = _run_from(mass, start, grid)
        points += run.node_count + 2 * grid.reach
        room = max(room, _room_for(run, grid))
        start = run.stop
    return points, room


@entry_point
def draw_profile(
    sticks: Sticks, grid: ProfileGrid, instrument: Instrument, room: Floats, out: Sticks
) -> None:
    """Write each point's mass and height to `out`. `profile_sizes` sizes it and `room`."""
    written = start = 0
    while start < len(sticks.mass):
        run = _run_from(sticks.mass, start, grid)
        curve = _part(out, written, written + run.node_count + 2 * grid.reach)
        _draw(_part(sticks, start, run.stop), run, grid, instrument, room, curve.probability)
        for i in range(len(curve.mass)):
            curve.mass[i] = grid.origin + grid.step * (run.first_node - grid.reach + i)
            curve.probability[i] = max(curve.probability[i], 0.0)
        written += len(curve.mass)
        start = run.stop


@kernel
def vertex_of(fall: Heights, rise: Heights) -> Heights:
    """Return how many steps past a valley's lowest point the parabola through three is lowest."""
    return 0.5 * (fall - rise) / (fall + rise)


@kernel
def _valleys(
    mass: Floats, curve: Floats, first_node: int, grid: ProfileGrid, borders: Floats
) -> int:
    """Write the valleys that have sticks on either side to `borders`, and return how many."""
    count = sticks_passed = 0
    left, middle, right = curve, curve[1:], curve[2:]
    for i in range(len(right)):
        if (middle[i] < left[i]) & (right[i] >= middle[i]):  # `&` makes one branch of two.
            lowest = vertex_of(left[i] - middle[i], right[i] - middle[i])
            valley = grid.origin + grid.step * (first_node + 1 + i + lowest)
            passed_before = sticks_passed
            while sticks_passed < len(mass) and mass[sticks_passed] <= valley:
                sticks_passed += 1
            if passed_before < sticks_passed < len(mass):
                borders[count] = valley
                count += 1
    return count


@kernel
def find_borders(
    sticks: Sticks, grid: ProfileGrid, instrument: Instrument, room: Floats, borders: Floats
) -> int:
    """Write the masses that part one centroid's sticks from the next's.

    Return how many there are, or UNSURE for lack of room.
    """
    count = start = 0
    while start < len(sticks.mass):
        run = _run_from(sticks.mass, start, grid)
        members = _part(sticks, start, run.stop)
        span = members.mass[len(members.mass) - 1] - members.mass[0]
        if span > _SURELY_ONE_PEAK * grid.step:
            if _room_for(run, grid) > len(room):
                return UNSURE
            curve = room[: run.node_count]
            _draw(members, run, grid, instrument, room[run.node_count :], curve)
            count += _valleys(members.mass, curve, run.first_node, grid, borders[count:])
        start = run.stop
        if start < len(sticks.mass):
            borders[count] = 0.5 * (sticks.mass[start - 1] + sticks.mass[start])
            count += 1
    return count


@kernel
def add_to_basins(sticks: Sticks, borders: Floats, origin: float, sums: Sticks) -> None:
    """Add each probability, and that times its mass less `origin`, to the basin that holds it.

    A basin is the stretch between two borders. The sticks may come in any order.
    """
    basin = 0
    for i in range(len(sticks.mass)):
        mass = sticks.mass[i]
        # Sticks in mass order move on by one basin at most. Adding a flag spares a branch.
        basin += basin < len(borders) and mass > borders[basin]
        is_above = basin < len(borders) and mass > borders[basin]
        if is_above or (basin > 0 and mass <= borders[basin - 1]):
            basin = int(np.searchsorted(borders, mass))
        sums.probability[basin] += sticks.probability[i]
        sums.mass[basin] += sticks.probability[i] * (mass - origin)


@kernel
def merge(sticks: Sticks, charge: float, instrument: Instrument, room: Floats) -> tuple[int, int]:
    """Replace sticks in mass order by their centroids, and leave the borders at the room's start.

    Return how many there are of each. The first is UNSURE for lack of room or of a grid.
    """
    mass, probability = sticks
    size = len(mass)
    tallest = 0
    for i in range(size):
        tallest = i if probability[i] > probability[tallest] else tallest
    grid = grid_between(mass[0], mass[size - 1], mass[tallest], charge, instrument)
    if grid.step == 0:
        return UNSURE, 0
    # The borders take the first `size` places of the room. The rest is for curves, then for sums.
    border_count = find_borders(sticks, valley_grid(grid), instrument, room[size:], room)
    if border_count == UNSURE:
        return UNSURE, 0
    basins = border_count + 1
    sums = Sticks(room[size : size + basins], room[2 * size : 2 * size + basins])
    for basin in range(basins):
        sums.mass[basin] = sums.probability[basin] = 0.0
    add_to_basins(sticks, room[:border_count], grid.origin, sums)
    kept = 0
    for basin in range(basins):
        probability[kept] = sums.probability[basin]
        mass[kept] = grid.origin + sums.mass[basin] / sums.probability[basin]
        kept += probability[kept] > 0  # Branch-free: an empty basin is overwritten by the next.
    return kept, border_count


borders_of = entry_point(find_borders)
sum_basins = entry_point(add_to_basins)
