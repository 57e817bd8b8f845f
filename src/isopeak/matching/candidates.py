"""Ranking candidates against a file of measured spectra."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_charge
from isopeak.matching.formulas import USUAL_ELEMENTS, formulas
from isopeak.matching.pairing import Spectrum
from isopeak.matching.ranking import rank
from isopeak.matching.result import Match, mirror_of, table_of
from isopeak.matching.runs import Found, Inquiry, Target, spectra_for, target_of
from isopeak.pictures.lettering import caption
from isopeak.pictures.picture import Mirror
from isopeak.tabular.inputs import Input
from isopeak.tabular.numbers import typed_number
from isopeak.text import counted
from isopeak.writers.tables import Chunk, chunk_length, joined

_NO_PEAKS = Spectrum(np.zeros(1), np.ones(1))
_NOTHING = Found(_NO_PEAKS, _NO_PEAKS, None)


class Named(NamedTuple):
    text: str  # As typed; likewise the adduct.
    adduct: str
    ion: Formula


class Sought(NamedTuple):
    """Every formula that fits an m/z."""

    mz: str  # As typed.
    elements: str | None
    adduct: str
    charge: int | None

    def fitting(self, mz: float, ppm: float) -> list[Formula]:
        elements, adduct = self.elements or USUAL_ELEMENTS, self.adduct or None
        return formulas(mz, elements=elements, ppm=ppm, adduct=adduct, charge=self.charge)


class Candidate(NamedTuple):
    formula: str
    adduct: str
    result: Match
    found: Found

    def mirror(self) -> Mirror:
        return mirror_of(self.result, caption(self.formula, self.adduct))


def written_mz(text: str) -> str:
    if not 0 < typed_number(text) < np.inf or text[-1:].isalpha():
        raise ValueError(f"{text!r} is no m/z.")
    return text


def ranked(
    given: Input, named: list[Named], sought: list[Sought], inquiry: Inquiry
) -> list[Candidate]:
    """Best first."""
    targets = [target_of(own.ion, inquiry) for own in named]
    targets += [_target(own, inquiry.settings["ppm"]) for own in sought]
    places = [own or _NOTHING for own in spectra_for(targets, given, inquiry)]
    if inquiry.settings["resolution"] is None:
        raise ValueError("Give --resolution.")
    candidates = [
        Candidate(text, adduct, rank(*found.spectrum, [ion], **inquiry.settings)[0], found)
        for (text, adduct, ion), found in zip(named, places, strict=False)
    ]
    for own in zip(sought, targets[len(named) :], places[len(named) :], strict=True):
        listed = {(each.formula, each.adduct) for each in candidates}
        candidates += [each for each in _fitting(*own, inquiry) if each[:2] not in listed]
    if not candidates:
        raise ValueError("No formula fits. Check --adduct, or widen --elements or --ppm.")
    return sorted(candidates, key=lambda own: -own.result.score)


def _target(sought: Sought, ppm: float) -> Target:
    """As typed, an m/z may be rounded or cut short."""
    mz, last_place = float(sought.mz), 10.0 ** int(Decimal(sought.mz).as_tuple().exponent)
    charge = ion_charge(sought.adduct, 0, sought.charge) if sought.adduct else sought.charge or 0
    sought.fitting(mz, ppm)  # A search that is too wide must not wait for a whole run.
    return Target(mz, 1e-6 * ppm * mz + min(last_place, 0.5), charge)


def _fitting(sought: Sought, target: Target, found: Found, inquiry: Inquiry) -> list[Candidate]:
    """Formulas are sought for the measured peak that the m/z means."""
    (mz, height), adduct = found.spectrum, sought.adduct
    if not (near := height * (abs(mz - target.mz) <= target.tolerance)).any():
        raise ValueError(f"There is no peak within {target.tolerance:.2g} of m/z {sought.mz}.")
    fitting = sought.fitting(peak := float(mz[near.argmax()]), inquiry.settings["ppm"])
    size = counted(len(fitting), "formula")
    inquiry.tell(f"m/z {peak:.5f}{f' as {adduct}' * bool(adduct)}: {size}")
    own = rank(mz, height, fitting, adduct=adduct or None, charge=sought.charge, **inquiry.settings)
    return [Candidate(str(result.formula), adduct, result, found) for result in own]


def ranking(candidates: list[Candidate], each_peak: bool) -> Chunk:
    is_run = any(own.found.scan or own.found is _NOTHING for own in candidates)
    return joined([_rows(n, own, each_peak, is_run) for n, own in enumerate(candidates, 1)])


def _rows(place: int, candidate: Candidate, each_peak: bool, is_run: bool) -> Chunk:
    table, scan = table_of(candidate.result), candidate.found.scan
    if not each_peak:
        tallest = [table["relative"].argmax()]
        counts = {name: np.array([table["status"].count(name)]) for name in ("found", "missing")}
        table = counts | {name: table[name][tallest] for name in ("mz", "ppm_error")}
    size = chunk_length(table)
    where = {
        "scan": [scan.name if scan else ""] * size,
        "retention_time": np.full(size, scan.seconds if scan else np.nan),
    }
    return {
        "rank": np.full(size, place),
        "formula": [candidate.formula] * size,
        "adduct": [candidate.adduct] * size,
        "score": np.full(size, candidate.result.score),
        **table,
        **(where if is_run else {}),
    }
