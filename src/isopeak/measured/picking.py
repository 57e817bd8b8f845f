"""Telling profile data from centroids, and centroiding it."""

import math
from itertools import pairwise

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import entry_point, kernel
from isopeak.spectra.instrument import Instrument

# Telling a profile by the instrument's peak width.
_WIDEST_STEP_IN_FWHM = 0.75  # Peaks that lay closer than this would have merged into one centroid.
_UNEVEN_BY_A_LOST_POINT = 2.1  # A missing point makes one step twice the other, and no more.
_LOWEST_NEIGHBOUR = 0.15  # Of the apex. A Gaussian still has 0.21 at the widest step from its top.

# Telling a profile by its shape alone.
_POINTS_JUDGED = 5  # The apex, and two on each side.
_DENSER_THAN_ANY_CHARGE = 0.01  # In m/z. Isotope peaks lie this close only at a charge of 100.
_DENSER_THAN_ISOTOPES = 0.4  # In daltons, where the centroids of an envelope are 1 apart.
_ZEROS_ONE_IN = 10  # A profile rests at zero between peaks, and a list of centroids does not.
_UNEVEN_SAMPLING = 1.3  # The longest step over the shortest. A profile's steps change slowly.
_LOWEST_NEIGHBOURS_TOGETHER = 0.5  # Of the apex. Less is a spike among noise.
_UNEVEN_ON_A_GRID = 0.05  # From one step to the next, which allows for rounded m/z.
_FEWEST_ON_A_GRID = 30  # Steps.
_MOST_POINTS = 0.9
_LONGEST_ENVELOPE = 500  # Isotope peaks.

# Centroiding.
DIP = 0.75  # Two tops are two peaks if the curve between them falls to this share of each.
_GAP = 4.0  # Times the peak's mean step so far: points are missing there.
_POINTS_FOR_A_MEAN = 6  # A crest of fewer is too coarsely sampled for its mean to place it.
_HIGHEST_TOP = 2.0  # Times the tallest point, as for a Gaussian with one point to each FWHM.

# Undoing the rounding of m/z.
_ROUNDING_UNITS = (0.1, 0.01, 0.001, 0.0001, 0.00001)
_TELLING_ROUNDING = 0.02  # Of the step between two points.
_POINTS_FOR_A_UNIT = 40
_OFF_A_UNIT = 0.04  # A rounded value may since have been stored in 32 bits.
_MOST_STEPS_EVEN = 0.75  # The others are at gaps.
_MOST_NEIGHBOURS = 12  # On either side.
_FURTHEST_IN_UNITS = 0.6  # A little over the rounding, as the mean has an error too.


def is_profile(spectrum: Spectrum, instrument: Instrument | None, charge: int) -> bool:
    """Tell whether the tallest point has even, tall neighbours, closer than centroids can lie.

    Whatever the resolution, five such points are enough if they are dense, if a tenth of all are
    0, or if nearly all lie on one grid.
    """
    apex = int(spectrum.intensity.argmax())
    if not 0 < apex < len(spectrum.mz) - 1:
        return False
    if instrument and _is_within_one_peak(spectrum, apex, instrument):
        return True
    return _has_the_shape_of_a_peak(spectrum, apex, charge)


def _is_within_one_peak(spectrum: Spectrum, apex: int, instrument: Instrument) -> bool:
    """Tell whether the apex and its two neighbours sample one peak of this instrument."""
    mz_before, mz, mz_after = spectrum.mz[apex - 1 : apex + 2].tolist()
    before, top, after = spectrum.intensity[apex - 1 : apex + 2].tolist()
    shorter, longer = sorted([mz - mz_before, mz_after - mz])
    is_close = longer < _WIDEST_STEP_IN_FWHM * instrument.fwhm(mz)
    is_even = longer < _UNEVEN_BY_A_LOST_POINT * shorter or shorter == 0
    return bool(is_close and is_even and min(before, after) > _LOWEST_NEIGHBOUR * top)


def _has_the_shape_of_a_peak(spectrum: Spectrum, apex: int, charge: int) -> bool:
    window = slice(max(0, apex - 2), apex + 3)
    heights = spectrum.intensity[window].tolist()
    if len(heights) < _POINTS_JUDGED:
        return False
    far_before, before, top, after, far_after = heights
    falls_away = far_before <= before and far_after <= after
    if not (falls_away and before + after > _LOWEST_NEIGHBOURS_TOGETHER * top):
        return False
    spectrum = unrounded(spectrum)
    steps = [right - left for left, right in pairwise(spectrum.mz[window].tolist())]
    if not max(steps) < _UNEVEN_SAMPLING * min(steps):
        return False
    is_dense = max(steps) < min(_DENSER_THAN_ANY_CHARGE, _DENSER_THAN_ISOTOPES / mz_divisor(charge))
    return is_dense or _has_many_zeros(spectrum) or _is_sampled_evenly(spectrum, charge)


def _is_sampled_evenly(spectrum: Spectrum, charge: int) -> bool:
    """Tell whether nearly all points lie on a grid that is not that of isotope peaks."""
    steps = np.diff(spectrum.mz)
    is_even = abs(np.diff(steps)) < _UNEVEN_ON_A_GRID * steps[1:]
    if len(steps) < _FEWEST_ON_A_GRID or np.count_nonzero(is_even) < _MOST_POINTS * len(is_even):
        return False
    in_daltons = float(np.median(steps)) * mz_divisor(charge)
    is_too_long = len(steps) > _LONGEST_ENVELOPE and abs(in_daltons - 1) > _UNEVEN_ON_A_GRID
    return in_daltons < _DENSER_THAN_ISOTOPES or is_too_long


def _has_many_zeros(spectrum: Spectrum) -> bool:
    zeros = len(spectrum.mz) - int(np.count_nonzero(spectrum.intensity))
    return _ZEROS_ONE_IN * zeros > len(spectrum.mz)


def picked(spectrum: Spectrum) -> Spectrum:
    """Return the centroids of a profile, by ascending m/z."""
    out = Spectrum(*np.empty((2, len(spectrum.mz))))
    size = _pick(unrounded(spectrum), out)
    order = out.mz[:size].argsort()
    return Spectrum(out.mz[order], out.intensity[order])


def as_centroids(spectrum: Spectrum, instrument: Instrument, charge: int) -> tuple[Spectrum, bool]:
    """Return the spectrum's centroids, and whether it was a profile."""
    if is_profile(spectrum, instrument, charge):
        return picked(spectrum), True
    (kept,) = spectrum.intensity.nonzero()
    return Spectrum(spectrum.mz[kept], spectrum.intensity[kept]), False


def unrounded(profile: Spectrum) -> Spectrum:
    """Return a profile with the even steps that its m/z had before an export rounded them.

    Each m/z becomes the mean of its neighbours', but none moves beyond its rounding.
    """
    unit = _rounding_unit(profile)
    if not unit:
        return profile
    mz = profile.mz.copy()
    for reach in range(1, min(_MOST_NEIGHBOURS, (len(mz) - 1) // 2) + 1):
        means = np.convolve(profile.mz, np.ones(2 * reach + 1), "valid") / (2 * reach + 1)
        is_near = abs(means - profile.mz[reach:-reach]) <= _FURTHEST_IN_UNITS * unit
        mz[reach:-reach][is_near] = means[is_near]
    return Spectrum(np.maximum.accumulate(mz), profile.intensity)


def _rounding_unit(profile: Spectrum) -> float:
    """Return the last decimal place of the m/z round the tallest point, if it is coarse. Else 0."""
    apex = int(profile.intensity.argmax())
    mz = profile.mz[max(0, apex - _POINTS_FOR_A_UNIT // 2) :][:_POINTS_FOR_A_UNIT]
    if len(mz) < _POINTS_JUDGED:
        return 0.0
    step = float(np.median(np.diff(mz)))
    for unit in _ROUNDING_UNITS:
        units = (mz / unit).round()
        if unit >= _TELLING_ROUNDING * step and abs(mz / unit - units).max() < _OFF_A_UNIT:
            # Rounding makes even steps differ by one unit. A grid of whole units needed none.
            changes = abs(np.diff(units, 2))
            return unit if 1 in changes and np.mean(changes <= 1) >= _MOST_STEPS_EVEN else 0.0
    return 0.0


@kernel
def _top_of(spectrum: Spectrum, start: int, apex: int, stop: int) -> tuple[float, float]:
    """Return the m/z and height of the peak whose points run from `start` to before `stop`.

    With many points that is the mean of its crest; with few, the top of a Gaussian through three.
    """
    mz, height = spectrum
    crest_level = DIP * height[apex]
    total = moment = 0.0
    crest_points = 0
    for i in range(start, stop):
        weight = max(0.0, height[i] - crest_level)
        total += weight
        moment += weight * (mz[i] - mz[apex])
        crest_points += weight > 0  # No branch in this hot loop.
    has_neighbours = start < apex < stop - 1 and min(height[apex - 1], height[apex + 1]) > 0
    if crest_points < _POINTS_FOR_A_MEAN and has_neighbours:
        # The logarithm of a Gaussian is a parabola. These are its slopes beside the apex.
        left, right = mz[apex - 1] - mz[apex], mz[apex + 1] - mz[apex]
        rise = math.log(height[apex - 1] / height[apex]) / left
        fall = math.log(height[apex + 1] / height[apex]) / right
        if left < 0 < right and fall < rise:
            bend = (fall - rise) / (right - left)
            shift = (bend * left - rise) / (2 * bend)
            log_gain = -bend * shift * shift
            if log_gain <= math.log(_HIGHEST_TOP):  # Or else the points are not of one Gaussian.
                return mz[apex] + shift, height[apex] * math.exp(log_gain)
    return mz[apex] + moment / total, height[apex]


@entry_point
def _pick(spectrum: Spectrum, out: Spectrum) -> int:
    """Write each peak's centroid to `out`, and return how many there are.

    A peak is cut off by a zero, a gap or the spectrum's end. It also ends in a deep enough valley,
    whose lowest point it shares with the next peak.
    """
    mz, height = spectrum
    size = 0
    start = apex = valley = 0  # Of the current peak. The valley is the lowest point since the apex.
    for i in range(1, len(mz) + 1):
        is_cut = i == len(mz) or height[i] == 0
        if not is_cut and i > start + 1 and height[i - 1] < DIP * height[apex]:
            is_cut = mz[i] - mz[i - 1] > _GAP * (mz[i - 1] - mz[start]) / (i - 1 - start)
        has_dipped = not is_cut and height[valley] < DIP * min(height[apex], height[i])
        if is_cut or has_dipped:
            if height[apex] > 0:
                stop = i if is_cut else valley + 1
                out.mz[size], out.intensity[size] = _top_of(spectrum, start, apex, stop)
                size += 1
            start = i if is_cut else valley
            apex = valley = i
        elif height[i] > height[apex]:
            apex = valley = i
        elif height[i] < height[valley]:
            valley = i
    return size
