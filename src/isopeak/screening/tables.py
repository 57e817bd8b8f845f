"""A study's tables: of its hits, of its areas, and of its isotopologues."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import BAD_ENTRY
from isopeak.matching.candidates import Candidate
from isopeak.screening.features import Feature
from isopeak.screening.hits import Hit, Measures
from isopeak.screening.species import Labelling
from isopeak.screening.study import Study
from isopeak.screening.suspects import Suspect
from isopeak.writers.tables import Chunk, joined

FEATURE_HEADINGS = ("feature", "name", "formula", "adduct", "mz", "retention_time", "verdict")
_ISOTOPOLOGUE_TEXTS = ("sample", "compound", "formula", "adduct", "isotopologue")


def hits_table(hits: list[Hit], features: list[Feature]) -> Chunk:
    numbers = {
        name: np.fromiter((hit.measures[place] for hit in hits), float, len(hits))
        for place, name in enumerate(Measures._fields)
    }
    number_of = {
        id(hit): feature.number
        for feature in features
        for claims in feature.claims.values()
        for hit in claims
    }
    return {
        "run": [hit.run for hit in hits],
        "name": [hit.candidate.name for hit in hits],
        "formula": [hit.candidate.written for hit in hits],
        "adduct": [hit.candidate.adduct or "" for hit in hits],
        **numbers,
        "scans": numbers["scans"].astype(np.int64),
        "verdict": [hit.verdict for hit in hits],
        "rt_error": np.array([hit.rt_error for hit in hits]),
        "row": np.array([hit.row for hit in hits], np.int64),
        "note": [hit.note for hit in hits],
        "feature": np.array([number_of.get(id(hit), np.nan) for hit in hits], float),
    }


def areas_table(study: Study) -> Chunk:
    features = study.features
    candidates = [feature.namesakes[0].candidate for feature in features]
    about = (
        np.array([feature.number for feature in features], np.int64),
        [feature.name for feature in features],
        [candidate.written for candidate in candidates],
        [candidate.adduct or "" for candidate in candidates],
        np.array([feature.best.measures.mz for feature in features], float),
        np.array([feature.retention_time for feature in features], float),
        [feature.best.verdict for feature in features],
    )
    areas = {
        name: np.array([feature.area_in(run) for feature in features], float)
        for run, name in enumerate(study.run_names)
    }
    return {**dict(zip(FEATURE_HEADINGS, about, strict=True)), **areas}


class _Compound(NamedTuple):
    """An ion, as `correct_table` is to read it."""

    formula: str
    adduct: str
    positions: str  # Empty if they are all that the formula has.


def isotopologues_table(study: Study, suspects: list[Suspect]) -> Chunk:
    """Return a row for each compound, run and species, with `positions` if any are limited."""
    features = _worth_correcting([one for one in study.features if suspects[one.suspect].labelling])
    chunks: list[Chunk] = [
        {name: [] for name in _ISOTOPOLOGUE_TEXTS}
        | {"area": np.empty(0), "resolution": np.empty(0, np.int64), "positions": []}
    ]
    for feature, name in zip(features, _compound_names(features), strict=True):
        suspect = suspects[feature.suspect]
        assert suspect.labelling is not None
        formula, adduct, positions = _as_a_compound(suspect.candidate, suspect.labelling)
        species = suspect.labelling.species
        labels = [species.name(one) for one in range(len(species.labels))]
        mz = species.ion.monoisotopic_mass / mz_divisor(species.ion.charge)
        for run, instrument in enumerate(study.instruments):
            areas = feature.species_areas_in(run)
            if areas is not None and instrument is not None:
                texts = (study.run_names[run], name, formula, adduct)
                chunks.append(
                    {
                        heading: [text] * len(areas)
                        for heading, text in zip(_ISOTOPOLOGUE_TEXTS, texts, strict=False)
                    }
                    | {
                        "isotopologue": labels,
                        "area": areas,
                        "resolution": np.full(len(areas), round(mz / instrument.fwhm(mz))),
                        "positions": [positions] * len(areas),
                    }
                )
    table = dict(joined(chunks))
    if not any(table["positions"]):
        del table["positions"]
    return table


def _worth_correcting(features: list[Feature]) -> list[Feature]:
    """Leave out a feature that is a mismatch in every run, if its ion has a better one."""
    with_a_better_one = {one.suspect for one in features if one.best.verdict != "mismatch"}
    return [
        one
        for one in features
        if one.best.verdict != "mismatch" or one.suspect not in with_a_better_one
    ]


def _compound_names(features: list[Feature]) -> list[str]:
    """Return each feature's name, with its time and number if that is needed to tell it apart."""
    candidates = [feature.namesakes[0].candidate for feature in features]
    names = [
        one.name or candidate.written for one, candidate in zip(features, candidates, strict=True)
    ]
    counts = Counter(names)
    return [
        f"{name} (feature {one.number}, at {one.retention_time:.0f} s)"
        if counts[name] > 1
        else name
        for name, one in zip(names, features, strict=True)
    ]


def _as_a_compound(candidate: Candidate, labelling: Labelling) -> _Compound:
    """Return the molecule and its adduct. If those would give other species, return the ion."""
    ion, tracers = labelling
    molecule, adduct = Formula(candidate.molecule), candidate.adduct or ""
    fits = all(tracer.positions <= molecule.atoms.get(tracer.symbol, 0) for tracer in tracers)
    if not (fits and _gives(molecule, adduct, ion)):
        molecule, adduct = ion, ""
    is_all = all(
        tracer.positions == min(molecule.atoms[tracer.symbol], ion.atoms[tracer.symbol])
        for tracer in tracers
    )
    limits = " ".join(f"{tracer.nuclide}={tracer.positions}" for tracer in tracers)
    return _Compound(str(molecule), adduct, "" if is_all else limits)


def _gives(molecule: Formula, adduct: str, ion: Formula) -> bool:
    try:
        return ion_of(molecule, None, adduct or None) == ion
    except BAD_ENTRY:
        return False
