"""The public functions' options, in typed groups.

Settings travel in one way: as the keywords that users write, gathered in these groups and passed
on with `**`. The command and the page each make the groups from what was typed.
"""

from collections.abc import Mapping
from typing import Literal, TypedDict

from isopeak.chemistry.isotopes.table import TableLike
from isopeak.spectra.instrument import Resolution

Order = Literal["layers", "probability", "mass"]
Method = Literal["cuts", "neutronstar"]
Analyzer = Literal["tof", "orbitrap", "fticr"]
Shape = Literal["gaussian", "lorentzian"]
OnError = Literal["raise", "collect"]
Kind = Literal["formula", "peptide", "smiles", "dna", "rna"]


class LimitSettings(TypedDict, total=False):
    """Where a list of peaks stops."""

    k: int | None
    coverage: float | None
    min_probability: float | None
    min_relative: float | None


class RangeSettings(LimitSettings, total=False):
    """Where a list of isotopologues stops, within a range of m/z if there is one."""

    mz_range: tuple[float, float] | None


class IsotopeSettings(TypedDict):
    """The abundances from which atoms draw their isotopes."""

    isotopes: TableLike
    purity: Mapping[str, float] | None


class IonSettings(TypedDict):
    """What makes an ion of a molecule."""

    charge: int | None
    adduct: str | None


class InstrumentSettings(TypedDict):
    """How wide a peak is."""

    resolution: Resolution | None
    analyzer: Analyzer | None
    reference_mz: float | None


class ShapeSettings(TypedDict):
    """How wide a peak is, and what shape, where a resolution is certain to be given."""

    resolution: Resolution
    analyzer: Analyzer | None
    reference_mz: float | None
    shape: Shape


class SelectionSettings(TypedDict):
    """How peaks are selected and delivered. None of these changes which peaks they are."""

    alpha: float
    compositions: bool
    method: Method
    threads: int | None
    max_memory: int | str | None


class MatchSettings(InstrumentSettings, IsotopeSettings):
    """How a measured spectrum is compared with theoretical ones."""

    ppm: float
