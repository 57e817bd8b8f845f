"""Seeking ions in a run, and judging each over its chromatographic peaks.

`screen` reports every such peak, and `match` the one that is meant.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from isopeak.errors import holding_warnings
from isopeak.matching.candidates import Candidate
from isopeak.matching.comparing import Comparison, Judged
from isopeak.matching.isotopologues import isotopologues_of_all
from isopeak.matching.judging import Precision
from isopeak.matching.targets import targets_of
from isopeak.matching.verdicts import NOT_FOUND
from isopeak.measured.following import RunPeak, trails_in
from isopeak.measured.measurement import Measurement
from isopeak.measured.peak_spectra import spectrum_over
from isopeak.measured.run import Run
from isopeak.measured.spectrum import Window

TOO_FAR_OFF = "Its nearest peak is too far off in m/z."


class Finding(NamedTuple):
    """One chromatographic peak of an ion, with the judgement of its spectrum."""

    peak: RunPeak
    comparison: Comparison
    judged: Judged


class RunSearch:
    """Some ions, followed through a run.

    Attributes:
        isotopologues: Each ion's theoretical peaks.
        targets: The m/z by which each was followed.
        trails: What the run shows of each.
    """

    def __init__(
        self,
        run: Run,
        candidates: list[Candidate],
        windows: list[Window],
        measurement: Measurement,
        show_progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        self.precision = Precision(run.instrument, measurement.ppm)
        self._isotopes = measurement.isotopes
        with holding_warnings():  # They were given with the windows.
            self.isotopologues = isotopologues_of_all(candidates, self._isotopes, "collect")
        self.targets = targets_of(self.isotopologues, windows, self.precision, self._isotopes)
        self.trails = trails_in(run, self.targets, show_progress)

    def findings(
        self, place: int, peaks: list[RunPeak], window: Window | None = None
    ) -> Iterator[Finding]:
        """Judge an ion over each of these peaks, and yield those that prove near enough in m/z.

        A spectrum covers the window, or else the ion's pattern.
        """
        for peak in peaks:
            noted_peak, measured = spectrum_over(peak, self.targets[place], window)
            comparison = Comparison(measured, self.precision, self._isotopes)
            judged = comparison.judge(self.isotopologues[place])
            if judged.results[0].verdict != NOT_FOUND:
                yield Finding(noted_peak, comparison, judged)
