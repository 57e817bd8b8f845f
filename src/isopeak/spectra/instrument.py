"""How wide a peak is, and what shape."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from isopeak.checks import one_of, positive_number
from isopeak.messages import Message, Remedy
from isopeak.runtime.kernel import Floats, kernel

SHAPES = ("gaussian", "lorentzian")
# The power of m/z by which the resolution falls.
ANALYZERS = {"tof": 0.0, "orbitrap": 0.5, "fticr": 1.0}

Resolution: TypeAlias = float | tuple[Any, Any]  # A number, or a measured curve: (mz, resolution).

HIGHEST_RESOLUTION = 1e12  # Beyond it, floats cannot space a grid under a peak.
RESOLUTIONS_IN_WORDS = f"between 1 and {HIGHEST_RESOLUTION:g}"
_NO_CURVE = np.empty(0)

SIGMAS_IN_FWHM = 2.3548200450309493  # Of a Gaussian.


class Instrument(NamedTuple):
    """The peak shape, and the resolving power as a power law in m/z or as a measured curve."""

    resolution: float  # m/z over FWHM, at `reference_mz`. Of a curve, its median.
    falloff: float = 0.0  # One of the values in ANALYZERS.
    reference_mz: float = 1.0
    is_lorentzian: bool = False
    curve_mz: Floats = _NO_CURVE  # Ascending.
    curve_resolution: Floats = _NO_CURVE

    def fwhm(self, mz: Any) -> Any:
        """Return the full width at half maximum at an m/z, or at each in an array."""
        if len(self.curve_mz):
            return abs(mz) / np.interp(abs(mz), self.curve_mz, self.curve_resolution)
        return abs(mz) / self.resolution * (abs(mz) / self.reference_mz) ** self.falloff

    def __str__(self) -> str:
        if len(self.curve_mz):
            return "measured resolution"
        where = f" at m/z {self.reference_mz:g}" if self.falloff else ""
        return f"resolution {self.resolution:,.0f}{where}"


@kernel
def fwhm_at(instrument: Instrument, mz: float) -> float:
    """Return the full width at half maximum at an m/z. This is `Instrument.fwhm` for kernels."""
    mz = abs(mz)
    if len(instrument.curve_mz):
        return mz / _resolution_on_curve(instrument, mz)
    ratio = mz / instrument.reference_mz
    if instrument.falloff == 0:
        widening = 1.0
    elif instrument.falloff == 1:
        widening = ratio
    else:
        widening = float(np.sqrt(ratio))
    return mz / instrument.resolution * widening


@kernel
def _resolution_on_curve(instrument: Instrument, mz: float) -> float:
    """Interpolate linearly between the measured points. Beyond its ends, the curve is level."""
    points, values = instrument.curve_mz, instrument.curve_resolution
    low, high = 0, len(points) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if points[middle] <= mz:
            low = middle
        else:
            high = middle
    share = min(max((mz - points[low]) / (points[high] - points[low]), 0.0), 1.0)
    return float(values[low] + share * (values[high] - values[low]))


@kernel
def width_range(instrument: Instrument, low: float, high: float) -> tuple[float, float]:
    """Return the narrowest and the widest FWHM between two m/z."""
    at_low, at_high = fwhm_at(instrument, low), fwhm_at(instrument, high)
    narrowest, widest = min(at_low, at_high), max(at_low, at_high)
    for i in range(len(instrument.curve_mz)):
        if low < instrument.curve_mz[i] < high:
            width = instrument.curve_mz[i] / instrument.curve_resolution[i]
            narrowest, widest = min(narrowest, width), max(widest, width)
    return narrowest, widest


@kernel
def reaches(instrument: Instrument, mz: float) -> bool:
    """Return whether the resolution is known at an m/z. Only a measured curve has ends."""
    points = instrument.curve_mz
    return len(points) == 0 or points[0] <= mz <= points[len(points) - 1]


def optional_instrument(
    resolution: object, analyzer: object, reference_mz: object
) -> Instrument | None:
    """Return the instrument that a user's arguments describe, or None if they give none."""
    if resolution is not None:
        return checked_instrument(resolution, analyzer, reference_mz)
    if analyzer is not None or reference_mz is not None:
        cause = "An analyzer and a reference m/z need a resolution."
        raise ValueError(Message(cause, Remedy.GIVE_RESOLUTION))
    return None


def checked_instrument(
    resolution: object, analyzer: object, reference_mz: object, shape: object = "gaussian"
) -> Instrument:
    """Return the instrument that a user's arguments describe, or raise what is wrong with them."""
    is_lorentzian = one_of(shape, "shape", SHAPES) == "lorentzian"
    if isinstance(resolution, tuple | list) or getattr(resolution, "ndim", 0) == 2:
        if analyzer is not None or reference_mz is not None:
            raise ValueError("A curve of resolution takes no analyzer or reference_mz.")
        mz, values = _checked_curve(resolution)
        return Instrument(
            float(np.median(values)),
            is_lorentzian=is_lorentzian,
            curve_mz=mz,
            curve_resolution=values,
        )
    resolving_power = positive_number(resolution, "resolution")
    if not 1 <= resolving_power <= HIGHEST_RESOLUTION:
        raise ValueError(
            f"The resolution must lie {RESOLUTIONS_IN_WORDS}, not {resolving_power:g}."
        )
    if analyzer is None and reference_mz is not None:
        raise ValueError("reference_mz needs an analyzer. Without one, resolution is constant.")
    falloff = 0.0 if analyzer is None else ANALYZERS[one_of(analyzer, "analyzer", (*ANALYZERS,))]
    if falloff and reference_mz is None:
        cause = (
            "This analyzer needs the m/z at which the resolution is stated. "
            "It is often 200 for an Orbitrap and 400 for FT-ICR."
        )
        raise ValueError(Message(cause, Remedy.GIVE_REFERENCE_MZ))
    reference = 1.0 if reference_mz is None else positive_number(reference_mz, "reference_mz")
    return Instrument(resolving_power, falloff, reference, is_lorentzian)


def _checked_curve(given: Any) -> tuple[Floats, Floats]:
    """Return the curve by ascending m/z. Several resolutions at one m/z are averaged."""
    if hasattr(given, "shape"):  # A data frame would iterate over its headings.
        given = np.asarray(given)
    columns = [np.asarray(column, float) for column in given]
    if len(columns) != 2 or columns[0].ndim != 1 or columns[0].shape != columns[1].shape:
        raise ValueError("A curve of resolution is two columns of one length: (mz, resolution).")
    for name, column in zip(("m/z", "resolution"), columns, strict=True):
        bad = np.flatnonzero(~(np.isfinite(column) & (column > 0)))
        if len(bad):
            raise ValueError(
                f"The curve's {name} at index {bad[0]} is {column[bad[0]]}, not above 0."
            )
    given_mz, given_resolution = columns
    mz, which, repeats = np.unique(given_mz, return_inverse=True, return_counts=True)
    if len(mz) < 2:
        raise ValueError("A curve of resolution needs two different m/z at least.")
    return mz, np.bincount(which, given_resolution) / repeats
