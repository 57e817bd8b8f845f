"""From a candidate's paired peaks to its verdict, and to the peak that is the reason for it.

Another ion can only add to a peak. So one that is much too low counts against the candidate,
whatever stands near it. One that cannot be checked counts neither way, but a major one leaves the
match open.
"""

import math
from typing import Annotated, NamedTuple

from isopeak.matching.model import (
    ABSENT,
    BELOW_NOISE,
    FOUND,
    HIDDEN,
    MISSING,
    NOT_SCANNED,
    USUAL,
    Pairing,
    TheoreticalPeak,
    measured_height,
    mz_error,
)
from isopeak.matching.similarity import (
    Fit,
    HeavyPeak,
    shared_and_total,
    similarity,
    unexplained_height,
)
from isopeak.runtime.kernel import Ints, kernel
from isopeak.runtime.records import Record

VERDICTS = ("not found", "mismatch", "mass only", "match")
NOT_FOUND, MISMATCH, MASS_ONLY, MATCH = range(4)
# Beside the statuses of a peak, the other kinds of remark.
NO_REMARK, OFF_IN_MZ = -1, -2

_LEAST_MATCHING_SCORE = 0.8
_TELLING_EVIDENCE = 1.0  # The isotope peaks must make the odds ten times better, or worse.
# Ratios of two heights. Real M+1 peaks of weak ions can be 1.7 times too low.
_FAR_APART, _NEARLY_TWICE = 1.5, 1.8
# These are shares of the base peak.
_TELLING_EXCESS = 0.2  # Of a heavy isotope's peak.
_TELLING_SHORTFALL = 0.2  # Half of it will do, if the expected height is nearly twice the measured.
_MAJOR_SHARE = 0.25  # The 37Cl peak of one chlorine has 0.32.
_WORTH_NAMING = 0.02


class Remark(Record):
    """The peak that decides a verdict. For a match, it is the tallest that could not be checked."""

    kind: int  # The peak's status, or one of the other kinds.
    mz: float
    ppm_error: float
    # These two are shares of the base peak.
    expected: float
    measured: float  # For a peak that is absent, its limit.


class Judgement(Record):
    score: float
    evidence: float  # Minus infinity if it is not found.
    verdict: int
    remark: Remark
    ppm_error: float  # The base peak's, or NaN.
    offset: float  # In m/z, as all the peaks share it.
    tolerance: float  # In m/z, as it was used.
    noise: float
    peak_count: int
    strays: Annotated[Ints, 2]  # The measured peaks that betray a heavy isotope, or ABSENT.
    # The best try.
    anchor_stick: int
    anchor_partner: int
    keeps_hills_whole: int
    is_at_apexes: int


class Support(NamedTuple):
    """What speaks for a candidate, beside the likeness of the patterns."""

    closeness: float  # Of the m/z. It falls from 1 beyond the tolerance.
    isotope_evidence: float  # What the isotope peaks add to the evidence of the m/z.


class _Case(NamedTuple):
    pairing: Pairing
    fit: Fit
    base: int  # The tallest theoretical peak.
    base_height: float  # As it is expected.


@kernel
def _set_statuses(pairing: Pairing, scale: float) -> None:
    window = pairing.measured.window
    for peak in pairing.peaks:
        expected = scale * peak.height
        may_be_hidden = pairing.noise < peak.limit and expected <= _FAR_APART * peak.limit
        if peak.partner != ABSENT:
            # What is left of it without the other ion may be too little, but that is no proof.
            is_too_low = expected > _FAR_APART * measured_height(pairing, peak)
            peak.status = HIDDEN if may_be_hidden and is_too_low else FOUND
        elif not window.low <= peak.mz <= window.high:
            peak.status = NOT_SCANNED
        elif expected <= pairing.noise:
            peak.status = BELOW_NOISE
        else:
            peak.status = HIDDEN if may_be_hidden else MISSING


@kernel
def _greatest_height(pairing: Pairing, peak: TheoreticalPeak) -> float:
    """Return the most that the candidate can have at a peak."""
    if peak.status == FOUND:
        return measured_height(pairing, peak)
    return peak.limit


@kernel
def _ppm_error(pairing: Pairing, peak: TheoreticalPeak) -> float:
    return math.nan if peak.partner == ABSENT else 1e6 * mz_error(pairing, peak) / peak.mz


@kernel
def _remark_on(case: _Case, place: int, remark: Remark) -> None:
    remark.kind = NO_REMARK
    if place != ABSENT:
        peak = case.pairing.peaks[place]
        remark.kind = peak.status
        remark.mz = peak.mz
        remark.ppm_error = _ppm_error(case.pairing, peak)
        remark.expected = case.fit.scale * peak.height / case.base_height
        remark.measured = _greatest_height(case.pairing, peak) / case.base_height


@kernel
def _remark_on_excess(case: _Case, heavy: HeavyPeak, remark: Remark) -> None:
    remark.kind = FOUND
    remark.mz = case.pairing.measured.spectrum.mz[heavy.place]
    remark.ppm_error = 0.0
    remark.expected = case.fit.scale * heavy.theoretical / case.base_height
    remark.measured = heavy.height / case.base_height


@kernel
def _remark_on_the_tallest(case: _Case, remark: Remark) -> None:
    """Remark on the peak with most excess over a low base peak, by which heights are told."""
    peaks = case.pairing.peaks
    base_height = measured_height(case.pairing, peaks[case.base])
    scale = base_height / peaks[case.base].height
    worst, worst_excess = case.base, 0.0
    for place in range(len(peaks)):
        if peaks[place].status == FOUND:
            excess = measured_height(case.pairing, peaks[place]) - scale * peaks[place].height
            if excess > worst_excess:
                worst, worst_excess = place, excess
    fit = Fit(case.fit.offset, scale, case.fit.below, case.fit.above)
    _remark_on(_Case(case.pairing, fit, case.base, base_height), worst, remark)


@kernel
def _much_too_low(case: _Case) -> int:
    """Return the peak that falls shortest of its height, if any does so tellingly."""
    worst, worst_shortfall = ABSENT, 0.0
    for place in range(len(case.pairing.peaks)):
        peak = case.pairing.peaks[place]
        greatest = _greatest_height(case.pairing, peak) / case.base_height
        shortfall = case.fit.scale * peak.height / case.base_height - greatest
        is_halved = shortfall > max((_NEARLY_TWICE - 1) * greatest, _TELLING_SHORTFALL / 2)
        is_far_under = shortfall > max((_FAR_APART - 1) * greatest, _TELLING_SHORTFALL)
        if (is_halved or is_far_under) and shortfall > worst_shortfall:
            worst, worst_shortfall = place, shortfall
    return worst


@kernel
def _least_alike(case: _Case) -> tuple[int, float]:
    """Return the peak that costs the similarity most, of those that could be seen, and its cost."""
    worst, worst_cost = case.base, 0.0
    for place in range(len(case.pairing.peaks)):
        peak = case.pairing.peaks[place]
        shared, total = shared_and_total(case.pairing, peak, case.fit)
        if peak.status <= MISSING and total - shared > worst_cost:
            worst, worst_cost = place, total - shared
    return worst, worst_cost


@kernel
def _least_likely(case: _Case) -> int:
    """Return the peak that lowers the evidence most."""
    worst, worst_odds = case.base, math.inf
    for place in range(len(case.pairing.peaks)):
        peak = case.pairing.peaks[place]
        odds = peak.unseen_odds
        if peak.partner != ABSENT:
            odds += peak.mz_odds[USUAL] * peak.height_odds[USUAL]
        if odds < worst_odds:
            worst, worst_odds = place, odds
    return worst


@kernel
def _tallest_from(case: _Case, status: int, least_share: float) -> int:
    """Return the tallest peak with this status or a later one, other than a found base peak."""
    peaks = case.pairing.peaks
    tallest, least_height = ABSENT, least_share * peaks[case.base].height
    for place in range(len(peaks)):
        is_wanted = peaks[place].status >= (max(status, MISSING) if place == case.base else status)
        if is_wanted and peaks[place].height >= least_height:
            tallest, least_height = place, peaks[place].height
    return tallest


@kernel
def _is_a_mismatch(case: _Case, support: Support, remark: Remark) -> bool:
    """Tell whether anything speaks against the candidate, and if so remark on it."""
    fit = case.fit
    excess_below = unexplained_height(fit.below, fit.scale)
    excess_above = unexplained_height(fit.above, fit.scale)
    heavy = fit.below if excess_below > excess_above else fit.above
    excess = excess_below + excess_above
    alike = similarity(case.pairing, fit, True)
    least_alike, cost = _least_alike(case)
    too_low = _much_too_low(case)
    is_unlike = alike < _LEAST_MATCHING_SCORE
    if excess > _TELLING_EXCESS * case.pairing.top or (is_unlike and excess > cost):
        _remark_on_excess(case, heavy, remark)
    elif too_low == case.base and case.pairing.peaks[too_low].status == FOUND:
        _remark_on_the_tallest(case, remark)
    elif too_low != ABSENT:
        _remark_on(case, too_low, remark)
    elif is_unlike:
        _remark_on(case, least_alike, remark)
    elif support.closeness * alike < _LEAST_MATCHING_SCORE:
        _remark_on(case, case.pairing.anchor, remark)
        remark.kind = OFF_IN_MZ
        remark.ppm_error = 1e6 * fit.offset / remark.mz
    elif support.isotope_evidence <= -_TELLING_EVIDENCE:
        _remark_on(case, _least_likely(case), remark)
    else:
        return False
    return True


@kernel
def write_verdict(pairing: Pairing, fit: Fit, support: Support, result: Judgement) -> None:
    """Write the score and the verdict. Under adverse evidence the peaks must hold their odds."""
    _set_statuses(pairing, fit.scale)
    base = 0
    for place in range(len(pairing.peaks)):
        if pairing.peaks[place].height > pairing.peaks[base].height:
            base = place
    case = _Case(pairing, fit, base, fit.scale * pairing.peaks[base].height)
    result.score = support.closeness * similarity(pairing, fit, False)
    result.ppm_error = _ppm_error(pairing, pairing.peaks[base])
    result.strays[0] = fit.below.place if unexplained_height(fit.below, fit.scale) else ABSENT
    result.strays[1] = fit.above.place if unexplained_height(fit.above, fit.scale) else ABSENT
    if _is_a_mismatch(case, support, result.remark):
        result.verdict = MISMATCH
        return
    result.verdict = MASS_ONLY
    unchecked = _tallest_from(case, MISSING, _MAJOR_SHARE)
    if unchecked == ABSENT and result.score < _LEAST_MATCHING_SCORE:
        unchecked = _tallest_from(case, MISSING, 0.0)
    if unchecked != ABSENT:
        _remark_on(case, unchecked, result.remark)
    elif support.isotope_evidence < _TELLING_EVIDENCE:
        _remark_on(case, _tallest_from(case, FOUND, 0.0), result.remark)
    else:
        result.verdict = MATCH
        _remark_on(case, _tallest_from(case, HIDDEN, _WORTH_NAMING), result.remark)
