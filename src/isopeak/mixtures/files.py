"""The spectrum that is fitted, from a file that may be a whole run."""

from typing import NamedTuple

from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import holding_warnings
from isopeak.matching.candidates import Candidate
from isopeak.matching.isotopologues import isotopologues_of_all
from isopeak.matching.judging import Precision
from isopeak.matching.targets import as_one_target, extents_of, targets_of
from isopeak.measured.following import trails_in
from isopeak.measured.measurement import Measurement
from isopeak.measured.peak_spectra import PeakSpectrum, profile_over, spectrum_over
from isopeak.measured.picking import as_centroids
from isopeak.measured.resolution import instrument_for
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


class SpectrumToFit(NamedTuple):
    spectrum: Spectrum
    measurement: Measurement  # With its instrument, which may have been estimated.
    notes: tuple[str, ...] = ()  # What is unusual about its peak in a run.


def spectrum_to_fit(
    source: Source, ions: list[Formula], choice: ScanChoice, measurement: Measurement
) -> SpectrumToFit:
    """Return a file's spectrum, or in a run that of the tallest peak of the ions' sum."""
    candidates = list(map(Candidate, ions))
    with holding_warnings():  # The fit gives them.
        extents = extents_of(candidates, measurement.isotopes)
    if scan := single_scan(source, choice, extents.charges):
        charge = max(map(abs, extents.charges))
        instrument = instrument_for(scan.spectrum, measurement.instrument, charge)
        audience().note(scan.in_words(as_centroids(scan.spectrum, instrument, charge)[0]))
        return SpectrumToFit(scan.spectrum, measurement._replace(instrument=instrument))
    lows, highs = zip(*extents.windows, strict=True)
    span = [Window(min(lows), max(highs))]
    run = chosen_part_of_run(source, choice, span, extents.charges, measurement.instrument)
    with holding_warnings():
        batch = isotopologues_of_all(candidates, measurement.isotopes)
    precision = Precision(run.instrument, measurement.ppm)
    target = as_one_target(targets_of(batch, extents.windows, precision, measurement.isotopes))
    trail = peaks_by_preference(run, target, trails_in(run, [target])[0], choice.seconds)
    if not trail.peaks:
        raise ValueError(f"{source.name} has no peak of these ions. {trail.absence}")
    found = spectrum_over(trail.peaks[0], target)
    _tell_of(found)
    spectrum = (
        profile_over(run, found, target.pattern) if run.profile_count else found.measured.centroids
    )
    return SpectrumToFit(
        spectrum, measurement._replace(instrument=run.instrument), found.peak.notes
    )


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
