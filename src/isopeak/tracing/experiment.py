"""Reading a tracer experiment: its rows of labelled species, gathered into compounds."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from isopeak.chemistry.notation.charges import charge_in, charge_text
from isopeak.errors import warn
from isopeak.messages import Message, Remedy
from isopeak.tabular.headings import heading_key
from isopeak.tabular.numbers import MISSING, DecimalMark, number_in
from isopeak.tabular.rows import Row
from isopeak.text import brief, counted
from isopeak.tracing.areas import mark_of_areas
from isopeak.tracing.columns import role_places, sample_places
from isopeak.tracing.formula_files import FormulaFiles
from isopeak.tracing.sources import read_table
from isopeak.tracing.species_names import is_unlabelled

_SAMPLES_SHOWN_AT_EACH_END = 6
_POSITIONS = re.compile(r"[0-9]{1,3}([A-Z][a-z]?) *= *([0-9]{1,6})(?![0-9])")


class LineError(ValueError):
    """A compound fails because of one line of the table."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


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
    resolution: str
    areas: dict[str, str]  # By sample.
    # These two come from a file of formulas, though a long table may have its own positions.
    derivative_formula: str = ""
    positions: dict[str, int] | None = None  # By element.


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

    @property
    def derivative_formula(self) -> str:
        return self.rows[0].derivative_formula or self.derivative


class Experiment(NamedTuple):
    compounds: list[Compound]
    description: str
    decimal_mark: DecimalMark
    has_resolutions: bool  # In a column.
    resolves_all: bool  # Its program takes that for granted.
    absent_is_zero: bool  # Otherwise a species with no row was not measured.


def read_experiment(
    source: Any,
    sheet: str | None,
    encoding: str | None,
    formulas: FormulaFiles,
    tracers: Sequence[str],
) -> Experiment:
    """Read a table of areas. `tracers` are those that the user has named, if any."""
    name, table = read_table(source, sheet, encoding, formulas, tracers)
    header, rows = table.header, table.rows
    places = role_places(header, rows)
    if "formula" not in places and not formulas.names:
        raise ValueError(Message(f"{name} has no column of formulas.", Remedy.GIVE_FORMULAS))
    for setting in sorted({"tracer", "purity"} & set(map(heading_key, header))):
        cause = f"The column of {setting} is not read."
        warn(Message(cause, Remedy.SET_FOR_WHOLE_TABLE, setting=setting))
    is_long = "sample" in places
    if is_long and "area" not in places:
        raise ValueError(f"{name} has a column of samples, and needs one headed area.")
    samples = {"": places["area"]} if is_long else sample_places(header, rows, places)
    mark = mark_of_areas([row.cells[place] for row in rows for place in samples.values()])
    species = list(_species_rows(rows, places, samples))
    if is_long and "positions" in (keys := list(map(heading_key, header))):
        for one, row in zip(species, rows, strict=True):
            _add_positions(one, row.cells[keys.index("positions")])
    if formulas.names:
        _add_formulas(species, formulas, table.charges_count_protons)
    if "peak time" in places and not is_long:
        _name_peaks(species)
    compounds = _by_compound(species)
    _warn_of_respellings(compounds)
    form = "a long table" if is_long else _describe_samples(list(samples))
    has_resolutions = any(row.resolution for row in species)
    return Experiment(
        compounds,
        f"{name}: {form}",
        mark,
        has_resolutions,
        table.resolves_all,
        table.absent_is_zero,
    )


def _add_positions(row: SpeciesRow, cell: str) -> None:
    """Read such a cell as "13C=2 15N=1". One with no such sign, as a vial's has, is passed over."""
    if "=" not in cell:
        return
    if _POSITIONS.sub("", cell).strip(" ,;"):
        row.fault = row.fault or f"Write the positions as in 13C=3 15N=1, not {brief(cell)!r}."
    row.positions = {symbol: int(count) for symbol, count in _POSITIONS.findall(cell)}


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
            resolution=cell(row, "row resolution"),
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


def _add_formulas(rows: list[SpeciesRow], formulas: FormulaFiles, are_protons: bool) -> None:
    """Fill in what the table leaves to the files of formulas. What it says itself stands."""
    written_formulas = {row.compound: row.formula for row in rows if row.formula}
    for compound, formula in written_formulas.items():
        if compound in formulas:
            warn(
                f"The table's formula is used where it has one, as {formula} is, and not a file's."
            )
            break
    fault_of: dict[
        tuple[str, str], str
    ] = {}  # Seeking the nearest name is slow, so it is done once.
    for row in rows:
        names = row.compound, row.derivative
        if names not in fault_of:
            try:
                _look_up(row, formulas, are_protons, has_formula=row.compound in written_formulas)
            except ValueError as error:
                fault_of[names] = str(error)
        row.fault = row.fault or fault_of.get(names, "")


def _look_up(row: SpeciesRow, formulas: FormulaFiles, are_protons: bool, has_formula: bool) -> None:
    if not has_formula:
        listing = formulas.listing_of(row.compound)
        row.formula = listing.formula
        row.positions = listing.positions or row.positions
        if not row.adduct and not row.charge:
            row.adduct, row.charge = listing.adduct, listing.charge
        if are_protons and row.charge and not row.adduct:
            row.adduct = _adduct_of_protons(row.charge)
    # A derivative may be written out, but a name such as PFB only happens to spell atoms.
    is_written_out = has_formula or any(map(str.isdigit, row.derivative))
    if row.derivative and (row.derivative in formulas or not is_written_out):
        row.derivative_formula = formulas.listing_of(row.derivative).formula


def _adduct_of_protons(cell: str) -> str:
    charge, _ = charge_in(cell)
    if not charge:
        return ""
    sign = "+" if charge > 0 else "-"
    count = abs(charge) if abs(charge) > 1 else ""
    return f"[M{sign}{count}H]{charge_text(charge)}"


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
