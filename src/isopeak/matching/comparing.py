"""Comparing candidates with one measured spectrum: from their formulas to their matches."""

from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate, warn_if_neutral
from isopeak.matching.details import MatchDetails
from isopeak.matching.isotopologues import (
    MOST_LISTED,
    isotopologues_of,
    isotopologues_of_all,
    peaks_to_judge,
)
from isopeak.matching.judging import (
    LEAST_TOLERANCE_IN_FWHM,
    Isotopologues,
    JudgingRoom,
    Precision,
    judge_each,
    new_room,
)
from isopeak.matching.model import ABSENT, measured_peaks
from isopeak.matching.result import Match
from isopeak.matching.verdicts import MATCH, Judgement
from isopeak.measured.measurement import Measurement
from isopeak.measured.picking import as_centroids
from isopeak.measured.resolution import instrument_for
from isopeak.measured.spectrum import (
    WHOLE_RANGE,
    MeasuredSpectrum,
    Spectrum,
    Window,
    with_moderate_heights,
)
from isopeak.peaks.batch_result import Patterns
from isopeak.peaks.result import Pattern
from isopeak.runtime.records import new_records
from isopeak.settings import IsotopeSettings
from isopeak.spectra.profile import checked_grid
from isopeak.text import counted

_CANDIDATES_AT_ONCE = 1 << 13  # So that Ctrl-C is seen in time.
# For telling that the tolerance is too tight.
_WIDENED_IS_TOLD = 5  # Times the tolerance that was asked for.
_WIDE_PPM = 100.0
_MOST_RETRIED = 100
_CONVINCING_SCORE = 0.9
_CONVINCING_PEAKS = 3


def compare(
    spectrum: Spectrum,
    candidates: list[Candidate],
    measurement: Measurement,
    window: Window = WHOLE_RANGE,
) -> list[Match]:
    """Return each candidate's match, in their order. Peaks outside the window are not missing."""
    if not candidates:
        return []
    spectrum = with_moderate_heights(spectrum)
    theoretical = _isotopologues_of(candidates, measurement.isotopes)
    charge = _highest_charge(theoretical)
    instrument = instrument_for(spectrum, measurement.instrument, charge)
    precision = Precision(instrument, measurement.ppm)
    check_candidates(theoretical, precision)
    centroids, was_profile = as_centroids(spectrum, instrument, charge)
    if was_profile:
        warn(f"This is profile data. It was centroided, to {counted(len(centroids.mz), 'peak')}.")
    comparison = Comparison(MeasuredSpectrum(centroids, window), precision, measurement.isotopes)
    return comparison.matches(candidates, theoretical)


def _isotopologues_of(candidates: list[Candidate], isotopes: IsotopeSettings) -> Pattern | Patterns:
    if len(candidates) == 1:  # A batch of one would take twice as long.
        return isotopologues_of(candidates[0], isotopes)
    return isotopologues_of_all(candidates, isotopes)


def _highest_charge(theoretical: Pattern | Patterns) -> int:
    if isinstance(theoretical, Pattern):
        return abs(theoretical.charge)
    return int(abs(theoretical._charges).max())


def check_candidates(theoretical: Pattern | Patterns, precision: Precision) -> None:
    """Refuse an instrument that cannot serve the heaviest ion, and warn of doubtful settings."""
    if isinstance(theoretical, Pattern):
        heaviest = least_charged = theoretical
    else:
        heaviest = theoretical[int(theoretical.mz[theoretical.offsets[:-1]].argmax())]
        least_charged = theoretical[int(abs(theoretical._charges).argmin())]
    if not least_charged.charge:
        warn_if_neutral(least_charged.formula)
    mass = heaviest.mass.item(heaviest.probability.argmax())
    mz = mass / mz_divisor(heaviest.charge)
    checked_grid(mass, mass, mass, heaviest.charge, precision.instrument)
    least_ppm = 1e6 * LEAST_TOLERANCE_IN_FWHM * precision.instrument.fwhm(mz) / mz
    if least_ppm > _WIDENED_IS_TOLD * precision.ppm:
        ppm = f"{precision.ppm:g} ppm"
        warn(f"{ppm} is too tight for this resolution, so {least_ppm:.0f} ppm was used.")


class Judged(NamedTuple):
    """One candidate's judgement, with the pairing behind it."""

    results: Any  # An array of one judgement.
    within_tolerance: int
    room: JudgingRoom  # It holds the pairing.
    peaks: Pattern  # What was paired.


class Comparison:
    """A measured spectrum that is ready for candidates."""

    def __init__(
        self, measured: MeasuredSpectrum, precision: Precision, isotopes: IsotopeSettings
    ) -> None:
        self.measured = measured
        self._precision = precision
        self._isotopes = isotopes
        self._peaks = measured_peaks(measured)

    def judge(self, isotopologues: Pattern) -> Judged:
        peaks = peaks_to_judge(isotopologues, self._precision.instrument, self._isotopes)
        layout = np.array([0, len(peaks), peaks.charge])
        candidate = Isotopologues(Spectrum(peaks.mz, peaks.probability), layout[:2], layout[2:])
        room = new_room(len(peaks))
        results = new_records(Judgement, 1)
        within_tolerance = judge_each(self._peaks, candidate, self._precision, room, results)
        return Judged(results, within_tolerance, room, peaks)

    def matches(
        self, candidates: list[Candidate], theoretical: Pattern | Patterns | None = None
    ) -> list[Match]:
        """Return each candidate's match. `theoretical` has their isotopologues, if known."""
        if theoretical is None:
            theoretical = _isotopologues_of(candidates, self._isotopes)
        if isinstance(theoretical, Pattern):
            results, within_tolerance, _, _ = self.judge(theoretical)
        else:
            results, within_tolerance = self._judge_batch(theoretical)
        if not within_tolerance:
            (with_peaks_near,) = (results["noise"] < np.inf).nonzero()
            self._warn_if_too_tight([candidates[i] for i in with_peaks_near[:_MOST_RETRIED]])
        scores = results["score"].tolist()
        evidence = results["evidence"].tolist()
        verdicts = results["verdict"].tolist()
        return list(map(Match, scores, evidence, verdicts, candidates, repeat(self.details)))

    def details(self, candidate: Candidate, labelled: Pattern | None = None) -> MatchDetails:
        """Judge a candidate again, peak by peak: as it is, or by a labelled pattern."""
        with holding_warnings():  # They were given with the score.
            own = isotopologues_of(candidate, self._isotopes, compositions=True)
        results, _, room, peaks = self.judge(own if labelled is None else labelled)
        return MatchDetails(own.formula, self.measured, peaks, results[0], room)

    def _judge_batch(self, batch: Patterns) -> tuple[Any, int]:
        """Return an array of judgements, and how many are within tolerance."""
        within_tolerance = 0
        sizes = np.diff(batch.offsets)
        room = new_room(int(sizes.max()))
        results = new_records(Judgement, len(batch))
        peaks = Spectrum(batch.mz, batch.probability)
        for start in range(0, len(batch), _CANDIDATES_AT_ONCE):
            block = Isotopologues(peaks, batch.offsets[start:], batch._charges[start:])
            part = results[start : start + _CANDIDATES_AT_ONCE]
            within_tolerance += judge_each(self._peaks, block, self._precision, room, part)
        for place in np.flatnonzero(sizes == MOST_LISTED).tolist():
            judged = self.judge(batch[place])
            results[place] = judged.results[0]
            within_tolerance += judged.within_tolerance
        return results, within_tolerance

    def _warn_if_too_tight(self, candidates: list[Candidate]) -> None:
        """Warn if a pattern is plainly there, though none of the candidates is within tolerance."""
        ppm = self._precision.ppm
        wide_precision = self._precision._replace(ppm=max(_WIDE_PPM, 3 * ppm))
        wide = Comparison(self.measured, wide_precision, self._isotopes)
        for candidate in candidates:
            with holding_warnings():
                peaks = isotopologues_of(candidate, self._isotopes)
            (result,), _, room, _ = wide.judge(peaks)
            paired = sum(peak.partner != ABSENT for peak in room.peaks[: result.peak_count])
            is_convincing = result.score >= _CONVINCING_SCORE and paired >= _CONVINCING_PEAKS
            error = 1e6 * result.offset / peaks.mz[peaks.probability.argmax()]
            if result.verdict == MATCH and is_convincing and abs(error) > ppm:
                warn(
                    f"The pattern of {peaks.formula} is there, but {error:+.0f} ppm off. Unless "
                    f"that is another compound, {ppm:g} ppm is too tight."
                )
                return
