"""How well measured centroids agree with the expected ones. The docs define the score."""

from typing import NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats, Ints
from isopeak.spectra.instrument import Instrument

ABSENT = -1
# The mass steps of 13C, 34S, 37Cl and 81Br.
_TELLTALE_STEPS = np.array([1.003355, 1.995796, 1.997050, 1.997952])
_COST_AT_THE_TOLERANCE = 0.2
_DENSER_THAN_ANY_CHARGE = 0.01


class Spectrum(NamedTuple):
    mz: Floats  # Ascending.
    height: Floats

    def near(self, mz: float, tolerance: float) -> range:
        return range(*self.mz.searchsorted([mz - tolerance, mz + tolerance]))


class Comparison(NamedTuple):
    score: float
    partners: Ints  # For each expected peak, its measured one or ABSENT.
    scale: float  # From expected heights to measured ones; NaN if no peak was found.
    noise: float
    unexplained: Ints  # Measured peaks that look like isotopes of this ion, yet are not expected.


def compare(
    measured: Spectrum, expected: Spectrum, instrument: Instrument, ppm: float, charge: int
) -> Comparison:
    partners, noise = _pair(measured, expected, ppm), float(measured.height.min())
    found = partners != ABSENT
    if not found.any():
        return Comparison(0.0, partners, np.nan, noise, partners[:0])
    seen = np.where(found, measured.height[partners], 0.0)
    scale = _weighted_median(seen[found] / expected.height[found], expected.height[found])
    due = scale * expected.height
    anchor = measured.mz[partners[np.argmax(expected.height * found)]]
    suspects = _telltales(measured, anchor, ppm, charge)
    counted = (due >= noise * (1 - 1e-9)) | np.isin(partners, suspects)
    error = 1e6 * (measured.mz[partners] / expected.mz - 1) / ppm
    agreement = np.minimum(seen, due) / np.maximum(seen, due)
    agreement *= 1 - _COST_AT_THE_TOLERANCE * np.minimum(error**2, 1)
    weight = np.sqrt(np.where(found, np.maximum(seen, due), np.maximum(due - noise, 0))) * counted
    suspects = np.setdiff1d(suspects, partners)
    scaled = Spectrum(expected.mz, due)
    surplus = np.array([_surplus(measured, i, scaled, instrument) for i in suspects])
    score = float(weight @ agreement / (weight.sum() + np.sqrt(surplus).sum()))
    return Comparison(score, partners, scale, noise, suspects[surplus > 0])


def _pair(measured: Spectrum, expected: Spectrum, ppm: float) -> Ints:
    """Tallest first. The first takes the tallest peak in tolerance; the others, the likeliest."""
    partners, scale = np.full(len(expected.mz), ABSENT), 0.0
    taken: set[int] = set()
    for i in np.argsort(-expected.height, kind="stable").tolist():
        tolerance = 1e-6 * ppm * expected.mz[i]
        free = [j for j in measured.near(expected.mz[i], tolerance) if j not in taken]
        if free:
            ratios = measured.height[free] / expected.height[i]
            scale = scale or ratios.max()
            offsets = (measured.mz[free] - expected.mz[i]) / tolerance if taken else 0.0
            partners[i] = free[np.argmin(np.log(ratios / scale) ** 2 + offsets**2)]
            taken.add(partners[i])
    return partners


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = values.argsort()
    return float(values[order][weights[order].cumsum().searchsorted(weights.sum() / 2)])


def _telltales(measured: Spectrum, anchor: float, ppm: float, charge: int) -> Ints:
    places = anchor + _TELLTALE_STEPS / max(abs(charge), 1)
    near = {i for mz in places for i in measured.near(mz, 1e-6 * ppm * mz)}
    return np.array(sorted(near), np.int64)


def _surplus(measured: Spectrum, i: int, due: Spectrum, instrument: Instrument) -> float:
    """How far a peak exceeds whatever is expected within a peak's width of it."""
    nearby = due.near(measured.mz[i], instrument.fwhm(measured.mz[i]))
    return max(0.0, float(measured.height[i] - due.height[nearby.start : nearby.stop].sum()))


def is_profile(measured: Spectrum, mz: float, instrument: Instrument, charge: int) -> bool:
    """Judged at the tallest point of all, and at the tallest near `mz`."""
    spacing, tallest = 1 / max(abs(charge), 1), int(measured.height.argmax())
    local = max(measured.near(mz, spacing / 2), key=measured.height.__getitem__, default=tallest)
    densest = min(_DENSER_THAN_ANY_CHARGE, 0.4 * spacing)
    return any(
        _is_crowded(measured, apex, instrument) or _is_hill(measured, apex, densest)
        for apex in (tallest, local)
    )


def _is_crowded(measured: Spectrum, apex: int, instrument: Instrument) -> bool:
    """Are there tall points on both sides, closer than centroids can lie at this resolution?"""
    near = measured.near(measured.mz[apex], 0.75 * instrument.fwhm(measured.mz[apex]))
    tall = measured.height[near.start : near.stop] > 0.15 * measured.height[apex]
    return bool(tall[: apex - near.start].any() and tall[apex - near.start + 1 :].any())


def _is_hill(measured: Spectrum, apex: int, widest_step: float) -> bool:
    """Are there five dense, even points? This holds even if the resolution is overstated."""
    if not 2 <= apex < len(measured.mz) - 2:
        return False
    steps, height = np.diff(measured.mz[apex - 2 : apex + 3]), measured.height[apex - 2 : apex + 3]
    is_even = steps.max() < min(widest_step, 1.3 * steps.min())
    falls_away = height[0] <= height[1] and height[4] <= height[3]
    return bool(is_even and falls_away and height[1] + height[3] > 0.5 * height[2])
