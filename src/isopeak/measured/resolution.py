"""Estimating an instrument's resolving power from the widths of a profile's peaks.

The estimate depends on the data alone, and not on what is sought in it.
"""

from typing import NamedTuple

import numpy as np

from isopeak.measured.picking import is_profile, unrounded
from isopeak.measured.spectrum import Spectrum
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.runtime.kernel import Floats
from isopeak.spectra.instrument import ANALYZERS, Instrument, checked_instrument

_MOST_PEAKS = 6  # Of one spectrum.
_APART = 0.1  # Of the m/z. Nearer peaks tell nothing new, and may be widened by fine structure.
# A lower peak may be a spike of noise, which is narrower than an ion's peak.
_LEAST_IN_MEDIANS = 10.0
_LEAST_SHARES = (0.01, 0.2)  # Of the tallest peak. That least height is kept between these.
_WIDE_RANGE = 1.5  # Of m/z, as a ratio. Over less, no fall of the resolution can be told.


class PeakWidth(NamedTuple):
    mz: float
    resolution: float


def instrument_for(spectrum: Spectrum, given: Instrument | None, charge: int) -> Instrument:
    """Return the given instrument, or else the one that a single profile shows."""
    if given is not None:
        return given
    if not is_profile(spectrum, None, charge):
        cause = "The resolution can be measured only on profile data."
        raise ValueError(Message(cause, Remedy.GIVE_RESOLUTION))
    return fitted_instrument(peak_widths(spectrum), "the profile")


def peak_widths(profile: Spectrum) -> list[PeakWidth]:
    """Return the widths of a profile's tallest peak, and of a few tall ones far from it."""
    mz, heights = unrounded(profile)
    left = heights.copy()  # What has not been looked at.
    typical = float(np.median(heights[heights > 0]))
    least = np.clip(
        _LEAST_IN_MEDIANS * typical, *(share * heights.max() for share in _LEAST_SHARES)
    )
    widths: list[PeakWidth] = []
    for attempt in range(_MOST_PEAKS):
        apex = int(left.argmax())
        if attempt and left[apex] < least:
            break
        left[slice(*mz.searchsorted([(1 - _APART) * mz[apex], (1 + _APART) * mz[apex]]))] = 0.0
        is_a_top = 0 < apex < len(mz) - 1 and heights[apex] == heights[apex - 1 : apex + 2].max()
        if not is_a_top:
            continue
        low = _mz_at_half_height(mz[apex::-1], heights[apex::-1])
        high = _mz_at_half_height(mz[apex:], heights[apex:])
        if low < high:
            widths.append(PeakWidth(mz.item(apex), mz.item(apex) / (high - low)))
    return widths


def _mz_at_half_height(mz: Floats, height: Floats) -> float:
    """Follow a flank from its apex, which is the first point, down to half of that height."""
    half = height[0] / 2
    first_below = int((height < half).argmax()) or len(height) - 1
    crossing = [first_below, first_below - 1]
    return float(np.interp(half, height[crossing], mz[crossing]))


def fitted_instrument(widths: list[PeakWidth], subject: str) -> Instrument:
    """Return the kind of analyzer that fits these widths best, and say what was found."""
    if not widths:
        raise ValueError(Message("No peak's width can be measured.", Remedy.GIVE_RESOLUTION))
    mz, resolutions = np.array(widths).T
    low, middle, high = np.quantile(mz, [0.1, 0.5, 0.9]).tolist()
    middle = float(f"{middle:.3g}")

    def at_the_middle(analyzer: str) -> Floats:
        scaled: Floats = resolutions * (mz / middle) ** ANALYZERS[analyzer]
        return scaled

    def scatter(analyzer: str) -> float:
        logarithms = np.log(at_the_middle(analyzer))
        return float(np.mean(abs(logarithms - np.median(logarithms))))

    analyzer = min(ANALYZERS, key=scatter) if high > _WIDE_RANGE * low else "tof"
    resolution = float(f"{np.median(at_the_middle(analyzer)):.3g}")
    instrument = checked_instrument(resolution, analyzer, middle)
    where = f" at m/z {middle:g}" if instrument.falloff else ""
    audience().note(f"Note: {subject} has a resolution of {resolution:,.0f}{where}.")
    return instrument
