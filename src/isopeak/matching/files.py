"""Ranking candidates against a file, which may be a whole run."""

import math
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_charge
from isopeak.matching.candidates import Candidate
from isopeak.matching.comparing import compare
from isopeak.matching.formulas import USUAL_ELEMENTS, formulas
from isopeak.matching.ranking import Ranking, best_first
from isopeak.matching.result import Match, ScanPlace
from isopeak.matching.runs import ScanChoice, ScanSearch, Sighting, Target, target_of
from isopeak.measured.spectrum import Spectrum
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.settings import MatchSettings
from isopeak.tabular.inputs import Source
from isopeak.tabular.numbers import plain_number, rounding_of
from isopeak.text import counted

_NO_PEAKS = Spectrum(np.zeros(1), np.ones(1))  # A peak at m/z 0 is no ion's.
_NOT_SEEN = Sighting(_NO_PEAKS, _NO_PEAKS)
_MOST_ROUNDING = 0.5  # In m/z.


class FormulaSearch(NamedTuple):
    """Stands for every formula that fits an m/z."""

    mz: str  # As typed, since its last place shows how exact it is.
    elements: str | None
    adduct: str | None
    charge: int | None

    def fitting(self, mz: float, ppm: float) -> list[Formula]:
        elements = self.elements or USUAL_ELEMENTS
        return formulas(mz, elements=elements, ppm=ppm, adduct=self.adduct, charge=self.charge)


def typed_mz(text: str) -> str:
    """Return the text, if it is an m/z."""
    number = plain_number(text.strip(), ".") if "," not in text else None
    if number is None or not 0 < float(number) < math.inf:
        raise ValueError(f"{text!r} is no m/z.")
    return number


def rank_in_file(
    source: Source,
    candidates: list[Candidate],
    searches: list[FormulaSearch],
    choice: ScanChoice,
    settings: MatchSettings,
) -> tuple[Ranking, MatchSettings]:
    """Rank the candidates and the formulas that the searches find, each in its own best scan.

    Also return the settings that were used, which have the resolution if it was measured.
    """
    targets = [target_of(candidate.ion(), settings) for candidate in candidates]
    search_targets = [_target_of_search(search, settings["ppm"]) for search in searches]
    scan_search = ScanSearch(targets + search_targets, settings, uses_centroids=True)
    sightings = [sighting or _NOT_SEEN for sighting in scan_search.sightings(source, choice)]
    settings = scan_search.settings
    if settings["resolution"] is None:
        raise ValueError(Message("No scan has peaks to measure.", Remedy.GIVE_RESOLUTION))
    matches = []
    for candidate, sighting in zip(candidates, sightings, strict=False):
        matches += _matches_in(sighting, [candidate], settings)
    listed = {(candidate.written, candidate.adduct) for candidate in candidates}
    search_sightings = sightings[len(candidates) :]
    for search, target, sighting in zip(searches, search_targets, search_sightings, strict=True):
        found = _formulas_at(search, target, sighting.centroids, settings["ppm"])
        new = [other for other in found if (other.written, other.adduct) not in listed]
        listed |= {(other.written, other.adduct) for other in new}
        matches += _matches_in(sighting, new, settings)
    if not matches:
        raise ValueError(Message("No formula fits.", Remedy.WIDEN_SEARCH))
    return best_first(matches), settings


def _matches_in(
    sighting: Sighting, candidates: list[Candidate], settings: MatchSettings
) -> list[Match]:
    matches = compare(sighting.centroids, candidates, settings)
    for match in matches:
        if sighting.scan is not None:
            match._scan = ScanPlace(sighting.scan.name, sighting.scan.seconds)
        elif sighting is _NOT_SEEN:
            match._scan = ScanPlace("", math.nan)
    return matches


def _target_of_search(search: FormulaSearch, ppm: float) -> Target:
    mz = float(search.mz)
    search.fitting(mz, ppm)  # A search that is too wide must fail before a whole run is read.
    charge = ion_charge(search.adduct, 0, search.charge) if search.adduct else search.charge or 0
    rounding = min(rounding_of(search.mz), _MOST_ROUNDING)  # As typed, it may be cut short.
    return Target(mz, 1e-6 * ppm * mz + rounding, charge)


def _formulas_at(
    search: FormulaSearch, target: Target, spectrum: Spectrum, ppm: float
) -> list[Candidate]:
    """Return the formulas that fit the tallest measured peak that the typed m/z may mean."""
    heights_near = np.where(abs(spectrum.mz - target.mz) <= target.tolerance, spectrum.intensity, 0)
    if not heights_near.any():
        raise ValueError(f"There is no peak within {target.tolerance:.2g} of m/z {search.mz}.")
    peak_mz = float(spectrum.mz[heights_near.argmax()])
    fitting = search.fitting(peak_mz, ppm)
    ion = f"m/z {peak_mz:.5f} as {search.adduct}" if search.adduct else f"m/z {peak_mz:.5f}"
    audience().note(f"{ion}: {counted(len(fitting), 'formula')}")
    return [Candidate(formula, search.charge, search.adduct) for formula in fitting]
