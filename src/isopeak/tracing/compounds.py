"""From a tracer experiment's compounds to one tidy table."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.charges import charge_in
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import warn
from isopeak.lists.self_check import is_at
from isopeak.pictures.lettering import typeset_isotopes
from isopeak.pictures.picture import Stack
from isopeak.runtime.kernel import Floats, Ints
from isopeak.text import brief, one_line
from isopeak.tracing.correction import MOST_SPECIES, Correction, correct
from isopeak.tracing.experiment import Compound, Experiment
from isopeak.tracing.species_names import is_unlabelled, labels_in, named_labels
from isopeak.tracing.tracers import species_name
from isopeak.writers.tables import Chunk, Repeated


class Design(NamedTuple):
    """What holds for the whole experiment."""

    tracers: list[str]
    positions: Mapping[str, int]  # The most for any compound.
    adduct: str | None  # For compounds that have none; likewise the charge.
    charge: int | None
    settings: Mapping[str, Any]  # The other keywords of `correct`.


class Corrected(NamedTuple):
    compound: Compound
    adduct: str
    tracers: list[str]  # Those whose element it has.
    samples: list[str]
    measured: Floats
    result: Correction


class LineError(ValueError):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(str(cause))
        self.line = line


def tracers_named(experiment: Experiment) -> list[str]:
    found: dict[str, int] = {}
    for label in dict.fromkeys(e.label for own in experiment.compounds for e in own.entries):
        with suppress(ValueError):  # It is reported with its compound.
            found |= named_labels(label) or {}
    return list(found)


def corrected(compound: Compound, experiment: Experiment, design: Design) -> Corrected:
    for entry in compound.entries:
        if entry.fault:
            raise LineError(entry.line, entry.fault)
    if len(compound.formulas) != 1:
        raise ValueError(
            f"It needs one formula, and has {' and '.join(compound.formulas) or 'none'}."
        )
    molecule = whole = Formula(compound.formulas[0])
    if compound.derivative:
        whole += Formula(compound.derivative)
    adduct = compound.adduct or design.adduct
    charge = None if compound.adduct else design.charge
    if compound.charge and not adduct:
        charge = charge_in(compound.charge)[0]
    positions = _positions(compound, molecule, ion := ion_of(whole, charge, adduct), design)
    samples, areas = _areas(compound, positions, experiment, design)
    _warn_of_doubts(compound, ion, design)
    purity = design.settings["purity"] or {}
    kept = {n: own for n, own in purity.items() if n in positions or n not in design.tracers}
    options = {**design.settings, "purity": kept, "adduct": adduct, "charge": charge}
    result = correct(whole, areas, tracer=list(positions), positions=positions, **options)
    own = Corrected(compound, adduct or "", list(positions), samples, areas, result)
    if partial := _partly_measured(own):
        warn(
            f"{brief(compound.name)!r} has empty cells in {brief(', '.join(partial))}, so its "
            "fractions there are shares of the other species. Write 0 for what was not detected."
        )
    return own


def _warn_of_doubts(compound: Compound, ion: Formula, design: Design) -> None:
    if design.adduct and compound.adduct not in ("", design.adduct):
        warn(f"The table's own {compound.adduct} is used where it stands, and not --adduct.")
    for entry in compound.entries:
        if is_unlabelled(entry.label) and not is_at(entry.mz, ion):
            warn(
                f"Line {entry.line}: m/z {brief(entry.mz)} does not fit {ion}. Check the formula "
                "and the adduct."
            )


def _partly_measured(own: Corrected) -> list[str]:
    rows = own.measured.reshape(len(own.samples), -1)
    is_partial = np.isnan(rows).any(axis=1) & (rows > 0).any(axis=1)
    return [own.samples[place] for place in np.flatnonzero(is_partial)]


def _positions(
    compound: Compound, molecule: Formula, ion: Formula, design: Design
) -> dict[str, int]:
    positions = {}
    for name in design.tracers:
        held = (own.atoms.get(split_name(name)[0], 0) for own in (molecule, ion))
        positions[name] = min(*held, design.positions.get(name, MOST_SPECIES))
    if not any(positions.values()):
        raise ValueError(f"{molecule} has no atom for {' or '.join(positions)} to label.")
    if math.prod(count + 1 for count in positions.values()) > MOST_SPECIES:
        raise ValueError(f"It has over {MOST_SPECIES:,} labelled species. Give --positions.")
    for name in (name for name, count in positions.items() if not count):
        warn(f"A compound with no {split_name(name)[0]} is corrected without the tracer {name}.")
    return {name: count for name, count in positions.items() if count}


def _areas(
    compound: Compound, positions: dict[str, int], experiment: Experiment, design: Design
) -> tuple[list[str], Floats]:
    names = dict.fromkeys(sample for entry in compound.entries for sample in entry.cells)
    samples = {name: place for place, name in enumerate(names)}
    areas = np.zeros((len(samples), *(count + 1 for count in positions.values())))
    lines: dict[tuple[int, ...], int] = {}
    for line, label, cells, *_ in compound.entries:
        try:
            labels = labels_in(label, design.tracers)
            if beyond := [name for name, n in labels.items() if n > positions.get(name, 0)]:
                name = beyond[0]
                if not compound.derivative and labels[name] <= design.positions.get(name, math.inf):
                    most = positions.get(name, 0)
                    raise ValueError(
                        f"{label!r} has {labels[name]} {name}, and {most} can be labelled."
                    )
                warn("Rows with more labels than a derivative or --positions allows are left out.")
                continue
            for sample, cell in cells.items():
                place = (samples[sample], *(labels.get(name, 0) for name in positions))
                if lines.setdefault(place, line) != line:
                    raise ValueError(f"{label!r} stands on line {lines[place]} too.")
                areas[place] = area = experiment.area_of(cell)
                if area < 0:
                    raise ValueError(f"The area {cell} of {brief(sample)!r} is negative.")
        except ValueError as error:
            raise LineError(line, error) from None
    return list(samples), areas


def _labels(own: Corrected) -> Ints:
    """Tracers by species."""
    return np.indices(own.measured.shape[1:]).reshape(len(own.tracers), -1)


def tidy(own: Corrected, tracers: list[str], has_derivatives: bool) -> Chunk:
    """A row for each sample and species."""
    labels, result = dict(zip(own.tracers, _labels(own), strict=True)), own.result
    sample, species = np.divmod(np.arange(own.measured.size), own.measured[0].size)
    counts = {name: labels.get(name, np.zeros(own.measured[0].size, np.int64)) for name in tracers}
    names = [species_name(tracers, row) for row in zip(*counts.values(), strict=True)]
    means = dict(zip(own.tracers, result.enrichment[sample].T, strict=True))
    return {
        "sample": [own.samples[place] for place in sample.tolist()],
        "compound": Repeated([own.compound.name], 0 * sample),
        "formula": Repeated(own.compound.formulas, 0 * sample),
        **(
            {"derivative": Repeated([own.compound.derivative], 0 * sample)}
            if has_derivatives
            else {}
        ),
        "adduct": Repeated([own.adduct], 0 * sample),
        "isotopologue": Repeated(names, species),
        **{name: column[species] for name, column in counts.items()},
        "area": own.measured.ravel(),
        "corrected_area": result.areas.ravel(),
        "fraction": result.fractions.ravel(),
        "residual": result.residuals.ravel(),
        **{
            f"enrichment{f'_{name}' * (len(tracers) > 1)}": means.get(name, np.nan * sample)
            for name in tracers
        },
    }


def stack_of(own: Corrected) -> Stack:
    names = [
        typeset_isotopes(" ".join(f"{n}{c}" for n, c in zip(own.tracers, row, strict=True) if c))
        for row in _labels(own).T
    ]
    fractions = np.nan_to_num(own.result.fractions.reshape(len(own.samples), -1))
    parts = own.compound.name, own.compound.derivative, own.adduct
    title, partial = one_line(" ".join(filter(None, parts))), set(_partly_measured(own))
    samples = [one_line(name) + " (incomplete)" * (name in partial) for name in own.samples]
    return Stack(title.strip(), samples, ["unlabelled", *names[1:]], fractions)
