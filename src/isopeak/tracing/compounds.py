"""Correcting one compound of a tracer experiment."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.charges import charge_in
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import warn
from isopeak.lists.self_check import is_at
from isopeak.messages import Message, Remedy
from isopeak.runtime.kernel import Floats
from isopeak.settings import InstrumentSettings, IonSettings
from isopeak.spectra.instrument import Resolution
from isopeak.tabular.numbers import DecimalMark
from isopeak.text import brief
from isopeak.tracing.areas import areas_in
from isopeak.tracing.correction import correction_of
from isopeak.tracing.experiment import Compound, LineError, SpeciesRow
from isopeak.tracing.matrix import MOST_SPECIES
from isopeak.tracing.resolutions import samples_by_resolution
from isopeak.tracing.result import Correction, joined_by_sample, warn_of_poor_fits
from isopeak.tracing.species_names import labels_in


class Design(NamedTuple):
    """What holds for the whole experiment."""

    tracers: list[str]
    positions: Mapping[str, int]  # The most for any compound.
    purity: Mapping[str, float]
    isotopes: TableLike
    ion: IonSettings  # For the compounds that have no adduct.
    instrument: InstrumentSettings
    reads_resolutions: bool  # Then the table's column has the instrument's resolution.
    absent_is_zero: bool  # Otherwise a species with no row was not measured.


class CorrectedCompound(NamedTuple):
    compound: Compound
    adduct: str
    samples: list[str]
    incomplete_samples: list[str]  # Those with both areas and empty cells.
    correction: Correction


class NothingToLabelError(ValueError):
    """A compound has no atom for any of the tracers, so there is nothing to correct."""


def correct_compound(compound: Compound, design: Design, mark: DecimalMark) -> CorrectedCompound:
    for row in compound.rows:
        if row.fault:
            raise LineError(row.line, row.fault)
    formulas = compound.formulas
    if len(formulas) != 1:
        raise ValueError(f"It needs one formula, and has {' and '.join(formulas) or 'none'}.")
    molecule = Formula(formulas[0])
    derivative = compound.derivative_formula
    derivatised = molecule + Formula(derivative) if derivative else molecule
    ion_settings = _ion_settings(compound, design)
    ion = ion_of(derivatised, **ion_settings)
    positions = _positions(compound, molecule, ion, design)
    samples, areas = _areas(compound, positions, design, mark)
    _warn_of_doubts(compound, ion, design)
    absent_tracers = set(design.tracers) - positions.keys()
    purity = {name: share for name, share in design.purity.items() if name not in absent_tracers}

    def correct_at(resolution: Resolution | None, measured: Floats) -> Correction:
        return correction_of(
            derivatised,
            measured,
            tracer=list(positions),
            positions=positions,
            isotopes=design.isotopes,
            purity=purity,
            resolution=resolution,
            analyzer=design.instrument["analyzer"],
            reference_mz=design.instrument["reference_mz"],
            **ion_settings,
        )

    if design.reads_resolutions:
        groups = samples_by_resolution(compound, samples, mark)
        parts = [correct_at(resolution, areas[places]) for resolution, places in groups.items()]
        correction = joined_by_sample(parts, list(groups.values()))
    else:
        correction = correct_at(design.instrument["resolution"], areas)
    warn_of_poor_fits(correction, compound.name, samples)
    by_sample = areas.reshape(len(samples), -1)
    is_incomplete = np.isnan(by_sample).any(axis=1) & (by_sample > 0).any(axis=1)
    incomplete = [samples[place] for place in np.flatnonzero(is_incomplete)]
    if incomplete:
        gaps = "empty cells" if design.absent_is_zero else "absent rows or empty cells"
        warn(
            f"{brief(compound.name)!r} has {gaps} in {brief(', '.join(incomplete))}, so its "
            "fractions there are shares of the other species. Write 0 for what was not detected."
        )
    return CorrectedCompound(
        compound, ion_settings["adduct"] or "", samples, incomplete, correction
    )


def _ion_settings(compound: Compound, design: Design) -> IonSettings:
    if compound.adduct:
        return IonSettings(charge=None, adduct=compound.adduct)
    if compound.charge and not design.ion["adduct"]:
        charge, _ = charge_in(compound.charge)
        return IonSettings(charge=charge, adduct=None)
    return design.ion


def _warn_of_doubts(compound: Compound, ion: Formula, design: Design) -> None:
    given_adduct = design.ion["adduct"]
    if given_adduct and compound.adduct not in ("", given_adduct):
        warn(f"The table's own {compound.adduct} is used where it stands, and not {given_adduct}.")
    for row in compound.rows:
        if not row.mz:
            continue
        is_labelled = any(labels_in(row.label, design.tracers).values())
        if not is_labelled and not is_at(row.mz, ion):
            warn(
                f"Line {row.line}: m/z {brief(row.mz)} does not fit {ion}. Check the formula and "
                "the adduct."
            )


def _positions(
    compound: Compound, molecule: Formula, ion: Formula, design: Design
) -> dict[str, int]:
    """Return how many atoms each tracer can label, for those that can label any."""
    positions = {}
    listed = compound.rows[0].positions
    for tracer in design.tracers:
        symbol, _ = split_name(tracer)
        most = design.positions.get(tracer, MOST_SPECIES)
        if listed is not None:
            most = min(most, _listed_positions(listed, symbol, molecule))
        positions[tracer] = min(molecule.atoms.get(symbol, 0), ion.atoms.get(symbol, 0), most)
    if not any(positions.values()):
        if len({row.label for row in compound.rows}) > 1:
            warn(f"{brief(compound.name)!r} has rows of labels that {molecule} cannot take.")
        raise NothingToLabelError(f"{molecule} has no atom for {' or '.join(positions)} to label.")
    if math.prod(count + 1 for count in positions.values()) > MOST_SPECIES:
        cause = f"It has over {MOST_SPECIES:,} labelled species."
        raise ValueError(Message(cause, Remedy.LIMIT_POSITIONS))
    for tracer, count in positions.items():
        if not count:
            symbol, _ = split_name(tracer)
            warn(f"A compound with no {symbol} is corrected without the tracer {tracer}.")
    return {tracer: count for tracer, count in positions.items() if count}


def _listed_positions(listed: dict[str, int], symbol: str, molecule: Formula) -> int:
    count = listed.get(symbol, 0)
    if count > molecule.atoms.get(symbol, 0):
        raise ValueError(f"Lab{symbol}{count} is more {symbol} than {molecule} has.")
    return count


def _areas(
    compound: Compound, positions: dict[str, int], design: Design, mark: DecimalMark
) -> tuple[list[str], Floats]:
    """Return the samples, and the areas with an axis for those and one for each tracer."""
    samples = list(dict.fromkeys(sample for row in compound.rows for sample in row.areas))
    place_of_sample = {sample: place for place, sample in enumerate(samples)}
    shape = len(samples), *(count + 1 for count in positions.values())
    areas = np.full(shape, 0.0 if design.absent_is_zero else np.nan)
    lines_of_species: dict[tuple[int, ...], dict[str, int]] = {}  # By sample.
    for row in compound.rows:
        try:
            labels = _labels(row, positions, design)
            if labels is None:
                continue
            lines = lines_of_species.setdefault(tuple(labels), {})
            if repeats := [lines[sample] for sample in row.areas if sample in lines]:
                raise ValueError(f"{row.label!r} stands on line {repeats[0]} too.")
            lines |= dict.fromkeys(row.areas, row.line)
            places = [place_of_sample[sample] for sample in row.areas]
            of_species = np.moveaxis(areas, 0, -1)[tuple(labels)]
            of_species[places] = areas_in(row.areas, mark)
        except ValueError as error:
            raise LineError(row.line, str(error)) from None
    return samples, areas


def _labels(row: SpeciesRow, positions: dict[str, int], design: Design) -> list[int] | None:
    """Return the row's count of each tracer, or None if the row is to be left out."""
    labels = labels_in(row.label, design.tracers)
    for tracer, count in labels.items():
        most = positions.get(tracer, 0)
        if count <= most:
            continue
        if not row.derivative and count <= design.positions.get(tracer, math.inf):
            raise ValueError(f"{row.label!r} has {count} {tracer}, and {most} can be labelled.")
        warn("Rows with more labels than a derivative or the given positions allow are left out.")
        return None
    return [labels.get(tracer, 0) for tracer in positions]
