"""The records of a list of molecules, from a table's rows or from lines of one molecule each."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from operator import itemgetter
from typing import NamedTuple

from isopeak.chemistry.notation.doubts import name_before_formula
from isopeak.lists.columns import Layout, Plan
from isopeak.tabular.rows import Row
from isopeak.text import brief

SAMPLED_ROWS = 200  # By which a column's cells are judged.
_TOO_WIDE = "It has more cells than the header. Quote text that holds the delimiter."


class Record(NamedTuple):
    """The cells, as text. `mass` and `mz` are what the list itself says they are."""

    row: int  # Counts the input's records from 1.
    line: int
    fault: str
    molecule: str
    name: str = ""
    adduct: str = ""
    charge: str = ""
    polarity: str = ""
    modifications: str = ""
    mass: str = ""
    mz: str = ""


CELLS = ("formula", *Record._fields[4:])  # The role of each.


class Source(NamedTuple):
    records: Iterator[Record]
    description: str  # How the file was understood, for the user.
    share_read: Callable[[], float]
    plan: Plan = Plan("formula", {})


def table_source(
    above: list[Row],
    rows: Iterator[Row],
    layout: Layout,
    kind: str,
    share_read: Callable[[], float],
) -> Source:
    """`rows` start with the header, found by the reading `kind`. `above` has the top lines."""
    line, header, _ = next(rows)
    sample = list(islice(rows, SAMPLED_ROWS))
    plan = layout.plan(header, [row.cells for row in sample], kind)
    for row in above:
        cell = "".join(row.cells[plan.places["formula"] :][:1])
        if row.line < line and layout._replace(kind=kind).is_molecule(cell):
            raise ValueError(
                f"Line {row.line} has {brief(cell)!r} above the header on line {line}. "
                "Move the header to the top, or remove that line."
            )
    where = f", under the header on line {line}" if line > 1 else ""
    records = table_records(chain(sample, rows), plan, len(header))
    return Source(records, described(plan, header) + where, share_read, plan)


def described(plan: Plan, header: list[str]) -> str:
    names = {
        "formula": plan.kind.replace("smiles", "SMILES"),
        "mass": "a check of mass",
        "mz": "a check of m/z",
    }
    shown = {
        role: i for role, i in plan.places.items() if role != "mass" or "mz" not in plan.places
    }
    used = (f"{names.get(role, role)} from {brief(header[i])!r}" for role, i in shown.items())
    return ", ".join(used)


def table_records(rows: Iterable[Row], plan: Plan, width: int) -> Iterator[Record]:
    pick = itemgetter(*(plan.places.get(role, -1) for role in CELLS))
    for row, (line, cells, fault) in enumerate(rows, start=1):
        if len(cells) != width:
            fault = fault or _TOO_WIDE * any(cells[width:])
            cells += [""] * (width - len(cells))
        if fault:
            yield Record(row, line, fault, " | ".join(cells).rstrip(" |"))
            continue
        cells.append("")  # For place -1.
        yield tuple.__new__(Record, (row, line, "", *pick(cells)))  # Half the cost of Record().


def list_source(
    top: list[Row],
    rest: Iterable[Row],
    layout: Layout,
    share_read: Callable[[], float],
    table: list[list[str]],
) -> Source:
    """With no header there must be just one molecule on each line.

    `table` has the top rows as a table would, for the error if this is one.
    """

    def is_data(row: Row) -> bool:
        return any(row.cells) and not row.cells[0].startswith(("#", "SMILES "))

    top = list(filter(is_data, top))
    wide = sum(len(list(filter(None, row.cells))) > 1 for row in top)
    if layout.kind == "smiles" and all(len(row.cells) < 3 and row.cells[0] for row in top):
        wide = 0
    if 2 * wide > len(top) or (top and any(layout.columns.values())):
        widths = [len(list(filter(None, cells))) for cells in table]
        usual = Counter(filter(None, widths)).most_common(1)[0][0]
        raise layout.no_column(
            "formula", next(c for c, n in zip(table, widths, strict=True) if n >= usual)
        )
    rows = enumerate(chain(top, filter(is_data, rest)), start=1)
    records = (_lone_record(number, row, layout) for number, row in rows)
    return Source(
        records, "one molecule on each line", share_read, Plan(layout.kind or "formula", {})
    )


def _lone_record(number: int, row: Row, layout: Layout) -> Record:
    if layout.kind == "smiles":  # As in a .smi file, a name may follow.
        return Record(number, row.line, "", *" ".join(row.cells).split(maxsplit=1))
    text = ",".join(filter(None, row.cells))
    if " " in text and not layout.kind and name_before_formula(text):
        fault = "The first word could be a name or atoms. Use columns, or close up the formula."
        return Record(number, row.line, fault, text)
    return Record(number, row.line, "", text)
