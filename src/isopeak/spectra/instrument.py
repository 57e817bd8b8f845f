"""How wide a peak is, and what shape."""

from typing import Any, NamedTuple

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
