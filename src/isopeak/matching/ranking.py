"""Comparing a measured spectrum with candidates."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isopeak.checks import positive_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.errors import holding_warnings, warn
from isopeak.matching.pairing import Expected, Spectrum
from isopeak.matching.result import Evidence, Match
from isopeak.matching.scoring import Candidates, Room, Setting, new_room, score_each
from isopeak.measured.picking import is_profile, picked
from isopeak.peaks.batch import patterns
from isopeak.peaks.merged import centroids
from isopeak.peaks.result import Pattern, labels_of
from isopeak.peaks.single import pattern
from isopeak.spectra.instrument import Instrument, Resolution, checked_instrument
from isopeak.spectra.profile import checked_grid

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LISTED: Any = {"k": 1000, "min_relative": 1e-4, "order": "mass"}
_SHARPER = 3  # Where those isotopologues are too few, centroids so much sharper stand in.
_AT_ONCE = 1 << 13


class _Question(NamedTuple):
    measured: Spectrum
    setting: Setting
    chemistry: dict[str, Any]


def match(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecule: FormulaLike,
    *,
    resolution: Resolution,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Match:
    """Compare a measured spectrum with a candidate's. Profile data is centroided, with a warning.

    `ppm` is the tolerance in m/z. The instrument's options are those of `Pattern.profile`, and
    the rest are `pattern`'s.
    """
    instrument = checked_instrument(resolution, analyzer, reference_mz)
    chemistry: Any = {"isotopes": isotopes, "charge": charge, "adduct": adduct, "purity": purity}
    peaks = pattern(molecule, **_LISTED, **chemistry)
    question = _question(checked_spectrum(mz, intensity), instrument, ppm, peaks, chemistry)
    return _alone(molecule, peaks, question)


def rank(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecules: Iterable[FormulaLike],
    *,
    resolution: Resolution,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> list[Match]:
    """`match` for each of the molecules, best first. Equals stay in their order."""
    instrument, spectrum = (
        checked_instrument(resolution, analyzer, reference_mz),
        checked_spectrum(mz, intensity),
    )
    if isinstance(molecules, str | Mapping | Formula):
        raise TypeError("molecules must be a list of candidates. For one, use match.")
    chemistry: Any = {"isotopes": isotopes, "charge": charge, "adduct": adduct, "purity": purity}
    if not all(own is None or np.isscalar(own) for own in (charge, adduct)):
        raise TypeError("rank takes one charge and one adduct for all the molecules.")
    listed = [own if isinstance(own, str) else Formula(own) for own in molecules]
    if not len(found := patterns(listed, threads=1, **_LISTED, **chemistry)):
        return []
    question, sizes = (
        _question(spectrum, instrument, ppm, found[0], chemistry),
        np.diff(found.offsets),
    )
    scores, room = np.empty(len(found)), new_room(int(sizes.max()))
    sticks = Spectrum(found.mz, found.probability)
    for start in range(0, len(found), _AT_ONCE):
        candidates = Candidates(sticks, found.offsets[start:], found._charges[start:])
        score_each(
            question.measured, candidates, question.setting, room, scores[start : start + _AT_ONCE]
        )
    matches = [
        _alone(own, found[i], question)
        if sizes[i] == _LISTED["k"]
        else Match(score, own, partial(_evidence, own, question))
        for i, (own, score) in enumerate(zip(listed, scores.tolist(), strict=True))
    ]
    return sorted(matches, key=lambda own: -own.score)


def checked_spectrum(mz: "ArrayLike", intensity: "ArrayLike") -> Spectrum:
    """In m/z order, and in arrays of its own."""
    columns = np.asarray(mz, float), np.asarray(intensity, float)
    if columns[0].ndim != 1 or columns[0].shape != columns[1].shape:
        raise ValueError("mz and intensity must be one-dimensional, and of one length.")
    if not columns[1].any():
        raise ValueError("The spectrum has no peaks.")
    for name, column in zip(("mz", "intensity"), columns, strict=True):
        if not 0 <= column.min() <= column.max() < np.inf:
            bad = int((~np.isfinite(column) | (column < 0)).argmax())
            raise ValueError(f"{name}[{bad}] is {column[bad]}; it must be finite, 0 or more.")
    order = columns[0].argsort(kind="stable")
    return Spectrum(columns[0][order], columns[1][order])


def as_centroids(spectrum: Spectrum, instrument: Instrument, charge: int) -> tuple[Spectrum, bool]:
    """And whether it was a profile."""
    if is_profile(spectrum, instrument, charge):
        return picked(spectrum), True
    kept = spectrum.height.nonzero()[0]
    return Spectrum(spectrum.mz[kept], spectrum.height[kept]), False


def _question(
    spectrum: Spectrum, instrument: Instrument, ppm: float, first: Pattern, chemistry: Any
) -> _Question:
    mass = first.mass.item(first.probability.argmax())
    checked_grid(mass, mass, mass, first.charge, instrument)
    if not first.charge:
        warn(
            f"{first.formula} is neutral, and a spectrum shows ions. Give its adduct or its charge."
        )
    measured, was_profile = as_centroids(spectrum, instrument, first.charge)
    if was_profile:
        warn(f"This is profile data. It was centroided, to {len(measured.mz):,} peaks.")
    setting = Setting(instrument, positive_number(ppm, "ppm"), float(measured.height.min()))
    return _Question(measured, setting, chemistry)


def _alone(molecule: FormulaLike, peaks: Pattern, question: _Question) -> Match:
    kept = molecule if isinstance(molecule, str) else Formula(molecule)
    score = _scored(_sticks(peaks, question), question)[0]
    return Match(score, kept, partial(_evidence, kept, question))


def _sticks(peaks: Pattern, question: _Question) -> Pattern:
    if len(peaks) < _LISTED["k"]:
        return peaks
    resolution = _SHARPER * (mz := float(peaks.mz.mean())) / question.setting.instrument.fwhm(mz)
    table = {name: question.chemistry[name] for name in ("isotopes", "purity")}
    return centroids(peaks.formula, resolution=resolution, **table)


def _scored(sticks: Pattern, question: _Question) -> tuple[float, Room, int, int]:
    offsets, room, score = (
        np.array([0, len(sticks), sticks.charge]),
        new_room(len(sticks)),
        np.empty(1),
    )
    candidate = Candidates(Spectrum(sticks.mz, sticks.probability), offsets, offsets[2:])
    size, anchor = score_each(question.measured, candidate, question.setting, room, score)
    return score.item(), room, size, anchor


def _evidence(molecule: FormulaLike, question: _Question) -> Evidence:
    with holding_warnings():  # They were given with the score.
        peaks = pattern(molecule, compositions=True, **_LISTED, **question.chemistry)
        sticks = _sticks(peaks, question)
    _, room, size, anchor = _scored(sticks, question)
    expected = Expected(*(column[:size] for column in room.expected))  # type: ignore[arg-type]
    names, strays = labels_of(sticks, expected.tallest), room.strays[1 : 1 + room.strays[0]]
    return Evidence(peaks.formula, question.measured, expected, names, anchor, strays)
