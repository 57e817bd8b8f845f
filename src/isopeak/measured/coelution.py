"""Which peaks of an ion's labelled forms elute together, and so are of one compound."""

import numpy as np

from isopeak.measured.following import RunPeak
from isopeak.spectra.instrument import SIGMAS_IN_FWHM

_TOGETHER = 1.2  # Standard deviations of the tallest peak, which is to its half height.
_LEAST_TO_LEAD = 0.1  # Of the tallest peak. A weaker one is too noisy to trace the others by.
_UNLABELLED_LEAD = 0.2  # As much as being a fifth narrower.


def leading_peaks(peaks_by_form: list[list[RunPeak]], shift: float) -> list[tuple[int, RunPeak]]:
    """Return for each group of peaks the one by which to trace it, after the place of its form.

    The first form is the unlabelled one. The groups go by falling height. Forms may elute `shift`
    standard deviations apart.
    """
    peaks = [(form, peak) for form, its in enumerate(peaks_by_form) for peak in its]
    peaks.sort(key=lambda pair: -pair[1].stretch.height)
    centres = np.array([peak.centre for _, peak in peaks])
    is_free = np.ones(len(peaks), bool)
    leaders = []
    for place, (_, tallest) in enumerate(peaks):
        if is_free[place]:
            reach = max(shift, _TOGETHER) * tallest.fwhm / SIGMAS_IN_FWHM
            members = np.flatnonzero(is_free & (abs(centres - centres[place]) <= reach))
            is_free[members] = False
            leaders.append(_cleanest([peaks[one] for one in members], centres[members].tolist()))
    return leaders


def _cleanest(group: list[tuple[int, RunPeak]], centres: list[float]) -> tuple[int, RunPeak]:
    """Return the tall peak that another ion has least likely added to.

    Such an ion makes a peak wider than the others, moves it away from them, or keeps its end high.
    """
    least_height = _LEAST_TO_LEAD * group[0][1].stretch.height
    tall = [place for place, (_, peak) in enumerate(group) if peak.stretch.height >= least_height]
    usual_width = float(np.median([group[place][1].fwhm for place in tall]))
    middle = float(np.median([centres[place] for place in tall]))

    def doubt(place: int) -> float:
        form, peak = group[place]
        widening = peak.fwhm / usual_width - 1
        distance = SIGMAS_IN_FWHM * abs(centres[place] - middle) / usual_width
        weakness = _LEAST_TO_LEAD * least_height / peak.stretch.height
        overlap = max(peak.stretch.ion[0], peak.stretch.ion[-1]) / peak.stretch.height
        # Of two peaks that are as far from the usual width, the wider has the other ion.
        oddness = max(widening, -widening / 2) + distance + weakness + float(overlap)
        return oddness - _UNLABELLED_LEAD * (form == 0)

    return group[min(tall, key=doubt)]
