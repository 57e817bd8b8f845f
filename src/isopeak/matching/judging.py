"""Judging candidates against measured centroids: their evidence, their score and their verdict.

Each measured peak that could be one of a candidate's main peaks is tried as its anchor: with the
hills whole, split and joined, and with the theoretical peaks at their means and at their apexes.
The try with the most evidence stands.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.matching.evidence import evidence_of, evidence_of_mass, fitted_offset
from isopeak.matching.model import (
    ABSENT,
    MISSING,
    NEARBY_MZ,
    NOT_SCANNED,
    MeasuredPeaks,
    Pairing,
    Stick,
    TheoreticalPeak,
    Widths,
    set_limits,
)
from isopeak.matching.pairing import (
    RoughFit,
    add_borrowed_hills,
    find_hills,
    gather_sticks,
    group_sticks,
    hill_width,
    join_hills,
    pair_sticks,
    place_at_apexes,
    place_at_means,
)
from isopeak.matching.similarity import best_fit
from isopeak.matching.verdicts import NOT_FOUND, Judgement, Support, write_verdict
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import Ints, entry_point, kernel
from isopeak.runtime.records import Records, new_records
from isopeak.spectra.instrument import Instrument, fwhm_at

LEAST_TOLERANCE_IN_FWHM = 0.05  # No centroid is placed much better, whatever tolerance is asked.
_FURTHEST_IN_TOLERANCES = 3.0  # The score falls from one tolerance of offset to this.
_ANCHOR_REACH_IN_FWHM = 0.5  # A merged peak may lie so far from its tallest stick.
_MAIN_SHARE = 0.5  # Of the tallest stick. Only these can anchor.
_VISIBLE_SHARE = 0.01  # Of the tallest stick. The noise is judged round these.


class Precision(NamedTuple):
    instrument: Instrument
    ppm: float


class Isotopologues(NamedTuple):
    """Several candidates' isotopologues, end to end."""

    peaks: Spectrum
    offsets: Ints
    charges: Ints


class JudgingRoom(NamedTuple):
    """Room for the candidate with the most isotopologues. It is left as the last one paired."""

    sticks: Records[Stick]
    peaks: Records[TheoreticalPeak]


def new_room(size: int) -> JudgingRoom:
    return JudgingRoom(new_records(Stick, size), new_records(TheoreticalPeak, size))


class _Trial(NamedTuple):
    """One candidate, before any pairing."""

    measured: MeasuredPeaks
    sticks: Records[Stick]
    peaks: Records[TheoreticalPeak]
    widths: Widths
    least_main_height: float


class _Anchoring(NamedTuple):
    """A way to pair a candidate: on the view that this stick lies in this measured peak."""

    stick: int
    partner: int
    keeps_hills_whole: bool


@kernel
def _noise_near(measured: Spectrum, sticks: Records[Stick], tallest: float) -> float:
    low = math.inf
    high = 0.0
    for stick in sticks:
        if stick.height >= _VISIBLE_SHARE * tallest:
            low = min(low, stick.mz)
            high = max(high, stick.mz)
    noise = math.inf
    peak = int(np.searchsorted(measured.mz, low - NEARBY_MZ))
    while peak < len(measured.mz) and measured.mz[peak] <= high + NEARBY_MZ:
        noise = min(noise, measured.intensity[peak])
        peak += 1
    return noise


@kernel
def _paired_from(trial: _Trial, anchoring: _Anchoring, result: Judgement) -> tuple[Pairing, bool]:
    """Pair all the sticks. Also return whether a hill that was kept whole could be split."""
    mz, heights = trial.measured.spectrum
    anchor = trial.sticks[anchoring.stick]
    furthest = _FURTHEST_IN_TOLERANCES * result.tolerance
    offset = min(max(mz[anchoring.partner] - anchor.mz, -furthest), furthest)
    scale = heights[anchoring.partner] / anchor.height
    fit = RoughFit(offset, scale, trial.widths, anchoring.keeps_hills_whole)
    could_split = pair_sticks(trial.measured.spectrum, trial.sticks, fit)
    peaks = trial.peaks[: group_sticks(trial.sticks, trial.peaks)]
    top = 0.0
    for other in trial.sticks:
        if other.height >= trial.least_main_height and other.partner != ABSENT:
            top = max(top, heights[other.partner])
    return Pairing(trial.measured, peaks, trial.widths, anchor.peak, result.noise, top), could_split


@kernel
def _place_peaks(trial: _Trial, pairing: Pairing, is_at_apexes: int) -> None:
    if is_at_apexes:
        place_at_apexes(trial.sticks, pairing.peaks, trial.widths.fwhm)
    else:
        place_at_means(trial.sticks, pairing.peaks)
    set_limits(pairing)


@kernel
def _try(trial: _Trial, anchoring: _Anchoring, result: Judgement) -> bool:
    """Keep this try if it has more evidence than any before. Return whether hills could split."""
    pairing, could_split = _paired_from(trial, anchoring, result)
    if trial.sticks[anchoring.stick].partner != anchoring.partner:
        return could_split
    has_merged_sticks = len(pairing.peaks) < len(trial.sticks)
    for is_at_apexes in range(2 if has_merged_sticks else 1):
        _place_peaks(trial, pairing, is_at_apexes)
        offset = fitted_offset(pairing)
        if abs(offset) > _FURTHEST_IN_TOLERANCES * result.tolerance:
            continue
        evidence = evidence_of(pairing, offset)
        if evidence > result.evidence:
            result.evidence = evidence
            result.offset = offset
            result.anchor_stick = anchoring.stick
            result.anchor_partner = anchoring.partner
            result.keeps_hills_whole = anchoring.keeps_hills_whole
            result.is_at_apexes = is_at_apexes
    return could_split


@kernel
def _try_all_anchors(trial: _Trial, result: Judgement) -> None:
    mz = trial.measured.spectrum.mz
    reach = _FURTHEST_IN_TOLERANCES * result.tolerance + _ANCHOR_REACH_IN_FWHM * trial.widths.fwhm
    for place in range(len(trial.sticks)):
        stick = trial.sticks[place]
        if stick.height < trial.least_main_height:
            continue
        partner = int(np.searchsorted(mz, stick.mz - reach))
        while partner < len(mz) and mz[partner] <= stick.mz + reach:
            could_split = _try(trial, _Anchoring(place, partner, True), result)
            if could_split:
                _try(trial, _Anchoring(place, partner, False), result)
            partner += 1


@kernel
def _tolerance_at(trial: _Trial, base: int) -> float:
    """Return the tolerance for the hill with this stick. It may be a whole unresolved envelope."""
    width = hill_width(trial.sticks, base, trial.widths.fwhm)
    return max(trial.widths.tolerance, LEAST_TOLERANCE_IN_FWHM * width)


@kernel
def _try_all_hills(trial: _Trial, base: int, result: Judgement) -> None:
    """Try the hills apart and joined. Leave them, and the tolerance, as in the best try."""
    find_hills(trial.sticks, trial.widths.fwhm)
    result.tolerance = _tolerance_at(trial, base)
    _try_all_anchors(trial, result)
    if not join_hills(trial.sticks, trial.widths.fwhm):
        return
    evidence_apart = result.evidence
    result.tolerance = _tolerance_at(trial, base)
    _try_all_anchors(trial, result)
    if result.evidence == evidence_apart:
        find_hills(trial.sticks, trial.widths.fwhm)
        result.tolerance = _tolerance_at(trial, base)


@kernel
def _conclude(trial: _Trial, divisor: int, result: Judgement) -> None:
    """Pair the sticks again as in the best try, and find its score and verdict."""
    best = _Anchoring(result.anchor_stick, result.anchor_partner, result.keeps_hills_whole != 0)
    pairing, _ = _paired_from(trial, best, result)
    _place_peaks(trial, pairing, result.is_at_apexes)
    result.peak_count = len(pairing.peaks)
    excess_offset = max(0.0, abs(result.offset) / result.tolerance - 1)
    closeness = 1 - excess_offset / (_FURTHEST_IN_TOLERANCES - 1)
    isotope_evidence = result.evidence - evidence_of_mass(pairing, result.offset)
    if isotope_evidence < 0:
        evidence_of(pairing, result.offset)  # Each peak's odds then show which is to blame.
    if result.is_at_apexes:
        add_borrowed_hills(trial.sticks, pairing.peaks, trial.widths.fwhm)
    fit = best_fit(pairing, result.offset, divisor)
    write_verdict(pairing, fit, Support(closeness, isotope_evidence), result)


@kernel
def _conclude_not_found(trial: _Trial, result: Judgement) -> None:
    """Make the theoretical peaks with no partners, for the table."""
    mz, heights = trial.measured.spectrum
    pair_sticks(Spectrum(mz[:0], heights[:0]), trial.sticks, RoughFit(0.0, 1.0, trial.widths, True))
    result.peak_count = group_sticks(trial.sticks, trial.peaks)
    place_at_means(trial.sticks, trial.peaks[: result.peak_count])
    window = trial.measured.window
    tallest = 0.0
    for peak in trial.peaks[: result.peak_count]:
        peak.status = MISSING if window.low <= peak.mz <= window.high else NOT_SCANNED
        if peak.height > tallest:
            tallest = peak.height
            result.remark.kind, result.remark.mz = peak.status, peak.mz
    result.strays[0] = result.strays[1] = ABSENT
    result.ppm_error = math.nan
    result.score = 0.0
    result.verdict = NOT_FOUND


@entry_point
def judge_each(
    measured: MeasuredPeaks,
    candidates: Isotopologues,
    precision: Precision,
    room: JudgingRoom,
    results: Records[Judgement],
) -> int:
    """Judge as many candidates as there are results. Return how many are within tolerance."""
    within = 0
    for place in range(len(results)):
        result = results[place]
        start, stop = candidates.offsets[place], candidates.offsets[place + 1]
        peaks = Spectrum(candidates.peaks.mz[start:stop], candidates.peaks.intensity[start:stop])
        base_mz = peaks.mz[np.argmax(peaks.intensity)]
        widths = Widths(fwhm_at(precision.instrument, base_mz), 1e-6 * precision.ppm * base_mz)
        sticks = room.sticks[: gather_sticks(peaks, widths.fwhm, room.sticks)]
        base = 0
        for other in range(len(sticks)):
            if sticks[other].height > sticks[base].height:
                base = other
        tallest = sticks[base].height
        result.noise = min(measured.noise, _noise_near(measured.spectrum, sticks, tallest))
        result.evidence = -math.inf
        result.anchor_stick = ABSENT
        trial = _Trial(measured, sticks, room.peaks, widths, _MAIN_SHARE * tallest)
        _try_all_hills(trial, base, result)
        if result.anchor_stick == ABSENT:
            _conclude_not_found(trial, result)
        else:
            _conclude(trial, max(1, abs(candidates.charges[place])), result)
            within += abs(result.offset) <= result.tolerance
    return within
