"""Telling profile data from centroids, and centroiding it."""

import math
from itertools import pairwise

import numpy as np

from isopeak.matching.pairing import Spectrum
from isopeak.runtime.kernel import entry_point, kernel
from isopeak.spectra.instrument import Instrument

_DENSER_THAN_ANY_CHARGE = 0.01
_DIP = 0.75  # Two tops are two peaks if the curve between them falls to this share of each.
_GAP = 4.0  # Times the step before it: points are missing there.


def is_profile(spectrum: Spectrum, instrument: Instrument | None, charge: int) -> bool:
    """Whether the tallest point has even, tall neighbours, closer than centroids can lie.

    Whatever the resolution, five such points are enough if they are dense, or a tenth of all are 0.
    """
    apex = int(spectrum.height.argmax())
    if not 0 < apex < len(spectrum.mz) - 1:
        return False
    mz, height = (own[max(0, apex - 2) : apex + 3].tolist() for own in spectrum)
    middle, steps = min(apex, 2), [b - a for a, b in pairwise(mz)]
    before, after, top = steps[middle - 1], steps[middle], height[middle]
    beside = height[middle - 1], height[middle + 1]
    if instrument and max(before, after) < 0.75 * instrument.fwhm(mz[middle]):
        is_even = max(before, after) < 2.1 * min(before, after) or not min(before, after)
        if is_even and min(beside) > 0.15 * top:
            return True
    is_dense = max(steps) < min(_DENSER_THAN_ANY_CHARGE, 0.4 / max(abs(charge), 1))
    if len(mz) < 5 or not (
        is_dense or 10 * np.count_nonzero(spectrum.height) < 9 * len(spectrum.mz)
    ):
        return False
    falls_away = height[0] <= height[1] and height[4] <= height[3]
    return bool(max(steps) < 1.3 * min(steps) and falls_away and sum(beside) > 0.5 * top)


def picked(spectrum: Spectrum) -> Spectrum:
    out = Spectrum(*np.empty((2, len(spectrum.mz))))
    size = _pick(spectrum, out)
    order = out.mz[:size].argsort()
    return Spectrum(out.mz[order], out.height[order])


def resolution_near(spectrum: Spectrum, mz: float) -> float:
    """Of the tallest peak of a profile within a few daltons, or else of all."""
    near = abs(spectrum.mz - mz) < 3
    apex = int(
        (spectrum.height * near if spectrum.height[near].any() else spectrum.height).argmax()
    )
    half, ends = spectrum.height[apex] / 2, []
    for side in (slice(apex, None, -1), slice(apex, None)):
        points, height = spectrum.mz[side], spectrum.height[side]
        below = int((height < half).argmax()) or len(height) - 1
        ends.append(np.interp(half, height[[below, below - 1]], points[[below, below - 1]]))
    return float(spectrum.mz[apex] / (ends[1] - ends[0]))


@kernel
def _top_of(spectrum: Spectrum, start: int, apex: int, stop: int) -> tuple[float, float]:
    """Of many points, the mean of the crest; of few, the top of a Gaussian through three."""
    mz, height = spectrum
    level, total, moment, points = _DIP * height[apex], 0.0, 0.0, 0
    for i in range(start, stop):
        weight = max(0.0, height[i] - level)
        total, moment, points = (
            total + weight,
            moment + weight * (mz[i] - mz[apex]),
            points + (weight > 0),
        )
    if points < 6 and start < apex < stop - 1 and min(height[apex - 1], height[apex + 1]) > 0:
        left, right = mz[apex - 1] - mz[apex], mz[apex + 1] - mz[apex]
        rise = math.log(height[apex - 1] / height[apex]) / left
        fall = math.log(height[apex + 1] / height[apex]) / right
        if left < 0 < right and fall < rise:
            bend = (fall - rise) / (right - left)
            shift = (bend * left - rise) / (2 * bend)
            return mz[apex] + shift, height[apex] * math.exp(-bend * shift * shift)
    return mz[apex] + moment / total, height[apex]


@entry_point
def _pick(spectrum: Spectrum, out: Spectrum) -> int:
    mz, height = spectrum
    size = start = apex = valley = 0
    for i in range(1, len(mz) + 1):
        is_cut = i == len(mz) or height[i] == 0
        if not is_cut and i > start + 1 and height[i - 1] < _DIP * height[apex]:
            is_cut = mz[i] - mz[i - 1] > _GAP * (mz[i - 1] - mz[start]) / (i - 1 - start)
        has_dipped = not is_cut and height[valley] < _DIP * min(height[apex], height[i])
        if is_cut or has_dipped:
            if height[apex] > 0:
                out.mz[size], out.height[size] = _top_of(
                    spectrum, start, apex, i if is_cut else valley + 1
                )
                size += 1
            start, apex, valley = i if is_cut else valley, i, i
        elif height[i] > height[apex]:
            apex = valley = i
        elif height[i] < height[valley]:
            valley = i
    return size
