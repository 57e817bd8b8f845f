"""The `Spectrum` type."""

import math
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import numpy as np

from isopeak.errors import warn
from isopeak.runtime.kernel import Floats, Ints
from isopeak.text import counted

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_EXPONENT = 200  # Of two.
_DEEPEST_NEGATIVE = 0.25  # Of the tallest height. Anything lower is no noise, but a fault.


class Spectrum(NamedTuple):
    """Measured peaks, or the points of a profile. It unpacks as `(mz, intensity)`.

    Attributes:
        mz: The m/z values, ascending.
        intensity: The intensity at each.
    """

    mz: Floats
    intensity: Floats


Spectrum.__module__ = "isopeak"


class Window(NamedTuple):
    """The range of m/z that was scanned."""

    low: float
    high: float


WHOLE_RANGE = Window(0.0, float("inf"))
NO_PEAKS = Spectrum(np.empty(0), np.empty(0))


class MeasuredSpectrum(NamedTuple):
    """Centroids, with what is known of where else an ion's peak may have gone unseen."""

    centroids: Spectrum
    window: Window = WHOLE_RANGE
    noise: float = math.inf  # The least height that could be seen, if that is known to be so low.
    # In a run: what stands near the ion but does not elute with it, and so is not among those.
    others: Spectrum = NO_PEAKS
    hidden_heights: Floats = NO_PEAKS.intensity  # How tall a peak each of the others may hide.


def checked_spectrum(mz: "ArrayLike", intensity: "ArrayLike") -> Spectrum:
    """Return a copy of two arrays in m/z order, without the points that a mask hides."""
    mz_values = np.asarray(mz, float)
    heights = np.asarray(intensity, float)
    if mz_values.ndim != 1 or mz_values.shape != heights.shape:
        raise ValueError("mz and intensity must be one-dimensional, and of one length.")
    order = mz_values.argsort(kind="stable")
    for given in (mz, intensity):
        if isinstance(given, np.ndarray) and hasattr(given, "mask"):
            order = order[~np.ma.getmaskarray(given)[order]]
    spectrum = Spectrum(mz_values[order], heights[order])
    # Finding the place of an extreme is the quicker way to it. NaN counts as either extreme.
    lowest = spectrum.intensity[spectrum.intensity.argmin()] if len(order) else 0.0
    highest = spectrum.intensity[spectrum.intensity.argmax()] if len(order) else 0.0
    if lowest == highest == 0:
        raise ValueError("The spectrum has no peaks.")
    if not (spectrum.mz[0] >= 0 and spectrum.mz[-1] < np.inf):  # NaN is sorted to the end.
        _refuse_bad_value("mz", mz_values, order)
    least = least_height(highest)
    if not (lowest >= least and highest < np.inf):
        _refuse_bad_value(
            "intensity", np.where((least <= heights) & (heights < 0), 0, heights), order
        )
    if lowest < 0:
        warn(negative_heights_in_words(int(np.count_nonzero(spectrum.intensity < 0))))
        spectrum.intensity.clip(0, out=spectrum.intensity)
    return spectrum


def least_height(tallest: float) -> float:
    """Return how far below 0 the subtraction of a baseline can have left a height."""
    return -_DEEPEST_NEGATIVE * tallest if tallest > 0 else 0.0


def negative_heights_in_words(count: int) -> str:
    heights = counted(count, "negative height")
    return f"Took {heights} for 0, as after the subtraction of a baseline."


def moderating_exponent(heights: Floats) -> int:
    """Return the power of two that brings the tallest within 1e-60 to 1e60. It is 0 for real data.

    Fits multiply up to four heights, which must neither overflow nor vanish. A power of two
    changes no digit.
    """
    _, exponent = math.frexp(heights.item(heights.argmax()) if len(heights) else 0.0)
    return min(max(exponent, -_MOST_EXPONENT), _MOST_EXPONENT) - exponent


def with_moderate_heights(spectrum: Spectrum) -> Spectrum:
    """Return the spectrum, for a result that does not depend on the unit of its heights."""
    exponent = moderating_exponent(spectrum.intensity)
    return Spectrum(spectrum.mz, np.ldexp(spectrum.intensity, exponent)) if exponent else spectrum


def _refuse_bad_value(name: str, values: Floats, places: Ints) -> NoReturn:
    is_bad = ~np.isfinite(values[places]) | (values[places] < 0)
    place = places[is_bad].min()
    raise ValueError(f"{name}[{place}] is {values[place]}; it must be finite, 0 or more.")
