"""The tables of IsoCorrectoR, AccuCor2 and classic AccuCor, recast as AccuCor's simple form."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.errors import warn
from isopeak.tabular.headings import places_of
from isopeak.tabular.numbers import number_in
from isopeak.tabular.rows import Row
from isopeak.text import brief
from isopeak.tracing.columns import at_width, role_places
from isopeak.tracing.formula_files import FormulaFiles
from isopeak.tracing.species_names import is_maven_label

_RECAST_HEADINGS = ["compound", "isotopeLabel"]
# Oxygen and sulfur have several heavy isotopes, so their tracers must be named.
_USUAL_TRACERS = {"C": "13C", "N": "15N", "H": "2H"}
_COUNT_BY_ELEMENT = re.compile(r"(?P<symbol>[A-Z][a-z]?)(?P<count>\d{1,6})")  # Each of C2.N1.
_COUNT_HEADING = re.compile(r"(?P<tracer>\d{1,3}[A-Z][a-z]?|D) ?#")  # As in 13C#.
_NOT_EXPECTED = ("0", "0.0", "FALSE", "False")


class TracerTable(NamedTuple):
    """A table's cells, and what the program that it was made for takes for granted."""

    header: list[str]
    rows: list[Row]
    resolves_all: bool = False
    charges_count_protons: bool = False
    absent_is_zero: bool = True  # Otherwise a species with no row was not measured.


def is_dialect_header(cells: list[str]) -> bool:
    return _is_isocorrector(cells) or bool(_count_columns(cells))


def recast(
    header: list[str], rows: list[Row], formulas: FormulaFiles, tracers: Sequence[str]
) -> TracerTable:
    """Return a table that has no column of labels as one that has."""
    if _is_isocorrector(header):
        return _from_isocorrector(header, _fitted(rows, header), formulas, tracers)
    if _count_columns(header):
        return _from_accucor2(header, _fitted(rows, header))
    return _from_blocks(header, rows)


def _fitted(rows: list[Row], header: list[str]) -> list[Row]:
    return [at_width(row, header) for row in rows if row.cells != header]


def _is_isocorrector(header: list[str]) -> bool:
    return bool(places_of("measurement", header))


def _from_isocorrector(
    header: list[str], rows: list[Row], formulas: FormulaFiles, tracers: Sequence[str]
) -> TracerTable:
    """Part names such as Gly_2 and, in its mode for high resolution, Gly_C2.N1."""
    tracer_of_element = _USUAL_TRACERS | {split_name(name)[0]: name for name in tracers}
    place = places_of("measurement", header)[0]
    recast_rows = []
    resolves_all = False
    for line, cells, fault in rows:
        compound, _, counts = cells[place].rpartition("_")
        label = ""
        try:
            if not compound:
                compound = cells[place]
                raise ValueError(f"{brief(compound)!r} is no measurement such as Gly_2.")
            by_element = _counts_by_element(counts, compound, formulas)
            label = _species_name(by_element, tracer_of_element) or counts
            resolves_all |= not counts.isdecimal()
        except ValueError as error:
            fault = fault or str(error)
        recast_rows.append(Row(line, [compound, label, *cells[place + 1 :]], fault))
    return TracerTable([*_RECAST_HEADINGS, *header[place + 1 :]], recast_rows, resolves_all)


def _counts_by_element(counts: str, compound: str, formulas: FormulaFiles) -> dict[str, str]:
    """Return the labelled atoms of each element, or none if nothing says which element it is."""
    if counts.isdecimal():
        with suppress(ValueError):  # It is reported with its compound.
            labelled_elements = formulas.listing_of(compound).positions or {}
            if len(labelled_elements) == 1:
                return dict.fromkeys(labelled_elements, counts)
        return {}
    if re.fullmatch(r"\d+\.\d+", counts):
        raise ValueError(f"_{counts} is an MS/MS transition, and those cannot be corrected.")
    parts = [_COUNT_BY_ELEMENT.fullmatch(part) for part in counts.split(".")]
    by_element = {part["symbol"]: part["count"] for part in parts if part}
    if len(by_element) != len(parts):
        raise ValueError(f"_{brief(counts)} is no count of labels such as _2 or _C2.N1.")
    return by_element


def _species_name(counts: dict[str, str], tracer_of_element: dict[str, str]) -> str:
    for symbol in counts:
        if symbol not in tracer_of_element:
            raise ValueError(f"Its labels are of {symbol}, and no tracer of {symbol} is given.")
    return " ".join(f"{tracer_of_element[symbol]}{count}" for symbol, count in counts.items())


def _count_columns(header: list[str]) -> dict[int, str]:
    """Return the tracer of each column that counts labels."""
    headings = enumerate(map(_COUNT_HEADING.fullmatch, header))
    return {place: found["tracer"] for place, found in headings if found}


def _from_accucor2(header: list[str], rows: list[Row]) -> TracerTable:
    """Join the columns that count each tracer into one of labels."""
    count_columns = _count_columns(header)
    expected_places = places_of("peak expected", header, numbered=False)
    dropped = {*count_columns, *expected_places, *places_of("peak parent", header, numbered=False)}
    name_place = role_places(header, rows).get("name")
    kept = [place for place in range(len(header)) if place not in dropped]
    recast_rows = []
    for line, cells, fault in rows:
        if name_place is not None and cells[name_place].startswith("Unknown"):
            cells[name_place] = ""  # It then goes with the compound above, as in AccuCor2.
        if any(cells[place] in _NOT_EXPECTED for place in expected_places):
            warn("Rows that are marked as not expected count towards the fractions too.")
        labels = []
        for place, tracer in count_columns.items():
            count = number_in(cells[place])
            if count is not None and count >= 0 and count.is_integer():
                labels.append(f"{tracer}{count:.0f}")
            elif not fault:
                fault = f"{brief(cells[place])!r} under {header[place]} is no count of labels."
        recast_rows.append(Row(line, [" ".join(labels), *(cells[place] for place in kept)], fault))
    recast_header = ["isotopeLabel", *(header[place] for place in kept)]
    return TracerTable(recast_header, recast_rows, charges_count_protons=True, absent_is_zero=False)


def header_of_blocks(top: list[list[str]]) -> list[str] | None:
    """Return the row of samples, if a table's top rows are blocks as classic MAVEN writes them.

    A block is a row that names a compound, and then a row for each of its labels.
    """
    header = None
    for cells in top:
        if cells and is_maven_label(cells[0]):
            return header
        if any(cells[1:]):
            header = cells
    return None


def _from_blocks(header: list[str], rows: list[Row]) -> TracerTable:
    """Put each block's compound on its rows. The first may stand in the header's corner."""
    compound = header[0]
    block_fault = ""
    recast_rows = []
    for row in rows:
        first_cell = row.cell(0)
        beside = [cell for cell in row.cells[1:] if cell]
        has_areas = any(number_in(cell) is not None for cell in beside)
        repeats_samples = beside == [sample for sample in header[1:] if sample]
        if is_maven_label(first_cell) or (has_areas and not repeats_samples):
            line, cells, fault = at_width(row, header)
            recast_rows.append(Row(line, [compound, *cells], fault or block_fault))
            continue
        compound = first_cell or compound
        block_fault = row.fault
        if beside and not repeats_samples:
            block_fault = f"Line {row.line} names other samples than the first block does."
    return TracerTable([*_RECAST_HEADINGS, *header[1:]], recast_rows)
