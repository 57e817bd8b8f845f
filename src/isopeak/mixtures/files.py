"""The spectrum that is fitted, from a file that may be a whole run."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate
from isopeak.matching.runs import RunSearch
from isopeak.matching.targets import as_one_target, extents_of
from isopeak.measured.coelution import leading_peaks
from isopeak.measured.following import RunPeak, Target, Trail, trails_in
from isopeak.measured.measurement import Measurement
from isopeak.measured.peak_spectra import PeakSpectrum, profile_over, spectrum_over
from isopeak.measured.picking import as_centroids
from isopeak.measured.resolution import instrument_for
from isopeak.measured.run import Run
from isopeak.measured.scan_choice import (
    ScanChoice,
    chosen_part_of_run,
    peaks_by_preference,
    single_scan,
)
from isopeak.measured.spectrum import Spectrum, Window
from isopeak.runtime.audience import audience
from isopeak.tabular.inputs import Source

_TELLING_OTHERS = 0.05  # Of the intensity that elutes with the ions.
_MOST_PEAKS_TRIED = 40
_CONVINCING = 0.3  # The share of an envelope that a fit leaves unexplained.


class SpectrumToFit(NamedTuple):
    spectrum: Spectrum
    measurement: Measurement  # With its instrument, which may have been estimated.
    notes: tuple[str, ...] = ()  # What is unusual about its peak in a run.


class Forms(NamedTuple):
    """Says that some ions are the labelled forms of one molecule, the unlabelled one first."""

    shift: float  # How far apart they may elute, in standard deviations of their peak.
    unexplained_of: Callable[[Spectrum, Measurement], float]  # What a fit of them leaves.


def spectrum_to_fit(
    source: Source,
    ions: list[Formula],
    choice: ScanChoice,
    measurement: Measurement,
    forms: Forms | None = None,
) -> SpectrumToFit:
    """Return a file's spectrum, or in a run that of the ions' chromatographic peak."""
    candidates = list(map(Candidate, ions))
    with holding_warnings():  # The fit gives them.
        extents = extents_of(candidates, measurement.isotopes)
    if scan := single_scan(source, choice, extents.charges):
        charge = max(map(abs, extents.charges))
        instrument = instrument_for(scan.spectrum, measurement.instrument, charge)
        audience().note(scan.in_words(as_centroids(scan.spectrum, instrument, charge)[0]))
        return SpectrumToFit(scan.spectrum, measurement._replace(instrument=instrument))
    lows, highs = zip(*extents.windows, strict=True)
    span = Window(min(lows), max(highs))
    run = chosen_part_of_run(source, choice, [span], extents.charges, measurement.instrument)
    measurement = measurement._replace(instrument=run.instrument)
    search = RunSearch(run, candidates, [span] * len(ions), measurement)
    if forms is None:
        found = _peak_of_their_sum(run, search, choice.seconds)
        _warn_of_species_elsewhere(ions, search.trails, found.peak)
    else:
        found = _peak_of_an_envelope(
            _peaks_of_forms(run, search, choice.seconds, forms), forms, measurement
        )
    _tell_of(found)
    spectrum = profile_over(run, found, span) if run.profile_count else found.measured.centroids
    return SpectrumToFit(spectrum, measurement, found.peak.notes)


def _peak_of_their_sum(run: Run, search: RunSearch, seconds: float) -> PeakSpectrum:
    """Return all that elutes within the peak of the ions' summed chromatograms."""
    target = as_one_target(search.targets)._replace(shift=math.inf)
    trail = peaks_by_preference(run, target, trails_in(run, [target])[0], seconds)
    if not trail.peaks:
        raise ValueError(f"{run.source.name} has no peak of these ions. {trail.absence}")
    return spectrum_over(trail.peaks[0], target)


def _warn_of_species_elsewhere(ions: list[Formula], trails: list[Trail], peak: RunPeak) -> None:
    start, end = peak.ends
    for ion, trail in zip(ions, trails, strict=True):
        if trail.peaks and not any(start <= its.seconds <= end for its in trail.peaks):
            warn(
                f"{ion} elutes at {trail.peaks[0].seconds:.1f} s, and the shares are those from "
                f"{start:.1f} to {end:.1f} s."
            )


def _peaks_of_forms(
    run: Run, search: RunSearch, seconds: float, forms: Forms
) -> Iterator[PeakSpectrum]:
    """Yield the peaks that any form has, the likeliest first. Last come the strongest scans."""
    leaders = leading_peaks([trail.peaks for trail in search.trails], forms.shift)
    target_of = {
        id(peak): search.targets[form]._replace(shift=forms.shift) for form, peak in leaders
    }
    whole: Target = as_one_target(search.targets)
    trail = Trail([peak for _, peak in leaders], "")
    likeliest = peaks_by_preference(run, whole, trail, seconds).peaks if leaders else []
    for peak in likeliest[:_MOST_PEAKS_TRIED]:
        yield spectrum_over(peak, target_of[id(peak)])
    stand_ins = peaks_by_preference(run, whole, Trail([], search.trails[0].absence), seconds)
    if not likeliest and not stand_ins.peaks:
        raise ValueError(
            f"{run.source.name} has no peak of these ions. {stand_ins.absence}".strip()
        )
    yield from (spectrum_over(peak, whole) for peak in stand_ins.peaks)


def _peak_of_an_envelope(
    peaks: Iterator[PeakSpectrum], forms: Forms, measurement: Measurement
) -> PeakSpectrum:
    """Return the first peak that a fit explains well, or else the one that it explains best.

    Any other ion at the m/z of a labelled form has a peak too.
    """
    tried = []
    for found in peaks:
        tried.append((forms.unexplained_of(found.measured.centroids, measurement), found))
        if tried[-1][0] <= _CONVINCING:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def _tell_of(found: PeakSpectrum) -> None:
    peak, measured = found
    several = f"the {peak.scans:,} scans round " if peak.scans > 1 else ""
    when = f", at {peak.seconds:.1f} s" if peak.channel.method.is_timed else ""
    audience().note(f"Taking {several}scan {peak.scan_name}{when}.")
    for note in peak.notes:
        audience().note(f"Note: {note}")
    own, others = measured.centroids.intensity.sum(), measured.others.intensity.sum()
    if others > _TELLING_OTHERS * own:
        share = f"{others / (own + others):.0%} of the intensity in their range of m/z"
        audience().note(f"Note: {share} does not elute with the ions, and was left out.")
