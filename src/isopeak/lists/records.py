"""A list of molecules as it was read: its records, and how they are to be understood."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Literal, NamedTuple

from isopeak.chemistry.sequences.fixed import FixedModification
from isopeak.lists.times import TimeUnit
from isopeak.runtime.audience import BadRow
from isopeak.settings import Kind

# Whose charge a column of charges holds. "plain" is a heading that does not say.
ChargeOwner = Literal["plain", "molecule", "ion"]
MassQuantity = Literal["mass", "mh", "mz"]  # The molecule's mass, that of its [M+H]+, or the m/z.


class ListRecord(NamedTuple):
    """One row's cells, as text."""

    row: int  # Counts the input's records from 1.
    line: int
    fault: str  # Why the cells cannot be trusted, if they cannot.
    molecule: str
    name: str = ""
    adduct: str = ""
    charge: str = ""
    polarity: str = ""
    modifications: str = ""
    fixed: str = ""  # Fixed modifications, if they have a column apart.
    plain_sequence: str = ""  # If `molecule` is a modified one.
    mass: str = ""  # What the list says the molecule or its ion weighs.
    rt: str = ""  # Its retention time.
    evidence: tuple[str, ...] = ()  # Its cells in the plan's columns of evidence.
    is_formula: bool = False  # Whether `molecule` was filled from those, whatever the list's kind.


# The role of the column that fills each of a record's cells.
CELL_ROLES = ("formula", *ListRecord._fields[ListRecord._fields.index("name") : -2])


class MassColumn(NamedTuple):
    """What a list's own masses are."""

    heading: str
    quantity: MassQuantity
    source: Literal["calculated", "measured", "unknown"]


class Evidence(NamedTuple):
    """A further column that says what a row's molecule is, or what it weighs."""

    place: int
    heading: str
    kind: str  # "formula", "smiles", "inchi" or "mass".
    mass: MassColumn | None = None


class Plan(NamedTuple):
    """How a list is read."""

    kind: Kind  # What the column of molecules holds. A sequence is a peptide's, unless we are told.
    places: dict[str, int]  # Each role's column. It is empty if the list is no table.
    charge_owner: ChargeOwner = "plain"
    counts_protons: bool = False  # Whether a charge beside a closed-shell formula does.
    mass_column: MassColumn | None = None  # None if there is none, or it is not to be checked.
    modifications_heading: str = ""
    unread: tuple[int, ...] = ()  # Columns that may modify a sequence, in a way that is not read.
    has_protonated_rows: bool = False  # Whether every m/z of the first rows counts protons.
    rt_unit: TimeUnit | None = None  # Of the times that name none. None if nothing says.
    fixed: tuple[FixedModification, ...] = ()  # The user's, for every peptide.
    evidence: tuple[Evidence, ...] = ()


class OpenList(NamedTuple):
    records: Iterator[ListRecord]
    plan: Plan
    description: str  # How the file was understood, for the user.
    share_read: Callable[[], float]


def bad_row_of(record: ListRecord, adduct: str | None, cause: str) -> BadRow:
    return BadRow(record.row, record.line, record.name, record.molecule, adduct or "", cause)


def in_blocks(records: Iterable[ListRecord], size: int) -> Iterator[list[ListRecord]]:
    """Yield lists of up to `size` records. If there are no records, yield one empty list."""
    records = iter(records)
    yield list(islice(records, size))
    while block := list(islice(records, size)):
        yield block
