"""The spectrum of a chromatographic peak in a run: as centroids, or as the profile of its scans."""

from typing import NamedTuple

import numpy as np

from isopeak.errors import holding_warnings
from isopeak.measured.averaging import averaged
from isopeak.measured.extraction import Stretch, chromatograms
from isopeak.measured.following import RunPeak, Target
from isopeak.measured.full_scans import full_scans
from isopeak.measured.picking import unrounded
from isopeak.measured.run import Run
from isopeak.measured.spectrum import MeasuredSpectrum, Spectrum, Window
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.runtime.kernel import Floats

_NEAR_THE_TOP = 0.8
# A top is flat if it has such a share of the scans above half its height. A Gaussian has 0.62.
_FLAT_SHARE = 0.7
# It is clipped if three scans are so near the tallest, and are such a share. A Gaussian has 0.04.
_CLIPPED, _FEWEST_CLIPPED, _CLIPPED_SHARE = 0.999, 3, 0.2
# An isotope peak's share on a flat top, over that on the flanks: with many scans, and with few.
_TELLING_GAIN, _GAIN_WITH_FEW_SCANS, _MANY_SCANS = 1.2, 1.6, 5


class PeakSpectrum(NamedTuple):
    """A chromatographic peak with its spectrum, whose heights are those at the apex."""

    peak: RunPeak
    measured: MeasuredSpectrum


def spectrum_over(peak: RunPeak, target: Target, window: Window | None = None) -> PeakSpectrum:
    """Average a peak's scans but for a saturated top, by default round the target's pattern."""

    def over(stretch: Stretch) -> MeasuredSpectrum:
        return averaged(stretch, window or target.pattern, target.spread, target.pattern)

    flanks = _without_a_flat_top(peak.stretch) if peak.may_be_saturated else None
    if flanks is not None and _is_saturated(peak.stretch, flanks, target):
        note = "The top of the peak is saturated, so its height and area are too low."
        notes = (*peak.notes, f"{note} Its pattern was taken from the flanks.")
        on_top = np.flatnonzero(peak.stretch.weights != flanks.weights)
        peak = peak._replace(stretch=flanks, apex=on_top.item(len(on_top) // 2), notes=notes)
    return PeakSpectrum(peak, over(peak.stretch)._replace(window=peak.window))


def _without_a_flat_top(stretch: Stretch) -> Stretch | None:
    """Return the peak with no weight on its top, if that is flat and something else is left."""
    weights = stretch.weights
    upper = weights[weights >= _NEAR_THE_TOP * weights.max()]
    if len(upper) < 2:
        return None
    level = upper.sum() / len(upper)  # The tallest scan is above it by the noise.
    on_top = np.flatnonzero(weights >= _NEAR_THE_TOP * level)
    above_half = np.count_nonzero(weights >= level / 2)
    if len(on_top) < _FLAT_SHARE * above_half and not _is_clipped(stretch):
        return None
    flanks = weights.copy()
    flanks[on_top[0] : on_top[-1] + 1] = 0.0
    return stretch._replace(weights=flanks) if flanks.any() else None


def _is_clipped(stretch: Stretch) -> bool:
    top = stretch.weights.max()
    clipped = np.count_nonzero(stretch.weights >= _CLIPPED * top)
    above_half = np.count_nonzero(stretch.weights >= top / 2)
    return bool(clipped >= max(_FEWEST_CLIPPED, _CLIPPED_SHARE * above_half))


def _is_saturated(whole: Stretch, flanks: Stretch, target: Target) -> bool:
    """Tell whether a flat top is clipped, or the tallest isotope peak goes on rising under it.

    Two isomers that elute close together also make a flat top, but keep their pattern.
    """
    if _is_clipped(whole):
        return True
    mz, heights = averaged(flanks, target.pattern, target.spread, target.pattern).centroids
    is_followed = (abs(mz[:, np.newaxis] - target.mz) <= target.reach).any(axis=1)
    isotope_heights = heights * ~is_followed
    if not isotope_heights.any():
        return False
    tallest = int(isotope_heights.argmax())
    (trace,) = chromatograms(whole.scans, mz[tallest : tallest + 1], np.array([target.reach]))
    top = whole.weights - flanks.weights
    gain = trace[top > 0].sum() / top.sum() / (heights[tallest] / whole.height)
    has_many = np.count_nonzero(top) >= _MANY_SCANS
    return bool(gain > (_TELLING_GAIN if has_many else _GAIN_WITH_FEW_SCANS))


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
