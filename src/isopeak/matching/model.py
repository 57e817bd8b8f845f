"""What the kernels of matching share: their state, and the law that errors follow.

A candidate's isotopologues are gathered into *sticks*, which no instrument near the stated
resolution tells apart. At that resolution the sticks form *hills*. The sticks that lie in one
measured peak make a *theoretical peak*. `docs/matching.md` gives the model in words.
"""

import math
from typing import Annotated, NamedTuple

from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import Floats, kernel
from isopeak.runtime.records import Record, Records

ABSENT = -1  # In place of an index.
GRADES = 3  # A spectrum is precise, usual or rough, in its m/z and in its heights.
PRECISE, USUAL, ROUGH = range(GRADES)
NEARBY_MZ = 2.0  # No measured peak further than this from the pattern plays any part.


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
    # The rest is room for working out the evidence.
    response: float  # The height that the instrument would give it, before scaling.
    mz_odds: Annotated[Floats, GRADES]
    height_odds: Annotated[Floats, GRADES]
    unseen_odds: float


class MeasuredPeaks(NamedTuple):
    spectrum: Spectrum
    backgrounds: Floats  # The density of other peaks round each, or 0 until that is needed.
    noise: float = math.inf  # The least height that can be seen, if that is known to be so low.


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
