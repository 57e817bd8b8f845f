"""Columns that are not read, and yet may change what a row means."""

import re
from collections.abc import Mapping

from isopeak.errors import warn
from isopeak.lists.cells import (
    LIGHT,
    are_modified_forms,
    count_adducts,
)
from isopeak.lists.records import MassColumn
from isopeak.lists.rivals import MODIFIED_SEQUENCE, Columns
from isopeak.messages import Message, Remedy
from isopeak.tabular.headings import heading_key, places_of
from isopeak.text import brief

_MAY_CHANGE_THE_ION = "adduct|^ion$|labeltype"
_MAY_MODIFY = (
    "[nc]term(inal|inus)?mod(ification)?s?|(total)?glycans?(composition)?|massshift|.*labeltype"
)


def unread_modifications(table: Columns, unused: list[int], places: Mapping[str, int]) -> list[int]:
    """Return the unused columns that may modify a row's sequence."""
    sequences = table.cells(places["formula"])
    is_plain = "modifications" not in places and "formula" not in table.choices.columns
    return [
        place
        for place in unused
        if re.fullmatch(_MAY_MODIFY, heading_key(table.header[place]))
        or (
            is_plain
            and are_modified_forms(table.cells(place), sequences)
            and any(re.search(r"[\[(]", cell) for cell in table.cells(place))
        )
    ]


def warn_of_unused(
    table: Columns, unused: list[int], places: Mapping[str, int], mass_column: MassColumn | None
) -> None:
    """Warn of the columns that are not read, and yet may change what a row means."""
    molecule_heading = table.header[places["formula"]]
    molecules = table.cells(places["formula"])
    is_modified = "modifications" in places or re.search(MODIFIED_SEQUENCE, molecule_heading)
    for place in table.not_empty([place for place in unused if place not in places.values()]):
        key = heading_key(table.header[place])
        cells = table.cells(place)
        if key.endswith("labeltype") and set(map(str.lower, cells)) <= set(LIGHT):
            continue
        may_change_ion = re.search(_MAY_CHANGE_THE_ION, key) or count_adducts(cells)
        may_modify = places_of("modifications", [key]) or are_modified_forms(cells, molecules)
        if may_change_ion or (may_modify and not is_modified):
            warn(f"The column {brief(table.header[place])!r} is not used.")
    has_mz = mass_column is not None and mass_column.quantity == "mz"
    if "ionformula" in heading_key(molecule_heading) and "adduct" in places and not has_mz:
        warn(Message(f"Adducts are added to {molecule_heading!r}.", Remedy.IGNORE_ADDUCT_COLUMN))
