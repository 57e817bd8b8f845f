"""Ranking candidates against a file, which may be a whole run."""

import math

import numpy as np

from isopeak.matching.by_mz import FormulaSearch, candidates_at, target_of_search
from isopeak.matching.candidates import Candidate
from isopeak.matching.comparing import compare
from isopeak.matching.ranking import Ranking, best_first
from isopeak.matching.result import Match
from isopeak.matching.runs import ScanChoice, ScanSearch, Sighting, target_of
from isopeak.measured.spectrum import Spectrum
from isopeak.messages import Message, Remedy
from isopeak.settings import MatchSettings
from isopeak.tabular.inputs import Source

_NO_PEAKS = Spectrum(np.zeros(1), np.ones(1))  # A peak at m/z 0 is no ion's.
_NOT_SEEN = Sighting(_NO_PEAKS, _NO_PEAKS)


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
    search_targets = [target_of_search(search, settings["ppm"]) for search in searches]
    scan_search = ScanSearch(targets + search_targets, settings, uses_centroids=True)
    sightings = [sighting or _NOT_SEEN for sighting in scan_search.sightings(source, choice)]
    settings = scan_search.settings
    if settings["resolution"] is None:
        raise ValueError(Message("No scan has peaks to measure.", Remedy.GIVE_RESOLUTION))
    # Candidates are compared together wherever they share a spectrum.
    groups: dict[int, tuple[Sighting, list[Candidate]]] = {}
    for candidate, sighting in zip(candidates, sightings, strict=False):
        groups.setdefault(id(sighting.centroids), (sighting, []))[1].append(candidate)
    listed = {(candidate.written, candidate.adduct) for candidate in candidates}
    search_sightings = sightings[len(candidates) :]
    is_any_seen = any(sighting is not _NOT_SEEN for sighting in search_sightings)
    for search, target, sighting in zip(searches, search_targets, search_sightings, strict=True):
        if sighting is _NOT_SEEN and is_any_seen:  # A run may show the m/z in one polarity only.
            continue
        found = candidates_at(search, target, sighting.centroids, settings)
        new = [other for other in found if (other.written, other.adduct) not in listed]
        listed |= {(other.written, other.adduct) for other in new}
        groups.setdefault(id(sighting.centroids), (sighting, []))[1].extend(new)
    matches = [match for group in groups.values() for match in _matches_in(*group, settings)]
    if not matches:
        raise ValueError(Message("No formula fits.", Remedy.WIDEN_SEARCH))
    return best_first(matches), settings


def _matches_in(
    sighting: Sighting, candidates: list[Candidate], settings: MatchSettings
) -> list[Match]:
    matches = compare(sighting.centroids, candidates, settings, sighting.window)
    for match in matches:
        if sighting.scan is not None:
            match._scan = (sighting.scan.name, sighting.scan.seconds)
        elif sighting is _NOT_SEEN:
            match._scan = ("", math.nan)
    return matches
