"""The `Spectrum` type."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isopeak.runtime.kernel import Floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Spectrum(NamedTuple):
    """Measured peaks, or the points of a profile. It unpacks as `(mz, intensity)`.

    Attributes:
        mz: The m/z values, ascending.
        intensity: The intensity at each.
    """

    mz: Floats
    intensity: Floats


Spectrum.__module__ = "isopeak"


def checked_spectrum(mz: "ArrayLike", intensity: "ArrayLike") -> Spectrum:
    """Return a copy of two arrays in m/z order, without the points that a mask hides."""
    columns = {"mz": np.asarray(mz, float), "intensity": np.asarray(intensity, float)}
    if columns["mz"].ndim != 1 or columns["mz"].shape != columns["intensity"].shape:
        raise ValueError("mz and intensity must be one-dimensional, and of one length.")
    is_hidden = np.zeros(len(columns["mz"]), bool)
    for given in (mz, intensity):
        if isinstance(given, np.ndarray):
            is_hidden |= getattr(given, "mask", False)
    for name, column in columns.items():
        is_bad = ~(is_hidden | ((column >= 0) & (column < np.inf)))
        if is_bad.any():
            place = int(is_bad.argmax())
            raise ValueError(f"{name}[{place}] is {column[place]}; it must be finite, 0 or more.")
    order = columns["mz"].argsort(kind="stable")
    order = order[~is_hidden[order]]
    spectrum = Spectrum(columns["mz"][order], columns["intensity"][order])
    if not spectrum.intensity.any():
        raise ValueError("The spectrum has no peaks.")
    return spectrum
