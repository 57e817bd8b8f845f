"""Opening a list of molecules, whose format is told from its content."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import chain, islice
from typing import Any

from isopeak.chemistry.notation.formula import Formula
from isopeak.lists.cells import are_formulas
from isopeak.lists.choices import Choices
from isopeak.lists.formats.fasta import fasta_records, is_fasta
from isopeak.lists.formats.fields import STRUCTURE_FIELDS
from isopeak.lists.formats.mgf import is_mgf, mgf_records
from isopeak.lists.formats.msp import is_msp, msp_records
from isopeak.lists.formats.mztab import is_mztab, mztab_table
from isopeak.lists.formats.sdf import is_sdf, sdf_records
from isopeak.lists.records import ListRecord, MassColumn, OpenList, Plan
from isopeak.lists.tables import table_list
from isopeak.peaks.entries import index_names
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.inputs import OpenInput
from isopeak.tabular.rows import DELIMITERS, LINES_ABOVE_A_HEADER, split_cells
from isopeak.tabular.tables import find_table, frame_table, is_binary_table, text_table

_TELLING_LINES, _TELLING_LENGTH = 5, 999
# By a mark in its first lines, what a file is.
_OTHER_KINDS = {
    "<MzIdentML": "mzIdentML",
    "<msms_pipeline": "pepXML",
    "mzML": "a run in mzML",
    "mzXML": "a run in mzXML",
    "<html": "a web page",
    "%PDF": "a PDF",
    "<": "XML",
}


def file_list(
    given: OpenInput, choices: Choices, sheet: str | None, encoding: str | None
) -> OpenList:
    if is_binary_table(given):
        return table_list(find_table(given, choices.header_tests(), sheet, encoding), choices)
    rest = text_lines(given.file, given.name, encoding)
    top = list(islice(rest, LINES_ABOVE_A_HEADER))
    lines = chain(top, rest)
    _refuse_other_kinds(top, given.name)
    if is_fasta(top):
        plan = Plan(choices.kind_or("peptide"), places={})
        return OpenList(fasta_records(lines), plan, "FASTA", given.share_read)
    if is_mztab(top):
        return table_list(mztab_table(lines, sheet, given.share_read), choices)
    library_plan = Plan(
        choices.kind_or("formula"),
        places={},
        charge_owner="ion",
        counts_protons=choices.counts_protons,
        mass_column=MassColumn("its mass", "mass", "unknown") if choices.checks_masses else None,
        rt_unit=choices.rt_unit,
    )
    if is_sdf(top):
        return OpenList(sdf_records(lines, choices), library_plan, "SDF", given.share_read)
    library_plan = library_plan._replace(evidence=STRUCTURE_FIELDS)
    if is_mgf(top):
        return OpenList(mgf_records(lines, choices), library_plan, "MGF", given.share_read)
    if is_msp(top):
        return OpenList(msp_records(lines, choices), library_plan, "MSP", given.share_read)
    tests = choices.header_tests()
    if choices.seeks_formulas():
        tests.append(partial(_stands_over_formulas, top))
    return table_list(text_table(lines, tests, given.share_read), choices)


def _refuse_other_kinds(top: list[str], name: str) -> None:
    start = "".join(line[:_TELLING_LENGTH] for line in top[:_TELLING_LINES]).lstrip()
    if re.match(r"<(?:\?xml|!DOCTYPE|[A-Za-z_]{4,}[ >])|%PDF|\[?\s*\{\s*\"", start):
        kinds = (kind for mark, kind in _OTHER_KINDS.items() if mark.lower() in start.lower())
        raise ValueError(f"{name} is {next(kinds, 'JSON')}, and no list of molecules.")


def _stands_over_formulas(top: list[str], cells: list[str]) -> bool:
    """Tell whether these are the first line's headings, of which one has formulas under it."""
    if len(cells) < 2 or not all(map(_may_be_a_heading, cells)):
        return False
    for delimiter in DELIMITERS:
        header, *rows = (split_cells(line, delimiter) for line in top if line.strip())
        if header == cells:
            full_rows = [row for row in rows if len(row) == len(cells)]
            return any(are_formulas(list(column)) for column in zip(*full_rows, strict=True))
    return False


def _may_be_a_heading(cell: str) -> bool:
    return not any(map(str.isdigit, cell)) and not re.fullmatch(
        "(?:[A-Z][a-z]?)+", cell.removesuffix("ID")
    )


def frame_list(frame: Any, choices: Choices) -> OpenList:
    """Open a data frame. Its index gives the names, unless a column does."""
    opened = table_list(frame_table(frame), choices)
    names = index_names(frame)
    places = opened.plan.places
    has_own_names = "name" in choices.columns or "name" in places
    if names is None or has_own_names:
        return opened
    named = (record._replace(name=names[record.line - 1]) for record in opened.records)
    return opened._replace(records=named)


def plain_list(molecules: list[Any], names: list[str] | None, choices: Choices) -> OpenList:
    records = (
        ListRecord(row, row, "", _text_of(molecule), names[row - 1] if names else "")
        for row, molecule in enumerate(molecules, start=1)
    )
    plan = Plan(choices.kind_or("formula"), places={}, counts_protons=choices.counts_protons)
    return OpenList(records, plan, "a plain list", share_read=lambda: 0.0)


def _text_of(molecule: Any) -> str:
    if isinstance(molecule, str):
        return molecule.strip()
    is_empty_cell = not isinstance(molecule, Formula | Iterable)  # As None or NaN is.
    return str(molecule) if is_empty_cell else str(Formula(molecule))
