"""Reading a tracer experiment: El-MAVEN's export, AccuCor's simple form, or a long table."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from isopeak.errors import warn
from isopeak.messages import Message, Remedy
from isopeak.tabular.headings import heading_key
from isopeak.tabular.inputs import as_source
from isopeak.tabular.numbers import MISSING, DecimalMark, decimal_mark_of, number_in
from isopeak.tabular.rows import Row
from isopeak.tabular.tables import HeadedTable, find_table, frame_table, is_data_frame
from isopeak.text import brief, counted
from isopeak.tracing.columns import is_header, role_places, sample_places
from isopeak.tracing.species_names import is_unlabelled

_SAMPLES_SHOWN_AT_EACH_END = 6


@dataclass(eq=False)
class SpeciesRow:
    """One row: a labelled species of a compound, and its areas as text."""

    line: int
    fault: str
    compound: str
    formula: str
    adduct: str
    charge: str
    derivative: str
    label: str
    mz: str
    peak_group: str  # These two are El-MAVEN's.
    peak_time: str
    areas: dict[str, str]  # By sample.


class Compound(NamedTuple):
    name: str
    adduct: str
    charge: str
    derivative: str
    rows: list[SpeciesRow]

    @property
    def formulas(self) -> list[str]:
        """The formulas that its rows give. There should be one."""
        return list(dict.fromkeys(row.formula for row in self.rows if row.formula))


class Experiment(NamedTuple):
    compounds: list[Compound]
    description: str
    decimal_mark: DecimalMark


def read_experiment(source: Any, sheet: str | None, encoding: str | None) -> Experiment:
    name, header, rows = _read_rows(source, sheet, encoding)
    places = role_places(header, rows)
    for setting in {"tracer", "resolution", "purity"} & set(map(heading_key, header)):
        cause = f"The column of {setting} is not read."
        warn(Message(cause, Remedy.SET_FOR_WHOLE_TABLE, setting=setting))
    is_long = "sample" in places
    if is_long and "area" not in places:
        raise ValueError(f"{name} has a column of samples, and needs one headed area.")
    samples = {"": places["area"]} if is_long else sample_places(header, rows, places)
    mark = decimal_mark_of(row.cells[place] for row in rows for place in samples.values())
    species = list(_species_rows(rows, places, samples))
    if "peak time" in places and not is_long:
        _name_peaks(species)
    compounds = _by_compound(species)
    _warn_of_respellings(compounds)
    form = "a long table" if is_long else _describe_samples(list(samples))
    return Experiment(compounds, f"{name}: {form}", mark)


def _read_rows(
    source: Any, sheet: str | None, encoding: str | None
) -> tuple[str, list[str], list[Row]]:
    """Return the table's name, its header, and its rows at the header's width."""
    if is_data_frame(source):
        has_named_index = any(name is not None for name in source.index.names)
        frame = source.reset_index() if has_named_index else source
        return _checked_rows("the data frame", frame_table(frame))
    with as_source(source).open() as given:
        return _checked_rows(given.name, find_table(given, [is_header], sheet, encoding))


def _checked_rows(name: str, table: object) -> tuple[str, list[str], list[Row]]:
    """Return the table's name, its headings and its rows, without any repeats of the header."""
    if not isinstance(table, HeadedTable) or not is_header(table.header.cells):
        raise ValueError(
            f"{name} needs columns headed formula and isotopologue (or isotopeLabel), and areas."
        )
    header = table.header.cells
    rows = [_at_width(row, header) for row in table.all_rows() if row.cells != header]
    if not rows:
        raise ValueError(f"{name} has no rows under its headings.")
    return name, header, rows


def _at_width(row: Row, header: list[str]) -> Row:
    width = len(header)
    fault = row.fault
    if not fault and (any(row.cells[width:]) or any(header[len(row.cells) :])):
        fault = f"It has {len(row.cells)} cells under {width} headings."
    return Row(row.line, (row.cells + [""] * width)[:width], fault)


def _describe_samples(samples: list[str]) -> str:
    names = [repr(brief(name)) for name in samples]
    ends = _SAMPLES_SHOWN_AT_EACH_END
    shown = names if len(names) <= 2 * ends else [*names[:ends], "...", *names[-ends:]]
    return f"{counted(len(names), 'sample')} ({', '.join(shown)})"


def _species_rows(
    rows: list[Row], places: dict[str, int], samples: dict[str, int]
) -> Iterator[SpeciesRow]:
    """Yield the rows by role. What holds for a compound or a sample may stand on its first row."""

    def cell(row: Row, role: str) -> str:
        text = row.cells[places[role]] if role in places else ""
        return "" if text in MISSING else text

    above = None
    sample = ""
    for row in rows:
        if "sample" in places:
            sample = row.cells[places["sample"]] or sample
            areas = {sample: row.cells[places["area"]]}
        else:
            areas = {name: row.cells[place] for name, place in samples.items()}
        species = SpeciesRow(
            row.line,
            row.fault,
            compound=cell(row, "name"),
            formula=cell(row, "formula"),
            adduct=cell(row, "adduct"),
            charge=cell(row, "charge"),
            derivative=cell(row, "derivative"),
            label=" ".join(cell(row, "label").split()),
            mz=cell(row, "mz"),
            peak_group=cell(row, "peak group"),
            peak_time=cell(row, "peak time"),
            areas=areas,
        )
        if above is None:
            species.compound = species.compound or species.formula
        else:
            _fill_down(species, above)
        yield species
        above = species


def _fill_down(row: SpeciesRow, above: SpeciesRow) -> None:
    if not row.compound:
        continues = row.label and row.formula in ("", above.formula)
        row.compound = above.compound if continues else row.formula
    starts_another_ion = row.formula and is_unlabelled(row.label)
    if row.compound == above.compound and not starts_another_ion:
        row.formula = row.formula or above.formula
        row.adduct = row.adduct or above.adduct
        row.charge = row.charge or above.charge
        row.derivative = row.derivative or above.derivative


def _name_peaks(rows: list[SpeciesRow]) -> None:
    """Give a name of its own to each of the peaks that a compound has in El-MAVEN's export.

    Each peak has an unlabelled row, its parent. Another row belongs to the parent of its group, and
    of several to the nearest in time. A row with no parent starts a peak itself.
    """
    parents_of: dict[str, list[SpeciesRow]] = {row.compound: [] for row in rows}
    for row in rows:
        if is_unlabelled(row.label):
            parents_of[row.compound].append(row)
    parent_of_row = []
    for row in rows:
        parents = parents_of[row.compound]
        in_group = [parent for parent in parents if row.peak_group in (parent.peak_group, "0", "")]
        if not in_group:
            parents.append(row)
        if not in_group or row in in_group:
            parent_of_row.append(row)
        else:
            gaps = [abs(_time(parent) - _time(row)) for parent in in_group]
            parent_of_row.append(in_group[gaps.index(min(gaps))])
    for row, parent in zip(rows, parent_of_row, strict=True):
        parents = parents_of[row.compound]
        row.adduct = row.adduct or parent.adduct
        if len(parents) > 1:
            row.compound += f" (peak {parents.index(parent) + 1}, at {parent.peak_time})"


def _time(row: SpeciesRow) -> float:
    return number_in(row.peak_time) or 0.0


def _by_compound(rows: list[SpeciesRow]) -> list[Compound]:
    grouped: dict[tuple[str, str, str, str], list[SpeciesRow]] = {}
    for row in rows:
        grouped.setdefault((row.compound, row.adduct, row.charge, row.derivative), []).append(row)
    return [Compound(*key, rows=its_rows) for key, its_rows in grouped.items()]


def _warn_of_respellings(compounds: list[Compound]) -> None:
    """Warn of a slip in a name, which parts a row from its compound and changes every fraction."""
    first_spellings: dict[tuple[str, ...], str] = {}
    for compound in compounds:
        letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", compound.name)).casefold()
        first = first_spellings.setdefault((letters, *compound.formulas), compound.name)
        if first != compound.name:
            warn(
                f"Line {compound.rows[0].line}: {brief(compound.name)!r} is taken as another "
                f"compound than {brief(first)!r}. If they are one, spell them alike."
            )
