"""The spectrum of a chromatographic peak in a run: as centroids, or as the profile of its scans."""

from typing import NamedTuple

import numpy as np

from isopeak.errors import holding_warnings
from isopeak.measured.averaging import Stretch, averaged
from isopeak.measured.following import RunPeak, Target
from isopeak.measured.full_scans import full_scans
from isopeak.measured.picking import unrounded
from isopeak.measured.run import Run
from isopeak.measured.spectrum import MeasuredSpectrum, Spectrum, Window
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.runtime.kernel import Floats

# A top is flat if so many scans are near its height, and they are such a share of those above half.
_FEWEST_ON_A_TOP = 3
_NEAR_THE_TOP = 0.9
_FLAT_SHARE = 0.55  # A Gaussian has 0.39.
_CLIPPED = 0.999  # Of the top.
_CLIPPED_SHARE = 0.2  # A Gaussian has 0.04.
_TELLING_GAIN = 1.15  # An isotope peak's share on a flat top, over that on the flanks.


class PeakSpectrum(NamedTuple):
    """A chromatographic peak with its spectrum, whose heights are those at the apex."""

    peak: RunPeak
    measured: MeasuredSpectrum


def spectrum_over(peak: RunPeak, target: Target, window: Window | None = None) -> PeakSpectrum:
    """Average a peak's scans but for a saturated top, by default round the target's pattern."""

    def over(stretch: Stretch) -> MeasuredSpectrum:
        return averaged(stretch, window or target.pattern, target.spread, target.pattern)

    flanks = _without_a_flat_top(peak.stretch) if peak.area > 0 else None
    if flanks is not None and _is_saturated(peak.stretch, flanks, target):
        note = "The top of the peak is saturated, so its height and area are too low."
        notes = (*peak.notes, f"{note} Its pattern was taken from the flanks.")
        on_top = np.flatnonzero(peak.stretch.weights != flanks.weights)
        peak = peak._replace(stretch=flanks, apex=on_top.item(len(on_top) // 2), notes=notes)
    return PeakSpectrum(peak, over(peak.stretch)._replace(window=peak.channel.method.window))


def _without_a_flat_top(stretch: Stretch) -> Stretch | None:
    """Return the peak with no weight on its top, if that is flat and something else is left."""
    top = stretch.weights.max()
    is_on_top = stretch.weights >= _NEAR_THE_TOP * top
    on_top = int(np.count_nonzero(is_on_top))
    if on_top < _FEWEST_ON_A_TOP:
        return None
    is_flat = on_top >= _FLAT_SHARE * _scans_above_half(stretch) or _is_clipped(stretch)
    weights = stretch.weights * ~is_on_top
    return stretch._replace(weights=weights) if is_flat and weights.any() else None


def _scans_above_half(stretch: Stretch) -> int:
    return int(np.count_nonzero(stretch.weights >= stretch.weights.max() / 2))


def _is_clipped(stretch: Stretch) -> bool:
    clipped = int(np.count_nonzero(stretch.weights >= _CLIPPED * stretch.weights.max()))
    return clipped >= max(_FEWEST_ON_A_TOP, _CLIPPED_SHARE * _scans_above_half(stretch))


def _is_saturated(whole: Stretch, flanks: Stretch, target: Target) -> bool:
    """Tell whether a flat top is clipped, or the tallest isotope peak goes on rising under it.

    Two isomers that elute close together also make a flat top, but keep their pattern.
    """
    if _is_clipped(whole):
        return True
    top = whole._replace(weights=whole.weights - flanks.weights)
    on_top, on_flanks = (
        averaged(one, target.pattern, target.spread, target.pattern).centroids
        for one in (top, flanks)
    )
    is_followed = (abs(on_flanks.mz[:, np.newaxis] - target.mz) <= target.reach).any(axis=1)
    isotope_heights = on_flanks.intensity * ~is_followed
    if not isotope_heights.any():
        return False
    tallest = isotope_heights.argmax()
    is_the_same = abs(on_top.mz - on_flanks.mz[tallest]) <= target.reach
    height_on_top = on_top.intensity[is_the_same].max(initial=0.0)
    return bool(height_on_top > _TELLING_GAIN * isotope_heights[tallest])


def as_measured(run: Run, spectrum: Spectrum) -> Spectrum:
    """Return a spectrum with its heights in the file's own unit."""
    return Spectrum(spectrum.mz, np.ldexp(spectrum.intensity, -run.exponent))


def profile_over(run: Run, found: PeakSpectrum, window: Window) -> Spectrum:
    """Return a peak's scans averaged point by point, which needs another reading of the file.

    It lies on the points of the strongest scan. Each has only the part that elutes with the ion.
    """
    peak, stretch = found.peak, found.peak.stretch
    places = peak.channel.places[peak.start : peak.start + len(stretch.weights)]
    weight_of = {
        int(place): weight for place, weight in zip(places, stretch.weights, strict=True) if weight
    }
    strongest = int(places[stretch.weights.argmax()])
    profiles = {}
    with holding_warnings(), reporting_to(Audience()):  # The first reading told all.
        scans = full_scans(run.source, lambda scan: scan.place in weight_of, lambda share: None)
        for scan, profile in scans:
            within = slice(*profile.mz.searchsorted(window))
            profiles[scan.place] = Spectrum(
                profile.mz[within].copy(), profile.intensity[within].copy()
            )
    points = unrounded(profiles[strongest]).mz
    total = np.zeros(len(points))
    for place, profile in profiles.items():
        if len(profile.mz):
            total += (
                weight_of[place] / stretch.height * np.interp(points, *unrounded(profile), 0, 0)
            )
    return Spectrum(points, total * _is_nearest_to_its_own(points, found.measured))


def _is_nearest_to_its_own(points: Floats, measured: MeasuredSpectrum) -> Floats:
    """Return 1 for each point whose nearest centroid elutes with the ion, and 0 for the others."""
    mz = np.concatenate([measured.centroids.mz, measured.others.mz])
    order = mz.argsort()
    nearest = order[((mz[order][1:] + mz[order][:-1]) / 2).searchsorted(points)]
    return (nearest < len(measured.centroids.mz)).astype(float)
