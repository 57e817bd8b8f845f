"""How far the molecules in a measured envelope are labelled."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS, split_name
from isopeak.chemistry.isotopes.table import TableLike, abundances_of, table_of
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula, FormulaLike, assemble
from isopeak.chemistry.tracers import Tracer, tracer_names, tracers_of, with_labels
from isopeak.errors import holding_warnings, warn
from isopeak.matching.candidates import Candidate, warn_if_neutral
from isopeak.measured.following import shift_of_labels
from isopeak.measured.measurement import Measurement, checked_measurement
from isopeak.measured.resolution import instrument_for
from isopeak.measured.scan_choice import ScanChoice
from isopeak.measured.spectrum import Spectrum, checked_spectrum, with_moderate_heights
from isopeak.mixtures.clusters import (
    NEARLY_ALIKE_BELOW,
    NO_FIT_FROM,
    UNSURE_ABOVE,
    Cluster,
    is_clearly_better,
    sharp_centroids,
)
from isopeak.mixtures.enrichment_result import Enrichment, Estimate, fit_of
from isopeak.mixtures.files import Forms, spectrum_to_fit
from isopeak.mixtures.pools import (
    Pools,
    SpeciesPeaks,
    as_apex_heights,
    least_distinct,
    unexplained_share,
    with_overlap,
    without_far_strays,
)
from isopeak.mixtures.populations import LabelModel, Populations
from isopeak.peaks.batch import patterns
from isopeak.runtime.kernel import Floats
from isopeak.runtime.memory import Budget
from isopeak.settings import Analyzer, IsotopeSettings, MatchSettings
from isopeak.spectra.instrument import Instrument, Resolution
from isopeak.tabular.inputs import Source
from isopeak.text import counted

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_POPULATIONS = 8
_WIDEST_POOL = 0.5  # In daltons, so that no pool holds two nucleon numbers.
_OVERLAPPING_FROM = 0.3  # In daltons. A profile's peaks that are so wide reach their neighbours.
_LEAST_RELATIVE = 1e-5  # Of an element's minor isotopes at the unlabelled positions.
_TELLING_DIFFERENCE = 0.005  # In an enrichment.
_LEAST_ROUGH_SHARE = 1e-6  # With less, the peaks meet only far tails, as under a wrong tracer.
_LEVELS_SOUGHT = 50  # In a run: numbers of labels, by which the peak is found.
_WITHIN_AN_ENVELOPE = 0.02  # Of its tallest peak.
_UNCHECKED = 0.5  # It counts as so much unexplained.
_BYTES_PER_CELL = 16


class Labelling(NamedTuple):
    """What is asked: the molecule, its tracer, and how many populations it has."""

    candidate: Candidate
    tracer: str
    positions: int | Mapping[str, int] | None
    populations: int


class _Fit(NamedTuple):
    model: LabelModel
    populations: Populations
    pools: Pools  # With a species for each population.
    unexplained: float


def fit_enrichment(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecule: FormulaLike,
    *,
    tracer: str,
    positions: int | Mapping[str, int] | None = None,
    populations: int = 1,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Enrichment:
    """Measure how far a molecule is labelled, from its envelope. Needs the `fit` extra.

    Within a population, every position holds the tracer with the same chance.

    Args:
        mz: The m/z of measured centroids, or of a profile's points.
        intensity: Their intensities.
        molecule: The unlabelled molecule. The options not named here are those of `match`.
        tracer: The isotope that was given, such as "13C", "15N" or "2H".
        positions: How many atoms can be labelled; by default all of that element in the molecule.
        populations: How many populations to fit, each with its own enrichment.

    Returns:
        An `Enrichment`, with each population's enrichment, its uncertainty and its share.

    Raises:
        ValueError: No peaks fit, or the molecule lacks the tracer's element.

    Example:
        >>> mz, intensity = [61.0396, 62.0367, 63.0337], [49, 42, 9]
        >>> options = {"tracer": "15N", "adduct": "M+H", "resolution": 1e5}
        >>> isopeak.fit_enrichment(mz, intensity, "CH4N2O", **options).enrichment.round(2)
        array([0.3])
    """
    settings = MatchSettings(
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        ppm=ppm,
        isotopes=isotopes,
        purity=purity,
    )
    candidate = Candidate(Formula(molecule), charge, adduct)
    labelling = Labelling(candidate, tracer, positions, populations)
    return _fit(checked_spectrum(mz, intensity), labelling, checked_measurement(settings))


def fit_enrichment_in_file(
    source: Source, labelling: Labelling, choice: ScanChoice, measurement: Measurement
) -> tuple[Enrichment, Instrument | None]:
    """Fit a file's spectrum, or that of a peak in a run. Also return the instrument."""
    ion = labelling.candidate.ion()
    tracer = _tracer_of(labelling, ion, measurement.isotopes["isotopes"])
    levels = range(0, tracer.positions + 1, math.ceil(tracer.positions / _LEVELS_SOUGHT))
    forms = [assemble(with_labels(ion, [tracer], [labels]), ion.charge) for labels in levels]

    def unexplained_of(spectrum: Spectrum, measurement: Measurement) -> float:
        with holding_warnings(), suppress(ValueError):  # The fit of the chosen peak tells of them.
            return _misfit_within(_fit(checked_spectrum(*spectrum), labelling, measurement))
        return 1.0

    spectrum, measurement, notes = spectrum_to_fit(
        source, forms, choice, measurement, Forms(shift_of_labels([tracer.nuclide]), unexplained_of)
    )
    return _fit(spectrum, labelling, measurement, notes), measurement.instrument


def _misfit_within(result: Enrichment) -> float:
    """Return the share that a fit leaves unexplained where it expects peaks, and nowhere else."""
    picture = fit_of(result)
    fitted = picture.parts.sum(axis=1)
    is_expected = fitted >= _WITHIN_AN_ENVELOPE * fitted.max()
    measured = picture.measured[is_expected]
    misfit = float(abs(measured - fitted[is_expected]).sum() / fitted[is_expected].sum())
    # A lone peak fits some enrichment exactly, which shows nothing.
    return max(misfit, _UNCHECKED) if np.count_nonzero(picture.measured) == 1 else misfit


def _tracer_of(labelling: Labelling, ion: Formula, isotopes: TableLike) -> Tracer:
    names = tracer_names(labelling.tracer)
    if len(names) > 1:
        raise ValueError("An enrichment is of one tracer.")
    positions = labelling.positions
    if positions is not None and not isinstance(positions, Mapping):
        positions = {names[0]: positions}
    molecule = Formula(labelling.candidate.molecule)
    return tracers_of(names, molecule, ion, positions, abundances_of(isotopes))[0]


def _fit(
    spectrum: Spectrum, labelling: Labelling, measurement: Measurement, notes: Sequence[str] = ()
) -> Enrichment:
    """Fit a spectrum. `notes` say what is unusual about its peak in a run."""
    count = whole_number(labelling.populations, "populations")
    if count > _MOST_POPULATIONS:
        raise ValueError(f"populations can be {_MOST_POPULATIONS} at most, not {count}.")
    spectrum = with_moderate_heights(spectrum)
    ion = labelling.candidate.ion()
    warn_if_neutral(ion)
    tracer = _tracer_of(labelling, ion, measurement.isotopes["isotopes"])
    mz = ion.monoisotopic_mass / mz_divisor(ion.charge)
    instrument = instrument_for(spectrum, measurement.instrument, ion.charge)
    cluster = Cluster(spectrum, instrument, measurement.ppm, mz, ion.charge)
    forms = _labelled_forms(ion, tracer, instrument, measurement.isotopes)
    pools = _pools_of(cluster, forms, ion.charge)
    model = LabelModel(pools, cluster.noise)
    if not pools.measured.any() or model.rough_share() < _LEAST_ROUGH_SHARE:
        raise cluster.no_fit_error("this molecule")

    fit = _fit_of(model, model.fitted(count), cluster.noise)
    doubts: list[str] = []
    if not cluster.is_profile:
        amounts = model.amounts_by_labels(fit.populations)
        apexes = as_apex_heights(pools, forms, amounts, cluster.fwhm, cluster.measured)
        model = LabelModel(apexes, cluster.noise)
        by_apexes = _fit_of(model, model.polished(fit.populations), cluster.noise)
        # Heights are the sums of merged peaks, or their tops. The better fit tells which.
        if is_clearly_better(by_apexes.unexplained, fit.unexplained):
            fit = by_apexes
        else:
            doubts += _doubts_of_the_heights(fit, by_apexes)
    if not fit.unexplained < NO_FIT_FROM:
        raise cluster.no_fit_error("this molecule")
    uncertainty = fit.model.uncertainty_of(fit.populations)
    doubts += _doubts_of(fit, uncertainty)
    for doubt in doubts:
        warn(doubt)
    label = (labelling.candidate.written, labelling.candidate.adduct or "", tracer.nuclide)
    estimate = Estimate(fit.populations, uncertainty, fit.unexplained, " ".join([*doubts, *notes]))
    return Enrichment(label, estimate, fit.pools)


def _fit_of(model: LabelModel, populations: Populations, noise: float) -> _Fit:
    pools = model.pools_of(populations.chances)
    fitted = pools.expected @ populations.amounts
    pools = without_far_strays(pools, fitted)
    return _Fit(model, populations, pools, unexplained_share(pools, fitted, noise))


def _doubts_of_the_heights(by_sums: _Fit, by_apexes: _Fit) -> Iterator[str]:
    levels = by_apexes.populations.chances
    is_as_good = not is_clearly_better(by_sums.unexplained, by_apexes.unexplained)
    if is_as_good and abs(by_sums.populations.chances - levels).max() > _TELLING_DIFFERENCE:
        listing = ", ".join(f"{level:.1%}" for level in levels)
        yield (
            "The heights were read as peak areas. If they are apex heights, which fit about as "
            f"well, the enrichment is {listing}. Profile data would settle it."
        )


def _doubts_of(fit: _Fit, uncertainty: Floats) -> Iterator[str]:
    count = len(uncertainty)
    fewer = f" Fit {counted(count - 1, 'population')}." if count > 1 else ""
    if fit.unexplained > UNSURE_ABOVE:
        yield (
            f"{fit.unexplained:.0%} of the envelope is unexplained, so the result is unsure. "
            "It may have more populations, another ion may overlap it, or ppm may be too low."
        )
    if fit.model.has_too_many_unknowns(count):
        yield (
            f"The fit has {2 * count} unknowns, more than the data can fix, so the data cannot "
            f"tell these values from others.{fewer}"
        )
    elif count > 1 and not _are_distinct(fit.populations, fit.model):
        yield f"The data cannot tell {count} populations apart, so their values are unsure.{fewer}"
    elif np.isnan(uncertainty).any():
        yield "No peak is left over to check the fit by, so its uncertainty is not known."
    for chance in np.unique(fit.populations.chances_on_a_bound.round()):
        yield (
            f"The fit ended on the bound of {chance:.0%} enrichment. The peaks would have it go "
            "further, so noise or another ion may have moved them."
        )


def _labelled_forms(
    ion: Formula, tracer: Tracer, instrument: Instrument, table: IsotopeSettings
) -> SpeciesPeaks:
    """Return the ion's peaks with no tracer at its positions, then with one, and so on.

    Each is the pattern of the other atoms, combined with that of the positions.
    """
    divisor = mz_divisor(ion.charge)
    other_atoms = dict(ion.atoms)
    other_atoms[tracer.symbol] -= tracer.positions
    rest = Spectrum(np.array([-ion.charge * ELECTRON_MASS / divisor]), np.ones(1))
    if any(other_atoms.values()):
        # However wide the instrument's peaks are, the envelope must keep its shape.
        fwhm = min(instrument.fwhm(ion.monoisotopic_mass / divisor), 2 * _WIDEST_POOL / divisor)
        rest = sharp_centroids(assemble(other_atoms, ion.charge), instrument, table, fwhm)
    positions = _peaks_of_positions(tracer, table["isotopes"])
    cells = (tracer.positions + 1) * (len(positions.mz) + len(rest.mz))
    what = f"Fitting {tracer.positions:,} positions"
    Budget(None).claim("forms", _BYTES_PER_CELL * cells, what, "Give fewer.")
    return SpeciesPeaks(
        np.add.outer(positions.mz / divisor, rest.mz).ravel(),
        np.multiply.outer(positions.probability, rest.intensity).ravel(),
        positions.species.repeat(len(rest.mz)),
    )


def _peaks_of_positions(tracer: Tracer, isotopes: TableLike) -> SpeciesPeaks:
    """Return the masses of the positions alone. Those with no tracer share the other isotopes."""
    table = abundances_of(isotopes)
    number = split_name(tracer.nuclide)[1]
    others = [isotope for isotope in table.of(tracer.symbol) if isotope.number != number]
    if not others:
        raise ValueError(f"The isotope table has no {tracer.symbol} but {tracer.nuclide}.")
    labels = np.arange(tracer.positions + 1)
    tracer_mass = labels * table.nuclide_mass(tracer.nuclide)
    if len(others) == 1:
        return SpeciesPeaks(
            tracer_mass + labels[::-1] * others[0].mass, np.ones(len(labels)), labels
        )
    unlabelled = patterns(
        {tracer.symbol: labels[:0:-1]},
        min_relative=_LEAST_RELATIVE,
        isotopes=table_of(isotopes).replace({tracer.symbol: {number: 0.0}}),
        threads=1,
    )
    species = labels.repeat([*np.diff(unlabelled.offsets), 1])
    masses = np.append(unlabelled.mass, 0.0) + tracer_mass[species]
    return SpeciesPeaks(masses, np.append(unlabelled.probability, 1.0), species)


def _pools_of(cluster: Cluster, forms: SpeciesPeaks, charge: int) -> Pools:
    divisor = mz_divisor(charge)
    pools = cluster.pools(forms, widest=_WIDEST_POOL / divisor)
    width = cluster.fwhm * divisor
    if cluster.is_profile and width > _OVERLAPPING_FROM:
        return with_overlap(pools, cluster.measured.mz, cluster.fwhm)
    if width > 1:
        raise ValueError(
            "At this resolution the isotope peaks merge, so centroids do not show the envelope. "
            "Give the profile."
        )
    return pools


def _are_distinct(populations: Populations, model: LabelModel) -> bool:
    """Tell whether no population mimics the others, and one fewer would fit clearly worse."""
    _, _, distinct_share = least_distinct(model.pools_of(populations.chances).expected)
    return distinct_share >= NEARLY_ALIKE_BELOW and model.are_all_needed(populations)
