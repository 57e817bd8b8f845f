"""The theoretical peaks by which candidates are judged."""

from isopeak.errors import holding_warnings
from isopeak.matching.candidates import Candidate, columns_of
from isopeak.peaks.batch import patterns
from isopeak.peaks.batch_result import Patterns
from isopeak.peaks.merged import centroids
from isopeak.peaks.result import Pattern
from isopeak.peaks.single import pattern
from isopeak.settings import IsotopeSettings, LimitSettings, OnError
from isopeak.spectra.instrument import Instrument

MOST_LISTED = 1000
_LISTED = LimitSettings(k=MOST_LISTED, min_relative=1e-4)
_SHARPER = 5  # Where those isotopologues are too few, centroids so much sharper stand in.
_WIDEST_STAND_IN = 0.3  # In daltons. Wider centroids would merge the envelope, and lose its shape.


def isotopologues_of(
    candidate: Candidate, isotopes: IsotopeSettings, compositions: bool = False
) -> Pattern:
    return pattern(
        candidate.molecule,
        charge=candidate.charge,
        adduct=candidate.adduct,
        order="mass",
        compositions=compositions,
        **_LISTED,
        **isotopes,
    )


def isotopologues_of_all(
    candidates: list[Candidate], isotopes: IsotopeSettings, errors: OnError = "raise"
) -> Patterns:
    molecules, charges, adducts = columns_of(candidates)
    return patterns(
        molecules,
        charge=charges,
        adduct=adducts,
        order="mass",
        threads=1,
        errors=errors,
        **_LISTED,
        **isotopes,
    )


def peaks_to_judge(peaks: Pattern, instrument: Instrument, isotopes: IsotopeSettings) -> Pattern:
    """Return the isotopologues, or their stand-ins if they are too few for so large a molecule."""
    if len(peaks) < MOST_LISTED:
        return peaks
    mz = float(peaks.mz.mean())
    resolution = _SHARPER * mz / instrument.fwhm(mz)
    resolution = max(resolution, float(peaks.mass.mean()) / _WIDEST_STAND_IN)
    with holding_warnings():  # They were given with the isotopologues.
        return centroids(peaks.formula, resolution=resolution, **isotopes)
