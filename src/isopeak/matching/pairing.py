"""Sharing a candidate's isotopologues among the measured peaks, in O(isotopologues + peaks).

Each goes to the measured peak that it most likely lies in. So the spectrum shows what the
instrument told apart, and a resolution that is stated wrongly does little harm.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import Floats, Ints, kernel

ABSENT = -1
FURTHEST = 3.0  # Tolerances between the tallest peak and where it is expected.
_REACH_IN_FWHM, _REACH_IN_TOLERANCES = 0.35, 2.0
_APEX_STEPS = 3
_FALL = 4 * math.log(2)


class Expected(NamedTuple):
    """The candidate's peaks, as the instrument would report them."""

    mz: Floats  # Of the apex.
    height: Floats
    partners: Ints  # The measured peak, or ABSENT.
    tallest: Ints  # Of its isotopologues.


class Widths(NamedTuple):
    """In m/z."""

    fwhm: float
    tolerance: float


@kernel
def _shape(distance: float, fwhm: float) -> float:
    return math.exp(-_FALL * (distance / fwhm) ** 2)


@kernel
def _summit(
    sticks: Spectrum, start: int, owners: Ints, fwhm: float, is_apex: bool
) -> tuple[float, float]:
    """Of the sticks with this one's owner: their profile's apex, or else their mean and sum."""
    mz, height, first, stop = sticks.mz[start], 0.0, start, start + 1
    while first > 0 and mz - sticks.mz[first - 1] < 2 * fwhm:
        first -= 1
    while stop < len(sticks.mz) and sticks.mz[stop] - mz < 2 * fwhm:
        stop += 1
    for _ in range(_APEX_STEPS if is_apex else 1):
        height = moment = 0.0
        for i in range(first, stop):
            if owners[i] == owners[start]:
                term = sticks.intensity[i] * (_shape(sticks.mz[i] - mz, fwhm) if is_apex else 1.0)
                height, moment = height + term, moment + term * (sticks.mz[i] - mz)
        mz += moment / height
    return mz, height


@kernel
def _anchor(
    measured: Spectrum, sticks: Spectrum, owners: Ints, widths: Widths
) -> tuple[int, float, float]:
    """The tallest measured peak at the tallest apex that has one; the offset and the scale."""
    anchor, tallest, offset, scale, reach = ABSENT, 0.0, 0.0, 0.0, FURTHEST * widths.tolerance
    for i in range(len(sticks.mz)):
        if sticks.intensity[i] <= tallest:
            continue
        mz, height = _summit(sticks, i, owners, widths.fwhm, True)
        best, peak = ABSENT, int(np.searchsorted(measured.mz, mz - reach))
        while peak < len(measured.mz) and measured.mz[peak] <= mz + reach:
            best = (
                peak
                if best == ABSENT or measured.intensity[peak] > measured.intensity[best]
                else best
            )
            peak += 1
        if best != ABSENT:
            anchor, tallest = best, sticks.intensity[i]
            offset, scale = measured.mz[best] - mz, measured.intensity[best] / height
    return anchor, offset, scale


@kernel
def _owner(measured: Spectrum, mz: float, height: float, widths: Widths) -> int:
    """The nearest in reach, unless it is too small to hold this stick."""
    reach = _REACH_IN_FWHM * widths.fwhm + _REACH_IN_TOLERANCES * widths.tolerance
    owner, least, peak = ABSENT, math.inf, int(np.searchsorted(measured.mz, mz - reach))
    while peak < len(measured.mz) and measured.mz[peak] <= mz + reach:
        misfit = (2 * (measured.mz[peak] - mz) / (widths.fwhm + widths.tolerance)) ** 2
        if height > measured.intensity[peak]:
            misfit += math.log(height / measured.intensity[peak]) ** 2
        if misfit < least:
            owner, least = peak, misfit
        peak += 1
    return owner


@kernel
def _gather(sticks: Spectrum, owners: Ints, fwhm: float, out: Expected) -> int:
    """One peak for each owner. Sticks with none make a peak with those within a width of them."""
    size, orphan = 0, ABSENT
    for i in range(len(sticks.mz)):
        place = size - 1
        while place >= 0 and out.partners[place] != owners[i]:
            place = place - 1 if sticks.mz[i] - out.mz[place] < 0.5 else -1
        if owners[i] == ABSENT:
            place = orphan if orphan != ABSENT and sticks.mz[i] - out.mz[orphan] <= fwhm else -1
        if place < 0:
            place, size = size, size + 1
            out.mz[place], out.partners[place], out.tallest[place] = sticks.mz[i], owners[i], i
        orphan = place if owners[i] == ABSENT else orphan
        if sticks.intensity[i] > sticks.intensity[out.tallest[place]]:
            out.tallest[place] = i
    for place in range(size):
        out.mz[place], out.height[place] = _summit(sticks, out.tallest[place], owners, fwhm, True)
    return size


@kernel
def report_as(is_apex: bool, sticks: Spectrum, owners: Ints, fwhm: float, out: Expected) -> None:
    """Some programs give a peak's apex, and others its centre of mass and its area."""
    for place in range(len(out.mz)):
        if out.partners[place] != ABSENT:
            start = out.tallest[place]
            out.mz[place], out.height[place] = _summit(sticks, start, owners, fwhm, is_apex)


@kernel
def pair(
    measured: Spectrum, sticks: Spectrum, widths: Widths, owners: Ints, out: Expected
) -> tuple[int, int]:
    """Returns how many peaks are expected, and which is the tallest that was found, if any."""
    for i in range(len(sticks.mz)):
        owners[i] = ABSENT
    anchor, offset, scale = _anchor(measured, sticks, owners, widths)
    for i in range(len(sticks.mz) * (anchor != ABSENT)):
        owners[i] = _owner(measured, sticks.mz[i] + offset, scale * sticks.intensity[i], widths)
    size, best = _gather(sticks, owners, widths.fwhm, out), ABSENT
    for place in range(size):
        if out.partners[place] != ABSENT and (
            best == ABSENT or out.height[place] > out.height[best]
        ):
            best = place
    return size, best
