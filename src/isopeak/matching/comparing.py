"""Scoring candidates against one measured spectrum."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from isopeak.checks import positive_number
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate
from isopeak.matching.pairing import Expected
from isopeak.matching.result import Explanation, Match
from isopeak.matching.scoring import Candidates, Room, Setting, new_room, score_each
from isopeak.measured.centroiding import as_centroids, resolution_for
from isopeak.measured.spectrum import Spectrum
from isopeak.peaks.batch import patterns
from isopeak.peaks.merged import centroids
from isopeak.peaks.result import Pattern, labels_of
from isopeak.peaks.single import pattern
from isopeak.settings import IsotopeSettings, LimitSettings, MatchSettings
from isopeak.spectra.instrument import checked_instrument
from isopeak.spectra.profile import checked_grid

_MOST_LISTED = 1000
_LISTED = LimitSettings(k=_MOST_LISTED, min_relative=1e-4)
_SHARPER = 3  # Where those isotopologues are too few, centroids so much sharper stand in.
_AT_ONCE = 1 << 13


class _Question(NamedTuple):
    measured: Spectrum
    setting: Setting
    table: IsotopeSettings


def compare(
    spectrum: Spectrum, candidates: list[Candidate], settings: MatchSettings
) -> list[Match]:
    """Return each candidate's match, in their order."""
    if not candidates:
        return []
    purity = settings["purity"]
    table = IsotopeSettings(
        isotopes=settings["isotopes"],
        purity=dict(purity) if isinstance(purity, Mapping) else purity,  # Details come later.
    )
    if len(candidates) == 1:
        peaks = _isotopologues(candidates[0], table)
        return [_alone(candidates[0], peaks, _question(spectrum, peaks, settings, table))]
    molecules, charges, adducts, _, _ = zip(*candidates, strict=True)
    found = patterns(
        molecules, charge=charges, adduct=adducts, order="mass", threads=1, **_LISTED, **table
    )
    question = _question(spectrum, found[0], settings, table)
    sizes = np.diff(found.offsets)
    scores = np.empty(len(found))
    room = new_room(int(sizes.max()))
    sticks = Spectrum(found.mz, found.probability)
    for start in range(0, len(found), _AT_ONCE):
        block = Candidates(sticks, found.offsets[start:], found._charges[start:])
        score_each(
            question.measured, block, question.setting, room, scores[start : start + _AT_ONCE]
        )
    return [
        _alone(candidate, found[i], question)
        if sizes[i] == _MOST_LISTED
        else Match(score, candidate, partial(_explain, candidate, question))
        for i, (candidate, score) in enumerate(zip(candidates, scores.tolist(), strict=True))
    ]


def _isotopologues(candidate: Candidate, table: IsotopeSettings, named: bool = False) -> Pattern:
    molecule, charge, adduct, _, _ = candidate
    return pattern(
        molecule, charge=charge, adduct=adduct, order="mass", compositions=named, **_LISTED, **table
    )


def _question(
    spectrum: Spectrum, first: Pattern, settings: MatchSettings, table: IsotopeSettings
) -> _Question:
    tallest = first.probability.argmax()
    resolution = resolution_for(spectrum, settings, first.mz.item(tallest), first.charge)
    instrument = checked_instrument(resolution, settings["analyzer"], settings["reference_mz"])
    mass = first.mass.item(tallest)
    checked_grid(mass, mass, mass, first.charge, instrument)
    if not first.charge:
        warn(
            f"{first.formula} is neutral, and a spectrum shows ions. Give its adduct or its charge."
        )
    measured, was_profile = as_centroids(spectrum, instrument, first.charge)
    if was_profile:
        warn(f"This is profile data. It was centroided, to {len(measured.mz):,} peaks.")
    ppm = positive_number(settings["ppm"], "ppm")
    return _Question(measured, Setting(instrument, ppm, float(measured.intensity.min())), table)


def _alone(candidate: Candidate, peaks: Pattern, question: _Question) -> Match:
    score = _scored(_sticks(peaks, question), question)[0]
    return Match(score, candidate, partial(_explain, candidate, question))


def _sticks(peaks: Pattern, question: _Question) -> Pattern:
    if len(peaks) < _MOST_LISTED:
        return peaks
    mz = float(peaks.mz.mean())
    resolution = _SHARPER * mz / question.setting.instrument.fwhm(mz)
    return centroids(peaks.formula, resolution=resolution, **question.table)


def _scored(sticks: Pattern, question: _Question) -> tuple[float, Room, int, int]:
    room = new_room(len(sticks))
    score = np.empty(1)
    offsets = np.array([0, len(sticks)])
    block = Candidates(Spectrum(sticks.mz, sticks.probability), offsets, np.array([sticks.charge]))
    size, anchor = score_each(question.measured, block, question.setting, room, score)
    return score.item(), room, size, anchor


def _explain(candidate: Candidate, question: _Question) -> Explanation:
    with holding_warnings():  # They were given with the score.
        peaks = _isotopologues(candidate, question.table, named=True)
        sticks = _sticks(peaks, question)
    _, room, size, anchor = _scored(sticks, question)
    expected = Expected(*(column[:size] for column in room.expected))  # type: ignore[arg-type]
    strays = room.strays[1 : 1 + room.strays[0]]
    names = labels_of(sticks, expected.tallest)
    return Explanation(peaks.formula, question.measured, expected, names, anchor, strays)
