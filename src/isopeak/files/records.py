"""The records of a list of molecules, and finding them in a table's columns."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from isopeak.chemistry.nuclides import ATOMIC_NUMBERS
from isopeak.errors import warn
from isopeak.text import Row, heading_key

ROLES = ("formula", "name", "adduct", "charge")

_HEADINGS = {
    "formula": r".*formulae?s?|mf|elementalcomposition"
    r"|(summen|brutto)?formel|formule(brute)?|fórmula",
    "sequence": r"(modified|peptide|stripped)*(sequences?|peptides?)|proforma",
    "name": r"(compound|molecule|chemical|substance|metabolite|analyte|preferred|common)?names?"
    r"|compound|substance|metabolite|analyte",
    "id": r"(compound)?(id|identifier)|title|protein",
    "adduct": r"(precursor)?adducts?(type|name|ion)?|precursortype|iontype|ionspecies",
    "charge": r"(net|formal|precursor|ion|total)?charge(state)?|z",
}
_MAY_CHANGE_THE_ION = re.compile(r"adduct|modifications?$|^mods$|^ion$")
_NAME_THEN_FORMULA = re.compile(r"[A-Z]{3,} +\S*[0-9]")
_TOO_WIDE = "It has more cells than the header. Quote text that holds the delimiter."
_MOST_WORDS = 3  # More, and it is a title.


class Record(NamedTuple):
    row: int  # Counts the input's records from 1.
    line: int
    molecule: str
    name: str = ""
    adduct: str = ""
    charge: str = ""
    fault: str = ""


class Source(NamedTuple):
    records: Iterator[Record]
    description: str  # How the file was understood, for the user.
    share_read: Callable[[], float]
    roles: frozenset[str] = frozenset(["formula"])
    holds_sequences: bool = False


class Layout(NamedTuple):
    """What the user has said about the input."""

    columns: Mapping[str, str]  # Headings by role; an empty one means to use none.
    sequences: bool = False
    sheet: str | None = None
    encoding: str | None = None

    def is_header(self, cells: list[str]) -> bool:
        is_a_peptide = self.sequences and cells in (["PEPTIDE"], ["PEPTIDES"]) and not self.columns
        return not is_a_peptide and bool(self._candidates("formula", cells))

    def is_molecule(self, cell: str) -> bool:
        """Beyond much doubt, as a title may spell atoms too."""
        usual = r"[A-Z]{6,}" if self.sequences else r"(?=.*[0-9])([A-Z][a-z]?[0-9]*+)++"
        if not re.fullmatch(usual, cell):
            return False
        return self.sequences or set(re.findall("[A-Z][a-z]?", cell)) <= ATOMIC_NUMBERS.keys()

    def _candidates(self, role: str, header: list[str]) -> list[int]:
        if role in self.columns:
            wanted = self.columns[role].strip()
            exact = [i for i, cell in enumerate(header) if wanted and cell == wanted]
            return exact or [
                i for i, c in enumerate(header) if c and c.casefold() == wanted.casefold()
            ]
        usual = _HEADINGS["sequence" if role == "formula" and self.sequences else role]
        found = [
            i
            for i, cell in enumerate(header)
            if len(cell.split()) <= _MOST_WORDS
            and re.fullmatch(usual, heading_key(cell).rstrip("0123456789"))
        ]
        if role == "name" and not found and len(ids := self._candidates("id", header)) == 1:
            return ids
        return found

    def places(self, header: list[str]) -> dict[str, int]:
        places: dict[str, int] = {}
        for role in ROLES:
            found = self._candidates(role, header)
            if role not in self.columns:
                found = [i for i in found if i not in places.values()]
            if len(found) > 1:
                both = " and ".join(repr(header[i]) for i in found)
                raise ValueError(f"{both} could each be the {role}. Choose with --{role}-column.")
            if found:
                places[role] = found[0]
            elif role == "formula" or self.columns.get(role):
                raise self.no_column(role, header)
        return places

    def no_column(self, role: str, header: list[str]) -> ValueError:
        wanted = repr(self.columns[role]) if role in self.columns else f"for the {role}"
        headings = ", ".join(repr(cell[:40]) for cell in header[:30])
        return ValueError(
            f"There is no column {wanted} among {headings}. "
            f"Give the table a header, and name the column with --{role}-column."
        )


def table_source(
    above: list[Row], rows: Iterator[Row], layout: Layout, share_read: Callable[[], float]
) -> Source:
    """`rows` start with the header. `above` has at least the lines before it."""
    line, header, _ = next(rows)
    places = layout.places(header)
    for row in above:
        cell = "".join(row.cells[places["formula"] :][:1])
        if row.line < line and layout.is_molecule(cell):
            raise ValueError(
                f"Line {row.line} has {cell!r} above the header on line {line}. "
                "Move the header to the top, or remove that line."
            )
    for place, heading in enumerate(header):
        if place not in places.values() and _MAY_CHANGE_THE_ION.search(heading_key(heading)):
            warn(f"The column {heading!r} is not used.")
    used = ", ".join(f"{role} from {header[place]!r}" for role, place in places.items())
    where = f", under the header on line {line}" if line > 1 else ""
    records = _records(rows, [places.get(role, -1) for role in ROLES], len(header))
    return Source(records, f"{used}{where}", share_read, frozenset(places))


def _records(rows: Iterable[Row], places: list[int], width: int) -> Iterator[Record]:
    formula, name, adduct, charge = places
    for row, (line, cells, fault) in enumerate(rows, start=1):
        if len(cells) != width:
            fault = fault or _TOO_WIDE * any(cells[width:])
            cells += [""] * (width - len(cells))
        if fault:
            yield Record(row, line, " | ".join(cells).rstrip(" |"), fault=fault)
            continue
        cells.append("")  # For place -1.
        yield Record(row, line, cells[formula], cells[name], cells[adduct], cells[charge])


def list_source(
    top: list[Row], rest: Iterable[Row], layout: Layout, share_read: Callable[[], float]
) -> Source:
    """With no header there must be just one molecule on each line."""

    def is_data(row: Row) -> bool:
        return any(row.cells) and not row.cells[0].startswith("#")

    top = list(filter(is_data, top))
    wide = [row.cells for row in top if sum(map(bool, row.cells)) > 1]
    if 2 * len(wide) > len(top) or (top and any(layout.columns.values())):
        raise layout.no_column("formula", max(wide[:3], key=len) if wide else top[0].cells)
    rows = enumerate(chain(top, filter(is_data, rest)), start=1)
    records = (_lone_record(number, row, layout) for number, row in rows)
    return Source(records, "one molecule on each line", share_read)


def _lone_record(number: int, row: Row, layout: Layout) -> Record:
    text = ",".join(filter(None, row.cells))
    if not layout.sequences and _NAME_THEN_FORMULA.match(text):
        fault = "The first word could be a name or atoms. Use columns, or close up the formula."
        return Record(number, row.line, text, fault=fault)
    return Record(number, row.line, text)
