"""What screening finds for one ion: a chromatographic peak with its judgement, or nothing."""

import math
from collections.abc import Callable
from typing import NamedTuple

from isopeak.matching.candidates import Candidate
from isopeak.matching.comparing import Comparison
from isopeak.measured.spectrum import Spectrum
from isopeak.peaks.result import Pattern
from isopeak.runtime.kernel import FloatRows, Floats

BAD_ROW = "bad row"
BAD_RUN = "bad run"
NO_SUSPECT = -1


class Chromatograms(NamedTuple):
    """An ion's chromatograms, round one of its chromatographic peaks."""

    seconds: Floats
    whole: Floats  # The one whose area is reported.
    mz: Floats  # Of its tallest isotope peaks.
    heights: FloatRows  # Those by scans.


class PeakData(NamedTuple):
    """What was measured over a hit's peak, for its picture and its spectrum."""

    spectrum: Spectrum  # In the file's own unit of height.
    comparison: Comparison  # It judges the hit again.
    labelled_pattern: Pattern | None  # With a tracer: that of the species which were found.
    chromatograms: Chromatograms


class PeakSummary(NamedTuple):
    """What it takes to know a peak again in another run."""

    centre: float  # This and the next are in seconds.
    fwhm: float
    species_areas: Floats | None  # With a tracer: the area of each labelled species.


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
    suspect: int = NO_SUSPECT  # Its place among the ions that were sought.
    # Only a hit with a peak has these two. The data may have to be fetched from the disk.
    summary: PeakSummary | None = None
    data: Callable[[], PeakData] | None = None
