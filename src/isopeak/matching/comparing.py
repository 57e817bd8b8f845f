"""Comparing candidates with one measured spectrum: from their formulas to their matches."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from isopeak.checks import positive_number
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate
from isopeak.matching.details import MatchDetails
from isopeak.matching.judging import (
    LEAST_TOLERANCE_IN_FWHM,
    MATCH,
    NOT_FOUND,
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
from isopeak.measured.spectrum import Spectrum
from isopeak.peaks.batch import patterns
from isopeak.peaks.merged import centroids
from isopeak.peaks.result import Pattern
from isopeak.peaks.single import pattern
from isopeak.runtime.records import new_records
from isopeak.settings import IsotopeSettings, LimitSettings, MatchSettings
from isopeak.spectra.instrument import checked_instrument
from isopeak.spectra.profile import checked_grid

_MOST_LISTED = 1000
_LISTED = LimitSettings(k=_MOST_LISTED, min_relative=1e-4)
_SHARPER = 3  # Where those isotopologues are too few, centroids so much sharper stand in.
_CANDIDATES_AT_ONCE = 1 << 13  # So that Ctrl-C is seen in time.
# For telling that the tolerance is too tight.
_WIDENED_IS_TOLD = 5  # Times the tolerance that was asked for.
_WIDE_PPM = 100.0
_MOST_RETRIED = 100
_CONVINCING_SCORE = 0.9
_CONVINCING_PEAKS = 3


def compare(
    spectrum: Spectrum, candidates: list[Candidate], settings: MatchSettings
) -> list[Match]:
    """Return each candidate's match, in their order."""
    if not candidates:
        return []
    purity = settings["purity"]
    if isinstance(purity, Mapping):
        purity = dict(purity)  # A match's details are worked out later, when it may have changed.
    isotopes = IsotopeSettings(isotopes=settings["isotopes"], purity=purity)
    if len(candidates) == 1:  # A batch of one would take twice as long.
        peaks = _isotopologues(candidates[0], isotopes)
        comparison = _Comparison(spectrum, peaks, settings, isotopes)
        results = comparison.judge(peaks, comparison.precision)[0]
    else:
        molecules, charges, adducts, _, _ = zip(*candidates, strict=True)
        batch = patterns(
            molecules,
            charge=charges,
            adduct=adducts,
            order="mass",
            threads=1,
            **_LISTED,
            **isotopes,
        )
        comparison = _Comparison(spectrum, batch[0], settings, isotopes)
        results = comparison.judge_batch(batch)
    values = results[["score", "evidence", "verdict", "offset", "tolerance"]].tolist()
    if all(
        verdict == NOT_FOUND or abs(offset) > within for _, _, verdict, offset, within in values
    ):
        comparison.warn_if_too_tight(candidates[:_MOST_RETRIED])
    return [
        Match(score, evidence, verdict, candidate, partial(comparison.details, candidate))
        for candidate, (score, evidence, verdict, _, _) in zip(candidates, values, strict=True)
    ]


def _isotopologues(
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


class _Comparison:
    """A spectrum that is ready for candidates. The first of them shows where to look."""

    def __init__(
        self, spectrum: Spectrum, first: Pattern, settings: MatchSettings, isotopes: IsotopeSettings
    ) -> None:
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
            warn(f"This is profile data. It was centroided, to {len(centroided.mz):,} peaks.")
        ppm = positive_number(settings["ppm"], "ppm")
        least_ppm = 1e6 * LEAST_TOLERANCE_IN_FWHM * instrument.fwhm(mz) / mz
        if least_ppm > _WIDENED_IS_TOLD * ppm:
            warn(f"{ppm:g} ppm is too tight for this resolution, so {least_ppm:.0f} ppm was used.")
        self.precision = Precision(instrument, ppm)
        self._measured = MeasuredPeaks(centroided, np.zeros(len(centroided.mz)))
        self._isotopes = isotopes

    def judge(self, peaks: Pattern, precision: Precision) -> tuple[Any, JudgingRoom, Pattern]:
        """Return an array of one judgement, the room that has its pairing, and what was paired."""
        if len(peaks) == _MOST_LISTED:
            mz = float(peaks.mz.mean())
            resolution = _SHARPER * mz / precision.instrument.fwhm(mz)
            with holding_warnings():  # They were given with the isotopologues.
                peaks = centroids(peaks.formula, resolution=resolution, **self._isotopes)
        layout = np.array([0, len(peaks), peaks.charge])
        candidate = Isotopologues(Spectrum(peaks.mz, peaks.probability), layout[:2], layout[2:])
        room = new_room(len(peaks))
        results = new_records(Judgement, 1)
        judge_each(self._measured, candidate, precision, room, results)
        return results, room, peaks

    def judge_batch(self, batch: Any) -> Any:
        sizes = np.diff(batch.offsets)
        room = new_room(int(sizes.max()))
        results = new_records(Judgement, len(batch))
        peaks = Spectrum(batch.mz, batch.probability)
        for start in range(0, len(batch), _CANDIDATES_AT_ONCE):
            block = Isotopologues(peaks, batch.offsets[start:], batch._charges[start:])
            block_results = results[start : start + _CANDIDATES_AT_ONCE]
            judge_each(self._measured, block, self.precision, room, block_results)
        for place in np.flatnonzero(sizes == _MOST_LISTED).tolist():
            results[place] = self.judge(batch[place], self.precision)[0][0]
        return results

    def details(self, candidate: Candidate) -> MatchDetails:
        with holding_warnings():  # They were given with the score.
            isotopologues = _isotopologues(candidate, self._isotopes, compositions=True)
        results, room, peaks = self.judge(isotopologues, self.precision)
        return MatchDetails(self._measured.spectrum, peaks, results[0], room)

    def warn_if_too_tight(self, candidates: list[Candidate]) -> None:
        """Warn if a pattern is plainly there, though none of the candidates is within tolerance."""
        wide = self.precision._replace(ppm=max(_WIDE_PPM, 3 * self.precision.ppm))
        for candidate in candidates:
            with holding_warnings():
                peaks = _isotopologues(candidate, self._isotopes)
            (result,), room, _ = self.judge(peaks, wide)
            paired = sum(peak.partner != ABSENT for peak in room.peaks[: result.peak_count])
            is_convincing = result.score >= _CONVINCING_SCORE and paired >= _CONVINCING_PEAKS
            if result.verdict == MATCH and is_convincing:
                error = 1e6 * result.offset / peaks.mz[peaks.probability.argmax()]
                warn(
                    f"The pattern of {peaks.formula} is there, but {error:+.0f} ppm off. Unless "
                    f"that is another compound, {self.precision.ppm:g} ppm is too tight."
                )
                return
