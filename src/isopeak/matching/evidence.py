"""The odds that the measured peaks hold a candidate, against their being background alone.

The odds are a product over the theoretical peaks. A measured peak that is not predicted costs
nothing: whoever predicts it gains. No spread and no background depends on the candidate, so on a
perfect spectrum the true one has the best odds at every peak.

How good a spectrum is, nobody says. So the odds are the mean over its possible grades.
"""

import math

from isopeak.matching.model import (
    ABSENT,
    GRADES,
    NEARBY_MZ,
    PRECISE,
    ROUGH,
    USUAL,
    MeasuredPeaks,
    Pairing,
    TheoreticalPeak,
    density,
    fitting_weight,
    likelihood,
    measured_height,
    mz_error,
)
from isopeak.runtime.kernel import kernel

# The spread of the m/z offset that all peaks share, and of each peak's own error about that.
_OFFSET_IN_TOLERANCES = 0.15
_OFFSET_IN_FWHM = 0.04
_ERROR_IN_TOLERANCES = 0.2
_ERROR_IN_FWHM = 0.025  # For the tallest peak. A smaller one is placed less precisely.
# The spread of a height: a share of itself, and a share of the top.
_HEIGHT_SHARE = 0.08
_HEIGHT_FLOORS = (0.005, 0.0075, 0.011)  # For each grade, as are the next two.
_GRADE_FACTORS = (1 / 3, 1.0, 3.0)  # For the peaks' own m/z errors, and for the heights' share.
_RESPONSE_POWERS = (1.0, 1.04, 1.08)  # Rough spectra also tend to lose their small peaks.
_THRESHOLD_SPREAD = 0.25  # How sharp the threshold of detection is, as a share of itself.
_HIDDEN_UNDER = 3.0  # A measured peak so many times taller may hide a theoretical one.
_ALIKE_HEIGHTS = 3.0  # A peak's background is the peaks that are at most so many times smaller.
_FITTING_ROUNDS = 3
_LARGEST_PRODUCT = 1e100  # Past this, and below its inverse, a product is moved into a logarithm.


@kernel
def _background(measured: MeasuredPeaks, peak: int) -> float:
    """Return how many peaks that could pass for this one lie round it, for each unit of m/z."""
    if measured.backgrounds[peak] == 0:
        mz, heights = measured.spectrum
        other = peak
        while other > 0 and mz[peak] - mz[other - 1] <= NEARBY_MZ:
            other -= 1
        count = 0
        while other < len(mz) and mz[other] - mz[peak] <= NEARBY_MZ:
            count += _ALIKE_HEIGHTS * heights[other] >= heights[peak]
            other += 1
        measured.backgrounds[peak] = count / (2 * NEARBY_MZ)
    return float(measured.backgrounds[peak])


@kernel
def _in_quadrature(one: float, other: float) -> float:
    return math.sqrt(one * one + other * other)


@kernel
def _mz_spread(pairing: Pairing, height: float, grade: int) -> float:
    by_width = _ERROR_IN_FWHM * pairing.widths.fwhm * math.sqrt(max(1.0, pairing.top / height))
    by_tolerance = _ERROR_IN_TOLERANCES * pairing.widths.tolerance
    return _GRADE_FACTORS[grade] * _in_quadrature(by_width, by_tolerance)


@kernel
def _height_spread(pairing: Pairing, height: float, grade: int) -> float:
    share = _GRADE_FACTORS[grade] * _HEIGHT_SHARE
    return _in_quadrature(share * height, _HEIGHT_FLOORS[grade] * pairing.top)


@kernel
def fitted_offset(pairing: Pairing) -> float:
    """Return the m/z error that the paired peaks share. Outliers have little say."""
    offset = mz_error(pairing, pairing.peaks[pairing.anchor])
    for _ in range(_FITTING_ROUNDS):
        total = weights = 0.0
        for peak in pairing.peaks:
            if peak.partner != ABSENT:
                error = mz_error(pairing, peak)
                spread = _mz_spread(pairing, measured_height(pairing, peak), USUAL)
                weight = fitting_weight(error - offset, spread)
                total += weight * error
                weights += weight
        offset = total / weights
    return offset


@kernel
def _refitted_scale(pairing: Pairing, scale: float, grade: int) -> float:
    for _ in range(_FITTING_ROUNDS):
        total = weights = 0.0
        for peak in pairing.peaks:
            if peak.partner != ABSENT:
                height = measured_height(pairing, peak)
                spread = _height_spread(pairing, height, grade)
                weight = fitting_weight(height - scale * peak.response, spread) * peak.response
                total += weight * height
                weights += weight * peak.response
        scale = total / weights
    return scale


@kernel
def _fitted_scale(pairing: Pairing, power: float) -> float:
    """Set each peak's response to its height at this power, and return their rough scale."""
    for peak in pairing.peaks:
        if peak.partner != ABSENT:
            peak.response = peak.height if power == 1 else peak.height**power
    anchor = pairing.peaks[pairing.anchor]
    return _refitted_scale(pairing, measured_height(pairing, anchor) / anchor.response, ROUGH)


@kernel
def _set_height_odds(pairing: Pairing, grade: int) -> None:
    """Set each paired peak's density of its height, over that of a log-uniform background."""
    scale = _refitted_scale(pairing, _fitted_scale(pairing, _RESPONSE_POWERS[grade]), grade)
    for peak in pairing.peaks:
        if peak.partner != ABSENT:
            height = measured_height(pairing, peak)
            spread = _height_spread(pairing, height, grade)
            peak.height_odds[grade] = height * density(height - scale * peak.response, spread)


@kernel
def _set_mz_odds(pairing: Pairing, peak: TheoreticalPeak, offset: float) -> None:
    error = mz_error(pairing, peak) - offset
    background = _background(pairing.measured, peak.partner)
    for grade in range(GRADES):
        spread = _mz_spread(pairing, measured_height(pairing, peak), grade)
        peak.mz_odds[grade] = density(error, spread) / background


@kernel
def _unseen_odds(pairing: Pairing, peak: TheoreticalPeak, scale: float) -> float:
    """Return the chance that a peak is there unseen: within its limit, or under a taller one."""
    if peak.limit == math.inf:
        return 1.0
    threshold = peak.limit
    if peak.partner != ABSENT:
        threshold = max(threshold, measured_height(pairing, peak) / _HIDDEN_UNDER)
    spread = _in_quadrature(_THRESHOLD_SPREAD * threshold, _HEIGHT_FLOORS[PRECISE] * pairing.top)
    return likelihood(max(0.0, scale * peak.height - threshold), spread)


@kernel
def _log_odds_at(pairing: Pairing, mz_grade: int, height_grade: int) -> float:
    """Return the log odds for one grade of spectrum, less what fitting an offset and scale won."""
    perfect_mz = density(0.0, _mz_spread(pairing, pairing.top, mz_grade))
    perfect_height = pairing.top * density(0.0, _height_spread(pairing, pairing.top, height_grade))
    product = 1 / (perfect_mz * perfect_height)
    logarithm = 0.0
    for peak in pairing.peaks:
        odds = peak.unseen_odds
        if peak.partner != ABSENT:
            odds += peak.mz_odds[mz_grade] * peak.height_odds[height_grade]
        product *= odds
        if not 1 / _LARGEST_PRODUCT < product < _LARGEST_PRODUCT:
            logarithm += math.log(product)
            product = 1.0
    return logarithm + math.log(product)


@kernel
def _offset_density(pairing: Pairing, offset: float) -> float:
    widths = pairing.widths
    spread = _in_quadrature(_OFFSET_IN_TOLERANCES * widths.tolerance, _OFFSET_IN_FWHM * widths.fwhm)
    return density(offset, spread)


@kernel
def evidence_of(pairing: Pairing, offset: float) -> float:
    """Return log10 of the odds that the candidate is there."""
    scale = _fitted_scale(pairing, 1.0)
    for grade in range(GRADES):
        _set_height_odds(pairing, grade)
    for peak in pairing.peaks:
        peak.unseen_odds = _unseen_odds(pairing, peak, scale)
        if peak.partner != ABSENT:
            _set_mz_odds(pairing, peak, offset)
    # The sum of the grades' odds is `total * exp(largest)`.
    largest = -math.inf
    total = 0.0
    for mz_grade in range(GRADES):
        for height_grade in range(GRADES):
            log_odds = _log_odds_at(pairing, mz_grade, height_grade)
            if log_odds > largest:
                total *= math.exp(largest - log_odds)
                largest = log_odds
            total += math.exp(log_odds - largest)
    mean = total / (GRADES * GRADES)
    return (largest + math.log(mean * _offset_density(pairing, offset))) / math.log(10)


@kernel
def evidence_of_mass(pairing: Pairing, offset: float) -> float:
    """Return the evidence that the anchor would give if the pattern had no other peak."""
    background = _background(pairing.measured, pairing.peaks[pairing.anchor].partner)
    return math.log(_offset_density(pairing, offset) / background) / math.log(10)
