"""How well measured centroids agree with a candidate. The docs define the score.

A cost is minus a log-likelihood, less that of perfect agreement. Heights are relative to the
measured peak at the tallest expected one. No spread depends on the candidate, so costs compare.
"""

import math
from typing import NamedTuple

import numpy as np

from isopeak.matching.pairing import ABSENT, Expected, Widths, pair, report_as
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import Floats, Ints, entry_point, kernel
from isopeak.spectra.instrument import Instrument, fwhm_at

_FREEDOM = 4.0  # Of Student's distribution, for every error.
_OFFSET_IN_TOLERANCES, _OFFSET_IN_FWHM = 0.1, 0.03
_STEP_IN_TOLERANCES, _STEP_IN_FWHM = 0.1, 0.015
_GRADE = 2.0  # A spectrum's steps may all be so many times better than that, or worse.
_HEIGHT_FLOOR, _HEIGHT_SHARE = 0.005, 0.03
_ROUGH_SHARE, _ROUGH_ODDS = 0.3, 0.5  # Some spectra have all their heights far worse.
_RESPONSE_STEP = 0.04  # Heights go as a power near 1. Ion traps lose their small peaks.
_MOST_FOR_A_STRAY = 8.0
_LEAST_STEP, _MOST_STEP = 0.997, 1.0034  # For each nucleon: from 15N to 13C.
_COST_SCALE = 10.0


class Setting(NamedTuple):
    instrument: Instrument
    ppm: float
    noise: float  # The smallest measured height.


class Candidates(NamedTuple):
    """Their isotopologues, end to end."""

    sticks: Spectrum
    offsets: Ints
    charges: Ints


class _Paired(NamedTuple):
    measured: Spectrum
    expected: Expected
    top: float  # The measured height at the anchor.
    anchor: int


@kernel
def _cost(error: float, spread: float) -> float:
    return 0.5 * (_FREEDOM + 1) * math.log1p((error / spread) ** 2 / _FREEDOM)


@kernel
def _weight(error: float, spread: float) -> float:
    """In a fit that minimises the costs."""
    return 1 / (_FREEDOM * spread * spread + error * error)


@kernel
def _height(paired: _Paired, place: int) -> float:
    return float(paired.measured.intensity[paired.expected.partners[place]] / paired.top)


@kernel
def _height_spread(height: float, share: float) -> float:
    return math.sqrt(_HEIGHT_FLOOR**2 + (share * height) ** 2)


@kernel
def _mass_error(paired: _Paired, place: int, widths: Widths) -> tuple[float, float]:
    """And its spread. A centroid is placed the worse, the smaller it is."""
    error = paired.measured.mz[paired.expected.partners[place]] - paired.expected.mz[place]
    variance = (_STEP_IN_FWHM * widths.fwhm) ** 2 / min(1.0, _height(paired, place))
    return error, math.sqrt(variance + (_STEP_IN_TOLERANCES * widths.tolerance) ** 2)


@kernel
def _fitted_mass_cost(paired: _Paired, widths: Widths, grade: float) -> tuple[float, float]:
    """The peaks share one offset, which is returned too."""
    partners, (offset, _) = paired.expected.partners, _mass_error(paired, paired.anchor, widths)
    shared = math.hypot(_OFFSET_IN_TOLERANCES * widths.tolerance, _OFFSET_IN_FWHM * widths.fwhm)
    cost = 0.0
    for is_last in (False, False, False, True):
        total, weights, cost = 0.0, _weight(offset, shared), _cost(offset, shared)
        for place in range(len(partners)):
            if partners[place] != ABSENT:
                error, spread = _mass_error(paired, place, widths)
                weight = _weight(error - offset, grade * spread)
                total, weights = total + weight * error, weights + weight
                cost += _cost(error - offset, grade * spread) if is_last else 0.0
        offset = offset if is_last else total / weights
    return cost, offset


@kernel
def _mass_cost(paired: _Paired, widths: Widths) -> tuple[float, float]:
    """Over the three grades of precision that a spectrum may have; and the offset."""
    steps, likelihood, perfect, offset = -1, 1e-300, 0.0, 0.0
    for partner in paired.expected.partners:
        steps += partner != ABSENT
    for grade in (_GRADE, 1 / _GRADE, 1.0):
        cost, offset = _fitted_mass_cost(paired, widths, grade)
        density = (grade * _GRADE) ** -steps
        likelihood, perfect = likelihood + density * math.exp(-cost), perfect + density
    return -math.log(likelihood / perfect), offset


@kernel
def _fitted_height_cost(paired: _Paired, due: Floats, share: float) -> float:
    partners, scale, cost = paired.expected.partners, 1.0, 0.0
    for is_last in (False, False, True):
        total = weights = 0.0
        for place in range(len(partners)):
            if partners[place] != ABSENT:
                height = _height(paired, place)
                error, spread = height - scale * due[place], _height_spread(height, share)
                weight = _weight(error, spread) * due[place]
                total, weights = total + weight * height, weights + weight * due[place]
                cost += _cost(error, spread) if is_last else 0.0
        scale = total / weights
    return cost


@kernel
def _height_likelihood(paired: _Paired, due: Floats, steps: int, rough_odds: float) -> float:
    for place in range(len(due)):
        due[place] **= 1 + steps * _RESPONSE_STEP
    fine = math.exp(-_fitted_height_cost(paired, due, _HEIGHT_SHARE))
    return fine + rough_odds * math.exp(-_fitted_height_cost(paired, due, _ROUGH_SHARE))


@kernel
def _height_cost(paired: _Paired, is_trap: bool, due: Floats) -> float:
    """Over the three responses and the two grades that a spectrum may have."""
    expected, rough_odds = paired.expected, _ROUGH_ODDS
    for place in range(len(due)):
        if expected.partners[place] != ABSENT and place != paired.anchor:
            height = _height(paired, place)
            rough_odds *= _height_spread(height, _HEIGHT_SHARE) / _height_spread(
                height, _ROUGH_SHARE
            )
    likelihood, perfect = 1e-300, 0.0
    for step in (-1, 0, 1):
        for place in range(len(due)):
            due[place] = expected.height[place] / expected.height[paired.anchor]
        likelihood += _height_likelihood(paired, due, step + is_trap, rough_odds)
        for place in range(len(due)):
            due[place] = 0.0 if expected.partners[place] == ABSENT else _height(paired, place)
        perfect += _height_likelihood(paired, due, step, rough_odds)
    return -math.log(likelihood / perfect)


@kernel
def _unseen_cost(excess: float) -> float:
    """Of not seeing a peak that is so many spreads above the noise."""
    return -2 * math.log1p(-excess / math.sqrt(2 + excess * excess))


@kernel
def _missing_cost(paired: _Paired, noise: float) -> float:
    expected, cost, spread = paired.expected, 0.0, _height_spread(noise, 0.5)
    for place in range(len(expected.mz)):
        if expected.partners[place] == ABSENT:
            due = expected.height[place] / expected.height[paired.anchor]
            cost += _unseen_cost(max(0.0, due - noise) / spread)
    return cost


@kernel
def _stray_cost(
    paired: _Paired, origin: float, charge: int, tolerance: float, strays: Ints
) -> float:
    """Of peaks at an isotope's place that no isotopologue lies in, up to two empty places in a row.

    `strays` gets their number, and then as many of them as fit.
    """
    measured, partners, size = paired.measured, paired.expected.partners, max(1, abs(charge))
    last, cost, margin = 0, 0.0, size * tolerance + 0.001
    for peak in range(int(np.searchsorted(measured.mz, origin)), len(measured.mz)):
        step = (measured.mz[peak] - origin) * size
        nucleons = round(step)
        if nucleons > last + 2:
            break
        if not (
            nucleons
            and nucleons * _LEAST_STEP - margin < step < nucleons * _MOST_STEP + 0.002 + margin
        ):
            continue
        last, is_owned = nucleons, False
        for partner in partners:
            is_owned |= partner == peak
        if not is_owned:
            height = measured.intensity[peak] / paired.top
            cost += min(_MOST_FOR_A_STRAY, _cost(height, _height_spread(height, _HEIGHT_SHARE)))
            if strays[0] + 1 < len(strays):
                strays[0] += 1
                strays[strays[0]] = peak
    return cost


class Room(NamedTuple):
    """For the candidate with the most isotopologues. It keeps the last one's pairing."""

    expected: Expected
    owners: Ints
    due: Floats
    strays: Ints


def new_room(size: int) -> Room:
    mz, height, due = np.empty((3, size))
    partners, tallest, owners = np.empty((3, size), np.int64)
    return Room(Expected(mz, height, partners, tallest), owners, due, np.empty(64, np.int64))


@entry_point
def score_each(
    measured: Spectrum, candidates: Candidates, setting: Setting, room: Room, scores: Floats
) -> tuple[int, int]:
    """Returns, of the last candidate, how many peaks are expected and which is the anchor."""
    size = anchor = 0
    for i in range(len(scores)):
        start, stop = candidates.offsets[i], candidates.offsets[i + 1]
        sticks = Spectrum(candidates.sticks.mz[start:stop], candidates.sticks.intensity[start:stop])
        middle, own = sticks.mz[np.argmax(sticks.intensity)], room.expected
        widths = Widths(fwhm_at(setting.instrument, middle), 1e-6 * setting.ppm * middle)
        size, anchor = pair(measured, sticks, widths, room.owners, own)
        scores[i], room.strays[0] = 0.0, 0
        if anchor == ABSENT:
            continue
        own = Expected(own.mz[:size], own.height[:size], own.partners[:size], own.tallest[:size])
        paired = _Paired(measured, own, measured.intensity[own.partners[anchor]], anchor)
        cost, offset = math.inf, 0.0
        for is_apex in (False, True):
            report_as(is_apex, sticks, room.owners, widths.fwhm, own)
            misfit, offset = _mass_cost(paired, widths)
            misfit += _height_cost(paired, setting.instrument.falloff > 0, room.due[:size])
            cost = min(cost, misfit)
        cost += _missing_cost(paired, setting.noise / paired.top)
        origin, charge = own.mz[anchor] + offset, candidates.charges[i]
        cost += _stray_cost(paired, origin, charge, widths.tolerance, room.strays)
        scores[i] = math.exp(-max(cost, 0.0) / _COST_SCALE)
    return size, anchor
