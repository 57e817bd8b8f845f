"""Parting a trace into the ion's share and that of a neighbour, which elutes a little apart.

The neighbour's chromatogram is taken for a copy of the ion's, moved and perhaps wider or narrower.
Each such copy on a grid is fitted beside the ion. The cost is O(copies * scans).
"""

import math
from typing import NamedTuple

from isopeak.measured.extraction import Stretch
from isopeak.runtime.kernel import Floats, kernel

NOT_SHIFTED = -1.0  # In place of a height.

_FEWEST_SCANS = 6
_STEP, _STEPS = 0.2, 25  # Of the shift, in standard deviations of the ion's peak; on either side.
_WIDTHS = (1.0, 0.7, 1.4)  # Over the ion's.
_REFINEMENTS = 12
_FLOOR = 0.02  # Of the ion's height. Above it, a scan's noise goes with its height.
_LEAST_MISFIT = 0.03  # As a share of each height. Less is not worth explaining.
_SMOOTH_MISFIT = 1.3  # Durbin and Watson's statistic, which is 2 for noise.
_BETTER = 0.25  # A richer fit must leave at most this share of the squares.
_CHANCE = 0.01  # Nor may few scans give that by chance more often than this.
_STANDARD_ERRORS = 3.0


class _Shape(NamedTuple):
    """The ion's peak, in scans."""

    centre: float
    deviation: float
    first: int  # This and the next end its body. Beyond them, it is taken to fall as a Gaussian.
    last: int


class _Copy(NamedTuple):
    shape: _Shape
    shift: float  # In standard deviations.
    width: float  # Over the ion's. Infinity gives a steady ion.


class _Sums(NamedTuple):
    """Weighted products of the ion, the copy and the trace, over the scans that have the trace."""

    ion_ion: float
    ion_copy: float
    copy_copy: float
    ion_trace: float
    copy_trace: float
    trace_trace: float


class _Fit(NamedTuple):
    squares: float  # What is left.
    height: float  # The ion's share, at its apex.
    variance: float  # Of that, for residuals of size 1.


@kernel
def _is_used(stretch: Stretch, heights: Floats, scan: int) -> bool:
    return bool(heights[scan] > 0 and stretch.weights[scan] == stretch.ion[scan])


@kernel
def _shape_of(stretch: Stretch) -> _Shape:
    first, last = len(stretch.ion), 0
    total = moment = 0.0
    for scan in range(len(stretch.ion)):
        total += stretch.ion[scan]
        moment += stretch.ion[scan] * scan
        if stretch.ion[scan] >= _FLOOR * stretch.height:
            first, last = min(first, scan), scan
    return _Shape(moment / total, total / stretch.height / math.sqrt(2 * math.pi), first, last)


@kernel
def _copy_at(stretch: Stretch, copy: _Copy, scan: int) -> float:
    centre, deviation, first, last = copy.shape
    distance = (scan - centre - copy.shift * deviation) / copy.width
    place = centre + distance
    if first <= place < last:
        before = int(place)
        share = place - before
        return float((1 - share) * stretch.ion[before] + share * stretch.ion[before + 1])
    end = first if place < first else last
    fall = (distance * distance - (end - centre) ** 2) / (2 * deviation * deviation)
    return float(stretch.ion[end] * math.exp(-max(fall, 0.0)))


@kernel
def _sums(stretch: Stretch, heights: Floats, copy: _Copy) -> _Sums:
    ion_ion = ion_copy = copy_copy = ion_trace = copy_trace = trace_trace = 0.0
    for scan in range(len(heights)):
        if _is_used(stretch, heights, scan):
            noise = heights[scan] + _FLOOR * stretch.height
            ion, trace = stretch.ion[scan] / noise, heights[scan] / noise
            other = _copy_at(stretch, copy, scan) / noise
            ion_ion += ion * ion
            ion_copy += ion * other
            copy_copy += other * other
            ion_trace += ion * trace
            copy_trace += other * trace
            trace_trace += trace * trace
    return _Sums(ion_ion, ion_copy, copy_copy, ion_trace, copy_trace, trace_trace)


@kernel
def _copy_alone(sums: _Sums) -> _Fit:
    share = sums.copy_trace / sums.copy_copy if sums.copy_copy else 0.0
    return _Fit(sums.trace_trace - share * sums.copy_trace, share, 0.0)


@kernel
def _ion_and_copy(sums: _Sums) -> _Fit:
    """Fit both by least squares, with neither below 0."""
    determinant = sums.ion_ion * sums.copy_copy - sums.ion_copy * sums.ion_copy
    if determinant <= 1e-9 * sums.ion_ion * sums.copy_copy:
        return _Fit(math.inf, 0.0, 0.0)
    ion = (sums.ion_trace * sums.copy_copy - sums.copy_trace * sums.ion_copy) / determinant
    other = (sums.copy_trace * sums.ion_ion - sums.ion_trace * sums.ion_copy) / determinant
    if other < 0:
        return _Fit(math.inf, 0.0, 0.0)
    if ion < 0:
        return _Fit(_copy_alone(sums).squares, 0.0, 0.0)
    squares = sums.trace_trace - ion * sums.ion_trace - other * sums.copy_trace
    return _Fit(max(squares, 0.0), ion, sums.copy_copy / determinant)


@kernel
def _refined(stretch: Stretch, heights: Floats, copy: _Copy, least: float) -> _Fit:
    """Return the fit beside the best copy near this one, whose shift stays above `least`."""
    best = _ion_and_copy(_sums(stretch, heights, copy))
    for halving in range(_REFINEMENTS):
        start, fineness = copy, 0.5 ** (1 + halving // 3)
        for along in range(-1, 2):
            for across in range(-1, 2):
                shift = start.shift + along * fineness * _STEP
                near = _Copy(
                    start.shape, shift, start.width * _WIDTHS[-1] ** (across * fineness / 2)
                )
                fit = _ion_and_copy(_sums(stretch, heights, near))
                if fit.squares < best.squares and abs(shift) > least:
                    best, copy = fit, near
    return best


@kernel
def _has_a_smooth_misfit(stretch: Stretch, heights: Floats, share: float) -> bool:
    """Tell whether a trace departs from a share of the ion by more than noise, which is jagged."""
    squares = changes = previous = 0.0
    scans = 0
    for scan in range(len(heights)):
        if _is_used(stretch, heights, scan):
            noise = heights[scan] + _FLOOR * stretch.height
            residual = (heights[scan] - share * stretch.ion[scan]) / noise
            squares += residual * residual
            changes += (residual - previous) ** 2 if scans else 0.0
            previous = residual
            scans += 1
    return squares > scans * _LEAST_MISFIT**2 and changes < _SMOOTH_MISFIT * squares


@kernel
def share_of_a_shifted_trace(stretch: Stretch, heights: Floats, most_shift: float) -> float:
    """Return the ion's height in a trace that is shifted in time, or else `NOT_SHIFTED`.

    A trace that is the ion's copy within `most_shift` standard deviations is wholly its own.
    """
    scans = 0
    for scan in range(len(heights)):
        scans += _is_used(stretch, heights, scan)
    if scans < _FEWEST_SCANS:
        return NOT_SHIFTED
    shape = _shape_of(stretch)
    plain = _copy_alone(_sums(stretch, heights, _Copy(shape, 0.0, 1.0)))
    if not _has_a_smooth_misfit(stretch, heights, plain.height):
        return NOT_SHIFTED
    steady = _ion_and_copy(_sums(stretch, heights, _Copy(shape, 0.0, math.inf)))
    moved, beside = plain, _Fit(math.inf, 0.0, 0.0)
    neighbour = _Copy(shape, _STEP * _STEPS, 1.0)
    for step in range(-_STEPS, _STEPS + 1):
        for width in _WIDTHS:
            copy = _Copy(shape, step * _STEP, width)
            sums = _sums(stretch, heights, copy)
            if abs(step * _STEP) > most_shift:
                fit = _ion_and_copy(sums)
                if fit.squares < beside.squares:
                    beside, neighbour = fit, copy
            elif width == 1:
                fit = _copy_alone(sums)
                moved = fit if fit.squares < moved.squares else moved
    beside = _refined(stretch, heights, neighbour, most_shift)
    better = min(_BETTER, _CHANCE ** (2 / (scans - 4)))
    if beside.squares < better * min(moved.squares, steady.squares):
        error = math.sqrt(beside.variance * beside.squares / (scans - 4))
        return beside.height * stretch.height if beside.height > _STANDARD_ERRORS * error else 0.0
    if moved.squares < better * min(plain.squares, steady.squares):
        return moved.height * stretch.height
    return NOT_SHIFTED
