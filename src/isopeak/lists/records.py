"""A list of molecules as it was read: its records, and how they are to be understood."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from isopeak.settings import Kind

# Whose charge a column of charges holds. "plain" is a heading that does not say.
ChargeOwner = Literal["plain", "molecule", "ion"]


class ListRecord(NamedTuple):
    """One row's cells, as text. `mass` and `mz` are what the list itself says they are."""

    row: int  # Counts the input's records from 1.
    line: int
    fault: str  # Why the cells cannot be trusted, if they cannot.
    molecule: str
    name: str = ""
    adduct: str = ""
    charge: str = ""
    polarity: str = ""
    modifications: str = ""
    mass: str = ""
    mz: str = ""


# The role of the column that fills each of a record's cells.
CELL_ROLES = ("formula", *ListRecord._fields[ListRecord._fields.index("name") :])


class Plan(NamedTuple):
    """How a list is read."""

    kind: Kind  # What the column of molecules holds. A sequence is a peptide's, unless we are told.
    places: dict[str, int]  # Each role's column. It is empty if the list is no table.
    charge_owner: ChargeOwner = "plain"


class OpenList(NamedTuple):
    records: Iterator[ListRecord]
    plan: Plan
    description: str  # How the file was understood, for the user.
    share_read: Callable[[], float]
