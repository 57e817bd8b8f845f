"""Comparing candidates with one measured spectrum: from their formulas to their matches."""

from collections.abc import Mapping
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from isopeak.checks import positive_number
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate
from isopeak.matching.details import MatchDetails
from isopeak.matching.judging import (
    LEAST_TOLERANCE_IN_FWHM,
    MATCH,
    Isotopologues,
    Judgement,
    JudgingRoom,
    Precision,
    judge_each,
    new_room,
)
from isopeak.matching.model import ABSENT, MeasuredPeaks
from isopeak.matching.result import Match
from isopeak.measured.centroiding import as_centroids, resolution_for
from isopeak.measured.spectrum import WHOLE_RANGE, Spectrum, Window, with_moderate_heights
from isopeak.peaks.batch import patterns
from isopeak.peaks.batch_result import Patterns
from isopeak.peaks.merged import centroids
from isopeak.peaks.result import Pattern
from isopeak.peaks.single import pattern
from isopeak.runtime.records import new_records
from isopeak.settings import IsotopeSettings, LimitSettings, MatchSettings, OnError
from isopeak.spectra.instrument import Instrument, checked_instrument
from isopeak.spectra.profile import checked_grid
from isopeak.text import counted

MOST_LISTED = 1000
_LISTED = LimitSettings(k=MOST_LISTED, min_relative=1e-4)
_SHARPER = 5  # Where those isotopologues are too few, centroids so much sharper stand in.
_WIDEST_STAND_IN = 0.3  # In daltons. Wider centroids would merge the envelope, and lose its shape.
_LEAST_IN_A_WINDOW = 0.05  # With less of its pattern there, an ion was not scanned.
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
    settings: MatchSettings,
    window: Window = WHOLE_RANGE,
) -> list[Match]:
    """Return each candidate's match, in their order. Peaks outside the window are not missing."""
    if not candidates:
        return []
    purity = settings["purity"]
    if purity is not None and isinstance(purity, Mapping):
        purity = dict(purity)  # A match's details are worked out later, when it may have changed.
    isotopes = IsotopeSettings(isotopes=settings["isotopes"], purity=purity)
    if len(candidates) == 1:  # A batch of one would take twice as long.
        peaks = isotopologues_of(candidates[0], isotopes)
        comparison = _Comparison(spectrum, peaks, settings, isotopes, window)
        judged = comparison.judge(peaks, comparison.precision)
        results, within_tolerance = judged.results, judged.within_tolerance
    else:
        batch = isotopologues_of_all(candidates, isotopes)
        comparison = _Comparison(spectrum, batch[0], settings, isotopes, window)
        results, within_tolerance = comparison.judge_batch(batch)
    if not within_tolerance:
        (with_peaks_near,) = (results["noise"] < np.inf).nonzero()
        comparison.warn_if_too_tight([candidates[i] for i in with_peaks_near[:_MOST_RETRIED]])
    scores = results["score"].tolist()
    evidence = results["evidence"].tolist()
    verdicts = results["verdict"].tolist()
    return list(map(Match, scores, evidence, verdicts, candidates, repeat(comparison.details)))


def isotopologues_of(
    candidate: Candidate, isotopes: IsotopeSettings, compositions: bool = False
) -> Pattern:
    return pattern(
        candidate.molecule,
        charge=candidate.charge,
        adduct=candidate.adduct,
        order="mass",
        compositions=compositions,
        **_LISTED,
        **isotopes,
    )


def isotopologues_of_all(
    candidates: list[Candidate], isotopes: IsotopeSettings, errors: OnError = "raise"
) -> Patterns:
    return patterns(
        [candidate.molecule for candidate in candidates],
        charge=[candidate.charge for candidate in candidates],
        adduct=[candidate.adduct for candidate in candidates],
        order="mass",
        threads=1,
        errors=errors,
        **_LISTED,
        **isotopes,
    )


def peaks_to_judge(
    peaks: Pattern, instrument: Instrument, isotopes: IsotopeSettings, window: Window
) -> Pattern:
    """Return the isotopologues within the window, or their stand-ins if they are too few."""
    if len(peaks) == MOST_LISTED:
        mz = float(peaks.mz.mean())
        resolution = _SHARPER * mz / instrument.fwhm(mz)
        resolution = max(resolution, float(peaks.mass.mean()) / _WIDEST_STAND_IN)
        with holding_warnings():  # They were given with the isotopologues.
            peaks = centroids(peaks.formula, resolution=resolution, **isotopes)
    if window is WHOLE_RANGE or window.low <= peaks.mz[0] <= peaks.mz[-1] <= window.high:
        return peaks
    within = peaks[slice(*peaks.mz.searchsorted(window))]
    return within if within.coverage > _LEAST_IN_A_WINDOW else peaks


def judge_one(measured: MeasuredPeaks, peaks: Pattern, precision: Precision) -> "_Judged":
    layout = np.array([0, len(peaks), peaks.charge])
    candidate = Isotopologues(Spectrum(peaks.mz, peaks.probability), layout[:2], layout[2:])
    room = new_room(len(peaks))
    results = new_records(Judgement, 1)
    within_tolerance = judge_each(measured, candidate, precision, room, results)
    return _Judged(results, within_tolerance, room, peaks)


class _Judged(NamedTuple):
    results: Any  # An array of one judgement.
    within_tolerance: int
    room: JudgingRoom  # It holds the pairing.
    peaks: Pattern  # What was paired.


class _Comparison:
    """A spectrum that is ready for candidates. The first of them shows where to look."""

    def __init__(
        self,
        spectrum: Spectrum,
        first: Pattern,
        settings: MatchSettings,
        isotopes: IsotopeSettings,
        window: Window,
    ) -> None:
        spectrum = with_moderate_heights(spectrum)
        tallest = first.probability.argmax()
        mass = first.mass.item(tallest)
        mz = first.mz.item(tallest)
        resolution = resolution_for(spectrum, settings, mz, first.charge)
        instrument = checked_instrument(resolution, settings["analyzer"], settings["reference_mz"])
        checked_grid(mass, mass, mass, first.charge, instrument)
        if not first.charge:
            ion = first.formula
            warn(f"{ion} is neutral, and a spectrum shows ions. Give its adduct or its charge.")
        centroided, was_profile = as_centroids(spectrum, instrument, first.charge)
        if was_profile:
            peak_count = counted(len(centroided.mz), "peak")
            warn(f"This is profile data. It was centroided, to {peak_count}.")
        ppm = positive_number(settings["ppm"], "ppm")
        least_ppm = 1e6 * LEAST_TOLERANCE_IN_FWHM * instrument.fwhm(mz) / mz
        if least_ppm > _WIDENED_IS_TOLD * ppm:
            warn(f"{ppm:g} ppm is too tight for this resolution, so {least_ppm:.0f} ppm was used.")
        self.precision = Precision(instrument, ppm)
        self._measured = MeasuredPeaks(centroided, np.zeros(len(centroided.mz)))
        self._isotopes = isotopes
        self._window = window

    def judge(self, peaks: Pattern, precision: Precision) -> _Judged:
        peaks = peaks_to_judge(peaks, precision.instrument, self._isotopes, self._window)
        return judge_one(self._measured, peaks, precision)

    def judge_batch(self, batch: Patterns) -> tuple[Any, int]:
        """Return an array of judgements, and how many are within tolerance."""
        within_tolerance = 0
        sizes = np.diff(batch.offsets)
        room = new_room(int(sizes.max()))
        results = new_records(Judgement, len(batch))
        peaks = Spectrum(batch.mz, batch.probability)
        for start in range(0, len(batch), _CANDIDATES_AT_ONCE):
            block = Isotopologues(peaks, batch.offsets[start:], batch._charges[start:])
            part = results[start : start + _CANDIDATES_AT_ONCE]
            within_tolerance += judge_each(self._measured, block, self.precision, room, part)
        goes_alone = sizes == MOST_LISTED
        if self._window != WHOLE_RANGE:
            lightest, heaviest = batch.mz[batch.offsets[:-1]], batch.mz[batch.offsets[1:] - 1]
            goes_alone |= (lightest < self._window.low) | (heaviest > self._window.high)
        for place in np.flatnonzero(goes_alone).tolist():
            judged = self.judge(batch[place], self.precision)
            results[place] = judged.results[0]
            within_tolerance += judged.within_tolerance
        return results, within_tolerance

    def details(self, candidate: Candidate) -> MatchDetails:
        with holding_warnings():  # They were given with the score.
            isotopologues = isotopologues_of(candidate, self._isotopes, compositions=True)
        results, _, room, peaks = self.judge(isotopologues, self.precision)
        return MatchDetails(self._measured.spectrum, peaks, results[0], room)

    def warn_if_too_tight(self, candidates: list[Candidate]) -> None:
        """Warn if a pattern is plainly there, though none of the candidates is within tolerance."""
        for candidate in candidates:
            wide = self.precision._replace(ppm=max(_WIDE_PPM, 3 * self.precision.ppm))
            with holding_warnings():
                peaks = isotopologues_of(candidate, self._isotopes)
            (result,), _, room, _ = self.judge(peaks, wide)
            paired = sum(peak.partner != ABSENT for peak in room.peaks[: result.peak_count])
            is_convincing = result.score >= _CONVINCING_SCORE and paired >= _CONVINCING_PEAKS
            error = 1e6 * result.offset / peaks.mz[peaks.probability.argmax()]
            if result.verdict == MATCH and is_convincing and abs(error) > self.precision.ppm:
                warn(
                    f"The pattern of {peaks.formula} is there, but {error:+.0f} ppm off. Unless "
                    f"that is another compound, {self.precision.ppm:g} ppm is too tight."
                )
                return
