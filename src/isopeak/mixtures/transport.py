"""The Wasserstein distance between two spectra in m/z order, by one walk along both.

It is the area between the two running sums of intensity. Half of the peaks are taken from each end,
since the processor can take two such steps in the time of one.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import entry_point, kernel

_FAR_AWAY = sys.float_info.max


class _Walk(NamedTuple):
    one: int  # The next peak of each spectrum.
    other: int
    mz: float  # Of the last peak, times the direction.
    excess: float  # What the first spectrum had so far, less what the second had.
    area: float


@kernel
def _peak_at(spectrum: Spectrum, place: int, direction: int) -> tuple[float, float]:
    """Return a peak's m/z times the direction, and its height. Past the end it is far away."""
    if np.uint64(place) < np.uint64(len(spectrum.mz)):
        return direction * spectrum.mz[np.uint64(place)], spectrum.intensity[np.uint64(place)]
    return _FAR_AWAY, 0.0


@kernel
def _step(
    one: Spectrum, other: Spectrum, scales: tuple[float, float], walk: _Walk, direction: int
) -> _Walk:
    """Take the nearer of the two next peaks. Ties go the opposite way from the other end."""
    mz, height = _peak_at(one, walk.one, direction)
    other_mz, other_height = _peak_at(other, walk.other, direction)
    # Arithmetic stands in for a branch, which would be mispredicted half of the time.
    sign = direction * math.copysign(1.0, direction * other_mz - direction * mz)
    share, other_share = (1 + sign) / 2, (1 - sign) / 2
    takes_one = mz <= other_mz if direction > 0 else mz < other_mz
    nearer = share * mz + other_share * other_mz
    change = share * scales[0] * height - other_share * scales[1] * other_height
    return _Walk(
        walk.one + direction * takes_one,
        walk.other + direction * (not takes_one),
        nearer,
        walk.excess + change,
        walk.area + abs(walk.excess) * (nearer - walk.mz),
    )


@entry_point
def area_between(one: Spectrum, other: Spectrum, one_scale: float, other_scale: float) -> float:
    """Return the distance between two spectra, which the scales bring to one sum."""
    scales = (one_scale, other_scale)
    peaks = len(one.mz) + len(other.mz)
    rising = _Walk(0, 0, 0.0, 0.0, 0.0)
    falling = _Walk(len(one.mz) - 1, len(other.mz) - 1, 0.0, 0.0, 0.0)
    for _ in range(peaks // 2):
        rising = _step(one, other, scales, rising, 1)
        falling = _step(one, other, scales, falling, -1)
    if peaks % 2:
        rising = _step(one, other, scales, rising, 1)
    return rising.area + falling.area + abs(rising.excess) * (-falling.mz - rising.mz)
