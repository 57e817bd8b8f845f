"""`correct_table`: from a tracer experiment's table to one tidy table of fractions."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, Unpack

import numpy as np

from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.shares import EVERY_LABEL
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.tracers import checked_positions, tracer_names
from isopeak.errors import TooManyPeaksError, warn
from isopeak.messages import Message, Remedy, message_of, prefixed
from isopeak.pictures.picture import Stack
from isopeak.runtime.audience import BadRow, audience, with_progress
from isopeak.settings import Analyzer, InstrumentSettings, IonSettings
from isopeak.spectra.instrument import Resolution, checked_instrument, optional_instrument
from isopeak.text import brief, counted, one_line
from isopeak.tracing.compounds import (
    CorrectedCompound,
    Design,
    NothingToLabelError,
    correct_compound,
)
from isopeak.tracing.experiment import Experiment, LineError, read_experiment
from isopeak.tracing.formula_files import FormulaFiles, FormulaSources, TableSource
from isopeak.tracing.result import species_columns, stack_of
from isopeak.tracing.species_names import named_labels
from isopeak.writers.frames import data_frame
from isopeak.writers.tables import Chunk, Repeated, chunk_length, in_slices, joined

if TYPE_CHECKING:
    import pandas

_ROWS_AT_ONCE = 1 << 16  # Writers are several times slower with a compound at a time.
_NAMES_SHOWN = 10


class TracerSettings(InstrumentSettings, IonSettings):
    """The options of `correct_table`."""

    tracer: str | Iterable[str] | None
    formulas: FormulaSources
    sheet: str | None
    encoding: str | None
    positions: Mapping[str, int] | None
    isotopes: TableLike
    purity: Mapping[str, float] | None


class CorrectedExperiment(NamedTuple):
    compounds: list[CorrectedCompound]
    design: Design
    has_derivatives: bool

    def chunks(self) -> Iterator[Chunk]:
        """Yield the tidy table, which has a row for each compound, sample and species."""
        waiting: list[Chunk] = []
        rows = 0
        for chunk in in_slices(self._chunks_by_compound(), _ROWS_AT_ONCE):
            if rows >= _ROWS_AT_ONCE:
                yield joined(waiting)
                waiting, rows = [], 0
            waiting.append(chunk)
            rows += chunk_length(chunk)
        yield joined(waiting)

    def _chunks_by_compound(self) -> Iterator[Chunk]:
        for corrected in self.compounds:
            compound = corrected.compound
            rows = corrected.correction.areas.size
            about = {"compound": compound.name, "formula": compound.formulas[0]}
            if self.has_derivatives:
                about["derivative"] = compound.derivative
            about["adduct"] = corrected.adduct
            species_count = rows // len(corrected.samples)
            always_first = np.zeros(rows, np.int64)
            yield {
                "sample": [sample for sample in corrected.samples for _ in range(species_count)],
                **{heading: Repeated([text], always_first) for heading, text in about.items()},
                **species_columns(corrected.correction, self.design.tracers),
            }

    def pictures(self, most: int) -> list[Stack]:
        return [_picture(corrected) for corrected in self.compounds[:most]]


def correct_table(
    source: TableSource,
    *,
    tracer: str | Iterable[str] | None = None,
    formulas: FormulaSources = None,
    sheet: str | None = None,
    encoding: str | None = None,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    positions: Mapping[str, int] | None = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> "pandas.DataFrame":
    """Correct a whole tracer experiment for natural abundance, as `isopeak correct` does.

    Needs the `fit` and `tables` extras. A compound that cannot be corrected is left out, with a
    warning that gives its line and the cause. One with no atom for any tracer is passed over.

    Args:
        source: A path, an open file or a data frame: El-MAVEN's export, the input of AccuCor,
            AccuCor2, IsoCor or IsoCorrectoR, or columns of sample, compound, formula, isotopologue
            and area. The options not named here are those of `correct`.
        tracer: One or several, such as "13C". By default, those that the table's labels name.
        formulas: A path, an open file or a data frame, or a list of them, with the formula of each
            compound and derivative that the table only names.
        sheet: The sheet, of a workbook with several tables.
        encoding: Such as "cp1250", if it is not found by itself.
        resolution: By default that of the table's column, or else unit resolution.
        positions: The most atoms of any compound that a tracer can label.
        adduct: For the compounds that have none in the table.

    Returns:
        A data frame with a row for each compound, sample and labelled species.

    Raises:
        ValueError: The table cannot be read, or none of its compounds can be corrected.

    Example:
        >>> import io
        >>> table = "compound,formula,isotopologue,liver\\nurea,CH4N2O,0,900\\nurea,CH4N2O,1,400\\n"
        >>> isopeak.correct_table(io.StringIO(table), tracer="13C")["fraction"].round(2).tolist()
        [0.7, 0.3]
    """
    corrected = correct_experiment(
        source,
        _warn_of_bad_row,
        tracer=tracer,
        formulas=formulas,
        sheet=sheet,
        encoding=encoding,
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        positions=positions,
        isotopes=isotopes,
        charge=charge,
        adduct=adduct,
        purity=purity,
    )
    return data_frame(corrected.chunks())


def correct_experiment(
    source: TableSource, report: Callable[[BadRow], None], **settings: Unpack[TracerSettings]
) -> CorrectedExperiment:
    """Do the work of `correct_table`, without needing pandas. Bad compounds go to `report`."""
    formulas = FormulaFiles(settings["formulas"], settings["encoding"])
    tracers = tracer_names(settings["tracer"]) if settings["tracer"] else []
    experiment = read_experiment(source, settings["sheet"], settings["encoding"], formulas, tracers)
    audience().note(f"Reading {experiment.description}.")
    design = _design(experiment, tracers, settings)
    _note_design(design, experiment)
    corrected = []
    passed_over = []
    for number, compound in enumerate(with_progress(experiment.compounds, "Correcting"), start=1):
        try:
            corrected.append(correct_compound(compound, design, experiment.decimal_mark))
        except NothingToLabelError:
            passed_over.append(compound.name)
        except (ValueError, TooManyPeaksError) as error:
            line = error.line if isinstance(error, LineError) else compound.rows[0].line
            formula = " ".join(compound.formulas)
            report(BadRow(number, line, compound.name, formula, compound.adduct, message_of(error)))
    if passed_over:
        _note_passed_over(passed_over, design)
    if len(passed_over) == len(experiment.compounds):
        raise ValueError(f"No compound has an atom for {' or '.join(design.tracers)} to label.")
    if not corrected:
        raise ValueError("No compound could be corrected.")
    has_derivatives = any(compound.derivative for compound in experiment.compounds)
    return CorrectedExperiment(corrected, design, has_derivatives)


def _warn_of_bad_row(row: BadRow) -> None:
    warn(prefixed(f"Line {row.line}, {brief(row.name)!r} is left out: ", row.cause))


def _note_passed_over(names: list[str], design: Design) -> None:
    shown = [repr(brief(name)) for name in names[:_NAMES_SHOWN]]
    if len(names) > _NAMES_SHOWN:
        shown.append("...")
    audience().note(
        f"Passed over {counted(len(names), 'compound')} with no atom for "
        f"{' or '.join(design.tracers)} to label: {', '.join(shown)}."
    )


def _design(experiment: Experiment, given_tracers: list[str], settings: TracerSettings) -> Design:
    """Check the options now, as a mistake in them would fail every compound."""
    named = given_tracers or _tracers_in_labels(experiment)
    if not named:
        raise ValueError(Message("The table's labels name no tracer.", Remedy.GIVE_TRACER))
    tracers = tracer_names(named)
    positions = checked_positions(settings["positions"], tracers)
    if settings["adduct"] is not None:
        if not isinstance(settings["adduct"], str):
            raise TypeError(
                "adduct must be one text. For several, give the table a column of them."
            )
        parse_adduct(settings["adduct"])
    if not isinstance(settings["purity"], Mapping | None):
        checked_purity(settings["purity"])  # This raises the usual error.
    purity = dict(settings["purity"] or {})
    if EVERY_LABEL in purity:
        purity = dict.fromkeys(tracers, purity.pop(EVERY_LABEL)) | purity
    return Design(
        tracers,
        positions,
        checked_purity(purity),
        settings["isotopes"],
        IonSettings(charge=settings["charge"], adduct=settings["adduct"]),
        _instrument(experiment, settings),
        reads_resolutions=experiment.has_resolutions and settings["resolution"] is None,
        absent_is_zero=experiment.absent_is_zero,
    )


def _instrument(experiment: Experiment, settings: TracerSettings) -> InstrumentSettings:
    """Return the instrument. A resolution that is given stands above what the table says."""
    resolution = settings["resolution"]
    analyzer, reference_mz = settings["analyzer"], settings["reference_mz"]
    if resolution is not None:
        if experiment.has_resolutions:
            warn("The given resolution is used, and not the table's column of them.")
    elif experiment.has_resolutions:
        checked_instrument(1.0, analyzer, reference_mz)  # Any resolution serves to check the rest.
    elif optional_instrument(None, analyzer, reference_mz) is None and experiment.resolves_all:
        resolution = math.inf
    return InstrumentSettings(resolution=resolution, analyzer=analyzer, reference_mz=reference_mz)


def _tracers_in_labels(experiment: Experiment) -> list[str]:
    labels = dict.fromkeys(row.label for compound in experiment.compounds for row in compound.rows)
    found: dict[str, int] = {}
    for label in labels:
        with suppress(ValueError):  # It is reported with its compound.
            found |= named_labels(label) or {}
    return list(found)


def _note_design(design: Design, experiment: Experiment) -> None:
    tracers = (f"{name} at a purity of {design.purity.get(name, 1):g}" for name in design.tracers)
    resolution = _describe_resolution(design)
    audience().note(f"Correcting for {' and '.join(tracers)}, with {resolution}.")
    if design.absent_is_zero:
        audience().note("An absent row counts as zero, and an empty cell as not measured.")
    else:
        audience().note("An absent row counts as not measured, and so does an empty cell.")
    if not design.ion["adduct"] and not any(compound.adduct for compound in experiment.compounds):
        audience().note("No adduct is given, so the formulas' own atoms are used.")


def _describe_resolution(design: Design) -> str:
    settings = design.instrument
    resolution = settings["resolution"]
    if design.reads_resolutions:
        reference_mz = settings["reference_mz"]
        where = "each ion's m/z" if reference_mz is None else f"m/z {reference_mz:g}"
        return f"the table's resolution at {where}"
    if resolution is None:
        return "unit resolution"
    if np.isscalar(resolution) and resolution == math.inf:
        return "unlimited resolution"
    return str(checked_instrument(**settings))


def _picture(corrected: CorrectedCompound) -> Stack:
    parts = corrected.compound.name, corrected.compound.derivative, corrected.adduct
    title = one_line(" ".join(filter(None, parts))).strip()
    samples = [
        one_line(f"{name} (incomplete)" if name in corrected.incomplete_samples else name)
        for name in corrected.samples
    ]
    return stack_of(corrected.correction, title, samples)
