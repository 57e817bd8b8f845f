"""Opening a list of molecules, whose format is told from its content."""

from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from isopeak.chemistry.notation.formula import Formula
from isopeak.lists.choices import Choices
from isopeak.lists.dialects.mztab import is_mztab, mztab_table
from isopeak.lists.formats.fasta import fasta_records, is_fasta
from isopeak.lists.formats.msp import is_msp, msp_records
from isopeak.lists.formats.sdf import is_sdf, sdf_records
from isopeak.lists.records import ListRecord, MassColumn, OpenList, Plan
from isopeak.lists.tables import table_list
from isopeak.peaks.entries import index_names
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.inputs import OpenInput
from isopeak.tabular.rows import LINES_ABOVE_A_HEADER
from isopeak.tabular.tables import find_table, frame_table, is_binary_table, text_table


def file_list(
    given: OpenInput, choices: Choices, sheet: str | None, encoding: str | None
) -> OpenList:
    if is_binary_table(given):
        return table_list(find_table(given, choices.header_tests(), sheet, encoding), choices)
    rest = text_lines(given.file, given.name, encoding)
    top = list(islice(rest, LINES_ABOVE_A_HEADER))
    lines = chain(top, rest)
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
    if is_msp(top):
        return OpenList(msp_records(lines, choices), library_plan, "MSP", given.share_read)
    return table_list(text_table(lines, choices.header_tests(), given.share_read), choices)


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
