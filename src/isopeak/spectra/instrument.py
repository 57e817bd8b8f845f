"""How wide a peak is, and what shape."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from isopeak.checks import one_of, positive_number
from isopeak.runtime.kernel import Floats, kernel

SHAPES = ("gaussian", "lorentzian")
# The power of m/z by which the resolution falls.
ANALYZERS = {"tof": 0.0, "orbitrap": 0.5, "fticr": 1.0}

Resolution: TypeAlias = float | tuple[Any, Any]  # A number, or a measured curve: (mz, resolution).

_NO_CURVE = np.empty(0)


class Instrument(NamedTuple):
    resolution: float  # m/z over FWHM, at `reference_mz`. Of a curve, its median.
    falloff: float = 0.0
    reference_mz: float = 1.0
    is_lorentzian: bool = False
    curve_mz: Floats = _NO_CURVE  # Ascending.
    curve_resolution: Floats = _NO_CURVE

    def fwhm(self, mz: Any) -> Any:
        """Of a number or an array."""
        if len(self.curve_mz):
            return abs(mz) / np.interp(mz, self.curve_mz, self.curve_resolution)
        return abs(mz) / self.resolution * (abs(mz) / self.reference_mz) ** self.falloff

    def __str__(self) -> str:
        where = f" at m/z {self.reference_mz:g}" if self.falloff else ""
        return (
            "measured resolution"
            if len(self.curve_mz)
            else f"resolution {self.resolution:,.0f}{where}"
        )


@kernel
def fwhm_at(instrument: Instrument, mz: float) -> float:
    """`Instrument.fwhm`, for kernels."""
    points, values, mz = instrument.curve_mz, instrument.curve_resolution, abs(mz)
    if len(points) == 0:
        ratio, falloff = mz / instrument.reference_mz, instrument.falloff
        widening = 1.0 if falloff == 0 else ratio if falloff == 1 else float(np.sqrt(ratio))
        return mz / instrument.resolution * widening
    low, high = 0, len(points) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if points[middle] <= mz else (low, middle)
    share = min(max((mz - points[low]) / (points[high] - points[low]), 0.0), 1.0)
    return float(mz / (values[low] + share * (values[high] - values[low])))


@kernel
def width_range(instrument: Instrument, low: float, high: float) -> tuple[float, float]:
    """The narrowest and the widest FWHM between two m/z."""
    at_low, at_high = fwhm_at(instrument, low), fwhm_at(instrument, high)
    narrowest, widest = min(at_low, at_high), max(at_low, at_high)
    for i in range(len(instrument.curve_mz)):
        if low < instrument.curve_mz[i] < high:
            width = instrument.curve_mz[i] / instrument.curve_resolution[i]
            narrowest, widest = min(narrowest, width), max(widest, width)
    return narrowest, widest


@kernel
def reaches(instrument: Instrument, mz: float) -> bool:
    points = instrument.curve_mz
    return len(points) == 0 or points[0] <= mz <= points[len(points) - 1]


def checked_instrument(
    resolution: object, analyzer: object, reference_mz: object, shape: object = "gaussian"
) -> Instrument:
    is_lorentzian = one_of(shape, "shape", SHAPES) == "lorentzian"
    if isinstance(resolution, tuple | list) or np.ndim(resolution) == 2:  # type: ignore[arg-type]
        if analyzer is not None or reference_mz is not None:
            raise ValueError("A curve of resolution takes no analyzer or reference_mz.")
        mz, values = _checked_curve(resolution)
        return Instrument(float(np.median(values)), 0.0, 1.0, is_lorentzian, mz, values)
    power = positive_number(resolution, "resolution")
    if analyzer is None and reference_mz is not None:
        raise ValueError("reference_mz needs an analyzer. Without one, resolution is constant.")
    falloff = 0.0 if analyzer is None else ANALYZERS[one_of(analyzer, "analyzer", (*ANALYZERS,))]
    if falloff and reference_mz is None:
        raise ValueError(
            "This analyzer needs reference_mz (--reference-mz): the m/z at which the resolution is "
            "stated. It is often 200 for an Orbitrap and 400 for FT-ICR."
        )
    reference = 1.0 if reference_mz is None else positive_number(reference_mz, "reference_mz")
    return Instrument(power, falloff, reference, is_lorentzian)


def _checked_curve(given: Any) -> tuple[Floats, Floats]:
    """In any order. Several values at one m/z are averaged."""
    columns = [
        np.asarray(own, float) for own in (np.asarray(given) if hasattr(given, "shape") else given)
    ]
    if len(columns) != 2 or columns[0].ndim != 1 or columns[0].shape != columns[1].shape:
        raise ValueError("A curve of resolution is two columns of one length: (mz, resolution).")
    for name, column in zip(("m/z", "resolution"), columns, strict=True):
        if len(bad := np.flatnonzero(~(np.isfinite(column) & (column > 0)))):
            raise ValueError(
                f"The curve's {name} at index {bad[0]} is {column[bad[0]]}, not above 0."
            )
    mz, which, times = np.unique(columns[0], return_inverse=True, return_counts=True)
    if len(mz) < 2:
        raise ValueError("A curve of resolution needs two different m/z at least.")
    return mz, np.bincount(which, columns[1]) / times
