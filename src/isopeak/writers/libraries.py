"""What the two formats of spectral libraries share."""

from typing import NamedTuple

from isopeak.runtime.kernel import Floats

LIBRARY_FORMATS = (".msp", ".mgf")


class LibraryEntry(NamedTuple):
    """One ion's spectrum. Its texts hold no line breaks."""

    row: int
    name: str
    formula: str
    adduct: str
    charge: int
    precursor_mz: float  # Monoisotopic. For a neutral molecule it is the mass.
    mz: Floats  # Ascending.
    intensity: Floats  # The tallest is 100.
    labels: list[str] | None
    minutes: float | None = None  # The retention time.

    def peak_lines(self) -> list[str]:
        return list(map("{!r}\t{!r}".format, self.mz.tolist(), self.intensity.tolist()))
