"""What the kernels of matching share: their state, and the law that errors follow.

A candidate's isotopologues are gathered into *sticks*, which no instrument near the stated
resolution tells apart. At that resolution the sticks form *hills*. The sticks that lie in one
measured peak make a *theoretical peak*. `docs/matching.md` gives the model in words.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isopeak.measured.spectrum import MeasuredSpectrum, Spectrum, Window
from isopeak.runtime.kernel import Floats, kernel
from isopeak.runtime.records import Record, Records

ABSENT = -1  # In place of an index.
GRADES = 3  # A spectrum is precise, usual or rough, in its m/z and in its heights.
PRECISE, USUAL, ROUGH = range(GRADES)
NEARBY_MZ = 2.0  # No measured peak further than this from the pattern plays any part.
STATUSES = ("found", "missing", "below noise", "hidden", "not scanned")  # Of a theoretical peak.
FOUND, MISSING, BELOW_NOISE, HIDDEN, NOT_SCANNED = range(len(STATUSES))


class Stick(Record):
    mz: float
    height: float
    isotopologue: int  # Its tallest.
    partner: int  # The measured peak that it lies in, or ABSENT.
    hill: int  # The first of the sticks that lie under one maximum of the profile with it.
    peak: int  # The theoretical peak that it is part of.


class TheoreticalPeak(Record):
    mz: float
    height: float
    stick: int  # Its tallest.
    partner: int  # The measured peak, or ABSENT.
    limit: float  # The greatest height that it could have without being seen.
    status: int
    # The rest is room for working out the evidence.
    response: float  # The height that the instrument would give it, before scaling.
    mz_odds: Annotated[Floats, GRADES]
    height_odds: Annotated[Floats, GRADES]
    unseen_odds: float


class MeasuredPeaks(NamedTuple):
    """A `MeasuredSpectrum`, with room for the density of peaks round each centroid."""

    spectrum: Spectrum
    window: Window
    noise: float
    hidden: Spectrum  # Where other ions stand, and how tall a peak each may hide.
    backgrounds: Floats  # 0 until one is needed.


def measured_peaks(measured: MeasuredSpectrum) -> MeasuredPeaks:
    hidden = Spectrum(measured.others.mz, measured.hidden_heights)
    backgrounds = np.zeros(len(measured.centroids.mz))
    return MeasuredPeaks(measured.centroids, measured.window, measured.noise, hidden, backgrounds)


class Widths(NamedTuple):
    """The scales of m/z at a candidate's base peak."""

    fwhm: float
    tolerance: float


class Pairing(NamedTuple):
    """A candidate's theoretical peaks beside the measured ones."""

    measured: MeasuredPeaks
    peaks: Records[TheoreticalPeak]
    widths: Widths
    anchor: int  # The theoretical peak from which the fit starts.
    noise: float  # The smallest measured height near the pattern.
    top: float  # The tallest measured height among the pattern's main peaks.


@kernel
def measured_height(pairing: Pairing, peak: TheoreticalPeak) -> float:
    return float(pairing.measured.spectrum.intensity[peak.partner])


@kernel
def mz_error(pairing: Pairing, peak: TheoreticalPeak) -> float:
    return float(pairing.measured.spectrum.mz[peak.partner] - peak.mz)


@kernel
def set_limits(pairing: Pairing) -> None:
    """Set how tall each peak could be without being seen: by the noise, or by another ion."""
    measured = pairing.measured
    reach = pairing.widths.fwhm + pairing.widths.tolerance  # So near, two peaks may be one.
    for peak in pairing.peaks:
        peak.limit = pairing.noise
        if peak.partner == ABSENT and not measured.window.low <= peak.mz <= measured.window.high:
            peak.limit = math.inf
        other = int(np.searchsorted(measured.hidden.mz, peak.mz - reach))
        while other < len(measured.hidden.mz) and measured.hidden.mz[other] <= peak.mz + reach:
            peak.limit = max(peak.limit, measured.hidden.intensity[other])
            other += 1


@kernel
def likelihood(error: float, spread: float) -> float:
    """Return an error's density over that of no error, by Student's t with 4 degrees of freedom."""
    base = 1 + 0.25 * (error / spread) ** 2
    return 1 / (base * base * math.sqrt(base))


@kernel
def density(error: float, spread: float) -> float:
    """Return an error's probability density under that law."""
    return 0.375 * likelihood(error, spread) / spread


@kernel
def fitting_weight(error: float, spread: float) -> float:
    """Return an error's weight in the reweighted least squares that maximises the likelihood."""
    return 1 / (4 * spread * spread + error * error)
