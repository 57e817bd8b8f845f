"""How wide a peak is, and what shape."""

from typing import Any, NamedTuple

from isopeak.checks import one_of, positive_number

SHAPES = ("gaussian", "lorentzian")
# The power of m/z by which the resolution falls.
ANALYZERS = {None: 0.0, "orbitrap": 0.5, "fticr": 1.0}


class Instrument(NamedTuple):
    resolution: float  # m/z over FWHM, at `reference_mz`.
    falloff: float = 0.0
    reference_mz: float = 1.0
    shape: str = "gaussian"

    def fwhm(self, mz: Any) -> Any:
        return abs(mz) / self.resolution * (abs(mz) / self.reference_mz) ** self.falloff


def checked_instrument(
    resolution: object, analyzer: str | None, reference_mz: object, shape: object = "gaussian"
) -> Instrument:
    power, own_shape = positive_number(resolution, "resolution"), one_of(shape, "shape", SHAPES)
    if analyzer is None:
        if reference_mz is not None:
            raise ValueError("reference_mz needs an analyzer. Without one, resolution is constant.")
        return Instrument(power, shape=own_shape)
    falloff = ANALYZERS[one_of(analyzer, "analyzer", tuple(filter(None, ANALYZERS)))]
    if reference_mz is None:
        raise ValueError(
            "An analyzer needs reference_mz (--reference-mz): the m/z at which the resolution is "
            "stated. It is often 200 for an Orbitrap and 400 for FT-ICR."
        )
    return Instrument(power, falloff, positive_number(reference_mz, "reference_mz"), own_shape)
