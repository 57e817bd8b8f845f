"""Ranking candidates against a file, which may be a whole run."""

from collections.abc import Iterable, Iterator

import numpy as np

from isopeak.errors import warn
from isopeak.lists.times import expected_seconds
from isopeak.matching.by_mz import (
    FormulaSearch,
    TypedPeak,
    candidates_at,
    no_peak_error,
    peak_of_search,
)
from isopeak.matching.candidates import Candidate
from isopeak.matching.comparing import Comparison, check_candidates, compare
from isopeak.matching.judging import Precision
from isopeak.matching.ranking import Ranking, best_first
from isopeak.matching.result import Match, in_a_run, not_in_a_run
from isopeak.matching.runs import TOO_FAR_OFF, Finding, RunSearch
from isopeak.matching.targets import Extents, extents_of, reach_at
from isopeak.measured.following import Target, trails_in
from isopeak.measured.measurement import Measurement
from isopeak.measured.peak_spectra import spectrum_over
from isopeak.measured.picking import as_centroids
from isopeak.measured.resolution import instrument_for
from isopeak.measured.run import Run
from isopeak.measured.scan_choice import (
    ScanChoice,
    SingleScan,
    chosen_part_of_run,
    peaks_by_preference,
    single_scan,
)
from isopeak.measured.spectrum import MeasuredSpectrum, Spectrum, Window
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.spectra.instrument import Instrument
from isopeak.tabular.inputs import Source

_NO_PEAKS = MeasuredSpectrum(Spectrum(np.zeros(1), np.ones(1)))  # A peak at m/z 0 is no ion's.
_ROUND_A_TYPED_PEAK = 30.0  # In m/z. The pattern of any formula that is found lies so near it.

Searches = dict[FormulaSearch, TypedPeak]


def rank_in_file(
    source: Source,
    candidates: list[Candidate],
    searches: list[FormulaSearch],
    choice: ScanChoice,
    measurement: Measurement,
) -> tuple[Ranking, Instrument]:
    """Rank the candidates, and the formulas that the searches find. Also return the instrument.

    In a run, each is judged over its own chromatographic peak.
    """
    typed = {search: peak_of_search(search, measurement.ppm) for search in searches}
    extents = extents_of(candidates, measurement.isotopes) if candidates else Extents([], [], {})
    charges = extents.charges + [peak.charge for peak in typed.values()]
    if scan := single_scan(source, choice, charges):
        highest_charge = max(map(abs, charges))
        instrument = instrument_for(scan.spectrum, measurement.instrument, highest_charge)
        measurement = measurement._replace(instrument=instrument)
        centroids = _centroids_of(scan, instrument, highest_charge)
        found = (candidates_at(*one, centroids, measurement) for one in typed.items())
        everyone = candidates + [one for new in _new_ones(found, candidates) for one in new]
        matches = compare(centroids, everyone, measurement, scan.window)
    else:
        windows = extents.windows + [_window_round(peak) for peak in typed.values()]
        run = chosen_part_of_run(source, choice, windows, charges, measurement.instrument)
        instrument = run.instrument
        matches = _matches_in(run, candidates, extents.windows, choice, measurement)
        matches += _matches_of_searches(run, typed, candidates, choice, measurement)
    if not matches:
        raise ValueError(Message("No formula fits.", Remedy.WIDEN_SEARCH))
    return best_first(matches), instrument


def _centroids_of(scan: SingleScan, instrument: Instrument, charge: int) -> Spectrum:
    centroids, was_profile = as_centroids(scan.spectrum, instrument, charge)
    audience().note(scan.in_words(centroids))
    if was_profile:
        points = len(scan.spectrum.mz)
        audience().note(f"Note: this is profile data. Its {points:,} points were centroided.")
    return centroids


def _new_ones(
    lists: Iterable[list[Candidate]], listed: list[Candidate]
) -> Iterator[list[Candidate]]:
    """Yield each list without the candidates that came before it."""
    known = {(candidate.written, candidate.adduct) for candidate in listed}
    for found in lists:
        yield [one for one in found if (one.written, one.adduct) not in known]
        known |= {(one.written, one.adduct) for one in found}


def _window_round(peak: TypedPeak) -> Window:
    return Window(peak.mz - _ROUND_A_TYPED_PEAK, peak.mz + _ROUND_A_TYPED_PEAK)


def _matches_in(
    run: Run,
    candidates: list[Candidate],
    windows: list[Window],
    choice: ScanChoice,
    measurement: Measurement,
) -> list[Match]:
    """Judge each candidate over its peak that is nearest to its time, or else its tallest."""
    if not candidates:
        return []
    if any(candidate.time for candidate in candidates) and (choice.times or not run.end):
        cause = "a time is given for all" if choice.times else "the run has none"
        warn(f"The list's retention times are not used, as {cause}.")
        candidates = [candidate._replace(time=None) for candidate in candidates]
    search = RunSearch(run, candidates, windows, measurement)
    check_candidates(search.isotopologues, search.precision)
    nowhere = Comparison(_NO_PEAKS, search.precision, measurement.isotopes)
    listed_seconds = expected_seconds([candidate.time for candidate in candidates], run.end)
    matches = []
    for place, candidate in enumerate(candidates):
        seconds = choice.seconds if choice.times else listed_seconds[place]
        trail = peaks_by_preference(run, search.targets[place], search.trails[place], seconds)
        finding = _first_within_tolerance(search.findings(place, trail.peaks))
        comparison = finding.comparison if finding else nowhere
        (match,) = comparison.matches([candidate], search.isotopologues[place])
        if finding:
            matches.append(in_a_run(match, finding.peak))
        else:
            matches.append(not_in_a_run(match, trail.absence or TOO_FAR_OFF))
    return matches


def _first_within_tolerance(findings: Iterator[Finding]) -> Finding | None:
    """Return the first finding whose m/z is within the tolerance, or else the first of all."""
    first = None
    for finding in findings:
        if finding.judged.within_tolerance:
            return finding
        first = first or finding
    return first


def _matches_of_searches(
    run: Run, typed: Searches, listed: list[Candidate], choice: ScanChoice, measurement: Measurement
) -> list[Match]:
    """Judge the formulas that each search finds, over the peak of its m/z that is meant."""
    precision = Precision(run.instrument, measurement.ppm)
    targets = [
        Target(
            (peak.mz,),
            peak.tolerance,
            int(np.sign(peak.charge)),
            _window_round(peak),
            run.instrument.fwhm(peak.mz),
        )
        for peak in typed.values()
    ]
    spectra = {}
    for search, target, trail in zip(typed, targets, trails_in(run, targets), strict=True):
        # A run may show the m/z in one polarity only.
        for peak in peaks_by_preference(run, target, trail, choice.seconds).peaks[:1]:
            exact = target._replace(reach=reach_at(target.mz[0], precision))
            spectra[search] = spectrum_over(peak, exact)
    if typed and not spectra:
        raise no_peak_error(*next(iter(typed.items())))
    found = (
        candidates_at(search, typed[search], spectrum.measured.centroids, measurement)
        for search, spectrum in spectra.items()
    )
    matches: list[Match] = []
    for new, (peak, measured) in zip(_new_ones(found, listed), spectra.values(), strict=True):
        if new:
            comparison = Comparison(measured, precision, measurement.isotopes)
            matches += (in_a_run(match, peak) for match in comparison.matches(new))
    return matches
