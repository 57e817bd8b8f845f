"""Moving weights from any positions onto whole numbers, and values back, by cubic interpolation.

A smooth function summed over the nodes then equals its sum over the original positions, to
fourth order in the spacing. Only the nodes in use are stored.
"""

from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import FloatRows, Floats, Ints, entry_point

_NEIGHBOURS = np.arange(-1, 3)
# Row k holds the coefficients of t**k in the Lagrange weights of the four neighbours.
_LAGRANGE = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_WORTH_A_KERNEL = 1 << 13  # Points. Fewer are quick enough to sort.
_POINTS_AT_ONCE = 1 << 24  # Ctrl-C is seen only between calls of a kernel.


class Nodes(NamedTuple):
    places: Ints  # Ascending.
    values: Floats


def onto_nodes(points: Floats, weights: Floats, origin: float, step: float) -> Nodes:
    """Share each point's weight among its four nearest nodes. Node n is at `origin + n * step`.

    The time is linear in the points, if they lie densely.
    """
    first = int((points.min() - origin) // step)
    last = int((points.max() - origin) // step)
    # A cell lies between two nodes. Its moments are its weights times their offsets' powers 0 to 3.
    if len(points) > max(_WORTH_A_KERNEL, last - first):
        moments = np.zeros((last - first + 3, 4))  # A spare cell at each end, for rounding.
        for start in range(0, len(points), _POINTS_AT_ONCE):
            chunk = slice(start, start + _POINTS_AT_ONCE)
            _add_moments(points[chunk], weights[chunk], origin, 1 / step, first - 1, moments)
        used = np.flatnonzero(moments[:, 0])
        cells = used + (first - 1)
        moments = moments[used]
    else:
        offsets, floors = _within_cells((points - origin) / step)
        cells, which = np.unique(floors, return_inverse=True)
        moments = np.column_stack([np.bincount(which, weights * offsets**k) for k in range(4)])
    places, which = np.unique(np.add.outer(cells, _NEIGHBOURS).ravel(), return_inverse=True)
    return Nodes(places, np.bincount(which, (moments @ _LAGRANGE).ravel()).astype(float))


def from_nodes(nodes: Nodes, positions: Floats) -> Floats:
    """Return the value at each position, whose four neighbours must be among the nodes."""
    offsets, floors = _within_cells(positions)
    below = nodes.places.searchsorted(floors)
    result = np.zeros(len(positions))
    for neighbour, coefficients in zip(_NEIGHBOURS, _LAGRANGE.T, strict=True):
        result += np.polyval(coefficients[::-1], offsets) * nodes.values[below + neighbour]
    return result


def _within_cells(positions: Floats) -> tuple[Floats, Ints]:
    """Return each position's offset within its cell, and the index of that cell."""
    floors = np.floor(positions)
    return positions - floors, floors.astype(np.int64)


@entry_point
def _add_moments(
    points: Floats, weights: Floats, origin: float, scale: float, first: int, moments: FloatRows
) -> None:
    """Add each weight times the first powers of its offset to its cell, in O(points)."""
    for i in range(len(points)):
        position = (points[i] - origin) * scale - first
        cell = int(position)
        offset = position - cell
        term = weights[i]
        for power in range(4):
            moments[cell, power] += term
            term *= offset
