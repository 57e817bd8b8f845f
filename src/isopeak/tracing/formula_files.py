"""The files that give each compound's formula, beside a table that only names its compounds."""

import difflib
import os
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from isopeak.messages import Message, Remedy, message_of
from isopeak.tabular.headings import places_of
from isopeak.tabular.inputs import Source, SourceLike, as_source
from isopeak.tabular.numbers import MISSING
from isopeak.tabular.rows import Row
from isopeak.tabular.tables import HeadedTable, find_table, is_data_frame
from isopeak.text import brief
from isopeak.tracing.columns import at_width, indexed_frame_table, role_places

if TYPE_CHECKING:
    import pandas

TableSource: TypeAlias = "SourceLike | pandas.DataFrame"
FormulaSources: TypeAlias = "TableSource | Iterable[TableSource] | None"

# IsoCorrectoR ends a formula with the atoms that can be labelled, as in C9N1LabC2LabN1.
_LABELLED_ATOMS = re.compile(r"Lab(?P<symbol>[A-Z][a-z]??)(?P<count>\d{1,6})")


class Listing(NamedTuple):
    """What one row of such a file says of a compound or a derivative."""

    formula: str
    charge: str
    adduct: str
    positions: dict[str, int] | None  # By element, if the row says which atoms can be labelled.
    fault: str  # Why it cannot be used.


class FormulaFiles:
    """The listings of any number of files, by name. A bad row matters only if it is asked for."""

    def __init__(self, sources: FormulaSources, encoding: str | None) -> None:
        self.names: list[str] = []  # Of the files.
        self._listings: dict[str, dict[str, Listing]] = {}  # By name, and then by where they stand.
        for source in _each_source(sources):
            file_name, table = _read_table(source, encoding)
            self.names.append(file_name)
            for line, name, listing in _listings_in(table):
                self._listings.setdefault(name, {})[f"line {line} of {file_name}"] = listing

    def __contains__(self, name: str) -> bool:
        return _evened(name) in self._listings

    def listing_of(self, name: str) -> Listing:
        """Return a name's listing, or raise a ValueError that says why it has no usable one."""
        if name not in self:
            alike = difflib.get_close_matches(name, self._listings, n=1, cutoff=0.75)
            hint = f" The nearest name is {brief(alike[0])!r}." if alike else ""
            raise ValueError(f"{brief(name)!r} is not in {' or '.join(self.names)}.{hint}")
        listings = self._listings[_evened(name)]
        first_place, first = next(iter(listings.items()))
        for place, listing in listings.items():
            if listing.fault:
                raise ValueError(f"On {place}: {listing.fault}")
            if listing != first:
                raise ValueError(f"{brief(name)!r} differs between {first_place} and {place}.")
        return first


def _evened(name: str) -> str:
    return " ".join(name.split())


def _each_source(sources: Any) -> Iterable[Any]:
    if sources is None:
        return []
    is_single = isinstance(sources, str | bytes | os.PathLike | Source) or hasattr(sources, "read")
    if is_single or is_data_frame(sources) or not isinstance(sources, Iterable):
        return [sources]
    if hasattr(sources, "keys"):
        raise TypeError("formulas must be a path, an open file or a data frame, or a list of them.")
    return sources


def _read_table(source: Any, encoding: str | None) -> tuple[str, HeadedTable]:
    """Return a file's name and its table, with all of its rows as the sample."""
    if is_data_frame(source):
        return _checked_table("the data frame of formulas", indexed_frame_table(source))
    with as_source(source).open() as given:
        try:
            table = find_table(given, [_is_header], None, encoding)
        except ValueError as error:
            message = message_of(error)
            if isinstance(message, Message) and message.remedy is Remedy.CHOOSE_SHEET:
                # The choice of sheet is that of the areas, so it is no remedy here.
                raise ValueError(f"{message.cause} Save the formulas by themselves.") from None
            raise
        return _checked_table(given.name, table)


def _checked_table(name: str, table: object) -> tuple[str, HeadedTable]:
    if not isinstance(table, HeadedTable) or not _is_header(table.header.cells):
        raise ValueError(f"{name} needs columns headed compound (or name) and formula.")
    return name, table._replace(sample=table.all_rows())


def _is_header(cells: list[str]) -> bool:
    return {"name", "formula"} <= _places(cells, []).keys()


def _places(header: list[str], rows: list[Row]) -> dict[str, int]:
    places = role_places(header, rows)
    for role, heading_role in [("formula", "labelled formula"), ("neutral loss", "neutral loss")]:
        if found := places_of(heading_role, header):
            places.setdefault(role, found[0])
    if "name" not in places and "derivative" in places:
        places["name"] = places["derivative"]
    return places


def _listings_in(table: HeadedTable) -> Iterator[tuple[int, str, Listing]]:
    """Yield each row's line, name and listing."""
    header = table.header.cells
    places = _places(header, table.sample)
    for row in table.sample:
        # Programs leave off the empty cells at the end of a row, as IsoCor's InChI.
        padded = row._replace(cells=row.cells + [""] * (len(header) - len(row.cells)))
        fault = at_width(padded, header).fault
        cells = {role: row.cell(place) for role, place in places.items()}
        filled = {role: cell for role, cell in cells.items() if cell not in MISSING}
        yield row.line, _evened(cells["name"]), _listing(filled, fault)


def _listing(cells: dict[str, str], fault: str) -> Listing:
    text = cells.get("formula", "")
    positions = {found["symbol"]: int(found["count"]) for found in _LABELLED_ATOMS.finditer(text)}
    formula = _LABELLED_ATOMS.sub("", text).strip()
    if not fault and not formula:
        fault = "It has no formula."
    if not fault and cells.get("neutral loss"):
        fault = "It has a neutral loss, and MS/MS transitions cannot be corrected."
    charge, adduct = cells.get("charge", ""), cells.get("adduct", "")
    return Listing(formula, charge, adduct, positions or None, fault)
