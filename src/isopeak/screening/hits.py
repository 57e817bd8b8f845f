"""What screening finds for one ion: a chromatographic peak with its judgement, or nothing."""

import math
from typing import NamedTuple

from isopeak.matching.candidates import Candidate
from isopeak.matching.comparing import Comparison
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import FloatRows, Floats


class Chromatograms(NamedTuple):
    """The tallest isotope peaks of an ion, round one of its chromatographic peaks."""

    seconds: Floats
    mz: Floats
    heights: FloatRows  # Isotope peaks by scans.


class PeakData(NamedTuple):
    """What was measured over a hit's peak."""

    spectrum: Spectrum  # In the file's own unit of height.
    comparison: Comparison  # It judges the hit again, for its picture.
    chromatograms: Chromatograms


class Measures(NamedTuple):
    """The numbers in a row of the table. The defaults are those of an ion that is not found."""

    mz: float = math.nan
    retention_time: float = math.nan
    start: float = math.nan
    end: float = math.nan
    scans: int = 0
    height: float = 0.0
    area: float = 0.0
    ppm_error: float = math.nan
    score: float = 0.0
    evidence: float = -math.inf


class Hit(NamedTuple):
    run: str
    row: int
    candidate: Candidate
    measures: Measures
    verdict: str = "not found"
    rt_error: float = math.nan
    note: str = ""
    data: PeakData | None = None
