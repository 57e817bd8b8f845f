"""The records of a table, or of lines that hold one molecule each."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import itemgetter

from isopeak.chemistry.notation.doubts import name_before_formula
from isopeak.lists.cells import are_adducts, are_formulas, is_surely_a_formula
from isopeak.lists.choices import Choices, no_column_error
from isopeak.lists.columns import plan_for
from isopeak.lists.dialects.elements import has_element_columns, with_formula_column
from isopeak.lists.dialects.programs import dialect_of
from isopeak.lists.doubts import with_one_alternative, with_unread_as_faults
from isopeak.lists.ions import all_count_protons
from isopeak.lists.modifications import at_sites
from isopeak.lists.records import CELL_ROLES, ListRecord, OpenList, Plan
from isopeak.lists.times import window_of
from isopeak.tabular.numbers import number_in
from isopeak.tabular.rows import Row
from isopeak.tabular.tables import BareRows, HeadedTable
from isopeak.text import brief

_TOO_WIDE = "It has more cells than the header. Quote text that holds the delimiter."
_NAME_OR_ATOMS = "The first word could be a name or atoms. Use columns, or close up the formula."
# As in _PEPTIDEK_.2 or PEPTIDEK2, but not in Ac-PEPTIDE-NH2.
_CHARGED = re.compile(r"(?P<peptide>.{3,}[A-Z_)\]])(?<!NH)\.?(?P<charge>[1-9][0-9]?)")
_NOTATION_NAMES = {"formula": "formula", "smiles": "SMILES"}


def table_list(table: HeadedTable | BareRows, choices: Choices) -> OpenList:
    if isinstance(table, HeadedTable):
        opened = _headed_list(table, choices)
    else:
        opened = _bare_list(table, choices)
    if not table.sheet:
        return opened
    return opened._replace(description=f"sheet {table.sheet!r}, {opened.description}")


def _headed_list(table: HeadedTable, choices: Choices) -> OpenList:
    has_molecules = any(choices.is_header(table.header.cells, one) for one in choices.notations())
    if not has_molecules and choices.seeks_formulas() and has_element_columns(table.header.cells):
        table = with_formula_column(table)
    header = table.header
    dialect = dialect_of(header.cells)
    plan = plan_for(header.cells, table.sample, choices, dialect)
    for row in table.above:
        cell = row.cell(plan.places["formula"])
        if _is_surely_a_molecule(cell, plan):
            raise ValueError(
                f"Line {row.line} has {brief(cell)!r} above the header on line {header.line}. "
                "Move the header to the top, or remove that line."
            )
    description = _describe(plan, header.cells)
    if header.line > 1:
        description += f", under the header on line {header.line}"
    rows = table.rows([*plan.places.values(), *plan.unread, *(one.place for one in plan.evidence)])
    if plan.unread:
        rows = with_unread_as_faults(rows, plan, header.cells)
    width = len(header.cells)
    if plan.kind == "formula" and {"charge", "mass"} <= plan.places.keys():
        sample = (row._replace(cells=list(row.cells)) for row in table.sample)
        has_protons = all_count_protons(_records(sample, plan, width), plan)
        plan = plan._replace(has_protonated_rows=has_protons)
    if dialect is not None:
        description = f"a table of {dialect.program}, {description}"
        rows = (row for row in rows if row.cells[0] != dialect.skipped_row)
        if dialect.has_open_end:
            rows = (row._replace(cells=row.cells[:width]) for row in rows)
    records = _records(rows, plan, width)
    if plan.kind == "peptide" and any(
        _CHARGED.fullmatch(row.cell(plan.places["formula"])) for row in table.sample
    ):
        records = map(_with_charge_apart, records)
    if dialect is not None and dialect.has_alternatives:
        records = (with_one_alternative(record, plan) for record in records)
    return OpenList(records, plan, description, table.share_read)


def _with_charge_apart(record: ListRecord) -> ListRecord:
    found = _CHARGED.fullmatch(record.molecule)
    if not found or record.charge not in ("", found["charge"]):
        return record
    return record._replace(molecule=found["peptide"], charge=found["charge"])


def _is_surely_a_molecule(cell: str, plan: Plan) -> bool:
    """Tell a molecule from a title, which may spell atoms too."""
    if plan.kind not in _NOTATION_NAMES:
        return bool(re.fullmatch("[A-Z]{6,}", cell))
    return is_surely_a_formula(cell)


def _describe(plan: Plan, header: list[str]) -> str:
    is_mz = plan.mass_column is not None and plan.mass_column.quantity == "mz"
    uses = {
        "formula": _NOTATION_NAMES.get(plan.kind, "sequence"),
        "fixed": "fixed modifications",
        "rt": "retention time",
        "rt end": "its window's end",
        "mass": "a check of m/z" if is_mz else "a check of mass",
    }
    return ", ".join(
        f"{uses.get(role, role)} from {brief(header[place])!r}"
        for role, place in plan.places.items()
        if role != "plain_sequence"
    )


def _records(rows: Iterable[Row], plan: Plan, width: int) -> Iterator[ListRecord]:
    # A role with no column takes the last cell, which is an empty one that is added to each row.
    pick_cells = itemgetter(*(plan.places.get(role, -1) for role in CELL_ROLES))
    further = [column.place for column in plan.evidence]
    if plan.places.keys() & {"rt end", "sites"}:
        rows = (_with_pairs_joined(row, plan) for row in rows)
    for number, (line, cells, fault) in enumerate(rows, start=1):
        if len(cells) != width:
            if any(cells[width:]):
                fault = fault or _TOO_WIDE
            cells += [""] * (width - len(cells))
        if fault:
            yield ListRecord(number, line, fault, molecule=" | ".join(cells).rstrip(" |"))
            continue
        cells.append("")
        evidence = tuple([cells[place] for place in further]) if further else ()
        fields = (number, line, "", *pick_cells(cells), evidence, False)
        yield tuple.__new__(ListRecord, fields)  # Half the cost of ListRecord().


def _with_pairs_joined(row: Row, plan: Plan) -> Row:
    """Return a row with a window's two ends in one cell, and likewise two parallel lists."""
    cells = list(row.cells)
    for role, second_role, join in (
        ("rt", "rt end", window_of),
        ("modifications", "sites", at_sites),
    ):
        if second_role in plan.places and plan.places[role] < len(cells):
            place = plan.places[role]
            cells[place] = join(cells[place], row.cell(plan.places[second_role]))
    return row._replace(cells=cells)


def _bare_list(table: BareRows, choices: Choices) -> OpenList:
    """Read rows that have no header. There must be just one molecule on each."""
    top = list(filter(_is_data, table.top))
    wide_rows = sum(_filled_cells(row.cells) > 1 for row in top)
    is_smi_file = choices.kind == "smiles" and all(len(r.cells) < 3 and r.cells[0] for r in top)
    is_a_table = 2 * wide_rows > len(top) and not is_smi_file
    if is_a_table and (header := _implied_header(top, choices)):
        under_it = chain(top, filter(_is_data, table.rest))
        headed = HeadedTable(Row(0, header), top, lambda _: under_it, table.share_read)
        return _headed_list(headed, choices)._replace(description=f"no header: {', '.join(header)}")
    if is_a_table or (top and any(choices.columns.values())):
        raise no_column_error("formula", _likeliest_header(table.top_as_table), choices)
    rows = enumerate(chain(top, filter(_is_data, table.rest)), start=1)
    records = (_lone_record(number, row, choices) for number, row in rows)
    plan = Plan(choices.kind_or("formula"), places={}, counts_protons=choices.counts_protons)
    return OpenList(records, plan, "one molecule on each line", table.share_read)


def _implied_header(rows: list[Row], choices: Choices) -> list[str] | None:
    """Return the headings of two columns that are plainly formulas and names, or their adducts."""
    if choices.columns or not choices.seeks_formulas() or {len(row.cells) for row in rows} != {2}:
        return None
    first, second = ([row.cells[place] for row in rows] for place in range(2))
    if are_formulas(first) == are_formulas(second):
        return None
    others = second if are_formulas(first) else first
    if any(number_in(cell.strip("+-") or "0") is not None for cell in others):  # Perhaps charges.
        return None
    heading = "adduct" if are_adducts(others) else "name"
    return ["formula", heading] if others is second else [heading, "formula"]


def _is_data(row: Row) -> bool:
    return any(row.cells) and not row.cells[0].startswith(("#", "SMILES "))


def _filled_cells(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _likeliest_header(rows: list[list[str]]) -> list[str]:
    """Return the first row that is as wide as most are."""
    ((usual_width, _),) = Counter(filter(None, map(_filled_cells, rows))).most_common(1)
    return next(cells for cells in rows if _filled_cells(cells) >= usual_width)


def _lone_record(number: int, row: Row, choices: Choices) -> ListRecord:
    if choices.kind == "smiles":  # As in a .smi file, a name may follow.
        smiles, *name = " ".join(row.cells).split(maxsplit=1)
        return ListRecord(number, row.line, "", smiles, name[0] if name else "")
    text = ",".join(filter(None, row.cells))
    is_in_doubt = " " in text and choices.kind in (None, "formula") and name_before_formula(text)
    return ListRecord(number, row.line, _NAME_OR_ATOMS if is_in_doubt else "", text)
