"""Which column of a tracer table holds what."""

import re
from typing import Any

from isopeak.errors import warn
from isopeak.tabular.headings import heading_key, places_of
from isopeak.tabular.rows import Row
from isopeak.tabular.tables import HeadedTable, frame_table
from isopeak.text import brief
from isopeak.tracing.areas import are_areas

_TEXT_ROLES = ("derivative", "formula", "name", "adduct")
_OTHER_ROLES = (
    "label",
    "charge",
    "sample",
    "area",
    "mz",
    "peak time",
    "peak group",
    "row resolution",
)
# Headings of numbers that are no sample's areas. Most are El-MAVEN's.
_NO_SAMPLE = re.compile(
    r"|unnamed\d+|x|no|id|index|row|(meta)?groupid|goodpeakcount|(med)?(mz|rt)|retentiontime"
    r"|(calc|calculated|exact|monoisotopic)?(mass|mw|molecularweight)|resolution|purity"
    r"|maxquality|expectedrtdiff|ppmdiff|parent|notes?|comments?|sum|total|mean|average"
    r"|label|compoundid"
)
_SUREST_HEADINGS = (
    "compound", "compoundname", "metabolite",
    "formula", "molecularformula", "chemicalformula", "sumformula",
)  # fmt: skip
_LIKELY_SAMPLE_NAMES = ("z", "q1")  # In a list of molecules these head a charge and an m/z.


def has_formulas(header: list[str]) -> bool:
    """Tell whether cells head a table that needs no other file."""
    return {"formula", "label"} <= role_places(header, []).keys()


def has_labels(header: list[str]) -> bool:
    """Tell whether cells head a table of named compounds and their labels."""
    return {"name", "label"} <= role_places(header, []).keys()


def indexed_frame_table(frame: Any) -> HeadedTable:
    """Return a data frame as a table. An index that has a name counts as a column."""
    has_named_index = any(name is not None for name in frame.index.names)
    return frame_table(frame.reset_index() if has_named_index else frame)


def at_width(row: Row, header: list[str]) -> Row:
    """Return a row with a cell for each heading. It has a fault if it had more or fewer."""
    width = len(header)
    fault = row.fault
    if not fault and (any(row.cells[width:]) or any(header[len(row.cells) :])):
        fault = f"It has {len(row.cells)} cells under {width} headings."
    return Row(row.line, (row.cells + [""] * width)[:width], fault)


def role_places(header: list[str], rows: list[Row]) -> dict[str, int]:
    """Return each role's column. A sample may have any name, so text must not look like areas."""
    free = ["" if heading_key(heading) in _LIKELY_SAMPLE_NAMES else heading for heading in header]
    places = {}
    for role in (*_TEXT_ROLES, *_OTHER_ROLES):
        found = places_of(role, free, numbered=False)
        if role == "name":
            # A plain "id" may only number the rows.
            ids = [place for place, text in enumerate(free) if heading_key(text) == "compoundid"]
            found = found or places_of("molecule", free, numbered=False) or ids
        if role in _TEXT_ROLES:
            found.sort(key=lambda place: _doubt_of(free[place], _column(place, rows)))
        if found:
            places[role] = found[0]
            free[found[0]] = ""
    return places


def _doubt_of(heading: str, cells: list[str]) -> tuple[bool, bool]:
    """Rank rival columns: text is likelier than numbers, and "Formula" than "Ion Formula"."""
    return are_areas(cells), heading_key(heading) not in _SUREST_HEADINGS


def sample_places(header: list[str], rows: list[Row], places: dict[str, int]) -> dict[str, int]:
    """Return each sample's column, in a table that has one for each."""
    keys = list(map(heading_key, header))
    taken = {place for role, place in places.items() if role != "area"}
    taken_headings = {header[place] for place in taken}
    is_maven = "parent" in keys and "peak time" in places  # Its own columns go without saying.
    samples: dict[str, int] = {}
    for place, name in enumerate(header):
        if place in taken:
            continue
        is_known_as_other = bool(_NO_SAMPLE.fullmatch(keys[place]))
        if is_known_as_other or not are_areas(_column(place, rows)):
            if name and not (is_maven and is_known_as_other):
                warn(f"The column {brief(name)!r} was not taken for a sample.")
        elif samples.setdefault(name, place) != place or name in taken_headings:
            raise ValueError(f"Two columns are headed {brief(name)!r}.")
    if not samples:
        raise ValueError(f"There is no column of areas among {brief(', '.join(header))!r}.")
    return samples


def _column(place: int, rows: list[Row]) -> list[str]:
    return [row.cell(place) for row in rows]
