"""Finding the peaks of an ion that may be labelled, and the height of each species in them.

Every species is followed, since the unlabelled one may be absent. Those that elute together are one
peak. It is judged by the pattern of the mixture of species that fits it best.
"""

from typing import NamedTuple

import numpy as np

from isopeak.matching.comparing import Comparison
from isopeak.matching.judging import Precision
from isopeak.matching.runs import Finding
from isopeak.matching.verdicts import MATCH, NOT_FOUND
from isopeak.measured.coelution import leading_peaks
from isopeak.measured.following import RunPeak, Trail, trails_in
from isopeak.measured.peak_spectra import spectrum_over
from isopeak.measured.run import Run
from isopeak.measured.scan_choice import near_a_time
from isopeak.measured.spectrum import Window
from isopeak.runtime.kernel import Floats
from isopeak.screening.species import SpeciesWindows
from isopeak.settings import IsotopeSettings
from isopeak.spectra.instrument import SIGMAS_IN_FWHM
from isopeak.text import first_few

_LEAST_TO_LEAD = 0.05  # Of the tallest species. A weaker peak is a stray part of that one's.
_ONE_SPECIES = 0.9  # A peak with this share in one labelled species may well be another ion.
_WORTH_NAMING = 0.02  # Another ion's height, over that of all the species.
_BESIDE = 2.0  # Widths at half height.
_MOST_NAMED = 4
_PARTLY_RESOLVED = (
    "Tall natural isotopes are only partly resolved from the labels, so the fractions are unsure."
)


class LabelledFinding(NamedTuple):
    finding: Finding
    heights: Floats  # Of each species, at the apex.
    is_mixed: bool  # No labelled species has nearly all of the signal.
    is_one_labelled_species: bool  # No other has a peak of its own here.

    @property
    def is_a_match(self) -> bool:
        return bool(self.finding.judged.results[0].verdict == MATCH)


class Wanted(NamedTuple):
    """Which peaks are wanted, and how they are judged."""

    seconds: float  # When the ion is expected, or NaN.
    rt_tolerance: float
    spectrum_range: Window
    precision: Precision
    isotopes: IsotopeSettings


def labelled_findings(
    run: Run, windows: SpeciesWindows, wanted: Wanted
) -> tuple[list[LabelledFinding], str]:
    """Return an ion's peaks. Also return why it has none, if that is known."""
    trails = trails_in(run, windows.targets)
    every_peak = [trail.peaks for trail in trails]
    findings, absence = _findings_among(every_peak, trails, windows, wanted)
    # A stranger that led a group has left the compound's own peaks out.
    left_out = [
        [peak for peak in peaks if _is_left_out(peak, species, findings)]
        for species, peaks in enumerate(every_peak)
    ]
    findings += _findings_among(left_out, trails, windows, wanted)[0]
    return _without_other_ions(findings), absence


def _findings_among(
    peaks_by_species: list[list[RunPeak]],
    trails: list[Trail],
    windows: SpeciesWindows,
    wanted: Wanted,
) -> tuple[list[LabelledFinding], str]:
    leaders = leading_peaks(peaks_by_species, windows.targets[0].shift)
    species_of = {id(peak): species for species, peak in leaders}
    leading = Trail([peak for _, peak in leaders], "" if leaders else trails[0].absence)
    on_time = near_a_time(leading, wanted.seconds, wanted.rt_tolerance)
    found = (_judged(peak, species_of[id(peak)], trails, windows, wanted) for peak in on_time.peaks)
    return list(filter(None, found)), on_time.absence


def _is_left_out(peak: RunPeak, species: int, findings: list[LabelledFinding]) -> bool:
    """Tell whether a peak lies under one of a single labelled species, and is counted nowhere."""
    near = [one for one in findings if abs(one.finding.peak.centre - peak.centre) <= peak.fwhm]
    is_counted = any(one.heights[species] >= peak.stretch.height / 2 for one in near)
    return not is_counted and any(
        one.is_one_labelled_species and peak.stretch.height > _LEAST_TO_LEAD * one.heights.max()
        for one in near
    )


def _judged(
    peak: RunPeak, leader: int, trails: list[Trail], windows: SpeciesWindows, wanted: Wanted
) -> LabelledFinding | None:
    peak, measured = spectrum_over(peak, windows.tracing_target(leader), wanted.spectrum_range)
    offset = windows.offset_at(leader, measured.centroids)
    if offset is None:
        return None
    heights = windows.heights_in(measured.centroids, offset)
    is_a_strangers = windows.are_isotope_peaks(heights, measured, offset)
    heights[is_a_strangers] = 0
    if heights[leader] <= _LEAST_TO_LEAD * heights.max():
        return None
    shares = windows.shares_of(heights)
    comparison = Comparison(measured, wanted.precision, wanted.isotopes)
    judged = comparison.judge(windows.pattern_of(shares))
    if judged.results[0].verdict == NOT_FOUND:
        return None
    has_another_ion = windows.heights_in(measured.others, offset) > _WORTH_NAMING * heights.sum()
    if names := list(map(windows.name, np.flatnonzero(has_another_ion | is_a_strangers).tolist())):
        where = first_few(names, _MOST_NAMED)
        peak = _with_note(peak, f"What elutes otherwise at the m/z of {where} was not counted.")
    if windows.is_partly_resolved:
        peak = _with_note(peak, _PARTLY_RESOLVED)
    # The species that have no peak here may be the tail of another one.
    own_shares = shares * [
        _has_a_peak_with(peak, trail, windows.targets[0].shift) for trail in trails
    ]
    is_one = bool(own_shares[1:].max() >= _ONE_SPECIES * own_shares.sum())
    is_mixed = bool(shares[1:].max() < _ONE_SPECIES)
    return LabelledFinding(Finding(peak, comparison, judged), heights, is_mixed, is_one)


def _has_a_peak_with(peak: RunPeak, trail: Trail, shift: float) -> bool:
    reach = shift * peak.fwhm / SIGMAS_IN_FWHM
    return any(abs(one.centre - peak.centre) <= reach for one in trail.peaks)


def _without_other_ions(findings: list[LabelledFinding]) -> list[LabelledFinding]:
    """Leave out the peaks of one labelled species that have a likelier peak beside them.

    Any ion at a labelled m/z makes such a peak. The tallest of those that are kept names them.
    """
    kept, times = [], []
    for one in findings:
        if any(_is_likelier(rival, one) for rival in findings):
            times.append(f"{one.finding.peak.seconds:.0f} s")
        else:
            kept.append(one)
    if times:
        when = first_few(times, _MOST_NAMED)
        note = f"A peak of a single labelled species, at {when}, was taken for another ion."
        first = kept[0].finding
        kept[0] = kept[0]._replace(finding=first._replace(peak=_with_note(first.peak, note)))
    return kept


def _is_likelier(rival: LabelledFinding, one: LabelledFinding) -> bool:
    if not one.is_one_labelled_species:
        return False
    if rival.is_one_labelled_species and _trust_in(rival) <= _trust_in(one):
        return False
    if not one.is_a_match:
        return rival.is_a_match or rival.is_mixed
    peak, seconds = rival.finding.peak, one.finding.peak.seconds
    start, end = peak.ends
    is_beside_it = start <= seconds <= end or abs(seconds - peak.seconds) <= _BESIDE * peak.fwhm
    return is_beside_it and rival.is_a_match and rival.is_mixed


def _trust_in(one: LabelledFinding) -> tuple[bool, bool, float]:
    """Return a key for sorting. Of two peaks, the wider more likely holds another ion."""
    return one.is_a_match, one.is_mixed, -one.finding.peak.fwhm


def _with_note(peak: RunPeak, note: str) -> RunPeak:
    return peak._replace(notes=(*peak.notes, note))
