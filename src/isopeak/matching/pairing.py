"""Sharing a candidate's isotopologues among the measured peaks.

Each goes to the measured peak that it most likely lies in. So the spectrum itself shows what the
instrument told apart, and a resolution that is stated wrongly does little harm. The cost is
O(isotopologues + sticks * neighbours), and a stick has at most a few dozen neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.matching.model import ABSENT, Stick, TheoreticalPeak, Widths
from isopeak.measured.picking import DIP
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import kernel
from isopeak.runtime.records import Records

_STICK_IN_FWHM = 0.1
_REACH_IN_FWHM = 0.5
_REACH_IN_TOLERANCES = 2.0
_FLANK_IN_FWHM = 2.5  # Further from a stick, its Gaussian counts for nothing.
_PROFILE_STEP_IN_FWHM = 0.15
_PEAKS_LOOKED_BACK = 8  # Sticks come in order of m/z, so their peak is among the last few.
_APEX_STEPS = 3
_GAUSSIAN_FALL = 4 * math.log(2)


class RoughFit(NamedTuple):
    """How the sticks are moved and scaled to lie on the measured peaks."""

    offset: float
    scale: float
    widths: Widths
    keeps_hills_whole: bool  # Or else the spectrum may be sharper than was stated.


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
        # The first is taken whatever the width, so that the outer loop moves on.
        while stop == start or (stop < len(mz) and mz[stop] - mz[start] <= _STICK_IN_FWHM * fwhm):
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
def _first_within(sticks: Records[Stick], place: int, distance: float) -> int:
    first = place
    while first > 0 and sticks[place].mz - sticks[first - 1].mz <= distance:
        first -= 1
    return first


@kernel
def _slope_at(sticks: Records[Stick], first: int, mz: float, fwhm: float) -> float:
    """Return a number with the sign of the profile's slope. No stick before `first` counts."""
    slope = 0.0
    for stick in sticks[first:]:
        distance = (stick.mz - mz) / fwhm
        if distance > _FLANK_IN_FWHM:
            break
        slope += stick.height * distance * math.exp(-_GAUSSIAN_FALL * distance * distance)
    return slope


@kernel
def _has_valley_before(sticks: Records[Stick], place: int, fwhm: float) -> bool:
    """Tell whether the profile falls and then rises, between this stick and the one before."""
    left = sticks[place - 1].mz
    gap = sticks[place].mz - left
    if gap > _FLANK_IN_FWHM * fwhm:
        return True
    first = _first_within(sticks, place - 1, _FLANK_IN_FWHM * fwhm)
    steps = 1 + int(gap / (_PROFILE_STEP_IN_FWHM * fwhm))
    has_fallen = False
    for step in range(steps + 1):
        slope = _slope_at(sticks, first, left + gap * step / steps, fwhm)
        if has_fallen and slope > 0:
            return True
        has_fallen |= slope < 0
    return False


@kernel
def find_hills(sticks: Records[Stick], fwhm: float) -> None:
    sticks[0].hill = 0
    for place in range(1, len(sticks)):
        is_new = _has_valley_before(sticks, place, fwhm)
        sticks[place].hill = place if is_new else sticks[place - 1].hill


@kernel
def _profile_at(sticks: Records[Stick], first: int, mz: float, fwhm: float) -> float:
    """Return the height of the sticks' profile. No stick before `first` counts."""
    height = 0.0
    for stick in sticks[first:]:
        distance = (stick.mz - mz) / fwhm
        if distance > _FLANK_IN_FWHM:
            break
        height += stick.height * math.exp(-_GAUSSIAN_FALL * distance * distance)
    return height


@kernel
def _top_of_hill(sticks: Records[Stick], start: int, fwhm: float) -> float:
    """Return the profile's greatest height at the sticks from `start` to the end of their hill."""
    top = 0.0
    for place in range(start, len(sticks)):
        if sticks[place].hill != sticks[start].hill:
            break
        first = _first_within(sticks, place, _FLANK_IN_FWHM * fwhm)
        top = max(top, _profile_at(sticks, first, sticks[place].mz, fwhm))
    return top


@kernel
def _lowest_before(sticks: Records[Stick], place: int, fwhm: float) -> float:
    """Return the profile's least height between this stick and the one before."""
    left = sticks[place - 1].mz
    gap = sticks[place].mz - left
    if gap > _FLANK_IN_FWHM * fwhm:
        return 0.0
    first = _first_within(sticks, place - 1, _FLANK_IN_FWHM * fwhm)
    steps = 1 + int(gap / (_PROFILE_STEP_IN_FWHM * fwhm))
    lowest = math.inf
    for step in range(steps):
        lowest = min(lowest, _profile_at(sticks, first, left + gap * (step + 0.5) / steps, fwhm))
    return lowest


@kernel
def join_hills(sticks: Records[Stick], fwhm: float) -> bool:
    """Join the hills whose valley is too shallow for centroiding. Return whether there were any."""
    has_joined = False
    top = _top_of_hill(sticks, 0, fwhm)  # Of the hill so far, with all that has joined it.
    for place in range(1, len(sticks)):
        if sticks[place].hill == place:
            next_top = _top_of_hill(sticks, place, fwhm)
            if _lowest_before(sticks, place, fwhm) < DIP * min(top, next_top):
                top = next_top
                continue
            top = max(top, next_top)
            has_joined = True
        sticks[place].hill = sticks[place - 1].hill
    return has_joined


@kernel
def hill_width(sticks: Records[Stick], place: int, fwhm: float) -> float:
    """Return the FWHM of a Gaussian that is as spread out as the hill with this stick."""
    total = moment = second_moment = 0.0
    for stick in sticks:
        if stick.hill == sticks[place].hill:
            distance = stick.mz - sticks[place].mz
            total += stick.height
            moment += stick.height * distance
            second_moment += stick.height * distance * distance
    variance = second_moment / total - (moment / total) ** 2
    return math.sqrt(fwhm * fwhm + 2 * _GAUSSIAN_FALL * variance)


@kernel
def _partner_of(measured: Spectrum, stick: Stick, fit: RoughFit, low: float, high: float) -> int:
    """Return the nearest measured peak in reach, unless it is too small to hold this stick.

    Only the peaks from `low` to `high` count.
    """
    mz = stick.mz + fit.offset
    height = fit.scale * stick.height
    reach = reach_of(fit.widths)
    partner = ABSENT
    least_misfit = math.inf
    peak = int(np.searchsorted(measured.mz, max(low, mz - reach)))
    while peak < len(measured.mz) and measured.mz[peak] <= min(high, mz + reach):
        misfit = (2 * (measured.mz[peak] - mz) / (fit.widths.fwhm + fit.widths.tolerance)) ** 2
        if height > measured.intensity[peak]:
            misfit += math.log(height / measured.intensity[peak]) ** 2
        if misfit < least_misfit:
            partner = peak
            least_misfit = misfit
        peak += 1
    return partner


@kernel
def _pair_hill(
    measured: Spectrum, hill: Records[Stick], fit: RoughFit, low: float, high: float
) -> bool:
    """Pair the sticks of a hill that reaches from `low` to `high` in the measured spectrum.

    Return whether it was kept whole, though it has several measured peaks.
    """
    tallest_partner = ABSENT
    for stick in hill:
        stick.partner = _partner_of(measured, stick, fit, low, high)
        if stick.partner != ABSENT and (
            tallest_partner == ABSENT
            or measured.intensity[stick.partner] > measured.intensity[tallest_partner]
        ):
            tallest_partner = stick.partner
    is_split = False
    for stick in hill:
        if tallest_partner == ABSENT:  # The instrument may have merged the hill with a neighbour.
            stick.partner = _partner_of(measured, stick, fit, -math.inf, math.inf)
        elif stick.partner == ABSENT or fit.keeps_hills_whole:
            is_split |= stick.partner != ABSENT and stick.partner != tallest_partner
            stick.partner = tallest_partner
    return is_split


@kernel
def pair_sticks(measured: Spectrum, sticks: Records[Stick], fit: RoughFit) -> bool:
    """Give each stick its partner, from among the measured peaks on its own hill if it can.

    Return whether a hill that was kept whole could also be split.
    """
    could_split = False
    start = 0
    low = -math.inf
    for stop in range(1, len(sticks) + 1):
        if stop < len(sticks) and sticks[stop].hill == start:
            continue
        high = math.inf
        if stop < len(sticks):
            high = (sticks[stop - 1].mz + sticks[stop].mz) / 2 + fit.offset
        could_split |= _pair_hill(measured, sticks[start:stop], fit, low, high)
        start = stop
        low = high
    return could_split


@kernel
def group_sticks(sticks: Records[Stick], peaks: Records[TheoreticalPeak]) -> int:
    """Make a theoretical peak of each partner's sticks, and of each hill's others. Return how many.

    The peaks get their m/z and heights afterwards, at their means or at their apexes.
    """
    count = 0
    for place in range(len(sticks)):
        stick = sticks[place]
        # A hill has a code of its own below ABSENT, until the peaks are complete.
        code = stick.partner if stick.partner != ABSENT else ABSENT - 1 - stick.hill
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
    reach = _FLANK_IN_FWHM * fwhm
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


@kernel
def add_borrowed_hills(
    sticks: Records[Stick], peaks: Records[TheoreticalPeak], fwhm: float
) -> None:
    """Add to each apex the rest of the height of the other hills that were paired with it.

    A hill with no measured peak joins its neighbour's. If the instrument did merge them, their
    heights add. At the apex alone, a peak could be absent at no cost.
    """
    for stick in sticks:
        peak = peaks[stick.peak]
        if stick.hill != sticks[peak.stick].hill:
            counted = math.exp(-_GAUSSIAN_FALL * ((stick.mz - peak.mz) / fwhm) ** 2)
            peak.height += stick.height * (1 - counted)
