"""Gaussian profiles of sticks in mass order, and the valleys in them, in O(sticks + points).

Sticks are moved onto a grid's nodes, and each node then adds its shape to the points in reach.
Sticks that are out of each other's reach start a new run, so empty stretches cost nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, entry_point, kernel
from isopeak.spectra.instrument import Instrument, fwhm_at, reaches, width_range
from isopeak.spectra.tallest import Sticks

POINTS_PER_FWHM = 24  # Interpolation is then good to 3e-5 of a peak's height.
FINEST = 1e-12
CHEAP_TO_LIST = 1 << 13  # Isotopologues. For more, a transform may be quicker.
TRUSTED_FROM = 5  # Times the share not listed: a centroid that is smaller may be made of that.
_REACH = 2.5  # In FWHM; the height there is 3e-8.
_SURELY_ONE_PEAK = 19  # Nodes. Sticks within two standard deviations make no valley.
_SAME_WIDTH, _LONGEST_STRETCH = 3e-5, 128
_NEGLIGIBLE_AT = 8  # FWHM. Further out, numbers would be subnormal and slow.
_SPARE = 3  # Zeros after the nodes, and at each end of a shape.


class Grid(NamedTuple):
    """It passes through the tallest stick. Positions are masses: m/z times `charge`."""

    origin: float
    step: float  # 0 if the instrument has no width for these sticks.
    reach: int  # In steps.
    charge: float


class Run(NamedTuple):
    stop: int  # Of its sticks.
    first: int  # Its first node.
    size: int  # Of its nodes.


@kernel
def grid_between(
    low: float, high: float, origin: float, charge: float, instrument: Instrument
) -> Grid:
    narrowest, widest = width_range(instrument, low / charge, high / charge)
    is_sound = low > 0 and FINEST * high < charge * narrowest <= low
    if not (is_sound and reaches(instrument, origin / charge)):
        return Grid(origin, 0.0, 0, charge)
    reach = math.ceil(min(_REACH * POINTS_PER_FWHM * widest / narrowest, 1e15))
    return Grid(origin, charge * narrowest / POINTS_PER_FWHM, reach, charge)


@kernel
def _node_below(grid: Grid, mass: float) -> int:
    return math.floor((mass - grid.origin) * (1 / grid.step))


@kernel
def _run_from(mass: Floats, start: int, grid: Grid) -> Run:
    stop, gap = start + 1, (2 * grid.reach + 4) * grid.step
    while stop < len(mass) and mass[stop] - mass[stop - 1] <= gap:
        stop += 1
    first = _node_below(grid, mass[start]) - 1
    return Run(stop, first, _node_below(grid, mass[stop - 1]) + 3 - first)


@kernel
def _onto_nodes(sticks: Sticks, grid: Grid, first: int, nodes: Floats) -> None:
    """By the weights of cubic interpolation."""
    for node in range(len(nodes)):
        nodes[node] = 0.0
    for i in range(len(sticks.mass)):
        below, sixth = _node_below(grid, sticks.mass[i]), sticks.probability[i] * (1 / 6)
        t, own = (
            (sticks.mass[i] - grid.origin) * (1 / grid.step) - below,
            nodes[below - 1 - first :],
        )
        outer, inner = sixth * t * (t - 1), 3 * sixth * (t + 1) * (t - 2)
        own[0] -= outer * (t - 2)
        own[1] += inner * (t - 1)
        own[2] -= inner * t
        own[3] += outer * (t + 1)


@kernel
def _tabulate(width: float, shape: Floats) -> None:
    """Of a width in steps, about the middle of `shape`, which ends in zeros."""
    middle, ratio = len(shape) // 2, math.exp(-4 * math.log(2) / (width * width))
    height, square, drawn = 1.0, ratio * ratio, min(middle - _SPARE, int(_NEGLIGIBLE_AT * width))
    above = shape[middle:]
    for distance in range(drawn + 1):
        above[distance], height, ratio = height, height * ratio, ratio * square
    for distance in range(drawn + 1, middle + 1):
        above[distance] = 0.0
    for distance in range(middle):
        shape[distance] = above[np.uint64(middle - distance)]


@kernel
def _width_at(node: int, grid: Grid, instrument: Instrument) -> float:
    mz = (grid.origin + grid.step * node) / grid.charge
    return fwhm_at(instrument, mz) * grid.charge / grid.step


@kernel
def _add_four(
    heights: tuple[float, float, float, float], shape: Floats, at: int, out: Floats
) -> None:
    """For four neighbours from `at` on. One by one, each would wait for the last one's stores."""
    reach, (a, b, c, d) = len(shape) // 2 - _SPARE, heights
    low = max(0, at - reach)
    points, own = out[low : at + reach + _SPARE + 1], shape[low - (at - reach) :]
    for i in range(len(points)):
        points[i] += (a * own[i + 3] + b * own[i + 2]) + (c * own[i + 1] + d * own[i])


@kernel
def _draw(
    sticks: Sticks, run: Run, grid: Grid, instrument: Instrument, room: Floats, out: Floats
) -> None:
    """`out` has the run's nodes, and a like margin on either side."""
    margin, size = (len(out) - run.size) // 2, run.size + _SPARE
    reach, node = min(grid.reach, run.size + margin) + _SPARE, 0
    nodes, shape = room[:size], room[size : size + 2 * reach + 1]
    _onto_nodes(sticks, grid, run.first, nodes)
    for point in range(len(out)):
        out[point] = 0.0
    while node < run.size:
        if nodes[node] == 0:
            node += 1
            continue
        # One table serves a stretch. Areas are the true widths', or each would leave a ripple.
        width = _width_at(run.first + node, grid, instrument)
        growth = (_width_at(run.first + node + 4, grid, instrument) / width - 1) / 4
        steady = int(_SAME_WIDTH / max(abs(growth), _SAME_WIDTH / _LONGEST_STRETCH))
        start, others = node, 1.0 * (steady >= 4)
        _tabulate(width, shape)
        while node < run.size and node <= start + steady:
            if nodes[node] == 0:
                node += 1
                continue
            area = 1 + growth * (node - start)
            heights = (
                nodes[node] * area,
                nodes[node + 1] * others * (area + growth),
                nodes[node + 2] * others * (area + 2 * growth),
                nodes[node + 3] * others * (area + 3 * growth),
            )
            _add_four(heights, shape, margin + node, out)
            node += 4 if others else 1


@kernel
def _room_for(run: Run, grid: Grid) -> int:
    return 2 * (run.size + grid.reach + 2 * _SPARE)


@kernel
def _part(sticks: Sticks, start: int, stop: int) -> Sticks:
    return Sticks(sticks.mass[start:stop], sticks.probability[start:stop])


@entry_point
def measure(mass: Floats, grid: Grid) -> tuple[int, int]:
    """The points of the profile, and the room that it or its valleys take."""
    points = room = start = 0
    while start < len(mass):
        run = _run_from(mass, start, grid)
        points, start = points + run.size + 2 * grid.reach, run.stop
        room = max(room, _room_for(run, grid))
    return points, room


@entry_point
def draw_profile(
    sticks: Sticks, grid: Grid, instrument: Instrument, room: Floats, out: Sticks
) -> None:
    at = start = 0
    while start < len(sticks.mass):
        run = _run_from(sticks.mass, start, grid)
        own = _part(out, at, at + run.size + 2 * grid.reach)
        _draw(_part(sticks, start, run.stop), run, grid, instrument, room, own.probability)
        for i in range(len(own.mass)):
            own.mass[i] = grid.origin + grid.step * (run.first - grid.reach + i)
            own.probability[i] = max(own.probability[i], 0.0)
        at, start = at + len(own.mass), run.stop


@kernel
def _valleys(mass: Floats, curve: Floats, first: int, grid: Grid, borders: Floats) -> int:
    """Those that have sticks on either side."""
    count = passed = 0
    left, middle, right = curve, curve[1:], curve[2:]
    for i in range(len(right)):
        if (middle[i] < left[i]) & (right[i] >= middle[i]):
            valley, before = grid.origin + grid.step * (first + 1 + i), passed
            while passed < len(mass) and mass[passed] <= valley:
                passed += 1
            if before < passed < len(mass):
                borders[count], count = valley, count + 1
    return count


@kernel
def find_borders(
    sticks: Sticks, grid: Grid, instrument: Instrument, room: Floats, borders: Floats
) -> int:
    """Between one centroid's sticks and the next's. Returns how many, or -1 for lack of room."""
    count = start = 0
    while start < len(sticks.mass):
        run = _run_from(sticks.mass, start, grid)
        own = _part(sticks, start, run.stop)
        if own.mass[len(own.mass) - 1] - own.mass[0] > _SURELY_ONE_PEAK * grid.step:
            if _room_for(run, grid) > len(room):
                return -1
            _draw(own, run, grid, instrument, room[run.size :], room[: run.size])
            count += _valleys(own.mass, room[: run.size], run.first, grid, borders[count:])
        start = run.stop
        if start < len(sticks.mass):
            borders[count], count = 0.5 * (sticks.mass[start - 1] + sticks.mass[start]), count + 1
    return count


@kernel
def add_to_basins(sticks: Sticks, borders: Floats, origin: float, sums: Sticks) -> None:
    """Add each probability, and that times its mass less `origin`, to the basin that holds it."""
    basin = 0
    for i in range(len(sticks.mass)):
        mass = sticks.mass[i]
        basin += basin < len(borders) and mass > borders[basin]  # Enough, for sticks in order.
        if (basin < len(borders) and mass > borders[basin]) or (
            basin and mass <= borders[basin - 1]
        ):
            basin = int(np.searchsorted(borders, mass))
        sums.probability[basin] += sticks.probability[i]
        sums.mass[basin] += sticks.probability[i] * (mass - origin)


@kernel
def merge(sticks: Sticks, charge: float, instrument: Instrument, room: Floats) -> int:
    """Replace sticks by their centroids, and return how many; -1 for lack of room or of a grid."""
    mass, probability, size, tallest = sticks.mass, sticks.probability, len(sticks.mass), 0
    for i in range(size):
        tallest = i if probability[i] > probability[tallest] else tallest
    grid = grid_between(mass[0], mass[size - 1], mass[tallest], charge, instrument)
    count = find_borders(sticks, grid, instrument, room[size:], room) if grid.step else -1
    if count < 0:
        return -1
    sums = Sticks(room[size : size + count + 1], room[2 * size : 2 * size + count + 1])
    for basin in range(count + 1):
        sums.mass[basin] = sums.probability[basin] = 0.0
    add_to_basins(sticks, room[:count], grid.origin, sums)
    size = 0
    for basin in range(count + 1):
        probability[size] = sums.probability[basin]
        mass[size] = grid.origin + sums.mass[basin] / sums.probability[basin]
        size += probability[size] > 0
    return size


borders_of = entry_point(find_borders)
sum_basins = entry_point(add_to_basins)
