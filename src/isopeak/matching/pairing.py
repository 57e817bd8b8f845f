"""Sharing a candidate's isotopologues among the measured peaks.

Each goes to the measured peak that it most likely lies in. So the spectrum itself shows what the
instrument told apart, and a resolution that is stated wrongly does little harm. The cost is
O(isotopologues + sticks * neighbours), and a stick has at most a few dozen neighbours.
"""

import math

import numpy as np

from isopeak.matching.model import ABSENT, Stick, TheoreticalPeak, Widths
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import kernel
from isopeak.runtime.records import Records

_STICK_IN_FWHM = 0.1
_REACH_IN_FWHM = 0.5
_REACH_IN_TOLERANCES = 2.0
# Two Gaussians show one maximum up to about 0.85 + 0.45 sqrt(ln ratio) FWHM apart.
_MERGED_IN_FWHM = 1.0
_MERGED_BY_RATIO = 0.45
_FURTHEST_MERGED_IN_FWHM = 2.5
_PEAKS_LOOKED_BACK = 8  # Sticks come in order of m/z, so their peak is among the last few.
_APEX_STEPS = 3
_GAUSSIAN_FALL = 4 * math.log(2)


@kernel
def reach_of(widths: Widths) -> float:
    """Return how far from a measured peak a stick may be, and still lie in it."""
    return _REACH_IN_FWHM * widths.fwhm + _REACH_IN_TOLERANCES * widths.tolerance


@kernel
def gather_sticks(isotopologues: Spectrum, fwhm: float, sticks: Records[Stick]) -> int:
    """Sum the isotopologues within a tenth of a peak's width into sticks. Return how many."""
    mz, heights = isotopologues
    count = start = 0
    while start < len(mz):
        stick = sticks[count]
        stick.isotopologue = stop = start
        stick.height = moment = 0.0
        while stop < len(mz) and mz[stop] - mz[start] <= _STICK_IN_FWHM * fwhm:
            stick.height += heights[stop]
            moment += heights[stop] * (mz[stop] - mz[start])
            if heights[stop] > heights[stick.isotopologue]:
                stick.isotopologue = stop
            stop += 1
        stick.mz = mz[start] + moment / stick.height
        count += 1
        start = stop
    return count


@kernel
def _partner_of(measured: Spectrum, mz: float, height: float, widths: Widths) -> int:
    """Return the nearest measured peak in reach, unless it is too small to hold this height."""
    reach = reach_of(widths)
    partner = ABSENT
    least_misfit = math.inf
    peak = int(np.searchsorted(measured.mz, mz - reach))
    while peak < len(measured.mz) and measured.mz[peak] <= mz + reach:
        misfit = (2 * (measured.mz[peak] - mz) / (widths.fwhm + widths.tolerance)) ** 2
        if height > measured.intensity[peak]:
            misfit += math.log(height / measured.intensity[peak]) ** 2
        if misfit < least_misfit:
            partner = peak
            least_misfit = misfit
        peak += 1
    return partner


@kernel
def _first_within(sticks: Records[Stick], place: int, distance: float) -> int:
    first = place
    while first > 0 and sticks[place].mz - sticks[first - 1].mz <= distance:
        first -= 1
    return first


@kernel
def _hider_of(sticks: Records[Stick], place: int, fwhm: float) -> int:
    """Return the nearest taller stick in whose flank this one vanishes, or else itself."""
    stick = sticks[place]
    hider = place
    nearest = _FURTHEST_MERGED_IN_FWHM * fwhm
    other = _first_within(sticks, place, nearest)
    while other < len(sticks) and sticks[other].mz - stick.mz < nearest:
        distance = abs(sticks[other].mz - stick.mz)
        if sticks[other].height > stick.height and distance < nearest:
            log_ratio = math.log(sticks[other].height / stick.height)
            if distance < fwhm * (_MERGED_IN_FWHM + _MERGED_BY_RATIO * math.sqrt(log_ratio)):
                hider = other
                nearest = distance
        other += 1
    return hider


@kernel
def pair_sticks(
    measured: Spectrum, sticks: Records[Stick], widths: Widths, offset: float, scale: float
) -> None:
    """Give each stick its partner. One with none in reach takes that of the stick that hides it."""
    for place in range(len(sticks)):
        stick = sticks[place]
        stick.partner = _partner_of(measured, stick.mz + offset, scale * stick.height, widths)
        stick.leader = place if stick.partner != ABSENT else _hider_of(sticks, place, widths.fwhm)
    for stick in sticks:
        while sticks[stick.leader].leader != stick.leader:  # Each step leads to a taller stick.
            stick.leader = sticks[stick.leader].leader
        stick.partner = sticks[stick.leader].partner


@kernel
def group_sticks(sticks: Records[Stick], peaks: Records[TheoreticalPeak]) -> int:
    """Make a theoretical peak of each partner's sticks, and of each lone leader's. Return how many.

    The peaks get their m/z and heights afterwards, at their means or at their apexes.
    """
    count = 0
    for place in range(len(sticks)):
        stick = sticks[place]
        # A lone leader has a code of its own below ABSENT, until the peaks are complete.
        code = stick.partner if stick.partner != ABSENT else ABSENT - 1 - stick.leader
        earliest = max(0, count - _PEAKS_LOOKED_BACK)
        found = count - 1
        while found >= earliest and peaks[found].partner != code:
            found -= 1
        if found < earliest:
            found = count
            count += 1
            peaks[found].partner = code
            peaks[found].stick = place
        if stick.height > sticks[peaks[found].stick].height:
            peaks[found].stick = place
        stick.peak = found
    for peak in peaks[:count]:
        peak.partner = max(peak.partner, ABSENT)
    return count


@kernel
def place_at_means(sticks: Records[Stick], peaks: Records[TheoreticalPeak]) -> None:
    """Give each peak its sticks' summed height and their mean m/z, as some programs report."""
    for peak in peaks:
        peak.mz = peak.height = 0.0
    for stick in sticks:
        peak = peaks[stick.peak]
        peak.height += stick.height
        peak.mz += stick.height * (stick.mz - sticks[peak.stick].mz)
    for peak in peaks:
        peak.mz = sticks[peak.stick].mz + peak.mz / peak.height


@kernel
def place_at_apexes(sticks: Records[Stick], peaks: Records[TheoreticalPeak], fwhm: float) -> None:
    """Give each peak the top of its sticks' profile, as other programs report."""
    reach = _FURTHEST_MERGED_IN_FWHM * fwhm
    for place in range(len(peaks)):
        peak = peaks[place]
        tallest = sticks[peak.stick]
        first = _first_within(sticks, peak.stick, reach)
        peak.mz = tallest.mz
        for _ in range(_APEX_STEPS):  # Each moves to the mean of the sticks, weighted by nearness.
            peak.height = moment = 0.0
            other = first
            while other < len(sticks) and sticks[other].mz - tallest.mz <= reach:
                if sticks[other].peak == place:
                    distance = sticks[other].mz - peak.mz
                    term = sticks[other].height * math.exp(-_GAUSSIAN_FALL * (distance / fwhm) ** 2)
                    peak.height += term
                    moment += term * distance
                other += 1
            peak.mz += moment / peak.height
            if moment == 0:  # It has a single stick.
                break
